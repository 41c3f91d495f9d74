"""Where bars pass from block to block.

A bar is followed from end to end, and yields once wherever its block changes, however many lines
meet there. A bar that lies along a line, or bends on one, belongs to one side or the other, stretch
by stretch. Each choice is a valid mechanism, and the solver takes the one that needs least work.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise, product
from typing import NamedTuple, TypeVar

import numpy as np

from ubsolver._basics.arrays import Floats, Ints, dot
from ubsolver._blocks.kinematics import Kinematics
from ubsolver._blocks.partition import GROUND, Partition
from ubsolver._geometry.layout import VOID, Layout
from ubsolver._model.parts import yield_strengths
from ubsolver._model.structure import NO_SUPPORT, Structure

# Each fork doubles the routes along one stretch of line. With more than this, all choose alike.
_MOST_FORKS = 4
# Directions that differ by less than this are one.
_STRAIGHT = 1e-7


class Crossing(NamedTuple):
    """The bar stretches by (velocity of `after` − velocity of `before`)·direction."""

    bar: int
    vertex: int
    before: int
    after: int
    direction: tuple[float, float]


Route = tuple[Crossing, ...]
Option = TypeVar("Option")


class Choice(NamedTuple):
    """The routes that one part of a bar may take, whatever its other parts do."""

    bar: int
    routes: list[Route]


@dataclass(frozen=True)
class Crossings:
    """Crossings as arrays. forces holds the yield forces in tension and compression."""

    bar: Ints
    vertex: Ints
    point: Floats
    before: Ints
    after: Ints
    direction: Floats
    forces: Floats


def gather(partition: Partition, routes: list[Route]) -> Crossings:
    bars = partition.structure.bars
    rows = [
        (
            *crossing[:4],
            *crossing.direction,
            *yield_strengths(bars[crossing.bar]),
            bars[crossing.bar].area,
        )
        for route in routes
        for crossing in route
    ]
    table = np.array(rows).reshape(-1, 9)
    bar, vertex, before, after = table[:, :4].astype(int).T
    point = partition.layout.points[vertex]
    return Crossings(bar, vertex, point, before, after, table[:, 4:6], table[:, 6:8] * table[:, 8:])


def stretches(kinematics: Kinematics, crossings: Crossings, motion: Floats) -> Floats:
    gap = kinematics.velocity(motion, crossings.after, crossings.point)
    gap -= kinematics.velocity(motion, crossings.before, crossings.point)
    return dot(gap, crossings.direction)


def steel_work(forces: Floats, stretch: Floats) -> Floats:
    return np.maximum(forces[..., 0] * stretch, -forces[..., 1] * stretch)


def cheapest_routes(kinematics: Kinematics, choices: list[Choice], motion: Floats) -> list[Route]:
    """Each choice's route that takes least work in this motion."""

    def work(route: Route) -> float:
        at = gather(kinematics.partition, [route])
        return float(steel_work(at.forces, stretches(kinematics, at, motion)).sum())

    return [min(routes, key=work) if len(routes) > 1 else routes[0] for _, routes in choices]


def cheapest_crossings(kinematics: Kinematics, motion: Floats) -> Crossings:
    blocks = kinematics.partition
    return gather(blocks, cheapest_routes(kinematics, bar_routes(blocks), motion))


class Anchor(NamedTuple):
    """What holds a bar's end: a half-edge of a rigid region, or one along a line support."""

    half: int
    support: int


def anchor_at(structure: Structure, layout: Layout, support: Ints, outward: int) -> Anchor | None:
    """What the bar is anchored in where it ends at the tail of `outward`, if anything.

    A bar that reaches a line support, or the bonded face of a rigid region, is anchored in it.
    """
    own = int(max(layout.region[outward], layout.region[outward ^ 1]))
    if structure.laws[own] is None and not structure.line_supports:
        return None
    half, found = outward, None
    while True:
        region, other = int(layout.region[half]), int(layout.region[half ^ 1])
        if half >> 1 != outward >> 1:
            if support[half >> 1] != NO_SUPPORT:
                return Anchor(half, int(support[half >> 1]))
            for side, near, far in ((half, region, other), (half ^ 1, other, region)):
                rigid = near not in (VOID, own) and structure.laws[near] is None
                if rigid and far == own and (near, far) not in structure.interfaces:
                    found = Anchor(side, NO_SUPPORT)
        half = int(layout.following[half ^ 1])
        if half == outward:
            return found if structure.laws[own] else None


def bar_routes(partition: Partition) -> list[Choice]:
    """The different sets of crossings that the bars may have, in order of bar."""
    layout = partition.layout
    pieces = layout.traced(0, len(partition.structure.bars))
    half = layout.trace_half[pieces]
    walks: list[list[_Piece]] = [[] for _ in partition.structure.bars]
    columns = [half, layout.tail[half], partition.block[half], partition.block[half ^ 1]]
    for bar, row, direction in zip(
        layout.trace_line[pieces].tolist(),
        np.array(columns).T.tolist(),
        layout.trace_direction[pieces].tolist(),
        strict=True,
    ):
        walks[bar].append(_Piece(row[0], row[1], row[2], row[3], tuple(direction)))
    return [choice for bar, walk in enumerate(walks) for choice in _choices(partition, bar, walk)]


