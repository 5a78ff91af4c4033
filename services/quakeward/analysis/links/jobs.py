"""The queued work."""

from quakeward.analysis.dispatch import Dispatcher
from quakeward.core.api.links import LinkScalingResult, RunLinkScalingRequest
from quakeward.runtime.job import Job


async def run(dispatcher: Dispatcher, job: Job, request: RunLinkScalingRequest) -> LinkScalingResult:
    raise NotImplementedError
