"""Rigid transforms, the stereo camera and rectification."""
