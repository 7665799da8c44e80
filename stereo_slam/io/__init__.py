"""Reading and writing: recordings, calibrations, settings and results."""
