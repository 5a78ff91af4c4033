"""The queued work."""

from quakeward.analysis.dispatch import Dispatcher
from quakeward.core.api.ensemble_pushovers import EnsemblePushoverResult, RunEnsemblePushoverRequest
from quakeward.runtime.job import Job


async def run(
    dispatcher: Dispatcher, job: Job, request: RunEnsemblePushoverRequest
) -> EnsemblePushoverResult:
    raise NotImplementedError
