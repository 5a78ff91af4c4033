"""The commands for screening."""

from typer import Typer

from quakeward.cli.session import Presenters

app = Typer()

PRESENTERS: Presenters = {}
