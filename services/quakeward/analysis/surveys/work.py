"""The batch that goes to a worker."""

from typing import Literal

from quakeward.analysis.engine import Engine
from quakeward.analysis.portable import Portable
from quakeward.core.api.analysis import AnalysisOptions


class SurveyBatch(Portable):
    kind: Literal["surveys"] = "surveys"
    options: AnalysisOptions  # with the engine chosen

    def perform(self, engine: Engine) -> bytes:
        raise NotImplementedError
