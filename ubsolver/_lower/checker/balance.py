"""What is left over in each equation of equilibrium.

A polynomial of degree p that vanishes at p + 1 points of a side, or on a triangle's lattice of that
degree, vanishes everywhere on it.
"""

from math import factorial

import numpy as np
import shapely

from ubsolver._basics.arrays import Flags, Floats, Ints, cross, dot, left_of, norm, unit
from ubsolver._geometry.bernstein import powers
from ubsolver._lower.checker.bodies import Resultants
from ubsolver._lower.checker.cover import NO_SIDE, Cover
from ubsolver._lower.checker.shapes import OUTSIDE, Shapes, largest
from ubsolver._model.parts import LineLoad, LineSupport

# A joint with less than this share of the largest pull left over needs no anchor to be looked for.
_BALANCED = 1e-9


def _terms(exponents: Ints, weights: Floats, slope: int | None = None) -> Floats:
    """p!·Π λ^α/α! at each point, as (points, terms); or its derivative by the weight `slope`."""
    lowered = exponents.copy()
    if slope is not None:
        lowered[:, slope] -= 1
    divisor = np.prod([[factorial(max(k, 0)) for k in row] for row in lowered.tolist()], axis=1)
    values = np.prod(weights[:, None] ** lowered.clip(min=0), axis=2) / divisor
    return np.where(lowered.min(axis=1) < 0, 0, factorial(exponents[0].sum()) * values)


def in_triangles(cover: Cover) -> float:
    """div σ + f, as the stress on the triangle's sides that would make up for it."""
    shapes, field, exponents = cover.shapes, cover.field, powers(cover.field.degree)
    lattice, corners = exponents / field.degree, cover.corners
    weight = field.factor * shapes.weight[0] + shapes.weight[1]
    net = (weight[cover.region] * cover.area[:, None])[:, None]
    for k in range(3):
        rise = left_of(corners[:, (k + 2) % 3] - corners[:, (k + 1) % 3]) / 2  # area·∇λ
        net = net + _terms(exponents, lattice, k) @ (cover.flow @ rise[:, None, :, None])[..., 0]
    section = cover.length.reshape(-1, 3).sum(axis=1) * shapes.thickness[cover.region]
    return largest(norm(net) / section[:, None])


def on_sides(cover: Cover, resultants: Resultants) -> float:
    """The force per area left over at Gauss's points, which also give the push on rigid bodies."""
    shapes, field = cover.shapes, cover.field
    place, share = np.polynomial.legendre.leggauss(field.degree + 1)
    blend = np.column_stack([1 - place, 1 + place]) / 2
    weights = [np.roll(np.pad(blend, ((0, 0), (0, 1))), k, axis=1) for k in range(3)]
    terms = np.array([_terms(powers(field.degree), own) for own in weights])
    flows = np.einsum("kgc,tcij->tkgij", terms, cover.flow).reshape(-1, len(place), 2, 2)
    traction = (flows @ -left_of(cover.along)[:, None, :, None])[..., 0]
    alone = cover.twin == NO_SIDE
    left = traction + np.where(alone[:, None, None], 0, traction[cover.twin, ::-1])

    exponents = powers(field.degree + 1, 2)
    slopes = _terms(exponents, blend, 1) - _terms(exponents, blend, 0)
    for way in (1, -1):
        side = cover.sides_at(field.bar_ends[:, ::way])
        forces, side = field.bar_forces[side != NO_SIDE, ::way], side[side != NO_SIDE]
        bond = forces @ slopes.T / cover.length[side, None]
        np.subtract.at(left, side, bond[..., None] * cover.along[side, None])

    free = (cover.beyond == OUTSIDE).nonzero()[0]
    for load in shapes.model.loads:
        if isinstance(load, LineLoad):
            loaded = free[shapes.lie_on(load.line, cover.ends[free])]
            traction = np.array(load.traction) * (1.0 if load.dead else field.factor)
            left[loaded] -= traction * shapes.thickness[cover.own[loaded], None, None]
    for support in shapes.model.supports:
        if isinstance(support, LineSupport):
            held = free[shapes.lie_on(support.line, cover.ends[free])]
            along = cover.along[held, None]
            left[held] = dot(left[held], along)[..., None] * along if support.symmetry else 0

    bears = shapes.rigid[cover.beyond]
    for point, own_blend in enumerate(blend):
        force = -left[bears, point] * cover.length[bears, None] * share[point] / 2
        resultants.push(cover.beyond[bears], own_blend @ cover.ends[bears], force)
    return largest(norm(left[~bears]) / shapes.thickness[cover.own[~bears], None])


