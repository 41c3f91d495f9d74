"""The search as a whole. It looks for the cuts that minimise

    λ(cuts)·(1 + toll·number of cuts)

where λ is the block solver's checked factor. Each round chooses lines among fixed nodes, and then
moves those nodes. The first rounds use a plain grid. Later ones keep the nodes of the best
mechanism so far, and spend the rest on its neighbourhood.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import shapely

from ubsolver._basics.arrays import Flags, Floats
from ubsolver._basics.effort import Clock, Effort
from ubsolver._blocks.minimise import formulate, minimise
from ubsolver._blocks.trial import Trial
from ubsolver._blocks.zoning import Zoning
from ubsolver._model.mechanism import Mechanism
from ubsolver._model.structure import Structure
from ubsolver._search.network import DEAD, Network
from ubsolver._search.nodes import grid_nodes, nodes_about
from ubsolver._search.polish import Polisher
from ubsolver._search.selection import Selection


class Schedule(NamedTuple):
    """The nodes of each round, and the most steps and cycles of moving them after it.

    Two rounds that together gain less than `enough` are the last. A line is drawn only if it saves
    about the share `toll` of the factor.
    """

    nodes: tuple[int, ...]
    steps: int
    cycles: int
    enough: float
    toll: float


# A round costs about the square of its nodes. These take a second, ten, and a minute or two.
SCHEDULES: dict[Effort, Schedule] = {
    "low": Schedule(nodes=(50, 120), steps=12, cycles=1, enough=1e-2, toll=2e-4),
    "normal": Schedule(nodes=(50, 200, 260, 300, 300), steps=20, cycles=2, enough=1e-3, toll=2e-5),
    "high": Schedule(
        nodes=(50, 200, 400, 600, 700, 800, 800, 800), steps=30, cycles=3, enough=1e-4, toll=3e-6
    ),
}
# A coarse grid's mechanism may be of the wrong sort, so this many rounds do not follow it.
_GRID_ROUNDS = 2
# The first round is there for a quick answer, and its nodes move only this many steps.
_FIRST_STEPS = 8
# Polishing alone has no later rounds to make up for it, so it gets this many times the cycles.
_POLISH_CYCLES = 3
# Finer nodes do not take a third off a grid's factor, so from this margin the dead load is safe.
_DEAD_MARGIN = 1.5
# Cuts with less than this share of the largest jump do not guide the next round.
_ACTIVE = 1e-4
# In tolerances: how near a candidate lies to a cut that it repeats, whose nodes may have snapped.
_ON_A_CUT = 100


class Search:
    """Keeps the best checked mechanism, so that the work can be stopped at any time."""

    def __init__(
        self, structure: Structure, like: Mechanism, schedule: Schedule, clock: Clock
    ) -> None:
        self.structure, self.schedule, self.clock = structure, schedule, clock
        self.best: Trial | None = None
        self.stage = ""
        self.dead_margin = 0.0
        self.polisher = Polisher(structure, like, schedule.toll, self._tick, self._offer)

    def find(self, starts: Sequence[Trial]) -> Trial | None:
        """The best mechanism of all. It is never above any of the `starts`."""
        for trial in starts:
            self._offer(trial)
        with self.clock.stoppable():
            zoning, scores = Zoning(self.structure), []
            for number, count in enumerate(self.schedule.nodes):
                if self._is_settled:
                    break
                scores.append(self._score)
                self._tell(f"search, round {number + 1} of at most {len(self.schedule.nodes)}")
                self._round(zoning, number, count)
                if number >= _GRID_ROUNDS and self._score > scores[-2] * (1 - self.schedule.enough):
                    break
            self._tidy()
        return self._checked(starts)

    def improve(self, start: Trial) -> Trial:
        """The given mechanism with its nodes moved."""
        self._offer(start)
        with self.clock.stoppable():
            self._tell("moving the nodes")
            self.polisher.polish(start, self.schedule.steps, _POLISH_CYCLES * self.schedule.cycles)
            self._tidy()
        return self._checked([start]) or start

    def _round(self, zoning: Zoning, number: int, count: int) -> None:
        if self.best and number >= _GRID_ROUNDS:
            active = self.best.cuts[self.best.activity > _ACTIVE]
            network = Network(zoning, nodes_about(zoning, count, active, number))
            near = _ON_A_CUT * self.structure.outlines.tolerance
            seeds = _lies_on(network.ends, self.best.cuts, near)
        else:
            network = Network(zoning, grid_nodes(zoning, count))
            seeds = np.zeros(len(network.ends), dtype=bool)

        in_doubt = number < _GRID_ROUNDS or self.dead_margin < _DEAD_MARGIN
        if in_doubt and network.on_carriers[[DEAD]].nnz:
            self._choose(network, seeds, dead_only=True)
        if not self._is_settled and (trial := self._choose(network, seeds, dead_only=False)):
            if number == 0:
                self.polisher.polish(trial, _FIRST_STEPS, cycles=1)
            else:
                self.polisher.polish(trial, self.schedule.steps, self.schedule.cycles)

    def _choose(self, network: Network, seeds: Flags, *, dead_only: bool) -> Trial | None:
        selection = Selection(network, self.schedule.toll, dead_only=dead_only)
        chosen = selection.run(seeds, self._tick)
        if chosen is None:
            return None
        if dead_only:
            self.dead_margin = chosen.factor
        return self.polisher.judge(chosen.ends)

    def _tidy(self) -> None:
        """Trade a little of the factor for fewer lines."""
        if self.best is None or self._is_settled:
            return
        self._tell("tidying the mechanism")
        self.polisher.simplify(self.best)

    def _checked(self, starts: Sequence[Trial]) -> Trial | None:
        """The best mechanism, solved in full as any drawn one would be."""
        if self.best is None:
            return None
        mechanism = self.polisher.drawn(self.best.cuts)
        found = Trial(mechanism, minimise(formulate(self.structure, mechanism)))
        best = min([found, *starts], key=lambda trial: trial.factor)
        return best if best.factor < math.inf else self.best

    @property
    def _score(self) -> float:
        return self.polisher.score(self.best)

    @property
    def _is_settled(self) -> bool:
        """Whether nothing can be weaker: the dead load brings collapse, or nothing is carried."""
        best = self.best
        return best is not None and (best.factor < 0 or best.outcome.carries_nothing)

    def _tick(self) -> float:
        """The seconds that are left. The limit never cuts off the first answer."""
        if self.best is None:
            return math.inf
        self.clock.tick()
        return self.clock.left

    def _offer(self, trial: Trial) -> None:
        if self.polisher.score(trial) < self._score:
            self.best = trial
            self._tell(self.stage)

    def _tell(self, stage: str) -> None:
        self.stage = stage
        if self.best and self.best.factor >= 0:
            stage += f"; best so far {self.best.factor:.5g}"
        self.clock.say(stage)


def _lies_on(ends: Floats, cuts: Floats, tolerance: float) -> Flags:
    """Which lines have both ends and their middle on the cuts."""
    if not len(cuts):
        return np.zeros(len(ends), dtype=bool)
    lines = shapely.multilinestrings(shapely.linestrings(cuts))
    band = shapely.buffer(lines, tolerance, quad_segs=1)
    shapely.prepare(band)
    found = np.arange(len(ends))
    for share in (0.5, 0.0, 1.0):
        points = ends[found, 0] * (1 - share) + ends[found, 1] * share
        found = found[shapely.contains_xy(band, *points.T)]
    return np.isin(np.arange(len(ends)), found)
