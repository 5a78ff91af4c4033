"""Modal and pushover analyses of surveyed buildings."""

from quakeward.core.schema import Schema


class RunSurveyAnalysisRequest(Schema):
    pass


class SurveyAnalysisResult(Schema):
    pass
