"""The queued work."""

from quakeward.analysis.dispatch import Dispatcher
from quakeward.core.api.surveys import RunSurveyAnalysisRequest, SurveyAnalysisResult
from quakeward.runtime.job import Job


async def run(dispatcher: Dispatcher, job: Job, request: RunSurveyAnalysisRequest) -> SurveyAnalysisResult:
    raise NotImplementedError
