"""The client's methods."""

import os
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Literal, Self

from quakeward.client.arguments import (
    FilePath,
    Limits,
    Numbers,
    Sources,
    SpectrumLike,
    as_limit_states,
    as_list,
    as_model,
    as_spectrum,
    capacity_options,
)
from quakeward.client.behaviour_factor import BehaviourFactorCalls
from quakeward.client.calibration import CalibrationCalls
from quakeward.client.capacity_network import CapacityNetworkCalls
from quakeward.client.channel import Channel
from quakeward.client.ensembles import EnsembleCalls
from quakeward.client.jobs import Job, list_jobs
from quakeward.client.library import Library
from quakeward.client.requests import checked, waiting
from quakeward.client.retrofit import RetrofitCalls
from quakeward.client.screening import ScreeningCalls
from quakeward.client.surrogates import SurrogateCalls
from quakeward.core.api.analysis import (
    AnalysisOptions,
    ExportOpenSeesRequest,
    HistoryResult,
    ModalResult,
    PushoverResult,
    ReductionResult,
    RunHistoryRequest,
    RunModalRequest,
    RunPushoverRequest,
    RunReductionRequest,
    ScriptResult,
)
from quakeward.core.api.assessment import CapacitySpectrum
from quakeward.core.api.capacity import (
    ComparisonResult,
    DamageStates,
    RunCapacityFragilityRequest,
    RunComparisonRequest,
)
from quakeward.core.api.fragility import (
    NO_LIMIT_STATES,
    FitOptions,
    FragilityResult,
    Method,
    RunFitRequest,
    RunFragilityRequest,
)
from quakeward.core.api.jobs import JobStatus
from quakeward.core.api.observations import Observations
from quakeward.core.api.records import ComputeSpectraRequest, Spectra
from quakeward.core.capacity_curve import Direction, LoadPattern
from quakeward.core.errors import InputError
from quakeward.core.models import Model
from quakeward.core.text import printable
from quakeward.v1.analysis_pb2_grpc import AnalysisServiceStub
from quakeward.v1.fragility_pb2_grpc import FragilityServiceStub
from quakeward.v1.records_pb2_grpc import RecordServiceStub
from quakeward.wire.messages import from_message, to_message


