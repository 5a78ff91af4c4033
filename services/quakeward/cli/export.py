"""The `export` commands."""

import json
import sys
from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

from quakeward.cli.assessment import Pushing
from quakeward.cli.command import command
from quakeward.cli.options import Analysing, ModelFile
from quakeward.cli.session import Session, write_files
from quakeward.core.errors import InputError

if TYPE_CHECKING:
    from quakeward.report.exports.functions import FragilityModel

app = Typer(
    help="Write a model, or its fragility, in another form. Without --out, it is printed.",
    no_args_is_help=True,
)

Results = Annotated[
    list[Path],
    Argument(metavar="RESULT...", help="The result.json of `fragility` or `fit`, or the folder that has it."),
]
Ids = Annotated[
    list[str] | None,
    Option(
        "--id", metavar="NAME", help="The function's id; repeat it for each result. Unless given, its title."
    ),
]


@app.command()
@command
def oscillator(session: Session, model: ModelFile, pushing: Pushing, analysing: Analysing) -> None:
    """An equivalent oscillator, as a model file."""
    client = session.connect(ray=analysing.ray)
    session.present(
        client, client.reduce(model, "oscillator", **asdict(pushing), options=analysing.options())
    )


@app.command()
@command
def storeys(session: Session, model: ModelFile, pushing: Pushing, analysing: Analysing) -> None:
    """An equivalent storey model, as a model file."""
    client = session.connect(ray=analysing.ray)
    session.present(client, client.reduce(model, "storeys", **asdict(pushing), options=analysing.options()))


@app.command()
@command
def opensees(session: Session, model: ModelFile, pushing: Pushing, analysing: Analysing) -> None:
    """A standalone OpenSeesPy script that gives the same results."""
    client = session.connect(ray=analysing.ray)
    session.present(client, client.export_opensees(model, **asdict(pushing), options=analysing.options()))


@app.command()
@command
def nrml(session: Session, results: Results, ids: Ids = None) -> None:
    """Fragility as an OpenQuake fragility model, in NRML 0.5."""
    from quakeward.report.exports.nrml import FILE, to_nrml
    from quakeward.report.exports.results import read_results

    model = read_results(results, ids or (), session.warn)
    _deliver(session, model, FILE, to_nrml(model))


@app.command()
@command
def pelicun(session: Session, results: Results, ids: Ids = None) -> None:
    """Fragility as a pelicun table."""
    from quakeward.report.exports.pelicun import FILE, to_pelicun
    from quakeward.report.exports.results import read_results

    if any("-" in name for name in ids or ()):
        raise InputError("pelicun splits an id at a hyphen", "Use _ or a full stop.", place="--id")
    model = read_results(results, ids or (), session.warn)
    _deliver(session, model, FILE, to_pelicun(model))


def _deliver(session: Session, model: "FragilityModel", file: str, content: bytes) -> None:
    """Only the one file is written, so that --out may be the folder whose result.json was read."""
    out = session.options.out
    if out:
        write_files(out, {file: content})
    if session.options.json:
        ids = [function.id for function in model.functions]
        print(json.dumps({"ids": ids, "text": content.decode(), "warnings": session.warnings}))
    elif out:
        session.terminal.show([f"Written to {out / file}"])
    else:
        sys.stdout.buffer.write(content)
