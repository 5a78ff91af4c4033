"""The queued work."""

from quakeward.core.api.capacity_network import (
    CapacityPrediction,
    CapacityTrainingResult,
    PredictCapacityRequest,
    TrainCapacityNetworkRequest,
)
from quakeward.runtime.job import Job


async def train(job: Job, request: TrainCapacityNetworkRequest) -> CapacityTrainingResult:
    raise NotImplementedError


async def predict(job: Job, request: PredictCapacityRequest) -> CapacityPrediction:
    raise NotImplementedError