class Client(
    EnsembleCalls,
    SurrogateCalls,
    CapacityNetworkCalls,
    RetrofitCalls,
    CalibrationCalls,
    BehaviourFactorCalls,
    ScreeningCalls,
):
    """Made by `quakeward.connect`. Each slow method waits for its result; its `start_` twin returns a Job.

    A model is an object or the path of a model file. Records are files, folders, suite names or
    what `records` returned.
    """

    def __init__(
        self,
        channel: Channel,
        close: Callable[[], object],
        on_progress: Callable[[JobStatus], None] | None,
        on_warning: Callable[[str], None] | None,
    ) -> None:
        super().__init__(channel, on_progress, on_warning)
        self._close = close
        self.library = Library(channel, self.records, self._start)
        self._analysis, self._fragility = (
            AnalysisServiceStub(channel.grpc),
            FragilityServiceStub(channel.grpc),
        )

    @property
    def address(self) -> str:
        return self._channel.address

    def close(self) -> None:
        self._close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def spectra(self, records: Sources, periods_s: Numbers, *, damping_ratio: float = 0.05) -> Spectra:
        """Elastic pseudo-acceleration spectra."""
        request = checked(
            ComputeSpectraRequest,
            records=self.records(records, vertical=True),
            periods_s=periods_s,
            damping_ratio=damping_ratio,
        )
        method = RecordServiceStub(self._channel.grpc).ComputeSpectra
        return from_message(
            Spectra, self._channel.call(method, to_message(request, parent=self._channel.parent))
        )

    def start_modal(
        self, model: Model | FilePath, *, options: AnalysisOptions | None = None
    ) -> Job[ModalResult]:
        """Periods and mode shapes."""
        return self._start(self._analysis.RunModal, RunModalRequest, model=as_model(model), options=options)

    def start_pushover(
        self,
        model: Model | FilePath,
        *,
        pattern: LoadPattern = "modal",
        direction: Direction = "x",
        roof_drift: float | None = None,
        spectrum: SpectrumLike | None = None,
        options: AnalysisOptions | None = None,
    ) -> Job[PushoverResult]:
        """The capacity curve, up to `roof_drift` or else to collapse. A spectrum gives the N2 target."""
        push = {"pattern": pattern, "direction": direction, "roof_drift": roof_drift}
        fields = {
            "model": as_model(model),
            "push": push,
            "spectrum": as_spectrum(spectrum),
            "options": options,
        }
        return self._start(self._analysis.RunPushover, RunPushoverRequest, **fields)

    def start_reduce(
        self,
        model: Model | FilePath,
        to: Literal["oscillator", "storeys"],
        *,
        pattern: LoadPattern = "modal",
        direction: Direction = "x",
        roof_drift: float | None = None,
        options: AnalysisOptions | None = None,
    ) -> Job[ReductionResult]:
        """A simpler model with this one's capacity curve, and its limit states translated."""
        push = {"pattern": pattern, "direction": direction, "roof_drift": roof_drift}
        fields = {"model": as_model(model), "to": to, "push": push, "options": options}
        return self._start(self._analysis.RunReduction, RunReductionRequest, **fields)

    def start_export_opensees(
        self,
        model: Model | FilePath,
        *,
        pattern: LoadPattern = "modal",
        direction: Direction = "x",
        roof_drift: float | None = None,
        options: AnalysisOptions | None = None,
    ) -> Job[ScriptResult]:
        """A standalone OpenSeesPy script for the modes, this pushover and time histories."""
        push = {"pattern": pattern, "direction": direction, "roof_drift": roof_drift}
        fields = {"model": as_model(model), "push": push, "options": options}
        return self._start(self._analysis.ExportOpenSees, ExportOpenSeesRequest, **fields)

    def start_history(
        self,
        model: Model | FilePath,
        records: Sources,
        *,
        scales: Numbers = (1.0,),
        options: AnalysisOptions | None = None,
    ) -> Job[HistoryResult]:
        """A nonlinear time history for every record at every scale factor."""
        fields = {
            "model": as_model(model),
            "records": self.records(records),
            "scales": scales,
            "options": options,
        }
        return self._start(self._analysis.RunHistory, RunHistoryRequest, **fields)

    def start_fragility(
        self,
        model: Model | FilePath,
        records: Sources,
        *,
        method: Method = "ida",
        intensity: str = "SA",
        limit_states: Limits = None,
        levels_g: Numbers | None = None,
        scales: Numbers | None = None,
        max_intensity_g: float | None = None,
        fit: FitOptions | None = None,
        options: AnalysisOptions | None = None,
    ) -> Job[FragilityResult]:
        """A fragility curve for each limit state: the model's, or a preset or named drifts given here.

        `levels_g` applies to stripes, `scales` to a cloud, and `max_intensity_g` to IDA.
        """
        building = as_model(model, limit_states)
        if building.limit_states is None and isinstance(model, str | os.PathLike):
            raise InputError(*NO_LIMIT_STATES, file=os.fspath(model))
        return self._start(
            self._fragility.RunFragility,
            RunFragilityRequest,
            model=building,
            records=self.records(records),
            method=method,
            intensity=intensity,
            levels_g=levels_g,
            scales=scales,
            max_intensity_g=max_intensity_g,
            fit=fit,
            options=options,
        )

    def start_capacity_fragility(
        self,
        building: Model | FilePath | CapacitySpectrum,
        *,
        damage_states: DamageStates | None = None,
        limit_states: Limits = None,
        spectrum: SpectrumLike | None = None,
        intensity: str | None = None,
        capacity_beta: float | None = None,
        total_beta: float | None = None,
        modelling_beta: float = 0.0,
        pattern: LoadPattern = "modal",
        direction: Direction = "x",
        roof_drift: float | None = None,
        title: str = "",
        options: AnalysisOptions | None = None,
    ) -> Job[FragilityResult]:
        """Fragility from a model's pushover or another program's curve, without time histories.

        Curves are in spectral displacement, or with a spectrum, in a ground-motion intensity.
        """
        model = None if isinstance(building, CapacitySpectrum) else as_model(building)
        return self._start(
            self._fragility.RunCapacityFragility,
            RunCapacityFragilityRequest,
            model=model,
            curve=None if model else building,
            title=title or (model.name if model else ""),
            limit_states=as_limit_states(limit_states),
            intensity=intensity,
            push={"pattern": pattern, "direction": direction, "roof_drift": roof_drift},
            capacity=capacity_options(damage_states, capacity_beta, total_beta, spectrum),
            modelling_beta=modelling_beta,
            options=options,
        )

    def start_compare(
        self,
        models: Sequence[Model | FilePath],
        records: Sources | None = None,
        *,
        method: Method = "ida",
        intensity: str = "SA",
        limit_states: Limits = None,
        at_g: float | None = None,
        levels_g: Numbers | None = None,
        scales: Numbers | None = None,
        max_intensity_g: float | None = None,
        spectrum: SpectrumLike | None = None,
        damage_states: DamageStates | None = None,
        capacity_beta: float | None = None,
        total_beta: float | None = None,
        pattern: LoadPattern = "modal",
        direction: Direction = "x",
        roof_drift: float | None = None,
        fit: FitOptions | None = None,
        options: AnalysisOptions | None = None,
    ) -> Job[ComparisonResult]:
        """The building as built, then its retrofit options: their capacity, their fragility and a ranking.

        Keywords mean what they do in `fragility` and `capacity_fragility`. `at_g` is the intensity at
        which probabilities are compared.
        """
        return self._start(
            self._fragility.RunComparison,
            RunComparisonRequest,
            models=[
                as_model(model, limit_states) for model in as_list(models, "models", "models or their files")
            ],
            records=None if records is None else self.records(records),
            method=method,
            intensity=intensity,
            at_g=at_g,
            levels_g=levels_g,
            scales=scales,
            max_intensity_g=max_intensity_g,
            push={"pattern": pattern, "direction": direction, "roof_drift": roof_drift},
            capacity=capacity_options(damage_states, capacity_beta, total_beta, spectrum),
            fit=fit,
            options=options,
        )

    def start_fit(
        self,
        table: Observations | FilePath,
        *,
        method: Method | None = None,
        intensity: str = "IM",
        limit_states: Limits = None,
        max_intensity_g: float | None = None,
        decimal: Literal["point", "comma"] | None = None,
        sheet: str | None = None,
        fit: FitOptions | None = None,
    ) -> Job[FragilityResult]:
        """Fragility curves from the results of other analyses: a table's path, or its content as an object.

        For a file, the columns tell the method unless it is given, a cloud needs `limit_states`, and
        an IDA is censored at `max_intensity_g`.
        """
        title = ""
        if isinstance(table, str | os.PathLike):
            from quakeward.core.fit_tables import read_observations

            title, limits = printable(Path(table).stem), as_limit_states(limit_states)
            table = read_observations(
                Path(table), method, limits, max_intensity_g, decimal=decimal, sheet=sheet
            )
        elif limit_states is not None or max_intensity_g is not None or method not in (None, table.kind):
            raise InputError(
                "a table given as an object holds its own method, limits and censoring", "Leave them out."
            )
        fields = {"title": title, "intensity": intensity, "observations": table, "fit": fit}
        return self._start(self._fragility.RunFit, RunFitRequest, **fields)

    modal = waiting(start_modal)
    pushover = waiting(start_pushover)
    history = waiting(start_history)
    fragility = waiting(start_fragility)
    capacity_fragility = waiting(start_capacity_fragility)
    compare = waiting(start_compare)
    reduce = waiting(start_reduce)
    export_opensees = waiting(start_export_opensees)
    fit = waiting(start_fit)

    def jobs(self) -> Iterator[JobStatus]:
        """Newest first."""
        return list_jobs(self._channel)
