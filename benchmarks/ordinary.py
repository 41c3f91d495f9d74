"""Seeded, ordinary concrete details, drawn as an engineer would draw them.

The sort of detail follows from the seed. All have cover, most have their own weight, and their
stirrups are smeared, drawn one by one, or absent. The live load is 1 kN in all.
"""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.random import Generator
from shapely import Polygon, box

import ubsolver as ub

FY = 500
WEIGHT = 25e-6
PLATE = 25  # A plate's depth, in mm.


@dataclass
class Sketch:
    """The parts of a detail, and the choices that all sorts share."""

    rng: Generator
    regions: list[ub.Region] = field(default_factory=list)
    bars: list[ub.Bar] = field(default_factory=list)
    supports: list[Any] = field(default_factory=list)
    loads: list[Any] = field(default_factory=list)

    def __post_init__(self) -> None:
        fc, nu = self.pick(25, 50, 5), self.pick(0.5, 0.7, 0.05)
        self.material = ub.Concrete(fc=fc, nu=nu, state="plane_stress")
        self.cover = self.pick(35, 60, 5)
        self.heavy = self.chance(0.6)
        self.stirrups = str(self.rng.choice(["smeared", "single", "none"], p=[0.45, 0.25, 0.3]))
        self.ratio = self.pick(0.0015, 0.005, 0.0005)

    def pick(self, low: float, high: float, step: float = 10) -> float:
        return round(step * round(self.rng.uniform(low, high) / step), 6)

    def chance(self, share: float) -> bool:
        return bool(self.rng.random() < share)

    def concrete(self, name: str, shape: Polygon, thickness: float, *angles: float) -> None:
        """A region, with any smeared steel at these angles."""
        steel = [ub.SmearedSteel(angle=angle, ratio=self.ratio, fy=FY) for angle in angles]
        self.regions.append(
            ub.Region(
                name=name, polygon=shape, material=self.material, thickness=thickness, smeared=steel
            )
        )
        if self.heavy:
            self.loads.append(ub.BodyLoad(region=name, body_force=(0, -WEIGHT), dead=True))

    def smeared(self, *angles: float) -> tuple[float, ...]:
        return angles if self.stirrups == "smeared" else ()

    def plate(self, name: str, x: float, y: float, width: float, thickness: float) -> None:
        """A rigid plate, under the concrete at y = 0 and on top of it elsewhere."""
        shape = box(x - width / 2, y, x + width / 2, y + (PLATE if y else -PLATE))
        self.regions.append(
            ub.Region(name=name, polygon=shape, material=ub.Rigid(), thickness=thickness)
        )

    def bar(self, area: float, *path: tuple[float, float]) -> None:
        self.bars.append(ub.Bar(path=path, area=round(area), fy=FY))

    def links(self, left: float, right: float, bottom: float, top: float, thickness: float) -> None:
        """Single stirrups round the chords at `bottom` and `top`, if this detail has them."""
        if self.stirrups == "single":
            count = int(np.ceil((right - left) / min(0.6 * (top - bottom), 300)))
            area = self.ratio * thickness * (right - left) / count
            for x in np.linspace(left, right, count + 1).round():
                self.bar(area, (x, bottom - 15), (x, top + 15))

    def press(self, x: float, y: float, width: float, thickness: float) -> None:
        self.plate("load plate", x, y, width, thickness)
        self.loads.append(ub.PointLoad(region="load plate", force=(0, -1000)))

    def spread(self, left: float, right: float, y: float, thickness: float) -> None:
        pressure = 1000 / (thickness * (right - left))
        self.loads.append(ub.LineLoad(line=[(left, y), (right, y)], traction=(0, -pressure)))

    def bearings(self, left: float, right: float, width: float, thickness: float) -> None:
        holds: Any = (("left", left, ["x", "y"]), ("right", right, ["y"]))
        for name, x, fix in holds:
            self.plate(name, x, 0, width, thickness)
            self.supports.append(ub.Support(region=name, fix=fix))

    def model(self) -> ub.Model:
        return ub.Model(
            regions=self.regions, bars=self.bars, supports=self.supports, loads=self.loads
        )


