"""Whole `fragility --method stripes` commands, against OpenSeesPy and against the bare kernels.

All three use every core. OpenSeesPy's time is scaled up from two of the command's runs under each record,
and is that of its `analyze` calls alone.
"""

import json
import multiprocessing
import os
import tempfile
import time
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import numpy as np

import quakeward
from benchmarks.measure import EXAMPLES, Row, command, ratio_row
from benchmarks.shear_buildings import FIVE_STOREYS, fastest_in_opensees
from quakeward import Oscillator, Storeys
from quakeward.analysis.native.history import histories
from quakeward.analysis.shear_building import shear_building
from quakeward.core.models.writing import to_toml
from quakeward.core.run_table import RunTable
from quakeward.core.runs import OK
from quakeward.records.p695 import load_suite

SUITE, CORES = (
    "p695-far-field",
    len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count(),
)
# A collapse ends a native run early, which would flatter the figure. Up to this level, hardly any has one.
HIGHEST_G, MOST_COLLAPSES = 0.8, 0.001


def stripes(model: Oscillator | Storeys, levels: int, *flags: str) -> tuple[float, float, RunTable]:
    """Wall seconds, peak memory in MB, and the runs."""
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "model.toml")).write_text(to_toml(model))
        method, home = ("--method", "stripes", "--levels", f"0.05:{HIGHEST_G}:{levels}"), Path(folder, "home")
        seconds, megabytes, printed = command(
            ["fragility", file, "--records", SUITE, *method, "--home", home, "--json", *flags]
        )
        with quakeward.connect(home=home) as client:
            runs = RunTable.from_parquet(client.artefact(json.loads(printed)["study"]["runs_table"]))
    if len(runs) != levels * len(load_suite(SUITE)) or np.mean(runs.status != OK) > MOST_COLLAPSES:
        raise SystemExit(f"Only {np.sum(runs.status == OK):,} of {len(runs):,} runs went to the end.")
    return seconds, megabytes, runs


def _in_opensees(model: Oscillator | Storeys, record: int, scale: float) -> tuple[float, float]:
    return fastest_in_opensees(shear_building(model), load_suite(SUITE)[record].motion, scale)


def against_opensees(work: str, model: Oscillator | Storeys, levels: int, target: float) -> Row:
    stripes(model, 100)  # it may compile
    seconds, megabytes, runs = sorted((stripes(model, levels) for _ in range(3)), key=lambda each: each[0])[1]
    sample = np.arange(levels // 4, len(runs), levels // 2)
    sample = sample[runs.status[sample] == OK]
    with ProcessPoolExecutor(CORES, multiprocessing.get_context("spawn")) as processes:
        each = [model] * len(sample), runs.record[sample].tolist(), runs["scale"][sample].tolist()
        times, roofs = np.transpose(list(processes.map(_in_opensees, *each)))
    difference = np.abs(roofs / runs["peak_roof_m"][sample] - 1).max()
    work = f"{len(runs):,} {work} ({megabytes:.0f} MB)"
    return ratio_row(work, seconds, "OpenSeesPy", times.mean() * len(runs) / CORES, target, difference, 1e-3)


def overhead(levels: int) -> Iterator[Row]:
    """The bare kernels run between the two commands, so that each has them as a neighbour in time."""
    on_threads, _, runs = stripes(FIVE_STOREYS, levels)
    buildings, suite = [shear_building(FIVE_STOREYS)], load_suite(SUITE)
    histories(buildings, suite[0].motion, np.ones(1))

    def bare(rows: np.ndarray) -> np.ndarray:
        return histories(buildings, suite[runs.record[rows[0]]].motion, runs["scale"][rows]).peak_roof_m

    start = time.perf_counter()
    with ThreadPoolExecutor(CORES) as threads:
        roofs = np.concatenate(list(threads.map(bare, np.split(np.arange(len(runs)), 10 * len(suite)))))
    kernels = time.perf_counter() - start
    on_ray, _, from_ray = stripes(FIVE_STOREYS, levels, "--ray")
    if not np.array_equal(roofs, runs["peak_roof_m"]) or not np.array_equal(roofs, from_ray["peak_roof_m"]):
        raise SystemExit("The services gave other results than the bare kernels.")
    for work, seconds in (
        (f"{len(runs):,} of 5 storeys: the command over the bare kernels", on_threads),
        ("The same with `--ray`, its start included", on_ray),
    ):
        measured = f"{seconds / kernels - 1:.0%} ({seconds:.1f} s against {kernels:.1f} s)"
        yield Row(work, measured, "25%", seconds < 1.25 * kernels)


def run() -> Iterator[Row]:
    oscillator = quakeward.load_model(EXAMPLES / "oscillator.toml")
    assert isinstance(oscillator, Oscillator)
    yield against_opensees("oscillator analyses", oscillator, 20_000, 1000)
    yield against_opensees("analyses of 5 storeys", FIVE_STOREYS, 2_000, 200)
    yield from overhead(20_000)
