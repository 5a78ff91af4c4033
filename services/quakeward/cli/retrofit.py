"""The commands for retrofit."""

from typer import Typer

from quakeward.cli.session import Presenters

app = Typer()

PRESENTERS: Presenters = {}
