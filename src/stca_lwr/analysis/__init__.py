"""Calibration, metrics and errors."""
