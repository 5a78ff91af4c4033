"""The queued work."""

from quakeward.core.api.screening import RunScreeningRequest, ScreeningResult
from quakeward.runtime.job import Job


async def run(job: Job, request: RunScreeningRequest) -> ScreeningResult:
    raise NotImplementedError
