"""Triangles over the zones, with edges along all borders and bars."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pythoncdt as cdt
import shapely

from ubsolver._basics.arrays import Flags, Floats, Ints, components, cross, dot, norm
from ubsolver._blocks.partition import GROUND
from ubsolver._blocks.zoning import Zoning
from ubsolver._geometry.noding import node

NO_WALL = -1


@dataclass(frozen=True)
class Mesh:
    """Triangles run anticlockwise, and side k joins their corners k and k + 1.

    wall: for each side that lies on a border or a bar, the half-edge of the zoning's layout.
    pinned: which points are vertices of that layout, and so must stay where they are.
    """

    zoning: Zoning
    points: Floats
    triangles: Ints
    zone: Ints
    wall: Ints
    pinned: Flags

    @cached_property
    def sides(self) -> Ints:
        """Both points of each side, as (3·triangles, 2)."""
        return self.triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2)

    @cached_property
    def _edges(self) -> tuple[Ints, Ints]:
        key = self.sides.min(axis=1) * len(self.points) + self.sides.max(axis=1)
        _, first, edge = np.unique(key, return_index=True, return_inverse=True)
        return first, edge

    @property
    def edge(self) -> Ints:
        """The edge of each side."""
        return self._edges[1]

    @property
    def first_side(self) -> Ints:
        """A side of each edge, whose direction the edge takes."""
        return self._edges[0]

    @cached_property
    def areas(self) -> Floats:
        a, b, c = self.points[self.triangles].transpose(1, 0, 2)
        return cross(b - a, c - a) / 2

    @cached_property
    def lengths(self) -> Floats:
        return norm(np.subtract(*self.points[self.sides].transpose(1, 0, 2)))

    @cached_property
    def shapes(self) -> Floats:
        """Each triangle's least height over its longest side."""
        return 2 * self.areas / self.lengths.reshape(-1, 3).max(axis=1) ** 2

    @cached_property
    def sizes(self) -> Floats:
        """The shortest edge at each point."""
        found = np.full(len(self.points), np.inf)
        np.minimum.at(found, self.sides, self.lengths[:, None])
        return found

    @cached_property
    def freedoms(self) -> Floats:
        """The directions, as columns, in which each point may move: two, one along a wall, or
        none.
        """
        wall = self.wall.ravel()
        axes = np.tile(np.eye(2), (len(self.points), 1, 1))
        along = self.zoning.layout.direction[wall[wall != NO_WALL] >> 1]
        axes[self.sides[wall != NO_WALL]] = np.stack([along, 0 * along], axis=2)[:, None]
        axes[self.pinned] = 0
        return axes

    def moved(self, move: Floats) -> "Mesh":
        """With the points moved, less far where a triangle would all but vanish."""
        move = move.copy()
        for shrink in (0.5, 0.5, 0.5, 0.5, *[0.0] * len(self.points)):
            mesh = replace(self, points=self.points + move)
            crushed = (mesh.areas < 0.2 * self.areas) | (
                mesh.shapes < np.minimum(self.shapes, 5e-4) * 0.99
            )
            crushed |= (
                (
                    mesh.lengths
                    < np.minimum(
                        self.lengths * 0.99, 200 * self.zoning.structure.outlines.tolerance
                    )
                )
                .reshape(-1, 3)
                .any(axis=1)
            )
            if not crushed.any():
                break
            move[self.triangles[crushed]] *= shrink
        return mesh

    def split(self, priority: Floats) -> "Mesh":
        """Halve edges, each towards the corners opposite, so the old mesh stays within the new.

        Edges with a priority above zero are taken from the highest down, but only one in a
        triangle.
        """
        own = self.edge.reshape(-1, 3)
        neighbours = np.full((len(priority), 2), len(own))
        neighbours[self.edge, (np.arange(len(self.edge)) != self.first_side[self.edge]) * 1] = (
            np.arange(len(self.edge)) // 3
        )
        busy, chosen = np.zeros(len(own) + 1, dtype=bool), np.zeros(len(priority), dtype=bool)
        for edge in np.argsort(-priority, kind="stable")[: np.count_nonzero(priority > 0)]:
            if not busy[neighbours[edge]].any():
                chosen[edge] = busy[neighbours[edge]] = True
                busy[-1] = False
        middle = chosen.cumsum() - 1 + len(self.points)
        triangle, side = chosen[own].nonzero()
        turned = (side[:, None] + np.arange(3)) % 3
        (a, b, c), (ab, bc, ca) = (
            table[triangle[:, None], turned].T for table in (self.triangles, self.wall)
        )
        new, inner, whole = middle[own[triangle, side]], 0 * a + NO_WALL, ~busy[:-1]
        return Mesh(
            self.zoning,
            np.vstack([self.points, self.points[self.sides[self.first_side[chosen]]].mean(axis=1)]),
            np.vstack(
                [self.triangles[whole], np.column_stack([a, new, c]), np.column_stack([new, b, c])]
            ),
            np.concatenate([self.zone[whole], self.zone[triangle], self.zone[triangle]]),
            np.vstack(
                [
                    self.wall[whole],
                    np.column_stack([ab, inner, ca]),
                    np.column_stack([ab, bc, inner]),
                ]
            ),
            np.concatenate([self.pinned, np.zeros(chosen.sum(), dtype=bool)]),
        )


