"""Measures stereo_slam, alone or beside ORB-SLAM3. Run `python -m benchmark --help`."""
