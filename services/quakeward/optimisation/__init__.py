"""The optimisation service: damper design, model calibration and the behaviour factor."""