def walls_of(zoning: Zoning) -> Ints:
    """The edges of the zoning's layout that a mesh must follow."""
    layout = zoning.layout
    edges = np.union1d(
        zoning.border, layout.trace_half[layout.traced(0, len(zoning.structure.bars))] >> 1
    )
    return edges[
        zoning.yields[zoning.block[2 * edges]] | zoning.yields[zoning.block[2 * edges + 1]]
    ]


def triangulate(zoning: Zoning, guides: Floats, spacing: float) -> Mesh:
    """A constrained Delaunay mesh along the walls and the `guides`, with points about `spacing`
    apart.
    """
    layout, walls = zoning.layout, walls_of(zoning)
    outline = np.stack(layout.ends(2 * walls), axis=1)
    points, start, end, segment = node(
        np.concatenate([outline, guides]), zoning.structure.outlines.tolerance
    )
    order = np.sort(
        np.unique(np.minimum(start, end) * len(points) + np.maximum(start, end), return_index=True)[
            1
        ]
    )
    start, end, segment = start[order], end[order], segment[order]
    on_wall = segment < len(walls)
    pinned = np.zeros(len(points), dtype=bool)
    pinned[
        shapely.STRtree(shapely.points(points)).query_nearest(
            shapely.points(outline.reshape(-1, 2)), all_matches=False
        )[1]
    ] = True
    for vertex in (start[on_wall], end[on_wall]):  # Noding may have bent a wall by a hair.
        origin, along = outline[segment[on_wall], 0], layout.direction[walls[segment[on_wall]]]
        loose = ~pinned[vertex]
        points[vertex[loose]] = (origin + dot(points[vertex] - origin, along)[:, None] * along)[
            loose
        ]

    parts = np.round(norm(points[end] - points[start]) / spacing).clip(min=1).astype(int)
    piece = np.repeat(np.arange(len(parts)), parts)
    place = np.arange(len(piece)) - (parts.cumsum() - parts)[piece]
    inner = place > 0
    added = (
        points[start[piece]]
        + (place / parts[piece])[:, None] * (points[end] - points[start])[piece]
    )
    tail = np.where(inner, inner.cumsum() - 1 + len(points), start[piece])
    head = np.where(place == parts[piece] - 1, end[piece], np.roll(tail, -1))
    lines = shapely.multilinestrings(
        shapely.linestrings(np.stack([points[start], points[end]], axis=1))
    )
    shapely.prepare(lines)
    grid = np.vstack([zoning.lattice(zone, spacing) for zone in zoning.zones])
    grid = grid[~shapely.dwithin(lines, shapely.points(grid), 0.45 * spacing)]
    points = np.vstack([points, added[inner], grid])

    mesher = cdt.Triangulation(
        cdt.VertexInsertionOrder.AUTO, cdt.IntersectingConstraintEdges.NOT_ALLOWED, 0.0
    )
    mesher.insert_vertices(np.ascontiguousarray(points))
    mesher.insert_edges(np.ascontiguousarray(np.column_stack([tail, head]), dtype=np.uintc))
    mesher.erase_super_triangle()
    triangles = mesher.triangles_array()["vertices"].astype(int)

    own = on_wall[piece]
    half = 2 * walls[segment[piece[own]]]
    along_wall = dict(
        zip(zip(tail[own].tolist(), head[own].tolist(), strict=True), half.tolist(), strict=True)
    )
    along_wall |= {(b, a): number + 1 for (a, b), number in along_wall.items()}
    sides = triangles[:, [[0, 1], [1, 2], [2, 0]]].reshape(-1, 2).tolist()
    wall = np.array([along_wall.get((a, b), NO_WALL) for a, b in sides])
    everything = Mesh(zoning, points, triangles, np.zeros(0), wall, pinned)
    open_sides = (wall == NO_WALL).nonzero()[0]
    group = components(
        len(triangles), open_sides // 3, everything.first_side[everything.edge[open_sides]] // 3
    )
    block = np.full(len(triangles), GROUND)
    block[group[(wall != NO_WALL).nonzero()[0] // 3]] = zoning.block[wall[wall != NO_WALL]]
    kept = zoning.yields[block[group]]
    used, triangles = np.unique(triangles[kept], return_inverse=True)
    pinned = np.pad(pinned, (0, len(points) - len(pinned)))
    return Mesh(
        zoning,
        points[used],
        triangles.reshape(-1, 3),
        block[group][kept],
        wall.reshape(-1, 3)[kept],
        pinned[used],
    )


def without_triangles(zoning: Zoning) -> Mesh:
    """The mesh of a model that is all rigid."""
    none = np.zeros((0, 3), dtype=int)
    return Mesh(zoning, np.zeros((0, 2)), none, none[:, 0], none, np.zeros(0, dtype=bool))
