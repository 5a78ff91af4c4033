"""Requests about the capacity network, and their results."""

from typing import Annotated

from pydantic import Field

from quakeward.core.api.artefacts import Provenance
from quakeward.core.api.surveys import MOST_SURVEYS, title_of
from quakeward.core.schema import Schema
from quakeward.core.surveys import Survey

DEFAULT_NETWORK = "capacity"


class TrainCapacityNetworkRequest(Schema):
    pass


class CapacityTrainingResult(Schema):
    pass


class PredictCapacityRequest(Schema):
    """A network that does not exist is a NotFoundError."""

    network: str = DEFAULT_NETWORK
    surveys: Annotated[tuple[Survey, ...], Field(min_length=1, max_length=MOST_SURVEYS)]

    @property
    def title(self) -> str:
        return title_of(self.surveys)


class CapacityPrediction(Schema):
    results_table: str
    warnings: tuple[str, ...] = ()
    provenance: Provenance