def _beam(s: Sketch, depth: float, span: float, flange: tuple[float, float] | None = None) -> None:
    """Simply supported, under a plate or a spread load. `flange` is its depth and breadth."""
    web, end, plate, c = s.pick(150, 350, 50), s.pick(200, 350), s.pick(120, 260, 20), s.cover
    length, web_top = span + 2 * end, depth - (flange[0] if flange else 0)
    angles = s.smeared(0, 90) if depth > 900 else s.smeared(90)
    s.concrete("web", box(0, 0, length, web_top), web, *angles)
    if flange:
        s.concrete("flange", box(0, web_top, length, depth), flange[1], *s.smeared(90))
    tie = s.pick(0.004, 0.016, 0.001) * web * min(depth, 800)
    if s.chance(0.3):
        hook = min(c + 250, depth / 2)
        s.bar(tie, (c, hook), (c, c), (length - c, c), (length - c, hook))
    else:
        s.bar(tie, (c, c), (length - c, c))
    if s.stirrups == "single" or s.chance(0.4):
        s.bar(tie / 4, (c, depth - c), (length - c, depth - c))
    s.links(end / 2, length - end / 2, c, depth - c, web)
    s.bearings(end, length - end, plate, web)
    top = flange[1] if flange else web
    if s.chance(0.4):
        s.spread(end, length - end, depth, top)
    else:
        s.press(end + s.pick(0.3 * span, 0.5 * span), depth, plate + 100, top)


def slender_beam(s: Sketch) -> None:
    depth = s.pick(350, 700, 50)
    _beam(s, depth, s.pick(6 * depth, 12 * depth, 100))


def deep_beam(s: Sketch) -> None:
    depth = s.pick(800, 2000, 100)
    _beam(s, depth, s.pick(1.2 * depth, 3 * depth, 100))


def t_beam(s: Sketch) -> None:
    depth = s.pick(450, 800, 50)
    _beam(s, depth, s.pick(5 * depth, 10 * depth, 100), (s.pick(100, 160), s.pick(600, 1200, 100)))


def wall(s: Sketch) -> None:
    """A wall with a door, a window or both, under a dead load and a live shear at its top."""
    length, height, t, c = (
        s.pick(3500, 6000, 100),
        s.pick(3000, 5500, 100),
        s.pick(150, 250, 50),
        s.cover,
    )
    shape, feet = box(0, 0, length, height), [(0.0, length)]
    has_door, openings = s.chance(0.6), []
    if has_door:
        left = s.pick(700, length / 2 - 1000)
        openings.append((left, 0.0, left + 900, 2100.0))
        feet = [(0.0, left), (left + 900, length)]
    if not has_door or s.chance(0.6):
        left, sill = s.pick(length / 2 + 300, length - 1400), s.pick(800, height - 2000)
        openings.append((left, sill, left + s.pick(600, 900), sill + s.pick(800, 1300)))
    for left, bottom, right, top in openings:
        shape = shape - box(left, bottom, right, top)
        s.bar(s.pick(200, 600), (left - 500, top + c), (right + 400, top + c))
    s.concrete("wall", shape, t, 0, 90)  # A wall always has a mesh.
    edge = s.pick(400, 1600, 100)
    for x in (c, length - c):
        s.bar(edge, (x, 0), (x, height - c))
    s.supports += [ub.LineSupport(line=[(a, 0), (b, 0)]) for a, b in feet]
    line = [(0, height), (length, height)]
    s.loads.append(ub.LineLoad(line=line, traction=(0, -s.pick(0.2, 1.5, 0.1)), dead=True))
    s.loads.append(ub.LineLoad(line=line, traction=(1000 / (t * length), 0)))


