"""The commands for those who operate a server."""

from typer import Typer

app = Typer()
