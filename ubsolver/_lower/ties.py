"""Divides the bars into elements that follow a mesh, and says where force may enter them."""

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


class Ties(NamedTuple):
    """Elements, with `forces` numbering their three coefficients; NO_VARIABLE is a force of zero.

    An element is bonded to the mesh's `edge`, or to the rigid `body`, or carries one force from end
    to end. Row i of `anchors` is (force, body), with the point and the direction of its pull.
    """

    bar: Ints
    ends: Floats
    forces: Ints
    edge: Ints
    body: Ints
    limits: Floats
    anchors: Ints
    anchor_point: Floats
    anchor_direction: Floats


def ties_of(mesh: Mesh) -> Ties:
    """Bounded stresses cannot hold a point force. So a bar's force is zero at a bend, and at an end
    unless a rigid body or a support anchors it there.
    """
    zoning, structure, layout = mesh.zoning, mesh.zoning.structure, mesh.zoning.layout
    is_face = interface_edges(structure, layout) | (zoning.blocks.support != NO_SUPPORT)
    edge_wall = mesh.wall.ravel()[mesh.first_side] >> 1
    limits: list[tuple[float, float]] = []
    rows, places, anchors, pulls = [], [], [], []

    def new_force(bar: int) -> int:
        tension, compression = yield_strengths(structure.bars[bar])
        limits.append((tension * structure.bars[bar].area, compression * structure.bars[bar].area))
        return len(limits) - 1

    def anchored(bar: int, outward: int, direction: Floats, force: int | None) -> int | None:
        """The force at the tail of `outward`, if something other than the concrete holds it."""
        anchor = anchor_at(structure, layout, zoning.blocks.support, outward)
        if anchor is None:
            return None
        if (
            anchor.support != NO_SUPPORT
            and structure.line_supports[anchor.support].symmetry
            and abs(dot(direction, layout.direction[anchor.half >> 1])) > 1e-7
        ):
            return None
        force = new_force(bar) if force is None else force
        anchors.append(
            (force, GROUND if anchor.support != NO_SUPPORT else zoning.block[anchor.half])
        )
        pulls.append((layout.points[layout.tail[outward]], direction))
        return force

    for bar in range(len(structure.bars)):
        pieces = layout.traced(bar)
        halves, directions = layout.trace_half[pieces], layout.trace_direction[pieces]
        blocks = np.column_stack([zoning.block[halves], zoning.block[halves ^ 1]])
        within = np.pad((blocks != GROUND).any(axis=1), 1)
        zero: list[int | None] = []
        force = None
        for number, (half, direction) in enumerate(zip(halves.tolist(), directions, strict=True)):
            if not within[number + 1]:
                continue
            held = None if within[number] else anchored(bar, half, direction, None)
            turns = number > 0 and (
                abs(cross(directions[number - 1], direction)) > 1e-7
                or dot(directions[number - 1], direction) < 0
            )
            if held is not None or force is None or turns:
                zero.append(force)
                force = new_force(bar) if held is None else held
                if held is None:
                    zero.append(force)
            soft, solid = zoning.yields[blocks[number]], blocks[number] != GROUND
            # On a face that can slip or fail, the bar may lie on either side, so it takes no bond.
            slips = is_face[half >> 1] or (soft.any() and (solid & ~soft).any())
            body = GROUND if slips or soft.any() else blocks[number].max()
            for edge, ends in _elements(
                mesh, (edge_wall == half >> 1).nonzero()[0], half, direction
            ):
                forces = (force, force, force) if slips else (force, new_force(bar), new_force(bar))
                rows.append((bar, *forces, NO_EDGE if slips else edge, body))
                places.append(ends)
                force = forces[2]
            if not within[number + 2] and anchored(bar, half ^ 1, -direction, force) is not None:
                force = None
        zero.append(force)
        for force in zero:
            if force is not None:
                limits[force] = (0.0, 0.0)

    table, bounds = np.array(rows, dtype=int).reshape(-1, 6), np.array(limits).reshape(-1, 2)
    used = bounds[:, 0] > 0
    column = np.where(used, used.cumsum() - 1, NO_VARIABLE)
    fixed, pull = np.array(anchors, dtype=int).reshape(-1, 2), np.array(pulls).reshape(-1, 2, 2)
    fixed[:, 0] = column[fixed[:, 0]]
    ends = np.array(places).reshape(-1, 2, 2)
    return Ties(
        table[:, 0],
        ends,
        column[table[:, 1:4]],
        table[:, 4],
        table[:, 5],
        bounds[used],
        fixed,
        pull[:, 0],
        pull[:, 1],
    )


def _elements(
    mesh: Mesh, edges: Ints, half: int, direction: Floats
) -> Iterator[tuple[int, Floats]]:
    """The mesh's edges along a piece of a bar, in order; or the piece itself if there are none."""
    if not len(edges):
        yield NO_EDGE, np.array(mesh.zoning.layout.ends(np.array(half)))
        return
    ends = mesh.points[mesh.sides[mesh.first_side[edges]]]
    reach = ends @ direction
    for place in reach.sum(axis=1).argsort():
        yield int(edges[place]), ends[place, reach[place].argsort()]
