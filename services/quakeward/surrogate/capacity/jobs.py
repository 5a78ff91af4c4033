"""The queued work."""

from quakeward.core.api.capacity_network import (
    CapacityPrediction,
    CapacityTrainingResult,
    PredictCapacityRequest,
    TrainCapacityNetworkRequest,
)
from quakeward.core.errors import NotFoundError
from quakeward.runtime.job import Job


async def train(job: Job, request: TrainCapacityNetworkRequest) -> CapacityTrainingResult:
    raise NotImplementedError


async def predict(job: Job, request: PredictCapacityRequest) -> CapacityPrediction:
    raise NotFoundError(
        f"there is no network '{request.network}'", "Run `quakeward surrogate train capacity`."
    )
