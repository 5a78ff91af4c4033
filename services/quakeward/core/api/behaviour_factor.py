"""The behaviour factor of eccentrically braced frames."""

from quakeward.core.schema import Schema


class PredictBehaviourFactorRequest(Schema):
    pass


class BehaviourFactorPrediction(Schema):
    pass


class RunBehaviourFactorDatabankRequest(Schema):
    pass


class BehaviourFactorDatabankResult(Schema):
    pass


class RunBehaviourFactorFitRequest(Schema):
    pass


class BehaviourFactorFitResult(Schema):
    pass
