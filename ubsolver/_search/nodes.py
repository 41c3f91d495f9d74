"""Where the search puts the nodes that its candidate lines join."""

from dataclasses import dataclass

import numpy as np
import shapely
from scipy.spatial import KDTree

from ubsolver._basics.arrays import Flags, Floats, Ints, left_of, norm
from ubsolver._blocks.partition import GROUND
from ubsolver._blocks.zoning import Zoning

# A node keeps others this share of its grid's spacing away, since very short lines add nothing.
_ROOM = 0.35
# A node that is kept exactly needs only this many tolerances, to stay a point of its own.
_KEPT_ROOM = 30
# Within this share of its room from a border, a node moves onto it.
_SNAP = 0.7

# About earlier cuts, the nodes are shared: a grid over everything, a finer one near the cuts, and
# a pair beside the middle of each of the longest, which lets a fan or a curve gain a side.
_COARSE_SHARE = 0.35
_FINE_SHARE = 0.5
_NODES_FOR_A_LONG_CUT = 8
# How far beside, as a share of the cut's length. It varies by round, so that no round repeats.
_BESIDE = 0.035
_BESIDE_BY_ROUND = (1.0, 1.8, 0.6)
# The fine grid shrinks by this step until it is full, or is this many times finer than the coarse.
_FINER = 0.85
_FINEST = 6
# It reaches a little over one spacing from the cuts, to have a row on both sides.
_BAND = 1.1


@dataclass(frozen=True)
class Nodes:
    """zone is GROUND for a node on a border. Key nodes are corners, and those of earlier
    mechanisms.

    The borders are divided into pieces from node `start` to node `end`, along the layout's `edge`.
    """

    points: Floats
    zone: Ints
    is_key: Flags
    start: Ints
    end: Ints
    edge: Ints
    spacing: float


def grid_nodes(zoning: Zoning, count: int) -> Nodes:
    none = np.zeros((0, 2))
    return _placed(zoning, zoning.spacing(count), none, none, np.zeros(0))


