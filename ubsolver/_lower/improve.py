"""Builds meshes that follow the stresses, and keeps the best field that passes the check.

Without tensile strength an ordinary mesh locks: it carries little unless its edges lie along the
struts. So the points are moved. A relaxed programme aims at the upper bound and pays for exceeding
yield; linearised in the points' positions, it says how to move them. The price rises and edges are
halved from level to level. Only a field that passes the check is ever kept.
"""

import time
from collections.abc import Iterable
from contextlib import suppress
from typing import NamedTuple

import numpy as np

from ubsolver._basics.arrays import Floats
from ubsolver._basics.effort import Clock, Effort
from ubsolver._basics.errors import InputError
from ubsolver._blocks.zoning import Zoning
from ubsolver._cone.by_clarabel import by_clarabel
from ubsolver._cone.solver import Settings, Solution
from ubsolver._lower.checker import TOLERANCE, Residuals, check
from ubsolver._lower.field import Field
from ubsolver._lower.mesh import Mesh, triangulate, without_triangles
from ubsolver._lower.statics import Moves, Statics
from ubsolver._model.model import Model, structure_of


class Schedule(NamedTuple):
    """The gap at which to stop; the gap within which a small gain ends the work; the most
    triangles; and the steps of moving at each level.
    """

    gap: float
    content: float
    triangles: int
    steps: int


SCHEDULES: dict[Effort, Schedule] = {
    "low": Schedule(0.05, 0.2, 450, 6),
    "normal": Schedule(0.008, 0.017, 1800, 10),
    "high": Schedule(0.002, 0.006, 9000, 12),
}
# The penalties of the first levels. A mesh that locks must first be led to the struts gently.
_SOFT_START = (0.1, 0.25, 1.0)
_FIRM_START = (1.0, 1.0, 1.0)
_LOOSE = Settings(
    feasibility=1e-5, gap=1e-4, absolute_gap=1e-4, refine=False, most_steps=60, regularisation=1e-7
)
_TIGHT = Settings(
    feasibility=1e-9, gap=1e-6, absolute_gap=1e-7, most_steps=100, regularisation=1e-8
)


class Checked(NamedTuple):
    field: Field
    residuals: Residuals


class _Relaxed(NamedTuple):
    """`value` is the factor less the penalty, in units of the upper bound."""

    mesh: Mesh
    x: Floats
    strain: Floats
    value: float


class _SolverError(Exception):
    """A relaxed programme gave nothing to go on from."""


