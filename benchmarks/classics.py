"""Classic problems of soil and masonry, which test the search and the lower bound."""

from itertools import pairwise

import numpy as np
from shapely import Polygon, box

import ubsolver as ub
from benchmarks.case import MODELS


def punch(phi: float = 0.0) -> ub.Model:
    """Prandtl's punch, whose load factor is Nc. With friction the bed is made wider and deeper."""
    model = ub.load(MODELS / "punch.toml").model
    if phi == 0:
        return model
    soil = ub.Coulomb(cohesion=1, phi=phi)
    return model.replace(
        regions=[
            ub.Region(name="soil", polygon=box(-4200, -1600, 4200, 0), material=soil, thickness=1),
            model.regions[2],
        ],
        supports=[
            ub.LineSupport(line=[(-4200, 0), (-4200, -1600), (4200, -1600), (4200, 0)]),
            model.supports[1],
        ],
    )


def half_punch() -> ub.Model:
    """The right half of the punch, cut on its plane of symmetry."""
    soil = ub.Coulomb(cohesion=1, phi=0)
    return ub.Model(
        regions=[
            ub.Region(name="soil", polygon=box(0, -1000, 1900, 0), material=soil, thickness=1),
            ub.Region(
                name="footing", polygon=box(0, 0, 500, 100), material=ub.Rigid(), thickness=1
            ),
        ],
        supports=[
            ub.LineSupport(line=[(0, -1000), (1900, -1000), (1900, 0)]),
            ub.LineSupport(line=[(0, -1000), (0, 100)], symmetry=True),
        ],
        loads=[ub.PointLoad(region="footing", force=(0, -500), at=(250, 100))],
    )


def vertical_cut() -> ub.Model:
    """A vertical cut in Tresca soil on a firm base, whose load factor is γ·H/c."""
    soil = ub.Coulomb(cohesion=1, phi=0)
    return ub.Model(
        regions=[ub.Region(name="soil", polygon=box(0, 0, 1500, 1000), material=soil, thickness=1)],
        supports=[ub.LineSupport(line=[(0, 0), (1500, 0), (1500, 1000)])],
        loads=[ub.BodyLoad(region="soil", body_force=(0, -0.001))],
    )


def arch(stones: int = 12) -> ub.Model:
    """A half circle of rigid stones under their weight, with a load of 1 kN on its haunch."""
    angles = np.linspace(0, np.pi, stones + 1)
    rays = np.column_stack([np.cos(angles), np.sin(angles)])
    shapes = {
        "right": box(900, -150, 1300, 0),
        **{
            f"stone {k + 1}": Polygon([1000 * a, 1200 * a, 1200 * b, 1000 * b])
            for k, (a, b) in enumerate(pairwise(rays))
        },
        "left": box(-1300, -150, -900, 0),
    }
    names = list(shapes)
    return ub.Model(
        regions=[
            ub.Region(name=name, polygon=shape, material=ub.Rigid(), thickness=500)
            for name, shape in shapes.items()
        ],
        interfaces=[
            ub.Interface(between=pair, cohesion=0, friction=0.8) for pair in pairwise(names)
        ],
        supports=[
            ub.Support(region=name, fix=["x", "y", "rotation"]) for name in ("left", "right")
        ],
        loads=[
            ub.PointLoad(region=f"stone {stones // 3 + 1}", force=(0, -1000)),
            *(ub.BodyLoad(region=name, body_force=(0, -22e-6), dead=True) for name in names[1:-1]),
        ],
    )
