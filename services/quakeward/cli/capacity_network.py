"""The commands for surveyed buildings and the capacity network."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

from typer import Argument, Option, Typer

from quakeward.cli.assessment import Spectrum
from quakeward.cli.command import command
from quakeward.cli.options import Decimal, Sheet
from quakeward.cli.session import Presenters, Session
from quakeward.core.errors import InputError, Problem

if TYPE_CHECKING:
    from quakeward.client.client import Client
    from quakeward.core.api.capacity_network import CapacityTrainingResult

# Under `quakeward surrogate`, under `quakeward surrogate train`, and under `quakeward`.
app, train, top = Typer(), Typer(), Typer()

_Ray = Annotated[bool, Option("--ray", help="Run the embedded analyses on Ray.")]


@top.command()
@command
def assess(
    session: Session,
    files: Annotated[
        list[Path],
        Argument(metavar="SURVEY...", help="Surveys in TOML or JSON, or tables with one building a row."),
    ],
    network: Annotated[
        str | None, Option(metavar="NAME", help="Predict with this capacity network instead of analysing.")
    ] = None,
    verify: Annotated[bool, Option("--verify", help="Run the true analyses beside the network.")] = False,
    spectrum: Spectrum = None,
    models: Annotated[
        bool, Option("--models", help="Write each building's frame to --out as a model file.")
    ] = False,
    engine: Annotated[Literal["native", "opensees"] | None, Option(help="Native unless given.")] = None,
    timeout_s: Annotated[
        float, Option("--timeout", metavar="S", help="The time allowed to one OpenSees run.")
    ] = 600.0,
    ray: _Ray = False,
    decimal: Decimal = None,
    sheet: Sheet = None,
) -> None:
    """Periods and capacities of concrete frames, from what a surveyor knows.

    Example: quakeward assess examples/surveys/*.toml --spectrum ec8:ag=0.15,ground=C
    """
    from quakeward.cli.surveys import present
    from quakeward.core.api.analysis import AnalysisOptions
    from quakeward.core.schema import parse
    from quakeward.core.surveys import Survey
    from quakeward.core.surveys.files import load_surveys

    if verify and network is None:
        raise InputError("there is no prediction to verify", "Add --network NAME.", place="--verify")
    if engine and network is not None and not verify:
        raise InputError("a network needs no engine", "Add --verify, or leave it out.", place="--engine")
    if models and not session.options.out:
        raise InputError("the model files have nowhere to go", "Add --out DIR.", place="--models")
    surveys, problems = list[Survey](), list[Problem]()
    for file in files:
        try:
            surveys += load_surveys(file, decimal=decimal, sheet=sheet)
        except InputError as error:
            problems += error.problems
    if problems:
        raise InputError.of(problems)
    options, client = (
        parse(AnalysisOptions, {"engine": engine, "timeout_s": timeout_s}),
        session.connect(ray=ray),
    )
    result = (
        client.analyse_surveys(surveys, spectrum=spectrum, options=options)
        if network is None
        else client.predict_capacity(
            surveys, network=network, spectrum=spectrum, verify=verify, options=options
        )
    )
    present(session, client, result, models=models)


@train.command()
@command
def capacity(
    session: Session,
    name: Annotated[str, Option("--name", metavar="NAME", help="What to call the network.")] = "capacity",
    buildings: Annotated[int, Option(metavar="N", help="The size of the databank.")] = 10_000,
    seed: Annotated[int, Option(metavar="N", help="The same seed gives the same databank and network.")] = 0,
    opensees_checks: Annotated[
        int, Option(metavar="N", help="How many of the buildings OpenSees analyses again.")
    ] = 5,
    analyse_importance: Annotated[
        bool, Option(help="Rank the inputs by true analyses as well as by the network.")
    ] = True,
    ray: _Ray = False,
) -> None:
    """The capacity network: a survey in, periods and pushover results out. It takes about ten minutes."""
    client = session.connect(ray=ray)
    result = client.train_capacity(
        name=name,
        buildings=buildings,
        seed=seed,
        opensees_checks=opensees_checks,
        analyse_importance=analyse_importance,
    )
    session.present(client, result)


def _trained(session: Session, client: "Client", result: "CapacityTrainingResult") -> None:
    from quakeward.report import capacity_network as report
    from quakeward.report.networks import score_tables

    card = result.card
    scores = score_tables([score for score in card.scores if score.test == "cross_validation"], report.LABELS)
    session.finish(
        card.model_dump(mode="json", exclude={"parity"}),
        [
            f"Trained {card.reference}.",
            *card.data,
            *scores,
            *report.summary(card),
            report.importance_table(card),
        ],
        lambda: report.training_page(card),
    )


def _assessed(session: Session, client: "Client", result: Any) -> None:
    from quakeward.cli.surveys import present

    present(session, client, result)


PRESENTERS: Presenters = {
    "CapacityTrainingResult": _trained,
    "SurveyAnalysisResult": _assessed,
    "CapacityPrediction": _assessed,
}