class _Piece(NamedTuple):
    half: int
    vertex: int
    left: int
    right: int
    direction: tuple[float, float]


class _Stop(NamedTuple):
    """A stretch of the bar, from `vertex` on. mirror is the normal of a plane of symmetry."""

    vertex: int
    sides: tuple[int, int]
    direction: tuple[float, float]
    mirror: tuple[float, float] | None = None


def _choices(partition: Partition, bar: int, walk: list[_Piece]) -> Iterator[Choice]:
    """A stop that lies in one block parts the choices before it from those after it."""
    stops = list(_stops(partition, walk))
    closed = len(stops) > 1 and stops[0] == stops[-1]
    settled = [number for number, stop in enumerate(stops) if stop.sides[0] == stop.sides[1]]
    if closed and settled:
        stops = stops[settled[0] : -1] + stops[: settled[0] + 1]
    stretch = stops[:1]
    for number, stop in enumerate(stops[1:], 2):
        stretch.append(stop)
        if stop.sides[0] == stop.sides[1] or number == len(stops):
            if len(stretch) > 2 or stretch[0].sides != stop.sides:
                yield Choice(bar, _routes(bar, stretch, closed=closed and not settled))
            stretch = [stop]


def _routes(bar: int, stops: list[_Stop], *, closed: bool) -> list[Route]:
    """From the one that keeps left throughout to the one that keeps right."""
    # The bar may change sides wherever the blocks beside it change.
    run = np.cumsum([0, *(a.sides != b.sides for a, b in pairwise(stops))]).tolist()
    if closed:
        run = [number % max(run[-1], 1) for number in run]
    free = sorted({n for n, stop in zip(run, stops, strict=True) if stop.sides[0] != stop.sides[1]})
    routes: dict[Route, None] = {}
    for sides in _combinations([(0, 1)] * len(free)):
        side = dict(zip(free, sides, strict=True))
        blocks = [stop.sides[side.get(n, 0)] for n, stop in zip(run, stops, strict=True)]
        crossings = [
            [Crossing(bar, b.vertex, before, after, direction) for direction in _directions(a, b)]
            for (a, b), (before, after) in zip(pairwise(stops), pairwise(blocks), strict=True)
            if before != after
        ]
        routes |= dict.fromkeys(_combinations(crossings))
    return [()] if () in routes else list(routes)


def _combinations(options: Sequence[Sequence[Option]]) -> Iterable[tuple[Option, ...]]:
    """All of them; or, of too many, that of all first options and that of all last ones."""
    if sum(len(own) > 1 for own in options) <= _MOST_FORKS:
        return product(*options)
    return [tuple(own[end] for own in options) for end in (0, -1)]


def _stops(partition: Partition, walk: list[_Piece]) -> Iterator[_Stop]:
    structure, layout = partition.structure, partition.layout

    def anchored(outward: int, direction: tuple[float, float]) -> Iterator[_Stop]:
        if anchor := anchor_at(structure, layout, partition.support, outward):
            block, mirror = int(partition.block[anchor.half]), None
            if anchor.support != NO_SUPPORT:
                block = GROUND
                if structure.line_supports[anchor.support].symmetry:
                    x, y = layout.direction[anchor.half >> 1].tolist()
                    mirror = (-y, x)
            yield _Stop(int(layout.tail[outward]), (block, block), direction, mirror)

    inside = [max(piece.left, piece.right) != GROUND for piece in walk]
    within = [False, *inside, False]
    if walk[0].vertex == layout.tail[walk[-1].half ^ 1]:
        # A closed link is followed from a piece in the material, round to that piece again.
        first = inside.index(True)
        walk = walk[first:] + walk[: first + 1]
        within = [True, *inside[first:], *inside[: first + 1], True]
    for number, (half, vertex, left, right, direction) in enumerate(walk, 1):
        if within[number]:
            if not within[number - 1]:
                yield from anchored(half, direction)
            sides = (right if left == GROUND else left, left if right == GROUND else right)
            yield _Stop(vertex, sides, direction)
            if not within[number + 1]:
                yield from anchored(half ^ 1, direction)


def _directions(a: _Stop, b: _Stop) -> list[tuple[float, float]]:
    if normal := a.mirror or b.mirror:
        share = a.direction[0] * normal[0] + a.direction[1] * normal[1]
        return [(share * normal[0], share * normal[1])]
    return (
        [a.direction]
        if math.dist(a.direction, b.direction) < _STRAIGHT
        else [a.direction, b.direction]
    )
