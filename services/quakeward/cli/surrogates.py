"""The commands for surrogates."""

from typer import Typer

from quakeward.cli import capacity_network
from quakeward.cli.session import Presenters

app = Typer(help="Networks that stand in for analyses.", no_args_is_help=True)
train = Typer(help="Build a databank, and train a network on it.", no_args_is_help=True)
train.add_typer(capacity_network.train)
app.add_typer(train, name="train")
app.add_typer(capacity_network.app)

PRESENTERS: Presenters = {}
