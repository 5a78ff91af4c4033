"""The client's methods for retrofit."""

from quakeward.client.calls import Calls


class RetrofitCalls(Calls):
    pass
