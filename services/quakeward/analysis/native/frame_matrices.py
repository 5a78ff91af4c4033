"""A frame condensed once: everything is linear in the floors' moves and the springs' plastic deformations."""

import functools
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from quakeward.analysis.frames.floors import Floors
from quakeward.analysis.frames.matrices import dense, subtract
from quakeward.analysis.frames.springs import DAMPER
from quakeward.analysis.frames.structure import Structure
from quakeward.analysis.native.frame_springs import (
    PLASTIC,
    State,
    at_rest,
    in_lanes,
    padded,
    restarted,
    settle_once,
)
from quakeward.core.compiled import kernel
from quakeward.core.lanes import aligned_zeros
from quakeward.core.units import Floats


@dataclass(frozen=True, eq=False)
class Condensed:
    """The vector `y` of the kernels, in groups that each start a new block.

    springs: their forces.
    shears: those whose failure ends a run.
    watched: the roof's move in x and y, the drifts, and the links' plastic rotations.
    moving: the floors' degrees of freedom, their centres in x and y, and what gives the viscous base shear.
    forces: the restoring forces beyond those of gravity, and their sums in x and y.
    """

    structure: Structure
    by_floors: Floats  # one row a degree of freedom
    by_plastic: Floats  # one row a spring, with the floors held
    shears: int
    watched: int
    moving: int
    forces: int
    limits: Floats  # a run has collapsed when an entry of `y` reaches its limit in size
    link_rotations: Floats  # from the springs' plastic deformations

    def response(self, flexibility: NDArray[np.floating]) -> Floats:
        """How `y` follows each spring's plastic deformation, where the floors have this flexibility."""
        transfer = aligned_zeros(*self.by_plastic.shape)
        np.matmul(self.structure.spring_forces @ flexibility, self.by_floors, out=transfer)
        transfer += self.by_plastic
        return in_lanes(transfer)

    @functools.cached_property
    def flexibility(self) -> Floats:
        return np.linalg.inv(self.structure.stiffness).astype(np.float64, copy=False)

    @functools.cached_property
    def _free_response(self) -> Floats:
        return self.response(self.flexibility)

    def pushed_response(self, loads: Floats) -> Floats:
        """`response`, with the displacement that these loads work through held."""
        moves, transfer = self.flexibility @ loads, aligned_zeros(*self.by_plastic.shape)
        forces = self.structure.spring_forces @ moves / -(loads @ moves)
        _add_outer(self._free_response.reshape(transfer.shape), forces, moves @ self.by_floors, transfer)
        return in_lanes(transfer)

    def under_gravity(self) -> State:
        return restarted(*self._under_gravity)

    @functools.cached_property
    def _under_gravity(self) -> tuple[Floats, Floats, Floats]:
        s = self.structure
        y = np.zeros(self.by_floors.shape[1])
        y[: len(s.springs)] = s.elastic_gravity
        state = at_rest(s.springs, y)
        if s.gravity_yield_share:
            settled = settle_once(state, self._free_response)
            s.check_gravity(state.y[: len(s.springs)] if settled else None, state.table[:, PLASTIC])
        # Moves and restoring forces are measured from this state. Shears and link rotations are whole.
        state.y[len(s.springs) :] = 0.0
        shears = _shears(s, state.y[: len(s.springs)])
        state.y[self.shears : self.shears + len(shears)] = shears
        state.y[self.watched :][self.links] = self.link_rotations @ state.table[:, PLASTIC]
        return state.table, state.y, state.bounds

    @property
    def drifts(self) -> slice:
        """Within the watched group, as is `links`."""
        return slice(2, 2 + len(self.structure.drifts[0]))

    @property
    def links(self) -> slice:
        return slice(self.drifts.stop, self.drifts.stop + len(self.link_rotations))


@kernel
def _add_outer(matrix: Floats, column: Floats, row: Floats, total: Floats) -> None:
    """In one pass, since memory is what takes the time."""
    for i in range(len(column)):
        for j in range(len(row)):
            total[i, j] = matrix[i, j] + column[i] * row[j]


def _shears(s: Structure, forces: Floats) -> Floats:
    shears: Floats = s.checks.fatal_weights @ forces
    return shears


def _links(s: Structure) -> Floats:
    is_link = np.array([s.geometry.members[member].role == "link" for member in s.gauges.member])
    return dense(s.gauges.weights[is_link]) if is_link.any() else np.zeros((0, len(s.springs)))


def _relaxation(s: Structure) -> Floats:
    """The change in each spring's force when each one deforms, with the floors held. It is symmetric."""
    skeleton, dampers = s.skeleton, np.flatnonzero(s.springs.action == DAMPER)
    loads = s.actions.T @ skeleton.coupling
    # There are fewer joints' freedoms than springs, so inverting takes fewer solutions.
    flexibility = skeleton.factors.solve(np.eye(loads.shape[1], order="F")).T
    matrix: Floats = loads @ np.ascontiguousarray((loads @ flexibility).T)
    subtract(matrix, s.actions.T @ (skeleton.member_stiffness @ s.actions))
    matrix[dampers, dampers] = -s.springs.stiffness[dampers]
    return matrix


def _centres(floors: Floors) -> Floats:
    return floors.mean[: floors.axes].reshape(-1, len(floors))


@functools.lru_cache(maxsize=1)
def condensed(s: Structure) -> Condensed:
    floors, g, h, links = s.floors, s.spring_forces, _relaxation(s), _links(s)
    ground, drifts = floors.ground[:2], s.drifts[0]
    groups: list[list[tuple[Floats | None, Floats | None]]] = [
        [(g, h.T)],
        [(_shears(s, g), _shears(s, h))],
        [(floors.mean[:2, -1], None), (drifts, None), (None, links)],
        [(np.eye(len(floors)), None), (_centres(floors), None), (ground @ s.viscous, None)],
        [(s.stiffness, -g.T), (ground @ s.stiffness, -ground @ g.T)],
    ]
    counts = [[max(0 if part is None else len(part) for part in pair) for pair in group] for group in groups]
    starts = np.cumsum([0, *(padded(sum(group)) for group in counts)]).tolist()
    matrices = np.zeros((len(floors), starts[-1])), np.zeros((len(s.springs), starts[-1]))
    for row, group, sizes in zip(starts, groups, counts, strict=False):
        for pair, size in zip(group, sizes, strict=True):
            for matrix, part in zip(matrices, pair, strict=True):
                if part is not None:
                    matrix[:, row : row + size] = part.T
            row += size
    limits, capacity = np.full(starts[-1], np.inf), s.checks.capacity[s.checks.fatal]
    limits[starts[1] :][: len(capacity)] = capacity
    limits[starts[2] + 2 :][: len(drifts)] = s.frame.collapse_drift
    return Condensed(s, *matrices, starts[1], starts[2], starts[3], starts[4], limits, links)
