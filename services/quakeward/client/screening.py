"""The client's methods for screening."""

from quakeward.client.calls import Calls


class ScreeningCalls(Calls):
    pass
