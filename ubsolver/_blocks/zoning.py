"""The structure as rigid bodies and zones that can yield: what the search and the lower bound
both start from.
"""

import math
from functools import cached_property

import numpy as np
import shapely

from ubsolver._basics.arrays import Flags, Floats, Ints, norm
from ubsolver._blocks.kinematics import Kinematics
from ubsolver._blocks.partition import Partition, partition
from ubsolver._geometry.layout import VOID
from ubsolver._model.mechanism import Mechanism
from ubsolver._model.structure import NO_SUPPORT, Structure
from ubsolver._model.zones import interface_edges, zone_borders

# In tolerances: enough that no line along a border counts as inside, wherever noding has left it.
_INSET = 3
# A lattice with more points belongs to a thin zone in a large box, whose borders have enough.
_LARGEST_LATTICE = 4e6


class Zoning:
    """Cutting along every border makes each zone and each rigid body one block. The block solver's
    own rules then give the laws on the borders, the supports and the bars' anchorage.

    block is per half-edge of the layout; region and yields are per block. zones lists the blocks
    that yield, and border the edges between blocks.
    """

    def __init__(self, structure: Structure) -> None:
        self.structure = structure
        self.blocks = self._cut_along(zone_borders(structure, structure.layout))
        layout = self.blocks.layout
        if np.any(
            interface_edges(structure, layout) & (self.blocks.block[::2] == self.blocks.block[1::2])
        ):
            # An interface that ends inside a zone would be lost, so the regions stay apart.
            self.blocks = self._cut_along(
                structure.layout.region[::2] != structure.layout.region[1::2]
            )
        self.layout, self.block = self.blocks.layout, self.blocks.block
        self.kinematics = Kinematics(self.blocks, rotations=True)
        self.region = np.empty(self.blocks.count + 1, dtype=int)
        self.region[self.block] = self.layout.region
        self.yields: Flags = np.array([law is not None for law in structure.laws] + [False])[
            self.region
        ]
        self.zones: list[int] = self.yields.nonzero()[0].tolist()
        self.border: Ints = (self.block[::2] != self.block[1::2]).nonzero()[0]

    def _cut_along(self, edges: Flags) -> Partition:
        layout = self.structure.layout
        inner = np.minimum(layout.region[::2], layout.region[1::2]) != VOID
        half = (
            2
            * (edges & (inner | (self.structure.supported_edges(layout) != NO_SUPPORT))).nonzero()[
                0
            ]
        )
        cuts = np.stack(layout.ends(half), axis=1) + self.structure.origin
        return partition(
            self.structure, Mechanism("zones", cuts=shapely.linestrings(cuts) if len(cuts) else ())
        )

    @cached_property
    def shapes(self) -> dict[int, shapely.Polygon]:
        """Each zone, shrunk a hair so that lines along its border do not count as inside."""
        inset = -_INSET * self.structure.outlines.tolerance
        shapes = {
            zone: self.blocks.polygons[zone].buffer(inset, join_style="mitre")
            for zone in self.zones
        }
        shapely.prepare(list(shapes.values()))
        return shapes

    def spacing(self, count: float) -> float:
        """The spacing at which the zones and their borders take about `count` nodes."""
        area = sum(self.blocks.polygons[zone].area for zone in self.zones)
        rim = sum(self.blocks.polygons[zone].length for zone in self.zones) / 2
        return (rim + math.sqrt(rim**2 + 4 * area * count)) / (2 * count) or self.structure.size

    def lattice(self, zone: int, spacing: float) -> Floats:
        """A square grid over a zone, aligned with it, so that turning the model changes little."""
        corners = shapely.get_coordinates(shapely.oriented_envelope(self.blocks.polygons[zone]))
        first, second = corners[[1, 3]] - corners[0]
        a, b = (
            np.linspace(0, 1, max(round(float(norm(side)) / spacing), 1) + 1)
            for side in (first, second)
        )
        if len(a) * len(b) > _LARGEST_LATTICE:
            return np.zeros((0, 2))
        return (corners[0] + a[:, None, None] * first + b[:, None] * second).reshape(-1, 2)
