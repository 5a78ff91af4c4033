import numpy as np
from pytest import approx
from scipy.special import expit

from quakeward.surrogate.network import Network


def test_the_activation_is_silu_even_where_the_exponential_overflows():
    one, inputs = np.ones((1, 1), np.float32), np.linspace(-200, 200, 2501, dtype=np.float32)[:, None]
    given, shifted = inputs.copy(), inputs.astype(float) + 1
    with np.errstate(over="raise"):
        outputs = Network((one, one), (one[0], 0 * one[0]))(given)
    assert outputs == approx(shifted * expit(shifted), rel=1e-5, abs=1e-30)
    assert (given == inputs).all()
