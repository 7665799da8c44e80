"""Rendered stereo sequences with exact ground truth."""

from stereo_slam.simulation.files import write_sequence
from stereo_slam.simulation.scenarios import SCENARIOS
from stereo_slam.simulation.sequence import CONDITIONS, Simulation, simulate

__all__ = ["CONDITIONS", "SCENARIOS", "Simulation", "simulate", "write_sequence"]
