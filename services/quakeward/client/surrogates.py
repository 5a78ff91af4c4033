"""The client's methods for surrogates."""

from quakeward.client.calls import Calls


class SurrogateCalls(Calls):
    pass
