"""The commands for behaviour factor."""

from typer import Typer

from quakeward.cli.session import Presenters

app = Typer(help="The behaviour factor of eccentrically braced frames.", no_args_is_help=True)

PRESENTERS: Presenters = {}
