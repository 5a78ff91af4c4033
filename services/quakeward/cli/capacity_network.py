"""The commands for capacity network."""

from typer import Typer

from quakeward.cli.session import Presenters

# Under `quakeward surrogate`, under `quakeward surrogate train`, and under `quakeward`.
app, train, top = Typer(), Typer(), Typer()

PRESENTERS: Presenters = {}
