"""Tracking and mapping joined to inputs and outputs."""
