"""The nodes of a mechanism, and the ways in which they may move."""

import numpy as np
import shapely

from ubsolver._basics.arrays import Floats, Ints, dot, norm, unit
from ubsolver._blocks.programme import Formulation
from ubsolver._geometry.layout import VOID
from ubsolver._model.zones import zone_borders

_CLEARANCE = 20  # In tolerances: how near a node may come to a bar that it must not cross.
_BENT = 1e-12  # The squared angle between guides from which they make a corner.


class Joints:
    """The ends of a mechanism's lines, and how each may move.

    A node moves by axes[node] @ d, where d has `freedoms[node]` entries: two inside a zone, one
    along a border or a bar, and none at a corner or on an existing crack.
    """

    def __init__(self, formulation: Formulation) -> None:
        blocks, lines = formulation.kinematics.partition, formulation.lines
        structure, layout = blocks.structure, blocks.layout
        ends = np.array([(chain[0], chain[-1]) for chain in lines.vertices], dtype=int).reshape(
            -1, 2
        )
        self.vertex, index = np.unique(ends, return_inverse=True)
        self.of_line = index.reshape(-1, 2)
        self.points = layout.points[self.vertex]
        self.shortest = np.full(len(self.points), np.inf)
        np.minimum.at(
            self.shortest, self.of_line, norm(lines.ends[:, 1] - lines.ends[:, 0])[:, None]
        )

        guides = zone_borders(structure, layout)
        on_bar = structure.bar_halves(layout) >> 1
        guides[
            on_bar[np.maximum(layout.region[2 * on_bar], layout.region[2 * on_bar + 1]) != VOID]
        ] = True
        guide = guides.nonzero()[0]
        products = layout.direction[guide, :, None] * layout.direction[guide, None]
        spread = np.zeros((len(layout.points), 2, 2))
        for side in (0, 1):
            np.add.at(spread, layout.tail[2 * guide + side], products)
        values, self.axes = np.linalg.eigh(-spread[self.vertex])
        self.freedoms = 2 - np.count_nonzero(values < -_BENT, axis=1)

        base = structure.layout
        marks = [
            base.ends(base.trace_half[base.traced(line)][[0, -1]])
            for line in range(len(structure.bars), len(structure.lines))
        ]
        pinned = [np.array([first[0], last[1]]) for first, last in marks]
        pinned += list(lines.ends[lines.is_crack])
        if pinned:
            near = shapely.STRtree(shapely.points(np.vstack(pinned))).query(
                shapely.points(self.points), "dwithin", structure.outlines.tolerance
            )
            self.freedoms[near[0]] = 0
        self._walls = [
            (np.stack(base.ends(2 * zone_borders(structure, base).nonzero()[0]), axis=1), 0.0),
            (
                np.stack(base.ends(structure.bar_halves(base)), axis=1),
                _CLEARANCE * structure.outlines.tolerance,
            ),
        ]
        self._tolerance = structure.outlines.tolerance

    def fences(self, reach: Floats) -> tuple[Ints, Floats, Floats]:
        """Limits (node, direction, distance) that keep nodes from crossing borders and bars."""
        found = []
        for segments, clearance in self._walls:
            tree = shapely.STRtree(shapely.linestrings(segments) if len(segments) else [])
            node, wall = tree.query(shapely.points(self.points), "dwithin", reach + clearance)
            start, step = segments[wall, 0], segments[wall, 1] - segments[wall, 0]
            share = (dot(self.points[node] - start, step) / dot(step, step)).clip(0, 1)
            towards = start + share[:, None] * step - self.points[node]
            apart = (norm(towards) > self._tolerance) & (self.freedoms[node] > 0)
            found.append(
                (node[apart], unit(towards[apart]), (norm(towards[apart]) - clearance).clip(min=0))
            )
        node, direction, distance = map(np.concatenate, zip(*found, strict=True))
        return node, direction, distance