def corbel(s: Sketch) -> None:
    """On a column that is held at both ends."""
    column, depth, t, c = s.pick(350, 500, 50), s.pick(400, 700, 50), s.pick(250, 400, 50), s.cover
    span, plate = s.pick(0.3 * depth, 0.8 * depth), s.pick(100, 200, 20)
    tip, top = column + span + plate / 2 + s.pick(100, 180), 600 + depth
    under = top - depth * s.pick(0.5, 1, 0.25)
    outline = [
        (column, 0),
        (column, 600),
        (tip, under),
        (tip, top),
        (column, top),
        (column, top + 500),
    ]
    s.concrete("corbel", Polygon([(0, 0), *outline, (0, top + 500)]), t, *s.smeared(0))
    tie = s.pick(0.003, 0.009, 0.001) * t * depth
    s.bar(tie, (c / 2, top - c), (tip - c / 2, top - c))
    for x in (c, column - c):
        s.bar(0.01 * t * column, (x, 0), (x, top + 500))
    for share in (0.3, 0.5) if s.stirrups == "single" else ():
        s.bar(tie / 5, (c / 2, top - share * depth), (tip - c, top - share * depth))
    s.supports += [ub.LineSupport(line=[(0, y), (column, y)]) for y in (0, top + 500)]
    s.press(column + span, top, plate, t)


def cap(s: Sketch) -> None:
    """On two piles, under a column."""
    pile, t, c = s.pick(300, 500, 50), s.pick(500, 800, 50), s.cover + 30
    span, end = s.pick(2.5 * pile, 4 * pile, 50), pile / 2 + s.pick(150, 250)
    depth, length = s.pick(0.5 * span, 0.8 * span, 50), span + 2 * end
    s.concrete("cap", box(0, 0, length, depth), t, *s.smeared(90))
    hook = 0.7 * depth
    s.bar(
        s.pick(0.002, 0.005, 0.0005) * t * depth,
        (c, hook),
        (c, c),
        (length - c, c),
        (length - c, hook),
    )
    s.links(end, length - end, c, depth - c, t)
    s.bearings(end, length - end, pile, t)
    column = s.pick(300, 500, 50)
    if s.chance(0.5):
        s.press(length / 2, depth, column, t)
    else:
        s.spread((length - column) / 2, (length + column) / 2, depth, t)


def coupling_beam(s: Sketch) -> None:
    """Between two stubs of wall, one fixed and one that moves without turning."""
    depth, t, c = s.pick(500, 900, 50), s.pick(200, 300, 50), s.cover
    span, stub, rise = (
        s.pick(1.2 * depth, 3 * depth, 50),
        s.pick(500, 700, 50),
        s.pick(200, 400, 50),
    )
    s.concrete("beam", box(0, 0, span, depth), t, *s.smeared(90))
    for name, x in (("left wall", -stub), ("right wall", span)):
        s.concrete(name, box(x, -rise, x + stub, depth + rise), t, 0, 90)
    grip = box(span + stub, -rise, span + stub + PLATE, depth + rise)
    s.regions.append(ub.Region(name="grip", polygon=grip, material=ub.Rigid(), thickness=t))
    chord = s.pick(0.003, 0.009, 0.001) * t * depth
    for y in (c, depth - c):
        s.bar(chord, (-stub, y), (span + stub, y))
    if s.chance(0.3):
        for low, high in ((c, depth - c), (depth - c, c)):
            further = (high - low) * 0.5 * rise / depth
            reach = span * 0.5 * rise / depth
            s.bar(chord / 2, (-reach, low - further), (span + reach, high + further))
    s.links(60, span - 60, c, depth - c, t)
    s.supports.append(ub.LineSupport(line=[(-stub, -rise), (-stub, depth + rise)]))
    s.supports.append(ub.Support(region="grip", fix=["rotation"]))
    s.loads.append(ub.PointLoad(region="grip", force=(0, -1000)))


SORTS: tuple[Callable[[Sketch], None], ...] = (
    slender_beam, deep_beam, t_beam, wall, corbel, cap, coupling_beam,
)  # fmt: skip


def detail(seed: int) -> tuple[str, ub.Model]:
    """A few words on the detail, and its model."""
    sort, sketch = SORTS[seed % len(SORTS)], Sketch(np.random.default_rng(seed))
    sort(sketch)
    words = [sort.__name__.replace("_", " ")]
    if sort is not wall:
        words.append(f"{sketch.stirrups.replace('none', 'no')} stirrups")
    if sketch.heavy:
        words.append("weight")
    return ", ".join(words), sketch.model()
