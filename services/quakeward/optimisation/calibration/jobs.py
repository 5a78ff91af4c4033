"""The queued work."""

from quakeward.core.api.calibration import CalibrationResult, RunCalibrationRequest
from quakeward.runtime.job import Job


async def run(job: Job, request: RunCalibrationRequest) -> CalibrationResult:
    raise NotImplementedError
