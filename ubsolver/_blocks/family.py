"""Minimises the load factor over a family's parameters p:

    min λ(p),  low ≤ p ≤ high,  where λ(p) is the block solver's factor for draw(p)

λ may have several minima, kinks, and stretches where it locks. So the box is scanned, and the best
dips are followed down without derivatives.
"""

import math

import numpy as np
from scipy.spatial import KDTree

from ubsolver._basics.arrays import Floats
from ubsolver._basics.errors import InputError, inside
from ubsolver._basics.notes import Note, Topic
from ubsolver._basics.status import Status
from ubsolver._blocks.minimise import GAP, Outcome, formulate, least, minimise
from ubsolver._blocks.trial import Trial
from ubsolver._cone.solver import Solver
from ubsolver._model.mechanism import Family, Mechanism
from ubsolver._model.structure import Structure

# The block solver's gap. The scan only ranks, and the descent needs the place to a few digits.
_SCAN_GAP = 1e-2
_DESCENT_GAP = 1e-4
# A family may move only within a narrow window. If all samples lock, it gets this many times more.
_DENSER = 16
# The samples are stretched this far past the cube and clipped, so that its faces get some too.
_OVERHANG = 0.05
# Factors that differ by less than this share lie on one plateau.
_LEVEL = 1e-7
# The dips that are followed. A descent along one parameter is cheap, so more are.
_MOST_DESCENTS = 4
_MOST_DESCENTS_ON_A_LINE = 16
# An optimum this near a bound, as a share of the range, sits on it. One within _NEAR_BOUND is tried
# on the bound too, which a descent only ever approaches.
_ON_BOUND = 1e-4
_NEAR_BOUND = 1e-3
# Where the mechanism locks, the descent sees this many times the first factor.
_WALL = 1e3
# Brent's method ends this near the place, which a kink needs to give six digits of the factor.
_BRENT = {"xatol": 1e-7}
_SIMPLEX = {"xatol": 1e-3, "fatol": 3e-6, "adaptive": True}
# A simplex can stall on a kink, so it starts anew at these shares of the scan's spacing, for as
# long as that gains more than _GAIN.
_RESTARTS = (1, 1 / 4, 1 / 16)
_GAIN = 1e-5


class _DeadLoadError(Exception):
    """Ends the search: once the dead load alone brings collapse, no factor means anything."""


class _Landscape:
    """The load factor over the unit cube of a family's free parameters."""

    def __init__(self, structure: Structure, family: Family, solver: Solver) -> None:
        self.structure, self.family, self.solver = structure, family, solver
        self.free = [name for name, (low, high) in family.bounds.items() if low < high]
        self.place = np.zeros(len(self.free))
        self.failed = 0

    def parameters(self, place: Floats) -> dict[str, float]:
        share = dict(zip(self.free, place.clip(0, 1).tolist(), strict=True))
        return {
            name: low * (1 - share.get(name, 0)) + high * share.get(name, 0)
            for name, (low, high) in self.family.bounds.items()
        }

    def solve(self, place: Floats, gap: float) -> tuple[Mechanism, Outcome]:
        parameters = self.parameters(place)
        with inside("the family at " + ", ".join(f"{k} = {v:g}" for k, v in parameters.items())):
            mechanism = self.family.draw(**parameters)
            if not isinstance(mechanism, Mechanism):
                raise InputError(f"its function must return a Mechanism, not {mechanism!r}.")
            return mechanism, minimise(formulate(self.structure, mechanism), self.solver, gap)

    def factor(self, place: Floats, gap: float) -> float:
        outcome = self.solve(place, gap)[1]
        self.failed += outcome.status == Status.SOLVER_FAILED
        if outcome.status == Status.DEAD_LOAD:
            self.place = place
            raise _DeadLoadError
        return outcome.factor


def optimise(structure: Structure, family: Family, solver: Solver) -> Trial:
    landscape = _Landscape(structure, family, solver)
    try:
        places = _minima(landscape) if landscape.free else [landscape.place]
    except _DeadLoadError:
        places = [landscape.place]
    solved = [(place, *landscape.solve(place, GAP)) for place in places]
    outcome = least([outcome for _, _, outcome in solved])
    place, mechanism, _ = next(entry for entry in solved if entry[2] is outcome)

    parameters = landscape.parameters(place)
    on_bounds = {
        name: "least" if share < 0.5 else "greatest"
        for name, share in zip(landscape.free, place, strict=True)
        if outcome.status == Status.SOLVED and min(share, 1 - share) <= _ON_BOUND
    }
    warnings: list[str] = [
        Note(
            f"the optimum sits on the bound of {name}, at its {end} value of"
            f" {parameters[name]:.6g}, so it holds for that range only.",
            Topic.ON_BOUND,
        )
        for name, end in on_bounds.items()
        if not family.physical_bounds
    ]
    if landscape.failed:
        warnings.append(
            f"the solver failed at {landscape.failed} trial values of the parameters, so the"
            " family may hold a weaker mechanism."
        )
    return Trial(mechanism, outcome, parameters, tuple(on_bounds), tuple(warnings))


