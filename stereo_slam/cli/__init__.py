"""The `stereo-slam` command line: one module for each subcommand."""
