"""Measures, scale levels, their calibration, and dense maps."""
