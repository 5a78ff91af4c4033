"""The client's methods for capacity network."""

from quakeward.client.calls import Calls


class CapacityNetworkCalls(Calls):
    pass
