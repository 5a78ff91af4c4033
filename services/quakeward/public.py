"""The names that `quakeward` exports. Once released, they never change."""

from quakeward.client.client import Client
from quakeward.client.jobs import Job
from quakeward.client.library import Library
from quakeward.connection import connect
from quakeward.core.api.analysis import (
    AnalysisOptions,
    HistoryResult,
    ModalResult,
    PushoverResult,
    ReductionResult,
    ScriptResult,
)
from quakeward.core.api.assessment import CapacitySpectrum
from quakeward.core.api.capacity import ComparisonResult
from quakeward.core.api.fragility import FitOptions, FragilityCurve, FragilityResult
from quakeward.core.api.jobs import JobStatus
from quakeward.core.api.library import LibraryRecord
from quakeward.core.api.observations import CloudTable, IdaTable, StripesTable
from quakeward.core.api.records import MeasuresResult, Record, RecordsResult, Spectra
from quakeward.core.api.selection import SelectionResult
from quakeward.core.errors import (
    InputError,
    JobCancelledError,
    NotFoundError,
    QuakewardError,
    QuakewardWarning,
    UnavailableError,
)
from quakeward.core.models import Frame, Model
from quakeward.core.models.files import load_model
from quakeward.core.models.hysteresis import Bilinear, Degrading
from quakeward.core.models.oscillator import Oscillator
from quakeward.core.models.storeys import Storey, Storeys
from quakeward.core.refusals import AccessDeniedError, LimitError

__all__ = [
    "AccessDeniedError",
    "AnalysisOptions",
    "Bilinear",
    "CapacitySpectrum",
    "Client",
    "CloudTable",
    "ComparisonResult",
    "Degrading",
    "FitOptions",
    "FragilityCurve",
    "FragilityResult",
    "Frame",
    "HistoryResult",
    "IdaTable",
    "InputError",
    "Job",
    "JobCancelledError",
    "JobStatus",
    "Library",
    "LibraryRecord",
    "LimitError",
    "MeasuresResult",
    "ModalResult",
    "Model",
    "NotFoundError",
    "Oscillator",
    "PushoverResult",
    "QuakewardError",
    "QuakewardWarning",
    "Record",
    "RecordsResult",
    "ReductionResult",
    "ScriptResult",
    "SelectionResult",
    "Spectra",
    "Storey",
    "Storeys",
    "StripesTable",
    "UnavailableError",
    "connect",
    "load_model",
]
