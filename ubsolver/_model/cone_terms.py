"""Laws as terms of a cone programme.

Each function takes a batch: item i is the linear expression rows[i] @ x[columns[i]].
"""

import numpy as np

from ubsolver._basics.arrays import Floats, Ints
from ubsolver._cone.programme import Builder, Cone
from ubsolver._model.laws import Law, Weakest, circles_of, rays_of


def add_admissibility(
    builder: Builder, law: Law, columns: Ints, jump: Floats, slack: Floats | float = 0
) -> None:
    if len(rays_of(law)):
        builder.require(Cone.NONNEGATIVE, columns, -rays_of(law) @ jump, slack)


def add_dissipation(
    builder: Builder, line: Weakest, columns: Ints, jump: Floats, area: Floats, slack: Floats
) -> None:
    """Add area times the dissipation of each jump (s, n) to the objective.

    Laws that lie side by side share the jump in whichever way takes least work.
    """
    if len(line.laws) == 1:
        _add_law(builder, line.laws[0], columns, jump, area)
        return
    identity = np.broadcast_to(np.eye(2), (len(jump), 2, 2))
    shares = [(builder.variables(len(jump), 2), identity) for _ in line.laws[1:]]
    rest = (
        np.hstack([columns, *(share for share, _ in shares)]),
        np.concatenate([jump, *(-identity for _ in shares)], axis=2),
    )
    for law, (share, rows) in zip(line.laws, [rest, *shares], strict=True):
        add_admissibility(builder, law, share, rows, slack)
        _add_law(builder, law, share, rows, area)


def _add_law(builder: Builder, law: Law, columns: Ints, jump: Floats, area: Floats) -> None:
    circles = circles_of(law)
    scale = np.abs(circles).max()
    if scale == 0:
        return
    work = circles[:, :2] / scale @ jump
    if circles[:, 2].any():
        count, _, width = jump.shape
        columns = np.hstack([columns, builder.variables(count)])
        size = np.zeros((count, 3, width + 1))
        size[:, 0, -1] = 1
        size[:, 1:, :-1] = jump
        builder.require(Cone.SECOND_ORDER, columns, size)
        work = circles[:, [2, 0, 1]] / scale @ size
    add_largest(builder, columns, work, area * scale)


def add_steel(builder: Builder, columns: Ints, stretch: Floats, forces: Floats) -> None:
    """Add the work of steel with yield forces (tension, compression) on each elongation."""
    scale = np.maximum(forces.max(axis=1), 1e-300)
    signed = forces * np.array([1, -1]) / scale[:, None]
    add_largest(builder, columns, signed[:, :, None] * stretch[:, None], scale)


def add_largest(builder: Builder, columns: Ints, rows: Floats, weight: Floats) -> None:
    """Add weight times the largest of each item's rows to the objective."""
    count, height, width = rows.shape
    if height == 1:
        builder.minimise(columns, weight[:, None] * rows[:, 0])
        return
    largest = builder.variables(count)
    terms = np.ones((count, height, width + 1))
    terms[:, :, :-1] = -rows
    builder.require(Cone.NONNEGATIVE, np.hstack([columns, largest]), terms)
    builder.minimise(largest, weight)


def add_traction_limit(
    builder: Builder, law: Law, columns: Ints, traction: Floats, scale: Floats
) -> None:
    """Keep each traction (τ, σ) within the law: a blend of its circles, plus any of its rays.

    `scale` is a typical stress for each.
    """
    count, circles, rays = len(traction), circles_of(law), rays_of(law)
    shares, reach, offset = (builder.variables(count, n) for n in (len(circles), len(rays), 2))

    def each(rows: Floats) -> Floats:
        return np.broadcast_to(rows, (count, *rows.shape))

    blend = np.hstack([shares, reach])
    builder.require(Cone.NONNEGATIVE, blend, each(np.eye(blend.shape[1])))
    builder.require(Cone.ZERO, shares, each(np.ones((1, len(circles)))), -1.0)
    scale = scale[:, None, None]
    parts = [-traction / scale, circles[:, :2].T / scale, each(np.hstack([rays.T, np.eye(2)]))]
    terms = np.concatenate(parts, axis=2)
    builder.require(Cone.ZERO, np.hstack([columns, blend, offset]), terms)
    if not circles[:, 2].any():
        builder.require(Cone.ZERO, offset, each(np.eye(2)))
        return
    radius = np.zeros((count, 3, len(circles) + 2))
    radius[:, :1, :-2], radius[:, 1:, -2:] = circles[:, 2] / scale, np.eye(2)
    builder.require(Cone.SECOND_ORDER, np.hstack([shares, offset]), radius)