def _minima(landscape: _Landscape) -> list[Floats]:
    """The best place that descents from the scan's dips reach, and the same on nearby bounds."""
    dimension, samples = len(landscape.free), landscape.family.samples
    for count in (samples, _DENSER * samples):
        places = _spread(dimension, count)
        factors = np.array([landscape.factor(place, _SCAN_GAP) for place in places])
        if np.isfinite(factors).any():
            break
    else:
        return [places[len(places) // 2]]

    neighbours = KDTree(places).query(places, k=min(2 * dimension + 1, len(places)))[1]
    if dimension == 1:
        neighbours = (np.arange(len(places))[:, None] + np.array([-1, 1])).clip(0, len(places) - 1)
    lowest = factors <= factors[neighbours].min(axis=1) * (1 + _LEVEL)
    dips = (np.isfinite(factors) & lowest).nonzero()[0]
    dips = dips[factors[dips].argsort(kind="stable")]
    # A plateau is one dip, however many samples lie on it. The most central stands for it.
    steps = (np.diff(factors[dips]) > _LEVEL * factors[dips[1:]]).nonzero()[0] + 1
    off_centre = np.abs(places - 0.5).max(axis=1)
    dips = np.array([level[off_centre[level].argmin()] for level in np.split(dips, steps)])
    spacing = 1 / (len(places) - 1) if dimension == 1 else len(places) ** (-1 / dimension)
    most = _MOST_DESCENTS_ON_A_LINE if dimension == 1 else _MOST_DESCENTS
    factor, best = min(
        (_descend(landscape, places[dip], spacing) for dip in dips[:most]), key=lambda end: end[0]
    )
    snapped = np.where(np.minimum(best, 1 - best) < _NEAR_BOUND, best.round(), best)
    return [best] if factor == 0 or np.array_equal(snapped, best) else [snapped, best]


def _spread(dimension: int, count: int) -> Floats:
    if dimension == 1:
        return np.linspace(0, 1, count)[:, None]
    # Roberts' additive sequence: even in any dimension, and without scipy.stats' import time.
    ratio = 2.0
    for _ in range(50):  # To the fixed point, in full precision.
        ratio = (1 + ratio) ** (1 / (dimension + 1))
    inner = (0.5 + np.arange(count)[:, None] * ratio ** -np.arange(1.0, dimension + 1)) % 1
    return ((1 + 2 * _OVERHANG) * inner - _OVERHANG).clip(0, 1)


def _descend(landscape: _Landscape, start: Floats, spacing: float) -> tuple[float, Floats]:
    from scipy import optimize

    scale = landscape.factor(start, _DESCENT_GAP)
    best = scale, start
    if not 0 < scale < math.inf:
        return best

    def relative(place: Floats) -> float:
        nonlocal best
        factor = landscape.factor(place, _DESCENT_GAP)
        if factor < best[0]:
            best = factor, place
        # Where the mechanism locks, the value slopes back towards the start.
        return min(factor / scale, _WALL * (1 + float(np.abs(place - start).sum())))

    if len(start) == 1:
        optimize.minimize_scalar(
            lambda step: relative(start + step),
            bounds=(max(-spacing, -start[0]), min(spacing, 1 - start[0])),
            method="bounded",
            options=_BRENT,
        )
        return best
    # The cosine folds all of space into the cube, so that the simplex never flattens on a bound.
    for share in _RESTARTS:
        before, origin = best[0], np.arccos(1 - 2 * best[1]) / math.pi
        simplex = np.vstack([origin, origin + share * spacing / 2 * np.eye(len(start))])
        optimize.minimize(
            lambda angle: relative((1 - np.cos(math.pi * angle)) / 2),
            origin,
            method="Nelder-Mead",
            options={"initial_simplex": simplex, **_SIMPLEX},
        )
        if best[0] > before * (1 - _GAIN):
            break
    return best
