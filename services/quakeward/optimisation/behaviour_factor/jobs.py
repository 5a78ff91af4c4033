"""The queued work."""

from quakeward.core.api.behaviour_factor import (
    BehaviourFactorDatabankResult,
    BehaviourFactorFitResult,
    BehaviourFactorPrediction,
    PredictBehaviourFactorRequest,
    RunBehaviourFactorDatabankRequest,
    RunBehaviourFactorFitRequest,
)
from quakeward.runtime.job import Job


async def predict(job: Job, request: PredictBehaviourFactorRequest) -> BehaviourFactorPrediction:
    raise NotImplementedError


async def databank(job: Job, request: RunBehaviourFactorDatabankRequest) -> BehaviourFactorDatabankResult:
    raise NotImplementedError


async def fit(job: Job, request: RunBehaviourFactorFitRequest) -> BehaviourFactorFitResult:
    raise NotImplementedError
