"""Divides the bars into elements that follow a mesh, and says where force may enter them.

Bounded stresses cannot hold a point force. So a bar's force is continuous, and zero at a bend, and
at an end unless a rigid body or a support anchors it there.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ubsolver._basics.arrays import Floats, Ints, cross, dot
from ubsolver._blocks.bars import anchor_at
from ubsolver._blocks.partition import GROUND
from ubsolver._cone.programme import NO_VARIABLE
from ubsolver._lower.mesh import Mesh
from ubsolver._model.parts import yield_strengths
from ubsolver._model.structure import NO_SUPPORT
from ubsolver._model.zones import interface_edges

NO_EDGE = -1
# Directions that differ by less than this are one.
_STRAIGHT = 1e-7


class Ties(NamedTuple):
    """Elements, with `forces` numbering their control values; NO_VARIABLE is a force of zero.

    An element is bonded to the mesh's `edge`, or to the rigid `body`, or carries one force from end
    to end. `limits` has each force's yield in tension and compression. At an anchor, a force pulls
    a body at a point, in a direction.
    """

    bar: Ints
    ends: Floats
    forces: Ints
    edge: Ints
    body: Ints
    limits: Floats
    anchor_force: Ints
    anchor_body: Ints
    anchor_point: Floats
    anchor_direction: Floats


class _Element(NamedTuple):
    bar: int
    ends: Floats
    forces: list[int]
    edge: int
    body: int


class _Anchor(NamedTuple):
    force: int
    body: int
    point: Floats
    direction: Floats


def ties_of(mesh: Mesh, degree: int) -> Ties:
    """`degree` is that of the force along an element."""
    walk = _Walk(mesh, degree)
    for bar in range(len(mesh.zoning.structure.bars)):
        walk.follow(bar)
    elements, anchors = walk.elements, walk.anchors
    used = np.ones(len(walk.limits), dtype=bool)
    used[walk.zero] = False
    number = np.where(used, used.cumsum() - 1, NO_VARIABLE)
    return Ties(
        bar=np.array([e.bar for e in elements], dtype=int),
        ends=np.reshape([e.ends for e in elements], (-1, 2, 2)),
        forces=number[np.array([e.forces for e in elements], dtype=int).reshape(-1, degree + 1)],
        edge=np.array([e.edge for e in elements], dtype=int),
        body=np.array([e.body for e in elements], dtype=int),
        limits=np.reshape(walk.limits, (-1, 2))[used],
        anchor_force=number[[a.force for a in anchors]],
        anchor_body=np.array([a.body for a in anchors], dtype=int),
        anchor_point=np.reshape([a.point for a in anchors], (-1, 2)),
        anchor_direction=np.reshape([a.direction for a in anchors], (-1, 2)),
    )


class _Walk:
    """Follows bars from end to end. `zero` lists the forces that nothing can hold."""

    def __init__(self, mesh: Mesh, degree: int) -> None:
        self.mesh, self.degree, self.zoning = mesh, degree, mesh.zoning
        self.structure, self.layout = self.zoning.structure, self.zoning.layout
        supported = self.zoning.blocks.support != NO_SUPPORT
        self.is_face = interface_edges(self.structure, self.layout) | supported
        self.wall_of_edge = mesh.wall.ravel()[mesh.first_side] >> 1
        self.limits: list[Floats] = []
        self.zero: list[int] = []
        self.elements: list[_Element] = []
        self.anchors: list[_Anchor] = []

    def follow(self, bar: int) -> None:
        pieces, block = self.layout.traced(bar), self.zoning.block
        halves, directions = self.layout.trace_half[pieces], self.layout.trace_direction[pieces]
        inside = (block[halves] != GROUND) | (block[halves ^ 1] != GROUND)
        before, after = np.append(False, inside[:-1]), np.append(inside[1:], False)
        force = None  # The one that runs on from the last piece, perhaps across a hole.
        for number in inside.nonzero()[0].tolist():
            half, direction = int(halves[number]), directions[number]
            body = None if before[number] else self._holder(half, direction)
            if body is not None or force is None or _bends(directions[number - 1], direction):
                self._release(force)
                force = self._new_force(bar)
                self._end(force, body, half, direction)
            force = self._add_piece(bar, half, direction, force)
            body = None if after[number] else self._holder(half ^ 1, -direction)
            if body is not None:
                self._end(force, body, half ^ 1, -direction)
                force = None
        self._release(force)

    def _new_force(self, bar: int) -> int:
        steel = self.structure.bars[bar]
        self.limits.append(np.array(yield_strengths(steel)) * steel.area)
        return len(self.limits) - 1

    def _release(self, force: int | None) -> None:
        if force is not None:
            self.zero.append(force)

    def _end(self, force: int, body: int | None, outward: int, direction: Floats) -> None:
        if body is None:
            self._release(force)
        else:
            point = self.layout.points[self.layout.tail[outward]]
            self.anchors.append(_Anchor(force, body, point, direction))

    def _holder(self, outward: int, direction: Floats) -> int | None:
        """The rigid body, or the ground, that anchors a bar at the tail of `outward`."""
        anchor = anchor_at(self.structure, self.layout, self.zoning.blocks.support, outward)
        if anchor is None:
            return None
        if anchor.support == NO_SUPPORT:
            return int(self.zoning.block[anchor.half])
        askew = abs(dot(direction, self.layout.direction[anchor.half >> 1])) > _STRAIGHT
        # A bar that meets its mirror image askew bends there.
        return None if askew and self.structure.line_supports[anchor.support].symmetry else GROUND

    def _add_piece(self, bar: int, half: int, direction: Floats, force: int) -> int:
        """Add the elements along a straight piece, and give the force at its end."""
        blocks = self.zoning.block[[half, half ^ 1]]
        soft, solid = self.zoning.yields[blocks], blocks != GROUND
        # On a face that can slip or fail, the bar may lie on either side, so it takes no bond.
        slips = self.is_face[half >> 1] or (soft.any() and (solid & ~soft).any())
        body = GROUND if slips or soft.any() else int(blocks.max())
        for edge, ends in self._edges_along(half, direction):
            rest = [force if slips else self._new_force(bar) for _ in range(self.degree)]
            self.elements.append(
                _Element(bar, ends, [force, *rest], NO_EDGE if slips else edge, body)
            )
            force = rest[-1]
        return force

    def _edges_along(self, half: int, direction: Floats) -> Iterator[tuple[int, Floats]]:
        """The mesh's edges along a piece, in order; or the piece itself if there are none."""
        mesh, edges = self.mesh, (self.wall_of_edge == half >> 1).nonzero()[0]
        if not len(edges):
            yield NO_EDGE, np.array(self.layout.ends(np.array(half)))
            return
        ends = mesh.points[mesh.sides[mesh.first_side[edges]]]
        reach = ends @ direction
        for place in reach.sum(axis=1).argsort():
            yield int(edges[place]), ends[place, reach[place].argsort()]


def _bends(before: Floats, after: Floats) -> bool:
    return bool(abs(cross(before, after)) > _STRAIGHT or dot(before, after) < 0)
