"""Scores against ground truth, the plot and the report."""
