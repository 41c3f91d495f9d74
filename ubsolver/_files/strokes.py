"""Joins the curves of a drawing into the lines and outlines that a reader sees in them."""

from collections import Counter, defaultdict
from functools import reduce
from itertools import combinations, pairwise

import numpy as np
import shapely

from ubsolver._basics.arrays import Floats, cross, norm, unit
from ubsolver._basics.errors import InputError, point_text
from ubsolver._geometry.noding import clusters

# Ends this many mm apart were meant to meet. No print shows such a gap.
GAP = 0.1
# Points this share of the layer's size apart are one.
_ROUNDING = 1e-6
# Where three or more ends meet, two run on if they turn by less than this many radians.
_STRAIGHT_ON = 0.02
# In mm: two sets of chords of one curve lie nearer than this.
_SAME_CURVE = 1.5

Point = tuple[float, float]
Stroke = list[Point]


def tidied(curves: list[Floats]) -> list[Stroke]:
    """With small gaps closed, and without what has no length or is drawn twice."""
    points = np.vstack(curves)
    tolerance = _ROUNDING * float(np.ptp(points, axis=0).max())
    if not np.isfinite(points).all() or np.ptp(points[:, 2]) > tolerance:
        raise InputError("it must lie in a plane parallel to x and y.")
    points = points[clusters(points[:, :2], tolerance), :2]
    parts = np.split(points, np.cumsum([len(curve) for curve in curves[:-1]], dtype=int))
    strokes = _closed_up([own for own in map(_without_repeats, parts) if len(own) > 1])
    seen: set[frozenset[Point]] = set()
    kept = set()
    for number in sorted(range(len(strokes)), key=lambda number: -len(strokes[number])):
        steps = set(map(frozenset, pairwise(strokes[number])))
        if not steps <= seen:
            kept.add(number)
        seen |= steps
    return [strokes[number] for number in sorted(kept)]


def _without_repeats(points: Floats) -> Floats:
    return points[np.append(True, np.diff(points, axis=0).any(axis=1))[: len(points)]]


def _closed_up(curves: list[Floats]) -> list[Stroke]:
    """Two ends meet where their sides do, so that neither side turns. Others meet at the first."""
    if not curves:
        return []
    ends = np.array([curve[[0, -1]] for curve in curves]).reshape(-1, 2)
    along = unit(ends - np.array([curve[[1, -2]] for curve in curves]).reshape(-1, 2))
    # Curves that are shorter than a gap, as in a fine outline, must not draw together.
    long = np.repeat([norm(np.diff(curve, axis=0)).sum() > 2 * GAP for curve in curves], 2)
    groups = defaultdict(list)
    for end, group in zip(
        long.nonzero()[0], clusters(ends[long], GAP) if long.any() else (), strict=True
    ):
        groups[group].append(end)
    for first, *others in groups.values():
        place = ends[first]
        if len(others) == 1 and abs(sine := cross(along[first], along[others[0]])) > _STRAIGHT_ON:
            reach = cross(ends[others[0]] - place, along[others[0]]) / sine
            place = place + reach * along[first] * (abs(reach) <= 2 * GAP)
        ends[[first, *others]] = place
    curves = [
        np.vstack([a, curve[1:-1], b])
        for curve, (a, b) in zip(curves, ends.reshape(-1, 2, 2), strict=True)
    ]
    return [list(map(tuple, own.tolist())) for own in map(_without_repeats, curves) if len(own) > 1]


def joined(strokes: list[Stroke]) -> list[shapely.LineString]:
    """Each stroke stays whole. Two that meet end to end run on; of more, those that are in line."""
    at: dict[Point, list[int]] = defaultdict(list)
    for number, stroke in enumerate(strokes):
        if stroke[0] != stroke[-1]:
            at[stroke[0]].append(2 * number)
            at[stroke[-1]].append(2 * number + 1)

    def leaving(end: int) -> Stroke:
        return strokes[end >> 1][:: -1 if end & 1 else 1]

    def turn(a: int, b: int) -> float:
        first, second = (unit(np.subtract(leaving(end)[0], leaving(end)[1])) for end in (a, b))
        return float(norm(first + second))

    onward: dict[int, int] = {}
    for ends in at.values():
        for a, b in combinations(ends, 2):
            if not (a in onward or b in onward) and (len(ends) == 2 or turn(a, b) < _STRAIGHT_ON):
                onward[a], onward[b] = b, a
    lines, used = [], set()
    for end in sorted(range(2 * len(strokes)), key=onward.__contains__):  # Free ends start first.
        points: Stroke = []
        while end >> 1 not in used:
            used.add(end >> 1)
            points += leaving(end)[bool(points) :]
            end = onward.get(end ^ 1, end)
        if points:
            lines.append(shapely.LineString(points))
    return lines


def outlines(strokes: list[Stroke]) -> list[shapely.Polygon]:
    """The largest comes first. A side that is drawn twice counts once."""
    steps = list(dict.fromkeys(tuple(sorted(step)) for own in strokes for step in pairwise(own)))
    steps = _without_crosses(steps)
    meeting = Counter(point for step in steps for point in step)
    for point, count in meeting.items():
        if count > 2:
            raise InputError(f"its outline branches at {point_text(point)}.")
    loose = np.array([point for point, count in meeting.items() if count == 1])
    if len(loose):
        gaps = norm(loose[1:] - loose[0])
        raise InputError(
            f"its outline is open: there is a gap of {gaps.min():.3g} mm from"
            f" {point_text(loose[0])} to {point_text(loose[1 + gaps.argmin()])}, where two ends"
            " stop short or overshoot."
        )
    rings = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(steps)))
    return sorted(map(shapely.Polygon, rings), key=lambda shape: -shape.area)


def _without_crosses(steps: list[tuple[Point, ...]]) -> list[tuple[Point, ...]]:
    """Less the X from corner to corner that marks an opening."""
    meeting = Counter(point for step in steps for point in step)
    inner = [step for step in steps if all(meeting[point] == 3 for point in step)]
    if not inner:
        return steps
    lines = shapely.linestrings(inner)
    crossing = {inner[k] for k in shapely.STRtree(lines).query(lines, "crosses")[0]}
    return [step for step in steps if step not in crossing]


def merged(hatches: list[list[Floats]]) -> list[Floats]:
    """The rims of all that the hatches cover, from the rims of each."""
    if len(hatches) < 2:
        return [rim for rims in hatches for rim in rims]
    areas = [
        reduce(
            shapely.symmetric_difference,
            (shapely.Polygon(rim[:, :2]).buffer(0) for rim in rims if len(rim) > 3),
            shapely.Polygon(),
        )
        for rims in hatches
    ]
    whole = shapely.union_all(areas)
    if shapely.get_num_geometries(whole) > 1:  # They may abut but for rounding.
        whole = whole.buffer(GAP / 2, join_style="mitre").buffer(-GAP / 2, join_style="mitre")
    rings = shapely.get_rings(shapely.get_parts(whole.simplify(0)))
    return [shapely.get_coordinates(shapely.force_3d(ring), include_z=True) for ring in rings]


def are_among(shapes: list[shapely.Polygon], others: list[shapely.Polygon]) -> bool:
    """Whether each shape is one of the others, but for how its curves were cut into chords."""
    return all(
        any(shapely.hausdorff_distance(shape, other) < _SAME_CURVE for other in others)
        for shape in shapes
    )
