import numpy as np
import pytest
from running import ROOT


@pytest.fixture
def ratio_row(monkeypatch):
    monkeypatch.syspath_prepend(ROOT)
    from benchmarks.measure import ratio_row

    return ratio_row


@pytest.mark.parametrize("number", [float, np.float64])
@pytest.mark.parametrize(("target", "missed"), [(9, False), (11, True), (None, False)])
def test_a_ratio_below_its_target_is_missed(ratio_row, number, target, missed):
    assert ratio_row("work", number(1), "peer", number(10), target, 0.0, 1e-3).missed is missed


@pytest.mark.parametrize("difference", [2e-3, np.nan])
def test_no_speed_is_reported_for_results_that_differ(ratio_row, difference):
    with pytest.raises(SystemExit, match="differ from peer's"):
        ratio_row("work", 1.0, "peer", 10.0, 9, difference, 1e-3)
