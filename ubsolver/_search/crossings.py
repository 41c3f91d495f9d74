"""Where bars cross the candidate lines, and how far a line's jump stretches them there.

A bar that passes through a node, or lies along a line, must be counted once. So the search takes
each bar to lie a hair to one side of its path, and to stop a hair short of a free end: a line
through the very end of a bar does not stretch it.
"""

from typing import NamedTuple

import numpy as np
import shapely

from ubsolver._basics.arrays import Flags, Floats, Ints, cross, dot, left_of, norm, unit
from ubsolver._blocks.bars import anchor_at
from ubsolver._blocks.partition import GROUND
from ubsolver._blocks.zoning import Zoning
from ubsolver._model.parts import yield_strengths

# In tolerances: clear of rounding, and of the hair by which a zone's shape is shrunk.
_HAIR = 10
# Each crossing is an equation. On a line with more than this many, bars of about one direction are
# bundled within each of as many parts of the line. The block solver still counts them one by one.
_BUNDLES = 4
_DIRECTIONS = 32


class LineCrossings(NamedTuple):
    """In order of `line`. A bar stretches by stretch·q, and yields at `forces` (pulled, pushed)."""

    line: Ints
    stretch: Floats
    forces: Floats


def bar_side(zoning: Zoning, bar: int) -> float:
    """+1 or −1: whether the bar lies to the left or right of its path, whichever is more inside."""
    half = zoning.layout.trace_half[zoning.layout.traced(bar)]
    left, right = (np.count_nonzero(zoning.block[side] == GROUND) for side in (half, half ^ 1))
    return 1.0 if left <= right else -1.0


def bar_shift(zoning: Zoning, bar: int, direction: Floats) -> Floats:
    tolerance = zoning.structure.outlines.tolerance
    return bar_side(zoning, bar) * _HAIR * tolerance * left_of(direction)


def find_crossings(zoning: Zoning, ends: Floats) -> LineCrossings:
    structure = zoning.structure
    hair = _HAIR * structure.outlines.tolerance
    found = [(np.zeros(0, dtype=int), np.zeros((0, 3)), np.zeros((0, 2)))]
    for number, bar in enumerate(structure.bars):
        distinct = shapely.remove_repeated_points(bar.path, structure.outlines.tolerance)
        path = shapely.get_coordinates(distinct) - structure.origin
        axes = unit(np.diff(path, axis=0))
        bisectors = unit(np.vstack([axes[:1], axes]) + np.vstack([axes, axes[-1:]]))
        path += bar_shift(zoning, number, bisectors)
        path[[0, -1]] += hair * np.array([axes[0], -axes[-1]]) * _free_ends(zoning, number)[:, None]
        forces = np.array(yield_strengths(bar)) * bar.area
        for a, b, axis in zip(path[:-1], path[1:], axes, strict=True):
            line, stretch = _crossed(ends, a, b, axis)
            found.append((line, stretch, np.tile(forces, (len(line), 1))))
    line, stretch, forces = map(np.concatenate, zip(*found, strict=True))
    return _bundled(LineCrossings(line, stretch, forces))


def _free_ends(zoning: Zoning, bar: int) -> Flags:
    """Whether nothing holds the bar's start, and its end. A closed link has neither."""
    layout, support = zoning.layout, zoning.blocks.support
    half = layout.trace_half[layout.traced(bar)]
    outward = [int(half[0]), int(half[-1] ^ 1)]
    inside = np.maximum(zoning.block[outward], zoning.block[np.array(outward) ^ 1]) != GROUND
    if layout.tail[outward[0]] == layout.tail[outward[1]]:
        return np.zeros(2, dtype=bool)
    held = [
        within and anchor_at(zoning.structure, layout, support, end)
        for end, within in zip(outward, inside, strict=True)
    ]
    return np.array([not anchor for anchor in held])


def _bundled(every: LineCrossings) -> LineCrossings:
    """A bundle has its bars' forces in all, and the mean of their stretches by force."""
    line, stretch, forces = every
    sine = stretch[:, 1] + stretch[:, 2]
    part = (_BUNDLES * stretch[:, 2] / sine).astype(int).clip(max=_BUNDLES - 1)
    direction = np.round(np.arctan2(sine, stretch[:, 0]) / np.pi * _DIRECTIONS).astype(int)
    alone = -1 - np.arange(len(line))
    kind = np.where(np.bincount(line)[line] > _BUNDLES, direction * _BUNDLES + part, alone)
    order = np.lexsort((kind, line))
    line, kind, stretch, forces = (table[order] for table in (line, kind, stretch, forces))
    first = ((np.diff(line, prepend=-1) != 0) | (np.diff(kind, prepend=-1) != 0)).nonzero()[0]
    total = np.add.reduceat(forces, first)
    mean = np.add.reduceat(stretch * forces[:, :1], first) / total[:, :1]
    return LineCrossings(line[first], mean, total)


def _crossed(ends: Floats, a: Floats, b: Floats, axis: Floats) -> tuple[Ints, Floats]:
    """The lines that the straight bar from a to b crosses, and its stretch as a row on each jump.

    At the share t of a line that it crosses at the angle θ, it is s·cos θ + n(t)·sin θ.
    """
    start, end = ends[:, 0], ends[:, 1]
    before, after = cross(b - a, start - a), cross(b - a, end - a)
    line = (before * after < 0).nonzero()[0]
    share, step = before[line] / (before - after)[line], (end - start)[line]
    reach = dot(start[line] + share[:, None] * step - a, axis)
    on = (reach >= 0) & (reach < norm(b - a))
    line, share, along = line[on], share[on], unit(step[on])
    sine = cross(along, axis)
    rows = [np.sign(sine) * dot(along, axis), np.abs(sine) * (1 - share), np.abs(sine) * share]
    return line, np.stack(rows, axis=1)
