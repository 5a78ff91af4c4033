"""The client's methods for calibration."""

from quakeward.client.calls import Calls


class CalibrationCalls(Calls):
    pass
