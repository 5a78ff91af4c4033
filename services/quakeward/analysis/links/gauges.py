"""Which of a frame's gauges measure links."""

import numpy as np

from quakeward.analysis.frames.structure import Structure
from quakeward.core.units import Flags


def link_gauges(s: Structure) -> Flags:
    return np.array([s.geometry.members[member].role == "link" for member in s.gauges.member], dtype=bool)
