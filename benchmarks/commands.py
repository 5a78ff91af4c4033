"""Whole commands, start-up included, each on an empty home."""

import statistics
import tempfile
from collections.abc import Iterator
from pathlib import Path

from benchmarks.measure import EXAMPLES, Row, command


def whole(work: str, arguments: list[object], most_s: float, *, report: bool, repeats: int = 5) -> Row:
    """The median counts."""
    measured = []
    for _ in range(repeats + 1):  # the first may compile
        with tempfile.TemporaryDirectory() as folder:
            places = ["--home", Path(folder, "home"), *["--out", Path(folder, "out")] * report]
            measured.append(command([*arguments, *places])[:2])
    seconds, megabytes = statistics.median(s for s, _ in measured[1:]), max(mb for _, mb in measured[1:])
    met = seconds < most_s and megabytes < 1024
    return Row(work, f"{seconds:.1f} s, {megabytes:.0f} MB", f"{most_s:g} s, 1 GB", met)


def fragility(example: str) -> list[object]:
    return ["fragility", EXAMPLES / f"{example}.toml", "--records", "p695-far-field"]


def run() -> Iterator[Row]:
    seconds = statistics.median(command(["--help"])[0] for _ in range(9))
    yield Row("`quakeward --help`", f"{seconds:.2f} s", "0.3 s", seconds < 0.3)
    yield whole("A small job: IDA of an oscillator, 44 records", fragility("oscillator"), 3, report=False)
    yield whole(
        "The main job: the same of 3 storeys, with its report", fragility("storeys-3"), 5, report=True
    )
    yield whole("The same of `rc-frame-5`", fragility("rc-frame-5"), 60, report=True, repeats=1)
