"""The `export` commands."""

from dataclasses import asdict

from typer import Typer

from quakeward.cli.assessment import Pushing
from quakeward.cli.command import command
from quakeward.cli.options import Analysing, ModelFile
from quakeward.cli.session import Session

app = Typer(help="Write a model in another form. Without --out, it is printed.", no_args_is_help=True)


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
