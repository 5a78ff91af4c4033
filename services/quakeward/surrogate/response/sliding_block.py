"""The rigid-plastic spectrum: how far a block slides on the ground (Newmark, 1965).

An oscillator that is weak for its shaking spends its time yielding, and moves much as this block does.
"""

import numpy as np

from quakeward.core.compiled import kernel
from quakeward.core.lanes import LANES, from_blocks, in_blocks, load, maximum, minimum, spread, store
from quakeward.core.motion import Motion
from quakeward.core.units import GRAVITY, Floats


def peak_slides_m(motion: Motion, friction_ratios: Floats, viscosities_per_s: Floats) -> Floats:
    """One row a viscosity, which is a dashpot's coefficient over the mass, and one column a friction."""
    viscosity, friction = np.meshgrid(viscosities_per_s, friction_ratios, indexing="ij")
    table = in_blocks(np.array([friction.ravel() * GRAVITY, viscosity.ravel()]))
    peaks = _slide(motion.accel_g * GRAVITY, motion.dt_s, table)
    return from_blocks(peaks, friction.size).reshape(friction.shape)


@kernel
def _slide(ground: Floats, dt: float, table: Floats) -> Floats:
    """By the backward Euler method, in which sticking is exact."""
    peaks = np.zeros((len(table), LANES))
    for block in range(len(table)):
        grip, kept = load(table, block, 0) * dt, 1.0 / (1.0 + load(table, block, 1) * dt)
        slide = velocity = peak = spread(0.0)
        for accel in ground:
            free = velocity - accel * dt
            velocity = (free - maximum(minimum(free, grip), -grip)) * kept
            slide = slide + velocity * dt
            peak = maximum(abs(slide), peak)
        store(peak, peaks, block)
    return peaks
