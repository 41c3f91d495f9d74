"""Walls, match-cast joints and the further mechanisms, against solutions by hand; and the fitted
rules, against the values that they shipped with.
"""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import ubsolver as ub
from benchmarks.case import Case
from mechanisms import Column, Corbel, DeepBeam, MatchCastJoint, Wall


def factor(member: ub.Kind, name: str | None = None) -> float | None:
    result = ub.solve(member)
    return result[name].load_factor if name else result.load_factor


def _by_hand() -> Iterator[tuple[str, ub.Kind, str, float, str]]:
    """Each case's name, member and mechanism, with its load in N and that load's source."""
    web: dict[str, Any] = {"length": 2000, "thickness": 150, "fc": 30, "nu": 0.6}
    wall = Wall(**web, shear_span=1500, vertical_ratio=0.005, vertical_fy=500)
    steel, squash = 750e3, 5400e3
    yield "wall, sliding", wall, "sliding", math.sqrt(steel * (squash - steel)), "Jensen eq. 14"
    yield "wall, on a joint", wall.replace(base_friction=0.6), "sliding", 0.6 * steel, "friction"
    strut = squash / 2 * (math.hypot(1, 0.75) - 0.75)
    yield (
        "wall, shear",
        wall.replace(axial_force=squash / 2),
        "shear",
        strut,
        "Chen and Nielsen eq. 3",
    )
    moment = 2000 / 2 * steel * (squash + steel) / (squash + 2 * steel)
    yield (
        "wall, bending",
        wall.replace(shear_span=1e5),
        "bending",
        moment / 1e5,
        "the plastic moment",
    )

    joint = MatchCastJoint(
        n_keys=2,
        key_length=100,
        key_depth=40,
        key_height=150,
        joint_length=500,
        thickness=150,
        fc=100,
        nu=0.5,
        normal_force=1e5,
    )
    yield "match-cast keys", joint, "keys", math.sqrt(1e5 * (1.5e6 - 1e5)), "Jensen eq. 14"
    corbel = Corbel(**Corbel.example, mechanism_set="all")
    yield "corbel, plate", corbel, "plate", 0.6 * 35 * 120 * 300, "ν·fc on the plate"
    beam = DeepBeam(**DeepBeam.example, mechanism_set="all")
    crushed = (0.6 * 30 + 0.002 * 500) * 250 * 200
    yield "deep beam, plate", beam, "support_plate", crushed, "ν·fc and the stirrups on the plate"


# In kN, for each kind's example with nu = "fitted".
SHIPPED: dict[type[ub.Kind], float] = {Column: 397.1537, Wall: 1028.5039, MatchCastJoint: 1075.4215}


def cases() -> Iterator[Case]:
    for name, member, mechanism, load, source in _by_hand():
        compute = partial(factor, member, mechanism)
        yield Case(name=name, compute=compute, reference=load / 1e3, source=source)
    for kind, capacity in SHIPPED.items():
        yield Case(
            name=f"{kind.__name__}, fitted",
            compute=partial(factor, kind(**{**kind.example, "nu": "fitted"})),
            reference=capacity,
            source="the rule as it shipped",
        )
