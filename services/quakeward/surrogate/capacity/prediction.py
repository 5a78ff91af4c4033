"""Predictions for a stock of buildings, each with its flag."""

from collections.abc import Sequence

import numpy as np

from quakeward.core.api.networks import ValidRange
from quakeward.core.surveys.outputs import OUTSIDE, UNCERTAIN
from quakeward.core.surveys.results import SurveyResults
from quakeward.core.surveys.stock import Stock
from quakeward.surrogate import trust
from quakeward.surrogate.capacity.predictor import Cases, Predictor
from quakeward.surrogate.capacity.ranges import watched

_BUILDINGS_AT_A_TIME = 4096  # so that the arrays stay in the processor's cache


def predict(
    predictor: Predictor, ranges: Sequence[ValidRange], stock: Stock
) -> tuple[SurveyResults, list[str]]:
    """The table, and warnings."""
    tables, beyond = [], []
    for start in range(0, len(stock), _BUILDINGS_AT_A_TIME):
        part = stock.only(slice(start, start + _BUILDINGS_AT_A_TIME))
        beyond.append(trust.outside(ranges, watched(part)))
        outside = np.any(list(beyond[-1].values()), axis=0).astype(np.float32)
        tables.append(SurveyResults(predictor(Cases.of(part)).columns | {OUTSIDE: outside}))
    results = SurveyResults.joined(tables)
    flags = {name: np.concatenate([part[name] for part in beyond]) for name in beyond[0]}
    warnings = trust.outside_warnings(ranges, flags)
    if unsure := int(results[UNCERTAIN].sum()):
        warnings.append(
            f"The network is not sure whether {unsure:,} of {len(results):,} buildings stand under gravity. "
            "Analyse them."
        )
    return results, warnings
