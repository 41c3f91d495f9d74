"""Things in a model that are valid, but more likely a slip than meant."""

import math
from collections.abc import Iterator

import numpy as np
import shapely

from ubsolver._basics.arrays import cross, dot, norm
from ubsolver._basics.errors import point_text
from ubsolver._geometry.layout import VOID
from ubsolver._geometry.noding import nearby_pairs
from ubsolver._model.inputs import unusual
from ubsolver._model.parts import BodyLoad, PointLoad, Support
from ubsolver._model.structure import NO_SUPPORT, Structure

_SUSPECT_GAP = 100  # In tolerances.
_HEAVIEST = 5e-3  # N/mm³, or 200 times the weight of concrete.


def doubts(structure: Structure) -> list[str]:
    checks = (_narrow_gaps, _lone_supports, _bars, _stray_points, _weights, _units)
    return [text for check in checks for text in check(structure)]


def bends(structure: Structure) -> Iterator[str]:
    """Bends in material that yields, which only the search and the lower bound can undo."""
    layout = structure.layout
    yields = np.array([law is not None for law in structure.laws] + [False])
    for bar in range(len(structure.bars)):
        half, along = (
            table[layout.traced(bar)] for table in (layout.trace_half, layout.trace_direction)
        )
        soft = yields[layout.region[half]] | yields[layout.region[half ^ 1]]
        kinks = ((np.abs(cross(along[:-1], along[1:])) > 1e-7) & soft[:-1] & soft[1:]).nonzero()[0]
        if len(kinks):
            yield (
                f"{structure.bar_name(bar)} bends at"
                f" {point_text(layout.points[layout.tail[half[kinks[0] + 1]]] + structure.origin)}."
                " Concrete cannot hold that point force, so the search may pull the"
                " bend out and the"
                " lower bound gives the bar no force there. Put the bend in a small rigid region."
            )


def _narrow_gaps(structure: Structure) -> Iterator[str]:
    """Regions that all but touch: such a gap silently takes away a contact."""
    layout = structure.layout
    outside = layout.region == VOID
    half = (~outside & outside[np.arange(len(outside)) ^ 1]).nonzero()[0]
    start, end = layout.ends(half)
    reach = _SUSPECT_GAP * structure.outlines.tolerance
    i, j = nearby_pairs(start, end, reach)
    step, region, middle = (end - start)[i], layout.region[half], (start + end)[j] / 2
    share, gap = (
        dot(middle - start[i], step) / dot(step, step),
        cross(middle - start[i], step) / norm(step),
    )
    facing = (share > 0) & (share < 1) & (gap > 0) & (gap < reach) & (region[i] != region[j])
    for k in {frozenset((region[i[k]], region[j[k]])): k for k in facing.nonzero()[0]}.values():
        yield (
            f"{structure.pair_name(region[i[k]], region[j[k]])} are {gap[k]:.2g} mm apart near"
            f" {point_text(middle[k] + structure.origin)}, so they do not touch there. Close the"
            " gap if they should."
        )


def _lone_supports(structure: Structure) -> Iterator[str]:
    layout = structure.layout
    sides = layout.region.reshape(-1, 2)
    joined = set(sides[(sides[:, 0] != sides[:, 1]) & (sides != VOID).all(axis=1)].ravel().tolist())
    joined |= set(layout.region[structure.bar_halves(layout)].tolist())
    for number, region in enumerate(structure.regions):
        if number not in joined and len(structure.regions) > 1:
            yield f'region "{region.name}" touches no other, so it holds nothing. Close any gap.'


def _bars(structure: Structure) -> Iterator[str]:
    layout, pieces = structure.layout, structure.layout.traced(0, len(structure.bars))
    half = layout.trace_half[pieces]
    rigid = np.array([law is None for law in structure.laws] + [False])
    left, right = layout.region[half], layout.region[half ^ 1]
    along = (rigid[left] != rigid[right]) & (np.minimum(left, right) != VOID)
    along |= structure.supported_edges(layout)[half >> 1] != NO_SUPPORT
    for bar in dict.fromkeys(layout.trace_line[pieces][along].tolist()):
        yield (
            f"{structure.bar_name(bar)} runs along a support or a rigid region, and is not"
            " anchored by that. To anchor it, end it on the face or run it through."
        )
    for number, part in enumerate(structure.bars):
        if part.path.length < 0.01 * structure.size:
            yield (
                f"{structure.bar_name(number)} is only {part.path.length:.3g} mm long."
                " Points are in mm."
            )


def _stray_points(structure: Structure) -> Iterator[str]:
    """Where a region can turn, a point that misses it puts a moment on it."""
    held = {s.region for s in structure.supports if isinstance(s, Support) and "rotation" in s.fix}
    for kind, parts in (("support", structure.supports), ("load", structure.loads)):
        for number, part in enumerate(parts, 1):
            if isinstance(part, Support | PointLoad) and part.at and part.region not in held:
                shape = structure.regions[structure.index[part.region]].polygon
                if not shape.dwithin(shapely.Point(part.at), shape.length / 4):
                    yield (
                        f"{kind} {number} acts at {point_text(part.at)}, far from its region"
                        f' "{part.region}". Points are in mm.'
                    )


def _weights(structure: Structure) -> Iterator[str]:
    others = any(not (load.dead or isinstance(load, BodyLoad)) for load in structure.loads)
    for number, load in enumerate(structure.loads, 1):
        if isinstance(load, BodyLoad) and others and not load.dead:
            yield (
                f"load {number} is a weight that grows with the load factor. If it should not,"
                " make it dead."
            )
        if isinstance(load, BodyLoad) and math.hypot(*load.body_force) > _HEAVIEST:
            yield (
                f"the body force of load {number} looks like the wrong unit: it is read in"
                " N/mm3, in which concrete weighs 25e-6."
            )


def _units(structure: Structure) -> Iterator[str]:
    parts = [
        part for region in structure.regions for part in (region, region.material, *region.smeared)
    ]
    every = [*parts, *structure.bars, *structure.interfaces.values()]
    yield from dict.fromkeys(text for part in every for text in unusual(part))
    if structure.size < 20 and structure.thickness.max() > structure.size:
        yield f"the model is only about {structure.size:.2g} mm across. Points are in mm."
