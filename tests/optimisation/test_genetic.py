"""The GA against problems whose answers are known."""

import asyncio
import itertools

import numpy as np
import pytest

from quakeward.optimisation.genetic import Scores, Search, minimise


def solving(function, search, report=None):
    async def evaluate(designs):
        await asyncio.sleep(0)
        return function(designs)

    return minimise(evaluate, search, report)


def solve(function, search):
    return asyncio.run(solving(function, search))


def rastrigin(x):
    return Scores((x**2 - 10 * np.cos(2 * np.pi * x) + 10).sum(axis=1))


def test_it_finds_the_global_minimum_among_many_local_ones():
    trials = solve(rastrigin, Search([-4] * 4, [6] * 4))
    assert len(trials) == 7000
    assert trials.designs[trials.best] == pytest.approx([0] * 4, abs=0.01)
    assert (np.diff(trials.history) <= 0).all() and trials.history[-1] == trials.objectives.min()


def test_whole_numbers_under_a_constraint_match_enumeration_and_none_is_tried_twice():
    def score(x):
        return Scores(x @ [3.0, 2.1, 1.3], 14 - np.sqrt(x) @ [3.0, 2.0, 1.0])

    every = np.array(list(itertools.product(range(16), repeat=3)), dtype=float)
    least = score(every).objectives[score(every).constraints <= 0].min()
    trials = solve(score, Search([0] * 3, [15] * 3, integer=True, population=20, generations=25))
    assert trials.objectives[trials.best, 0] == least
    assert len(np.unique(trials.designs, axis=0)) == len(trials)


def test_it_stops_when_designs_run_out_and_keeps_a_fixed_variable():
    trials = solve(lambda x: Scores(x.sum(axis=1)), Search([0, 2, 0], [2, 2, 1], integer=True, population=4))
    assert sorted(map(tuple, trials.designs)) == list(itertools.product([0, 1, 2], [2], [0, 1]))
    trials = solve(lambda x: Scores(x[:, 0] ** 2), Search([-1, 2], [1, 2], population=10, generations=5))
    assert set(trials.designs[:, 1]) == {2}


def test_two_objectives_give_the_known_front():
    def schaffer(x):
        return Scores(np.column_stack([x[:, 0] ** 2, (x[:, 0] - 2) ** 2]), x - 1.5)

    trials = solve(schaffer, Search([-10], [10], objectives=2, population=30, generations=20))
    front = trials.designs[trials.front, 0]
    assert front.min() == pytest.approx(0, abs=0.02) and 1.48 < front.max() <= 1.5
    assert np.diff(np.sort(front)).max() < 0.05


@pytest.mark.parametrize("failure", [np.nan, -np.inf])
def test_a_failed_analysis_is_infeasible_however_good_it_looks(failure):
    search = Search([0], [1], population=20, generations=15)
    trials = solve(lambda x: Scores(np.where(x < 0.5, failure, x)), search)
    assert trials.failed and 0.5 <= trials.designs[trials.best, 0] < 0.51
    trials = solve(lambda x: Scores(x, np.where(x < 0.5, np.nan, -1)), search)
    assert 0.5 <= trials.designs[trials.best, 0] < 0.51
    assert solve(lambda x: Scores(x * np.nan), search).best is None


def test_searches_side_by_side_repeat_by_seed():
    def two(x):
        return Scores(np.column_stack([rastrigin(x).objectives.round(), x[:, 0].round()]), x[:, 1].round())

    async def together():
        searches = [Search([-4] * 3, [6] * 3, False, 2, 20, 8, seed) for seed in (1, 2, 1)]
        return await asyncio.gather(*(solving(two, search) for search in searches))

    first, other, again = asyncio.run(together())
    assert np.array_equal(first.designs, again.designs)
    assert not np.array_equal(first.designs, other.designs)


def test_it_starts_from_given_designs_and_ends_when_patience_does():
    trials = solve(rastrigin, Search([-4] * 2, [6] * 2, population=10, starts=[[0, 0]], patience=3))
    assert trials.best == 0 and trials.generation[-1] == 3


def test_it_reports_each_generation_and_can_be_cancelled():
    reports = []

    async def report(done, total):
        reports.append((done, total))
        if done == 2:
            asyncio.current_task().cancel()

    with pytest.raises(asyncio.CancelledError):
        asyncio.run(solving(rastrigin, Search([0], [1], population=4, generations=9), report))
    assert reports == [(0, 9), (1, 9), (2, 9)]