def of_bars(cover: Cover, resultants: Resultants) -> float:
    """The largest force left over along an element without bond, or where elements meet or end."""
    shapes, field = cover.shapes, cover.field
    ends, forces = field.bar_ends, field.bar_forces
    along = unit(ends[:, 1] - ends[:, 0])
    pulls = np.stack([along * forces[:, :1], -along * forces[:, -1:]], axis=1)
    left, right = shapes.beside(ends)
    body = np.where(shapes.rigid[left], left, right)
    grips = ~_on_a_face(shapes, ends, left, right)
    bonded = grips & (np.maximum(cover.sides_at(ends), cover.sides_at(ends[:, ::-1])) != NO_SIDE)
    embedded = grips & shapes.rigid[body]
    resultants.push(body[embedded], ends[embedded, 0], -pulls[embedded].sum(axis=1))
    rests = [largest(np.ptp(forces[~bonded & ~embedded], axis=1))]

    noise = _BALANCED * largest(norm(pulls))
    for number in range(len(shapes.model.bars)):
        own = (field.bar == number).nonzero()[0].tolist()
        # Before each element lies a joint, and one after the last. It may span a hole.
        for before, after in zip([None, *own], [*own, None], strict=True):
            tips = [(e, end) for e, end in ((before, 1), (after, 0)) if e is not None]
            points, pull = (np.array([table[tip] for tip in tips]) for table in (ends, pulls))
            if tips and norm(points[0] - points[-1]) <= shapes.near and len(tips) == 2:
                rests.append(_unbalanced(shapes, points, pull))  # Only an end can be anchored.
            elif tips and _unbalanced(shapes, points, pull) > noise:
                pull = np.array(
                    [_unanchored(resultants, *x) for x in zip(points, pull, strict=True)]
                )
                rests.append(_unbalanced(shapes, points, pull))
    return largest(np.array(rests))


def _on_a_face(shapes: Shapes, ends: Floats, left: Ints, right: Ints) -> Flags:
    """A bar along a face that can slip or fail may lie on either side of it, and has no bond."""
    found = (shapes.rigid[left] & shapes.yields[right]) | (
        shapes.yields[left] & shapes.rigid[right]
    )
    pairs = zip(left.tolist(), right.tolist(), strict=True)
    found |= np.array([pair in shapes.structure.interfaces for pair in pairs], dtype=bool)
    for support in shapes.model.supports:
        if isinstance(support, LineSupport):
            found |= shapes.lie_on(support.line, ends)
    return found


def _unbalanced(shapes: Shapes, points: Floats, forces: Floats) -> float:
    moment = cross(points - points[0], forces).sum()
    return float(np.hypot(norm(forces.sum(axis=0)), moment / shapes.size))


def _unanchored(resultants: Resultants, point: Floats, force: Floats) -> Floats:
    """Hand a bar's pull to a support or a rigid region at the point, and give what is left."""
    shapes, place = resultants.shapes, shapely.Point(point)
    for support in shapes.model.supports:
        if isinstance(support, LineSupport) and shapes.local(support.line).dwithin(
            place, shapes.near
        ):
            if not support.symmetry:
                return 0 * force
            corners = shapely.get_coordinates(shapes.local(support.line))
            sides = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
            along = unit(np.diff(corners, axis=0)[shapely.distance(sides, place).argmin()])
            return along * dot(force, along)
    touching, faces = shapes.tree.query(place, "dwithin", shapes.near), shapes.structure.interfaces
    for body in touching[shapes.rigid[touching]].tolist():
        if any((body, other) not in faces for other in touching[shapes.yields[touching]].tolist()):
            resultants.push(np.array([body]), point[None], force[None])
            return 0 * force
    return force


def push_contacts(cover: Cover, resultants: Resultants) -> None:
    ends = cover.field.contact_ends
    force = cover.field.contact_force * norm(ends[:, 1] - ends[:, 0])[:, None]
    for side, sign in zip(cover.shapes.beside(ends), (-1, 1), strict=True):
        resultants.push(side, ends.mean(axis=1), sign * force)
