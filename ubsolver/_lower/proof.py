"""Solves a mesh strictly, and keeps the field only if the checker passes it."""

from typing import NamedTuple

import numpy as np

from ubsolver._basics.effort import Clock
from ubsolver._blocks.spots import NO_SPOTS, Spots
from ubsolver._cone.solver import Settings
from ubsolver._lower.checker import TOLERANCE, Residuals, check
from ubsolver._lower.field import Field
from ubsolver._lower.gains import spots_of
from ubsolver._lower.mesh import Mesh
from ubsolver._lower.shaping import refinements
from ubsolver._lower.statics import Solved, Statics
from ubsolver._lower.unknowns import Loading
from ubsolver._model.model import Model, structure_of

_QUICK = Settings(feasibility=5e-8, gap=3e-5, absolute_gap=3e-5, most_steps=60, refine=False)
_CAREFUL = Settings(
    feasibility=1e-9, gap=1e-6, absolute_gap=1e-6, most_steps=70, regularisation=1e-9
)
# Degrees and settings to try, until a field passes. Cubic stresses gain 2-10% on the linear ones
# that shaped the mesh, and quartic ones little more. A mesh that all but locks leaves the programme
# no interior and the solver short of digits; it then does better with care, and at a lower degree.
Tries = tuple[tuple[int, Settings], ...]
FULL: Tries = ((3, _QUICK), (3, _CAREFUL), (2, _CAREFUL))
# For the first mesh, which gives a bound at once, and the exact one if the stress is uniform.
FIRST: Tries = ((2, _CAREFUL),)
# Below this share of the upper bound, a field is the solver's noise.
_NOTHING = 1e-4
# The dead load is far from any limit as a rule, and a rough mesh of this size proves it.
_DEAD_TRIANGLES = 600
# It is made greatest, up to the size of the live load at collapse or at least this many times
# itself, and the field is then scaled back. That keeps its stresses clear of the solver's noise.
_DEAD_MARGIN = 2.0


class Proof(NamedTuple):
    field: Field
    residuals: Residuals
    spots: Spots


def prove(
    model: Model, mesh: Mesh, tries: Tries, *, above: float, upper: float, clock: Clock
) -> Proof | None:
    """A checked field for a factor `above` the best so far. `upper` only sets the scale."""
    clock.say(f"lower bound, proving {len(mesh.triangles)} triangles")
    for degree, settings in tries:
        solved = Statics(mesh, degree, Loading(upper)).solve(settings, clock)
        if solved is None or solved.share < max(above / upper, _NOTHING):
            return None
        if proof := _checked(model, solved, 1.0):
            return proof
    return None


def prove_dead_load(model: Model, meshes: list[Mesh], upper: float, clock: Clock) -> Proof | None:
    """A checked field for the dead load alone, on a refinement of one of the meshes."""
    structure = structure_of(model)
    if not structure.dead_force:
        statics = Statics(meshes[0], 1, Loading(upper))
        field = statics.field(np.zeros(len(statics.programme.cost)))
        residuals = check(model, field)
        return Proof(field, residuals, NO_SPOTS) if residuals.largest <= TOLERANCE else None
    clock.say("lower bound, proving the dead load alone")
    most = max(_DEAD_MARGIN, upper * structure.live_force / structure.dead_force)
    loading = Loading(most, dead_only=True)
    for mesh in meshes:
        for rough in refinements(mesh, loading, _DEAD_TRIANGLES, clock):
            if rough.share * most < 1:
                continue
            if proof := _checked(model, rough, 1 / (rough.share * most)):
                return proof
            solved = rough.statics.solve(_CAREFUL, clock)
            if solved and solved.share * most >= 1:
                return _checked(model, solved, 1 / (solved.share * most))
    return None


def _checked(model: Model, solved: Solved, scale: float) -> Proof | None:
    field = solved.statics.field(scale * solved.solution.x)
    residuals = check(model, field)
    return Proof(field, residuals, spots_of(solved)) if residuals.largest <= TOLERANCE else None
