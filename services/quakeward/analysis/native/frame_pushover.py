"""Pushover of a condensed frame.

The push controls the displacement that the loads work through, not the roof's. The equations then
stay symmetric, and the path can be followed where the roof moves back.
"""

import numpy as np

from quakeward.analysis.frames.pushover import Path, Pushing
from quakeward.analysis.frames.structure import Structure
from quakeward.analysis.native.frame_matrices import condensed
from quakeward.analysis.native.frame_springs import PLASTIC, State, is_elastic, settle
from quakeward.core.capacity_curve import CapacityCurve, Push
from quakeward.core.compiled import kernel
from quakeward.core.units import Floats


def pushover(structure: Structure, push: Push) -> CapacityCurve:
    pushing = Pushing(structure, push)
    return pushing.curve(path_of(pushing))


def path_of(pushing: Pushing) -> Path:
    structure, c = pushing.structure, condensed(pushing.structure)
    count, springs = len(structure.floors), len(structure.springs)
    transfer, limits = c.pushed_response(pushing.loads), c.limits.copy()
    limits[c.watched + pushing.axis] = pushing.target_m

    steps, base = pushing.steps(), c.forces + count + pushing.axis
    y, plastic = np.empty((len(steps) + 1, len(limits))), np.empty((len(steps) + 1, springs))
    rate = pushing.elastic_shape @ c.by_floors
    # A hinge is past NC when it starts to lose strength.
    caps = np.where(
        pushing.push.until_nc & structure.springs.degrading[:, None], structure.springs.cap + 1e-12, np.inf
    )
    made = _push(c.under_gravity(), transfer, rate, steps, limits * (1 + 1e-12), caps, base, y, plastic)
    y = y[:made]
    return Path(y[:, c.moving : c.moving + count], y[:, base], y[:, :springs], plastic[:made])


@kernel
def _push(
    s: State,
    transfer: Floats,
    rate: Floats,
    steps: Floats,
    limits: Floats,
    caps: Floats,
    base: int,
    y: Floats,
    plastic: Floats,
) -> int:
    """Fills `y` and `plastic`, one row a step, and gives the number of rows."""
    for step in range(len(y)):
        over = step == len(steps) or (step > 0 and s.y[base] <= 0.0)
        for i in range(len(s.table)):
            plastic[step, i] = s.table[i, PLASTIC]
            over |= not -caps[i, 1] < plastic[step, i] < caps[i, 0]
        for row in range(len(rate)):
            y[step, row] = s.y[row]
            over |= not abs(s.y[row]) < limits[row]
        if over:
            break
        for row in range(len(rate)):
            s.y[row] += steps[step] * rate[row]
        if not is_elastic(s) and not settle(s, transfer):
            break
    return step + 1
