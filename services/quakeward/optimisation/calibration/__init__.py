"""Calibration of a cheap model to an expensive one's curve and modes."""
