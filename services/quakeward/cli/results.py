"""Presents each kind of result: as JSON, as a summary, and as a report."""

import sys
from dataclasses import asdict

from quakeward.cli import (
    behaviour_factor,
    calibration,
    capacity_network,
    records,
    retrofit,
    screening,
    suites,
    surrogates,
)
from quakeward.cli.session import Presenters, Session
from quakeward.client.client import Client
from quakeward.core.api.analysis import (
    HistoryResult,
    ModalResult,
    Outcomes,
    PushoverResult,
    ReductionResult,
    ScriptResult,
)
from quakeward.core.api.capacity import ComparisonResult
from quakeward.core.api.fragility import FragilityResult
from quakeward.core.errors import InputError, Problem
from quakeward.core.models.writing import to_toml
from quakeward.core.schema import Schema
from quakeward.report import analyses, comparison, fragility, pushover
from quakeward.report.page import Table


def present(session: Session, client: Client, result: Schema) -> None:
    if presenter := _PRESENTERS.get(type(result).__name__):
        presenter(session, client, result)
    else:
        session.finish(result.model_dump(mode="json"), ["The job succeeded. --json shows its result."])


def _outcomes(outcomes: Outcomes) -> str:
    return "Runs: " + ", ".join(f"{count:,} {name.replace('_', ' ')}" for name, count in outcomes) + "."


def _modal(session: Session, client: Client, result: ModalResult) -> None:
    session.finish(
        result.model_dump(mode="json"), [analyses.modes_table(result)], lambda: analyses.modal_page(result)
    )


def _pushover(session: Session, client: Client, result: PushoverResult) -> None:
    fields = result.model_dump(mode="json")
    fields = fields.pop("curve") | fields
    summary: list[str | Table] = [
        *pushover.summary(result),
        *([pushover.performance_table(result)] if result.performance else []),
    ]
    session.finish(fields, summary, lambda: pushover.pushover_page(result))


def _reduction(session: Session, client: Client, result: ReductionResult) -> None:
    text = to_toml(
        result.reduced, [f"Reduced by {result.provenance.software} from a pushover.", *result.warnings]
    )
    file = f"{result.reduced.kind}.toml"
    summary = [f"The model is {session.options.out / file}"] if session.options.out else text.splitlines()
    session.finish(
        result.model_dump(mode="json"), summary, lambda: pushover.reduction_page(result, file, text)
    )


def _script(session: Session, client: Client, result: ScriptResult) -> None:
    out = session.options.out
    if not out and not session.options.json:
        session.terminal.end_progress()
        sys.stdout.buffer.write(result.script.encode())  # Python reads it as UTF-8, whatever the terminal's
        return
    session.finish(
        result.model_dump(mode="json"),
        [f"The script is {out / 'model.py'}"] if out else [],
        lambda: analyses.analysis_page(
            "OpenSeesPy script", result, [("File", "model.py")], [], {"model.py": result.script.encode}
        ),
    )


def _comparison(session: Session, client: Client, result: ComparisonResult) -> None:
    summary = comparison.finding(result), comparison.ranking_table(result), comparison.changes_table(result)
    session.finish(result.model_dump(mode="json"), summary, lambda: comparison.comparison_page(result))


def _history(session: Session, client: Client, result: HistoryResult) -> None:
    summary = analyses.runs_table(result), _outcomes(result.outcomes)
    session.finish(result.model_dump(mode="json"), summary, lambda: analyses.history_page(result))


def _fragility(session: Session, client: Client, result: FragilityResult) -> None:
    study = result.study
    heading = f"{result.title}: {fragility.METHODS[result.method].lower()}, in {result.intensity}"
    heading += ", from the response network" * (result.method != "capacity" and not result.analyses)
    unfitted = [
        Problem(f"no curve for {c.state}", c.explanation, result.title) for c in result.curves if not c.median
    ]
    failed = len(unfitted) == len(result.curves)
    session.finish(
        result.model_dump(mode="json")
        | ({"errors": [asdict(problem) for problem in unfitted]} if failed else {}),
        [
            heading,
            fragility.curves_table(result),
            *([_outcomes(study.outcomes)] if study and result.analyses else []),
        ],
        lambda: fragility.fragility_page(result, client.artefact(study.runs_table) if study else None),
    )
    if failed:
        raise InputError.of(unfitted)


_PRESENTERS: Presenters = {
    "ModalResult": _modal,
    "PushoverResult": _pushover,
    "ReductionResult": _reduction,
    "ScriptResult": _script,
    "ComparisonResult": _comparison,
    "HistoryResult": _history,
    "FragilityResult": _fragility,
    "MeasuresResult": records.present_measures,
    "AddRecordsResult": records.present_added,
    "SelectionResult": suites.present_selection,
    "RecordsResult": suites.present_records,
    **surrogates.PRESENTERS,
    **capacity_network.PRESENTERS,
    **retrofit.PRESENTERS,
    **calibration.PRESENTERS,
    **behaviour_factor.PRESENTERS,
    **screening.PRESENTERS,
}
