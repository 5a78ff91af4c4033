"""Requests to the screening service, and its results."""

from typing import Literal

from quakeward.core.api.artefacts import Provenance
from quakeward.core.models import Model
from quakeward.core.schema import Schema

RiskMeasure = Literal["annual_rate", "probability"]
ModellingLevel = Literal["class", "survey", "model"]

NOT_AN_ASSESSMENT = "Screening sets priorities. It does not replace an engineer's assessment of a building."


class RunScreeningRequest(Schema):
    pass


class BuildingRisk(Schema):
    """One entry a damage state. `exceedance` is the annual rate or the probability of reaching it."""

    medians_g: tuple[float, ...]
    betas: tuple[float, ...]
    exceedance: tuple[float, ...]
    loss_ratio: float
    loss: float | None = None


class RankedBuilding(Schema):
    id: str
    rank: int
    level: ModellingLevel
    building_class: str
    intensity: str
    risk: BuildingRisk
    flags: tuple[str, ...] = ()
    model: Model


class GroupTotal(Schema):
    """`reaching` is the expected number of buildings that reach each state, in a year or in the scenario."""

    group: str
    rows: int
    buildings: float
    reaching: tuple[float, ...]
    replacement_cost: float | None = None
    loss: float | None = None


class ColumnTotals(Schema):
    column: str
    groups: tuple[GroupTotal, ...]


class ScreenedRetrofit(Schema):
    """With no `after`, no design was found, and `explanation` says why."""

    building: RankedBuilding
    after: BuildingRisk | None = None
    design_damping: float | None = None
    damper_yield_kn: tuple[float, ...] = ()
    retrofitted: Model | None = None
    explanation: str = ""


class ScreeningResult(Schema):
    """The tables are laid out in `core.screening_tables`."""

    title: str = ""
    hazard: str
    measure: RiskMeasure
    states: tuple[str, ...]
    ranked_by: str
    rows_read: int
    screened: int
    rejected: int
    flagged: int
    distinct_models: int
    analyses: int
    most_urgent: tuple[RankedBuilding, ...] = ()
    total: GroupTotal
    totals: tuple[ColumnTotals, ...] = ()
    retrofits: tuple[ScreenedRetrofit, ...] = ()
    buildings_table: str
    rejected_table: str
    inventory_columns: tuple[str, ...] = ()
    assumptions: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    provenance: Provenance
