"""A model's parts resolved against each other and its geometry. Every solver starts from here."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import pairwise

import networkx as nx
import numpy as np
import shapely
from shapely import LineString

from ubsolver._basics import limits
from ubsolver._basics.arrays import Floats, Ints, norm
from ubsolver._basics.errors import InputError, point_text, refuse_over, suggest
from ubsolver._geometry.layout import VOID, Layout, OverlapError, lay_out, outlines_of
from ubsolver._model.parts import (
    Bar,
    BodyLoad,
    Interface,
    LineLoad,
    LineSupport,
    Load,
    PointLoad,
    Region,
    Support,
)

NO_SUPPORT = -1


class Structure:
    """Regions are numbered in the model's order.

    Every layout traces the bars first, then the line supports, then the line loads.
    """

    def __init__(
        self,
        regions: Sequence[Region],
        interfaces: Sequence[Interface],
        bars: Sequence[Bar],
        supports: Sequence[Support | LineSupport],
        loads: Sequence[Load],
    ) -> None:
        if not regions:
            raise InputError("the model has no regions.")
        refuse_over(limits.REGIONS, len(regions), "regions")
        count = len(interfaces) + len(bars) + len(supports) + len(loads)
        refuse_over(limits.PARTS, count, "interfaces, bars, supports and loads")
        self.regions, self.bars, self.supports, self.loads = regions, bars, supports, loads
        self.index = {region.name: number for number, region in enumerate(regions)}
        if len(self.index) < len(regions):
            name = Counter(region.name for region in regions).most_common(1)[0][0]
            raise InputError(f'two regions are named "{name}". Give each its own name.')

        materials = {id(region.material): region.material for region in regions}
        laws = {key: material.law() for key, material in materials.items()}
        self.laws = [laws[id(region.material)] for region in regions]
        self.thickness = np.array([region.thickness for region in regions])
        self.interfaces: dict[tuple[int, int], Interface] = {}
        for number, interface in enumerate(interfaces, 1):
            a, b = (self._find(name, f"interface {number}") for name in interface.between)
            if (a, b) in self.interfaces:
                raise InputError(f"{self.pair_name(a, b)} have two interfaces. Keep one.")
            self.interfaces[a, b] = self.interfaces[b, a] = interface

        self.line_supports = [part for part in supports if isinstance(part, LineSupport)]
        self.line_loads = [part for part in loads if isinstance(part, LineLoad)]
        self.lines = [bar.path for bar in bars]
        self.lines += [part.line for part in self.line_supports]
        self.lines += [part.line for part in self.line_loads]
        polygons = [region.polygon for region in regions]
        count = int(shapely.get_num_coordinates(polygons + self.lines).sum())
        refuse_over(limits.VERTICES, count, "points")
        self.outlines = outlines_of(polygons)
        self.origin, self.size = self.outlines.origin, self.outlines.size

    def lay_out(self, lines: Sequence[LineString] = ()) -> Layout:
        return lay_out(self.outlines, [*self.lines, *lines])

    @cached_property
    def layout(self) -> Layout:
        try:
            return self.lay_out()
        except OverlapError:
            raise InputError(self._overlap()) from None

    def local(self, point: tuple[float, float] | None, region: str) -> Floats:
        """A point relative to the origin; by default the region's centroid."""
        if point is not None:
            return np.array(point) - self.origin
        polygon = self.regions[self.index[region]].polygon
        return shapely.get_coordinates(polygon.centroid)[0] - self.origin

    def bar_halves(self, layout: Layout) -> Ints:
        """The half-edges that the bars run along, in order."""
        return layout.trace_half[layout.traced(0, len(self.bars))]

    def supported_edges(self, layout: Layout) -> Ints:
        """For each edge, the number of its line support."""
        support = np.full(len(layout.span), NO_SUPPORT)
        if self.line_supports:
            pieces = layout.traced(len(self.bars), len(self.line_supports))
            support[layout.trace_half[pieces] >> 1] = layout.trace_line[pieces] - len(self.bars)
        return support

    def loaded_edges(self, layout: Layout) -> Iterator[tuple[LineLoad, Ints]]:
        """Each line load, with the half-edges of the material that it acts on."""
        for line, load in enumerate(self.line_loads, len(self.bars) + len(self.line_supports)):
            half = layout.trace_half[layout.traced(line)]
            yield load, half ^ (layout.region[half] == VOID)

    @cached_property
    def live_force(self) -> float:
        """The sizes of all live forces, summed, in N."""
        return self._force(dead=False)

    @cached_property
    def dead_force(self) -> float:
        return self._force(dead=True)

    def _force(self, *, dead: bool) -> float:
        total = 0.0
        for load in self.loads:
            if isinstance(load, PointLoad) and load.dead == dead:
                total += math.hypot(*load.force) + abs(load.moment) / self.size
            elif isinstance(load, BodyLoad) and load.dead == dead:
                region = self.regions[self.index[load.region]]
                total += math.hypot(*load.body_force) * region.polygon.area * region.thickness
        for load, half in self.loaded_edges(self.layout):
            if load.dead == dead:
                start, end = self.layout.ends(half)
                area = norm(end - start) @ self.thickness[self.layout.region[half]]
                total += math.hypot(*load.traction) * float(area)
        return total

    def bar_name(self, number: int) -> str:
        return self.bars[number].name or f"bar {number + 1}"

    def check(self) -> None:
        """Raise InputError unless the parts make one supported, loaded structure."""
        present = set(self.layout.region.tolist())
        for number, region in enumerate(self.regions):
            if number not in present:
                raise InputError(
                    f'region "{region.name}" is nowhere wider than the tolerance of'
                    f" {self.outlines.tolerance:.2g} mm. Widen or remove it."
                )
        contacts = nx.Graph()
        contacts.add_nodes_from(range(len(self.regions)))
        sides = set(map(tuple, self.layout.region.reshape(-1, 2).tolist()))
        contacts.add_edges_from(pair for pair in sides if VOID not in pair)
        for a, b in self.interfaces:
            if a < b and not contacts.has_edge(a, b):
                raise InputError(
                    f"{self.pair_name(a, b)} have an interface but share no edge. Move them so that"
                    " they touch, or remove the interface."
                )
        for number in range(len(self.bars)):
            contacts.add_edges_from(pairwise(self._regions_along(number)))
        self._check_loads()
        self._check_supports(contacts)

    def _find(self, name: str, user: str) -> int:
        if name not in self.index:
            raise InputError(
                f'{user} names an unknown region "{name}". {suggest(name, self.index)}'
            )
        return self.index[name]

    def pair_name(self, a: int, b: int) -> str:
        return f'regions "{self.regions[a].name}" and "{self.regions[b].name}"'

    def _overlap(self) -> str:
        polygons = shapely.make_valid([region.polygon for region in self.regions])
        first, second = shapely.STRtree(polygons).query(polygons, predicate="intersects")
        first, second = first[first < second], second[first < second]
        common = shapely.intersection(polygons[first], polygons[second])
        if len(common) and (area := shapely.area(common)).max() > 0:
            worst = area.argmax()
            place = point_text(shapely.get_coordinates(common[worst].point_on_surface())[0])
            size = f"{area[worst]:,.0f}" if area[worst] >= 10 else f"{area[worst]:.2g}"
            return (
                f"{self.pair_name(first[worst], second[worst])} overlap by {size} mm² near {place}."
                " Move them so that they only touch."
            )
        faulty = [f'"{region.name}"' for region in self.regions if not region.polygon.is_valid]
        return (
            f"the outline of region {', '.join(faulty)} crosses itself. List its points in order."
        )

    def _regions_along(self, bar: int) -> list[int]:
        layout = self.layout
        pieces = layout.traced(bar)
        half = layout.trace_half[pieces]
        region = np.maximum(layout.region[half], layout.region[half ^ 1]).tolist()
        within = [number for number, found in enumerate(region) if found != VOID]
        if not within:
            raise InputError(f"{self.bar_name(bar)} misses the structure. Check its path.")
        for a, b in pairwise(within):
            if b > a + 1:
                direction = layout.trace_direction[pieces][a : b + 1]
                if np.abs(direction - direction[0]).max() > 1e-6:
                    raise InputError(
                        f"{self.bar_name(bar)} bends outside the structure, where nothing holds"
                        " the bend. Move the bend inside."
                    )
        return [region[number] for number in within]

    def _boundary_regions(self, line: int, user: str) -> list[int]:
        half = self.layout.trace_half[self.layout.traced(line)]
        left, right = self.layout.region[half], self.layout.region[half ^ 1]
        off = ((left == VOID) == (right == VOID)).nonzero()[0]
        if len(off) or not len(half):
            fault = "is too short to see"
            if len(off):
                start, end = self.layout.ends(half[off[0]])
                fault = "misses the structure" if left[off[0]] == VOID else "runs inside it"
                fault += f" near {point_text((start + end) / 2 + self.origin)}"
            raise InputError(
                f"the line of {user} must lie on the structure's boundary, but {fault}."
            )
        return list(np.maximum(left, right).tolist())

    def rigid_region(self, name: str, user: str, remedy: str) -> int:
        number = self._find(name, user)
        if self.laws[number] is not None:
            raise InputError(f'{user} acts on region "{name}", which is not rigid. {remedy}')
        return number

    def _check_loads(self) -> None:
        line = len(self.bars) + len(self.line_supports)
        for number, load in enumerate(self.loads, 1):
            if isinstance(load, LineLoad):
                self._boundary_regions(line, f"load {number}")
                line += 1
            elif isinstance(load, PointLoad):
                remedy = "Put the force on a rigid plate, or give a line and a traction."
                self.rigid_region(load.region, f"load {number}", remedy)
            else:
                self._find(load.region, f"load {number}")
        if self.live_force == 0:
            raise InputError(
                "the model has no live load for the load factor to multiply. Add a load that is"
                " not zero and not dead."
            )

    def _check_supports(self, contacts: nx.Graph) -> None:
        held, line = set(), len(self.bars)
        symmetric: dict[int, bool] = {}
        for number, support in enumerate(self.supports, 1):
            if isinstance(support, Support):
                remedy = "Hold a rigid plate, or give a line on the boundary."
                held.add(self.rigid_region(support.region, f"support {number}", remedy))
                continue
            held.update(self._boundary_regions(line, f"support {number}"))
            for half in self.layout.trace_half[self.layout.traced(line)].tolist():
                if symmetric.setdefault(half >> 1, support.symmetry) != support.symmetry:
                    raise InputError(
                        f"support {number} overlaps another, and only one of them is a plane of"
                        " symmetry. Shorten one."
                    )
            line += 1
        if not held:
            raise InputError("the model has no supports, so all of it is floating. Add one.")
        for part in nx.connected_components(contacts):
            if not part & held:
                names = ", ".join(f'"{self.regions[number].name}"' for number in sorted(part)[:5])
                raise InputError(
                    f"region {names} is floating: no shared edge or bar joins it to a support."
                    " Move it into contact, or support it."
                )
