"""Stereo visual SLAM for ROS 2 and for recordings."""
