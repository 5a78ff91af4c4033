"""Finds what presents a result, so that `jobs watch` shows it as its own command would have."""

from quakeward.cli import (
    analyses,
    behaviour_factor,
    calibration,
    export,
    fragility,
    records,
    retrofit,
    screening,
    suites,
    surrogates,
    surveys,
)
from quakeward.cli.session import Presenters

PRESENTERS: Presenters = {
    **analyses.PRESENTERS,
    **behaviour_factor.PRESENTERS,
    **calibration.PRESENTERS,
    **export.PRESENTERS,
    **fragility.PRESENTERS,
    **records.PRESENTERS,
    **retrofit.PRESENTERS,
    **screening.PRESENTERS,
    **suites.PRESENTERS,
    **surrogates.PRESENTERS,
    **surveys.PRESENTERS,
}
