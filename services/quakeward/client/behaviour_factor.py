"""The client's methods for behaviour factor."""

from quakeward.client.calls import Calls


class BehaviourFactorCalls(Calls):
    pass