def nodes_about(zoning: Zoning, count: int, cuts: Floats, round_number: int) -> Nodes:
    """About `count` nodes: those of earlier cuts, others near them, and a coarse grid."""
    if not len(cuts):
        return grid_nodes(zoning, count)
    step = cuts[:, 1] - cuts[:, 0]
    length = norm(step)
    longest = length.argsort(kind="stable")[::-1][: count // _NODES_FOR_A_LONG_CUT]
    offset = _BESIDE * _BESIDE_BY_ROUND[round_number % len(_BESIDE_BY_ROUND)]
    aside = np.array([[offset], [-offset]]) * left_of(step[longest])[:, None]
    beside = (cuts[longest].mean(axis=1)[:, None] + aside).reshape(-1, 2)

    spacing = zoning.spacing(_COARSE_SHARE * count)
    near, fine = _near(zoning, cuts, spacing, _FINE_SHARE * count)
    room = [np.repeat(length[longest] * offset / 2, 2), np.full(len(near), _ROOM * fine)]
    kept = np.unique(cuts.reshape(-1, 2), axis=0)
    return _placed(zoning, spacing, kept, np.vstack([beside, near]), np.concatenate(room))


def _near(zoning: Zoning, cuts: Floats, spacing: float, most: float) -> tuple[Floats, float]:
    """The nodes near the cuts of the finest grid that has no more than `most`, and its spacing."""
    band = shapely.multilinestrings(shapely.linestrings(cuts))
    shapely.prepare(band)
    near, fine = np.zeros((0, 2)), spacing
    while fine >= spacing / _FINEST:
        grids = (zoning.lattice(zone, _FINER * fine) for zone in zoning.zones)
        points = np.vstack([near[:0], *grids])
        points = points[shapely.dwithin(band, shapely.points(points), _BAND * fine)]
        if len(points) > most:
            break
        near, fine = points, _FINER * fine
    return near, fine


def _placed(
    zoning: Zoning, spacing: float, kept: Floats, extra: Floats, extra_room: Floats
) -> Nodes:
    """The corners, the `kept` points, each `extra` point that has room, and a grid."""
    layout, border = zoning.layout, zoning.border
    start, end = layout.ends(2 * border)
    yielding = zoning.yields[zoning.block[2 * border]] | zoning.yields[zoning.block[2 * border + 1]]
    corners = np.unique(layout.tail.reshape(-1, 2)[border])
    grid = _grid(zoning, start[yielding], end[yielding], spacing)
    points = np.vstack([layout.points[corners], kept, extra, grid])
    room = np.concatenate(
        [
            np.zeros(len(corners)),
            np.full(len(kept), _KEPT_ROOM * zoning.structure.outlines.tolerance),
            extra_room,
            np.full(len(grid), _ROOM * spacing),
        ]
    )
    is_corner = np.arange(len(points)) < len(corners)
    is_key = np.arange(len(points)) < len(corners) + len(kept)

    nearest, share, gap = _nearest_border(points, start, end)
    snaps = gap <= _SNAP * room
    points[snaps] = (start[nearest] + share[:, None] * (end - start)[nearest])[snaps]
    zone = np.full(len(points), GROUND)
    for number in zoning.zones:
        zone[~snaps & ~is_corner & shapely.contains_xy(zoning.shapes[number], *points.T)] = number
    taken = _thinned(points, room, np.where(snaps, yielding[nearest], zone != GROUND), is_corner)

    # Each border runs from its first corner, through the nodes on it, to its last.
    added, every = (taken & snaps & ~is_corner).nonzero()[0], np.arange(len(border))
    first, last = corners.searchsorted(layout.tail.reshape(-1, 2)[border]).T
    owner = np.concatenate([every, nearest[added], every])
    order = np.lexsort((np.concatenate([0 * every, share[added], 0 * every + 1]), owner))
    node, owner = np.concatenate([first, (taken.cumsum() - 1)[added], last])[order], owner[order]
    piece = (owner[1:] == owner[:-1]).nonzero()[0]
    return Nodes(
        points=points[taken],
        zone=zone[taken],
        is_key=is_key[taken],
        start=node[piece],
        end=node[piece + 1],
        edge=border[owner[piece]],
        spacing=spacing,
    )


def _grid(zoning: Zoning, start: Floats, end: Floats, spacing: float) -> Floats:
    """Evenly spaced points along the given borders, and then inside each zone."""
    parts = np.round(norm(end - start) / spacing).clip(min=1).astype(int)
    edge = np.repeat(np.arange(len(parts)), parts - 1)
    share = (np.arange(len(edge)) - (np.cumsum(parts - 1) - parts)[edge]) / parts[edge]
    found = [start[edge] + share[:, None] * (end - start)[edge]]
    for zone in zoning.zones:
        points = zoning.lattice(zone, spacing)
        found.append(points[shapely.contains_xy(zoning.shapes[zone], *points.T)])
    return np.vstack(found)


def _nearest_border(points: Floats, start: Floats, end: Floats) -> tuple[Ints, Floats, Floats]:
    """For each point: the nearest border, the share of its length to the foot, and the gap."""
    tree = shapely.STRtree(shapely.linestrings(np.stack([start, end], axis=1)))
    (_, nearest), gap = tree.query_nearest(
        shapely.points(points), all_matches=False, return_distance=True
    )
    step = (end - start)[nearest]
    share = ((points - start[nearest]) * step).sum(axis=1) / norm(step) ** 2
    return nearest, share.clip(0, 1), gap


def _thinned(points: Floats, room: Floats, usable: Flags, forced: Flags) -> Flags:
    """Take points in order, each only if no earlier one lies within its room."""
    taken = forced.copy()
    candidates = (usable & ~taken).nonzero()[0]
    near = KDTree(points).query_ball_point(points[candidates], room[candidates])
    for point, neighbours in zip(candidates, near, strict=True):
        taken[point] = not taken[neighbours].any()
    return taken
