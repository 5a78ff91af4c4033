"""The queued work."""

from quakeward.core.api.retrofit import RetrofitResult, RunRetrofitRequest
from quakeward.runtime.job import Job


async def run(job: Job, request: RunRetrofitRequest) -> RetrofitResult:
    raise NotImplementedError
