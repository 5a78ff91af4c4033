"""Trains the capacity network, and judges it by five-fold cross-validation."""

from dataclasses import dataclass, replace

import numpy as np

from quakeward.core.api.capacity_network import FOLDS
from quakeward.core.api.networks import Parity, Score
from quakeward.core.errors import InputError
from quakeward.core.surveys.outputs import CAPACITIES, CONTINUOUS, GRAVITY_INDEX, HIGH, LOW
from quakeward.core.surveys.results import SurveyResults
from quakeward.core.surveys.stock import Stock
from quakeward.core.units import Flags, Floats
from quakeward.surrogate import trust
from quakeward.surrogate.capacity import baseline
from quakeward.surrogate.capacity.predictor import BOUNDED, Cases, Guess, Predictor, read
from quakeward.surrogate.training import Progress, Recipe, train

_LEAST_OF_EACH = 15  # buildings that stand, and that fall


@dataclass(frozen=True)
class Fit:
    predictor: Predictor
    scores: list[Score]
    parity: list[Parity]


def recipes(buildings: int) -> tuple[Recipe, Recipe, Recipe]:
    """For the results, for whether a building falls, and for the share of its hinges that fail."""
    steps = max(min(buildings, 20_000), 400)
    return (
        Recipe((128, 128, 128), steps, "spread", batch=128, learning_rate=4e-3, weight_decay=0.1),
        Recipe((48, 48), steps // 4, "logistic", batch=128, weight_decay=0.3, noise=0.05),
        Recipe((32,), steps // 8, "spread", batch=64, weight_decay=0.3),
    )


def fit(stock: Stock, results: SurveyResults, seed: int, progress: Progress) -> Fit:
    """Every building must have been analysed. The network that is kept learns from them all."""
    stands, falls = results.stands, results.falls
    if min(stands.sum(), falls.sum()) < _LEAST_OF_EACH:
        raise InputError(
            f"the databank is too small to split: {stands.sum()} buildings stand and {falls.sum()} fall, "
            f"and {_LEAST_OF_EACH} of each are needed",
            "Ask for more.",
            place="buildings",
        )
    cases, plan, done = Cases.of(stock), recipes(len(stock)), 0
    targets = cases.encoded(results)

    def trained(rows: Flags) -> Predictor:
        nonlocal done
        networks = []
        lessons = (
            (stands, targets[: len(CONTINUOUS)]),
            (stands | falls, 1.0 * falls[None]),
            (falls, targets[-1:]),
        )
        for recipe, (known, wanted) in zip(plan, lessons, strict=True):
            networks.append(train(cases.features[rows & known], wanted.T[rows & known], recipe, seed, report))
            done += recipe.steps
        return Predictor(networks[0], networks[1], networks[2], np.ones(len(BOUNDED)))

    def report(step: int, _: int) -> None:
        progress(done + step, (FOLDS + 1) * sum(recipe.steps for recipe in plan))

    # Each fold gets its share of the buildings that fall.
    shuffled, fold = np.random.default_rng(seed).permutation(len(stock)), np.empty(len(stock), int)
    fold[shuffled[np.argsort(falls[shuffled], kind="stable")]] = np.arange(len(stock)) % FOLDS
    unseen = Guess(np.empty_like(targets), np.empty_like(targets), np.empty(len(stock)))
    for held in (fold == number for number in range(FOLDS)):
        for whole, part in zip(unseen, trained(~held).guess(cases.only(held)), strict=True):
            whole[..., held] = part

    misses = np.abs(targets - unseen.medians) / unseen.spreads
    order = np.argsort(fold, kind="stable")
    # A fold's intervals are calibrated on the other folds, so that their coverage is a test too.
    tables = [
        read(
            cases.only(held),
            Guess(*(part[..., held] for part in unseen)),
            _factors(misses[:, ~held]),
            falls[held],
        )
        for held in (fold == number for number in range(FOLDS))
    ]
    predicted = SurveyResults.joined(tables).only(np.argsort(order))
    plain, plain_falls = baseline.cross_validated(stock, results, fold)
    scores = [
        *_regression(results.only(stands), predicted.only(stands), plain.only(stands)),
        *_classification("network", falls, unseen.falling >= 0.5),
        *_classification("log_linear", falls, plain_falls),
        *_share(results.only(falls), predicted.only(falls)),
    ]
    parity = [trust.parity(name, results[name][stands], predicted[name][stands]) for name in CONTINUOUS]
    return Fit(replace(trained(stands | falls), factors=_factors(misses)), scores, parity)


def _factors(misses: Floats) -> Floats:
    return np.array([trust.conformal_factor(row[~np.isnan(row)]) for row in misses])


def _score(test: str, predictor: str, output: str, measures: dict[str, float]) -> list[Score]:
    return [
        Score(test=test, predictor=predictor, output=output, measure=measure, value=value)
        for measure, value in measures.items()
    ]


def measures(true: SurveyResults, predicted: SurveyResults, name: str) -> dict[str, float]:
    """R² in the output's own unit, the median error, and how often any interval holds the true value."""
    values, some = true[name], true[name] > 0
    found = {
        "r2": trust.r_squared(values, predicted[name]),
        "median_error": float(np.median(np.abs(predicted[name][some] / values[some] - 1))),
    }
    if name + LOW in predicted.columns:
        found["coverage"] = float(
            ((predicted[name + LOW] <= values) & (values <= predicted[name + HIGH])).mean()
        )
    return found


def _regression(true: SurveyResults, network: SurveyResults, plain: SurveyResults) -> list[Score]:
    scores = []
    for predictor, predicted in (("network", network), ("log_linear", plain)):
        found = {name: measures(true, predicted, name) for name in CONTINUOUS}
        mean = {key: float(np.mean([each[key] for each in found.values()])) for key in found[CONTINUOUS[0]]}
        for name, each in ({"mean": mean} | found).items():
            scores += _score("cross_validation", predictor, name, each)
    for name in CAPACITIES:
        scores += _score("capacities", "network", name, measures(true, network, name))
    return scores


def _classification(predictor: str, falls: Flags, flagged: Flags) -> list[Score]:
    caught = (falls & flagged).sum()
    found = {"precision": caught / max(flagged.sum(), 1), "recall": caught / falls.sum()}
    return _score("gravity", predictor, "gravity_failure", found)


def _share(true: SurveyResults, predicted: SurveyResults) -> list[Score]:
    return _score("gravity_share", "network", GRAVITY_INDEX, measures(true, predicted, GRAVITY_INDEX))
