"""Calibration of a cheap model to an expensive one's curve and modes."""

from quakeward.core.schema import Schema


class RunCalibrationRequest(Schema):
    pass


class CalibrationResult(Schema):
    pass
