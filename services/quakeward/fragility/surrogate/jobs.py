"""The queued work: asks the surrogate service for predictions, and fits curves to them."""

import asyncio
from typing import Any

from quakeward.core.api.analysis import (
    HIGHEST_G,
    Outcomes,
    ReductionResult,
    RunReductionRequest,
)
from quakeward.core.api.fragility import (
    FragilityResult,
    Study,
)
from quakeward.core.api.response_network import (
    ResponseSweepResult,
    RunResponseSweepRequest,
    RunSurrogateFragilityRequest,
)
from quakeward.core.design_spectra import describe
from quakeward.core.elastoplastic import elastoplastic, needs_reduction, unlike_training
from quakeward.core.intensity import Intensity
from quakeward.core.models import Oscillator
from quakeward.core.predictions import Predictions
from quakeward.fragility import assumptions
from quakeward.fragility.damage_states import crossing_warnings, damage_matrix
from quakeward.fragility.jobs import EVIDENCE, first_period, fit_fields, spectra_of
from quakeward.fragility.stripes import Stripes, spanning_levels
from quakeward.fragility.surrogate import curves as surrogate
from quakeward.runtime.job import Job
from quakeward.runtime.store.artefacts import RUNS


async def run_surrogate_fragility(job: Job, request: RunSurrogateFragilityRequest) -> FragilityResult:
    job.repeatable = False  # a network's name can come to stand for another version
    model, reduced = request.model, request.model
    period = await first_period(job, model, request.options)
    intensity = Intensity.parse(request.intensity).for_building(period)
    if needs_reduction(model):
        reduction = RunReductionRequest(model=model, options=request.options, to="oscillator")
        reduced = (await job.ask("analysis", reduction, ReductionResult)).reduced
    assert isinstance(reduced, Oscillator)
    translation, network = surrogate.Translation(model, reduced), request.network

    async def predict(**scaling: Any) -> tuple[Predictions, ResponseSweepResult]:
        asked = RunResponseSweepRequest.of(
            elastoplastic(reduced), request, network=network, intensity=str(intensity), **scaling
        )
        answer = await job.ask("surrogate", asked, ResponseSweepResult)
        data = await asyncio.to_thread(job.artefacts.get, answer.predictions_table)
        return await asyncio.to_thread(Predictions.from_parquet, data), answer

    on_ladder, answer = await predict(levels_g=surrogate.ladder(request.max_intensity_g or HIGHEST_G))
    network, study, warnings = answer.network, None, unlike_training(model, reduced)
    assumed = [*surrogate.ASSUMPTIONS, f"The network is {network}."]
    if request.spectrum:
        curves = surrogate.spectrum_curves(translation, on_ladder, request.fit)
        options = request.fit.model_copy(update={"resamples": 0})
        fitted: dict[str, Any] = {"curves": curves, "fit": options, "damage_matrix": damage_matrix(curves)}
        assumed += [f"The shaking is {describe(request.spectrum)}.", surrogate.OF_A_SPECTRUM]
        warnings += crossing_warnings(curves)
    else:
        runs = translation.runs(on_ladder, as_ida=request.method == "ida")
        if request.method == "stripes":
            levels = request.levels_g or spanning_levels(Stripes.from_runs(runs, translation.limits))
            runs = translation.runs((await predict(levels_g=levels))[0], as_ida=False)
        elif request.method == "cloud":
            runs = translation.runs((await predict(scales=request.scales or (1.0,)))[0], as_ida=False)
        await job.report("Fitting the curves")
        evidence = await asyncio.to_thread(EVIDENCE[request.method], runs, translation.limits)
        errors = surrogate.network_betas(translation, on_ladder)
        fitted = await asyncio.to_thread(fit_fields, evidence, request.fit, translation.limits, errors)
        warnings += [*assumptions.input_warnings(request), *fitted.pop("warnings")]
        assumed += assumptions.of_study(request, intensity) + assumptions.of_fit(request.method, request.fit)
        table = runs.to_parquet([record.name for record in request.records])
        study = Study(
            model=model,
            engine="surrogate",
            network=network,
            first_period_s=period,
            records=request.records,
            spectra=await asyncio.to_thread(spectra_of, job, request.records),
            outcomes=Outcomes(**runs.counts()),
            runs_table=await asyncio.to_thread(job.artefacts.put, table, RUNS, job.provenance()),
        )
    # The ladder goes far beyond what matters, so the valid ranges are checked at the medians.
    if medians := [min(curve.median, HIGHEST_G) for curve in fitted["curves"] if curve.median]:
        warnings += [f"At the medians: {each}" for each in (await predict(levels_g=medians))[1].warnings]
    return FragilityResult(
        title=model.name,
        method=request.method,
        intensity=str(intensity),
        analyses=0,
        assumptions=assumed,
        warnings=[*model.cautions(), *warnings],
        provenance=job.provenance(),
        study=study,
        **fitted,
    )