class LowerSearch:
    """`history` has the processor time and the factor of each better field."""

    def __init__(self, model: Model, upper: float, schedule: Schedule, clock: Clock) -> None:
        self.model, self.upper, self.schedule, self.clock = model, upper, schedule, clock
        self.zoning = Zoning(structure_of(model))
        self.best: Checked | None = None
        self.history: list[tuple[float, float]] = []

    @property
    def _reached(self) -> float:
        return self.best.field.factor / self.upper if self.best else -1.0

    @property
    def _is_done(self) -> bool:
        return self._reached >= 1 - self.schedule.gap

    def find(self, guides: Floats) -> Checked | None:
        """`guides` are lines for the first mesh to follow, such as a mechanism's."""
        with self.clock.stoppable():
            if not self.zoning.zones:
                self.prove(without_triangles(self.zoning))
                return self.best
            plain = self._first_mesh(np.zeros((0, 2, 2)), 40)
            locks = self.prove(plain, patient=True) < 0.5
            starts = [(plain, _SOFT_START if locks else _FIRM_START)]
            if 0 < len(guides) <= 200:
                # Guides that all but coincide can defeat the mesher. The plain mesh then serves.
                with suppress(InputError, RuntimeError):
                    starts.append((self._first_mesh(guides, 25), _SOFT_START))
            tried = [self._start(*start) for start in starts if not self._is_done]
            # Early levels say little of how a mesh will end, so both get a part of the way.
            halfway = [self._climb(state, 0.35) for state in _ranked(tried)]
            for rank, state in enumerate(_ranked(halfway)):
                if rank == 0 or self._reached < 0.8:
                    self._climb(state, 1.0)
        return self.best

    def _first_mesh(self, guides: Floats, count: int) -> Mesh:
        mesh = triangulate(self.zoning, guides, self.zoning.spacing(count))
        return mesh.split(mesh.lengths[mesh.first_side])

    def _start(self, mesh: Mesh, penalties: tuple[float, ...]) -> _Relaxed | None:
        try:
            state = self._relax(mesh, [penalties[0]] * self.schedule.steps)
            for penalty in penalties[1:]:
                if state.value < 0.998 and len(state.mesh.triangles) < self.schedule.triangles / 4:
                    state = state._replace(mesh=_refined(state))
                state = self._relax(state.mesh, [penalty] * self.schedule.steps)
            self._settle(state)
        except _SolverError:
            return None
        return state

    def _climb(self, state: _Relaxed, share: float) -> _Relaxed:
        """Refine and move, level by level, up to this share of the triangles.

        It ends early when the gap is met or two levels gain little. A gap that is still wide at the
        end earns more triangles.
        """
        schedule, values = self.schedule, [-np.inf, state.value]
        while not self._is_done:
            wide = share == 1 and self._reached < 1 - 2.5 * schedule.content
            if len(state.mesh.triangles) >= schedule.triangles * (2.2 if wide else share):
                break
            mesh = _refined(state)
            steps = schedule.steps if len(mesh.triangles) < 1000 else schedule.steps // 2
            try:
                state = self._relax(mesh, [1.0] * steps)
                self._settle(state)
            except _SolverError:
                break
            values.append(state.value)
            content = self._reached > 1 - schedule.content
            if state.value < values[-3] + schedule.content / (3 if content else 40):
                break
        return state

    def _solve(self, statics: Statics, *, tight: bool, patient: bool = False) -> Solution | None:
        if not patient:
            self.clock.tick()
        best = (
            f"; best so far {self.best.field.factor:.5g}, gap {1 - self._reached:.1%}"
            if self.best and self._reached > 0
            else ""
        )
        self.clock.say(f"lower bound, {len(statics.mesh.triangles)} triangles{best}")
        seconds = np.inf if patient else self.clock.left
        found = by_clarabel(statics.programme, _TIGHT if tight else _LOOSE, seconds)
        return found if found.is_usable else None

    def _relax(
        self, mesh: Mesh, penalties: list[float], reach: float = 0.1, x: Floats | None = None
    ) -> _Relaxed:
        """One step for each penalty. A point's reach grows while it keeps its direction."""
        if x is None:
            if (found := self._solve(Statics(mesh, self.upper, penalties[0]), tight=False)) is None:
                raise _SolverError
            x = found.x
        limit = reach * mesh.sizes[:, None] * np.ones(2)
        heading = 0 * limit
        for penalty in penalties:
            limit = np.minimum(limit, 0.25 * mesh.sizes[:, None])
            statics = Statics(mesh, self.upper, penalty, Moves(mesh.freedoms * limit[:, None], x))
            if (found := self._solve(statics, tight=False)) is None:
                raise _SolverError
            x, move = found.x, statics.displacement(found.x)
            agreement = np.prod(np.stack([move, heading], axis=1) @ mesh.freedoms, axis=1)
            limit *= np.where(agreement < 0, 0.5, np.where(agreement > 0.3 * limit**2, 1.3, 0.9))
            mesh, heading = mesh.moved(move), move
        assert found is not None
        return _Relaxed(mesh, x, statics.strain(found.dual), -found.bound)

    def _settle(self, state: _Relaxed) -> None:
        """Turn a relaxed solution into a bound.

        Each step leaves the struts out of line by the square of its size, which is enough to lock
        the mesh again. Ever smaller steps at a rising price take that out.
        """
        if (
            state.value < self._reached + 1e-4
            or self.prove(state.mesh) > state.value - 3e-3
            or self._is_done
        ):
            return
        state = self._relax(state.mesh, [3.0, 10.0, 30.0], 0.03, state.x)
        for _ in range(4):
            if state.x[0] - state.value < 2e-3 or state.x[0] < self._reached:
                break
            state = self._relax(state.mesh, [30.0] * 5, 0.02, state.x)
        mesh, x = self._relax(state.mesh, [100.0], 2e-3, state.x)[:2]
        for reach in (2e-4, 3e-6):
            statics = Statics(
                mesh, self.upper, None, Moves(mesh.freedoms * reach * mesh.sizes[:, None, None], x)
            )
            if (found := self._solve(statics, tight=True)) is None:
                return
            mesh, x = mesh.moved(statics.displacement(found.x)), found.x
        self.prove(mesh)

    def prove(self, mesh: Mesh, *, patient: bool = False) -> float:
        """Solve the strict programme, and keep its field if that is checked and better."""
        # A mesh that all but locks leaves the strict programme no interior, and the solver short of
        # digits. A steep penalty restores the interior; the check then decides if it was used.
        for penalty in (None, 1e3):
            statics = Statics(mesh, self.upper, penalty)
            found = self._solve(statics, tight=True, patient=patient)
            if found is None:
                continue
            # With no load and no stress, a model without dead load is in equilibrium too.
            field = statics.field(found.x * (found.x[0] > 1e-4))
            residuals = check(self.model, field)
            if residuals.largest <= TOLERANCE:
                if field.factor / self.upper > self._reached:
                    self.best = Checked(field, residuals)
                    self.history.append((time.process_time(), field.factor))
                return field.factor / self.upper
        return -1.0


def _ranked(states: Iterable[_Relaxed | None]) -> list[_Relaxed]:
    """The most promising first. The gap falls roughly with the root of the number of triangles."""
    return sorted(
        filter(None, states), key=lambda s: (1.001 - s.value) * len(s.mesh.triangles) ** 0.5
    )


def _refined(state: _Relaxed) -> Mesh:
    """Halve the long edges of the triangles whose strength matters most."""
    mesh = state.mesh
    longest = mesh.lengths.reshape(-1, 3).max(axis=1)
    priority = np.bincount(mesh.edge, (state.strain.sum(axis=1) / longest).repeat(3) * mesh.lengths)
    priority[mesh.lengths[mesh.first_side] < 1000 * mesh.zoning.structure.outlines.tolerance] = 0
    priority[priority < np.quantile(priority, 0.55)] = 0
    return mesh.split(priority)
