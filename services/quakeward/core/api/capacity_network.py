"""Requests about the capacity network, and their results."""

from quakeward.core.schema import Schema


class TrainCapacityNetworkRequest(Schema):
    pass


class CapacityTrainingResult(Schema):
    pass


class PredictCapacityRequest(Schema):
    pass


class CapacityPrediction(Schema):
    pass
