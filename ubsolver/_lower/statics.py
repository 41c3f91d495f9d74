"""The cone programme of the lower bound: the greatest load factor that a mesh can carry.

Stress is linear in each triangle and may jump between them. Equilibrium holds within triangles, at
both ends of edges, and for rigid bodies. Yield is convex, so holding it at the corners is enough.

Given a known solution, the programme can also be linearised in the positions of the mesh's points.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ubsolver._basics.arrays import Floats, Ints, dot, left_of, norm, unit
from ubsolver._blocks.partition import GROUND
from ubsolver._cone.programme import NO_VARIABLE, Builder, Cone, Rows
from ubsolver._lower.bodies import Bodies
from ubsolver._lower.equations import Equations
from ubsolver._lower.field import Field
from ubsolver._lower.mesh import NO_WALL, Mesh
from ubsolver._lower.ties import NO_EDGE, ties_of
from ubsolver._model.cone_terms import add_traction_limit
from ubsolver._model.laws import mohr_limits
from ubsolver._model.strength import Strengths, layers_of
from ubsolver._model.structure import NO_SUPPORT
from ubsolver._model.zones import weights

_SLIVER = 3e-3
# The stress tensors of a unit mean stress, a unit half difference, and a unit shear.
_TENSORS = np.array([[[1.0, 0], [0, 1]], [[1, 0], [0, -1]], [[0, 1], [1, 0]]])


@dataclass(frozen=True)
class Moves:
    """Point i moves by axes[i] @ d, with each entry of d within ±1, about the solution `about`."""

    axes: Floats
    about: Floats


class Statics:
    """The factor is counted in units of `expected`, stresses in units of `stress`.

    With a `penalty`, yield may be exceeded at a price. That relaxed programme bounds nothing, but
    unlike the strict one it shows where a mesh that locks would want to carry load. Its factor
    is capped at `expected`, which should be an upper bound.
    """

    def __init__(
        self, mesh: Mesh, expected: float, penalty: float | None = None, moves: Moves | None = None
    ) -> None:
        self.mesh, self.zoning, self.structure, self.expected = (
            mesh,
            mesh.zoning,
            mesh.zoning.structure,
            expected,
        )
        self.builder = builder = Builder()
        structure, self.region = self.structure, self.zoning.region[mesh.zone]
        self.thickness = float(structure.thickness.min())
        laws = [structure.laws[self.zoning.region[zone]] for zone in self.zoning.zones]
        strengths = [np.abs(mohr_limits(law)[:, 1]).max() for law in laws if law]
        self.stress = min(
            (s for s in strengths if s > 0), default=0.0
        ) or expected * structure.live_force / (structure.size * self.thickness)
        self.flow = self.stress * self.thickness
        self.force = self.flow * structure.size / 10

        layers = [layers_of(region) for region in structure.regions]
        self.layers = np.zeros((len(layers), max(map(len, layers)), 4))
        for number, own in enumerate(layers):
            self.layers[number, : len(own)] = np.reshape(own, (-1, 4))
        self.layers = self.layers[self.region]
        present = np.pad(self.layers[:, :, 2] > 0, ((0, 0), (3, 0)), constant_values=True).repeat(
            3, axis=0
        )
        self.factor = builder.variables(1)
        self.corner = np.full(present.shape, NO_VARIABLE)
        self.corner[present] = builder.variables(int(present.sum()))[:, 0]
        steel = self.layers[:, :, :2, None] * self.layers[:, :, None, :2]
        tensors = np.concatenate([np.broadcast_to(_TENSORS, (len(steel), 3, 2, 2)), steel], axis=1)
        self.tensors = (
            tensors * (self.stress * structure.thickness[self.region])[:, None, None, None]
        )
        self.ties = ties_of(mesh)
        self.tie = np.append(builder.variables(len(self.ties.limits)), NO_VARIABLE)
        self.bodies = Bodies(self.zoning, builder, self.force)

        self.moves = moves
        if moves is not None:
            free = moves.axes.any(axis=1)
            self.move = np.full(free.shape, NO_VARIABLE)
            self.move[free] = builder.variables(int(free.sum()))[:, 0]
            self._limit(self.move[free], np.ones((int(free.sum()), 2)))
            # Each corner's known force per length, as a tensor.
            known = np.append(moves.about, 0.0)[self.corner].reshape(len(steel), 3, -1)
            self.known = np.einsum("tck,tkij->tcij", known, self.tensors).reshape(-1, 2, 2)
        builder.minimise(self.factor, -np.ones(1))
        builder.require(Cone.NONNEGATIVE, self.factor, np.ones((1, 1, 1)))
        if penalty is not None:
            builder.require(Cone.NONNEGATIVE, self.factor, -np.ones((1, 1, 1)), 1.0)
        self._limit(self.tie[:-1], self.ties.limits / self.force)
        self._add_yield(penalty)
        self._add_triangles()
        self._add_edges()
        self._add_faces()
        self._add_bodies()
        self.programme = builder.build()

    def _limit(self, columns: Ints, limits: Floats) -> None:
        """Keep each variable between minus its second limit and its first."""
        self.builder.require(
            Cone.NONNEGATIVE,
            columns[:, None],
            np.tile([[-1.0], [1.0]], (len(columns), 1, 1)),
            limits,
        )

    def _traction(self, side: Ints, end: int) -> tuple[Ints, Floats]:
        """Columns and rows for the force per length on these sides' triangles, at one end."""
        corner = side - side % 3 + (side + end) % 3
        return self.corner[corner], np.einsum(
            "nkij,nj->nik", self.tensors[side // 3], self._outward[side]
        )

    @cached_property
    def _along(self) -> Floats:
        ends = self.mesh.points[self.mesh.sides]
        return unit(ends[:, 1] - ends[:, 0])

    @cached_property
    def _outward(self) -> Floats:
        return -left_of(self._along)

    def _add_moves(self, equations: Equations, rows: Ints, point: Ints, terms: Floats) -> None:
        assert self.moves is not None
        equations.add(rows, self.move[point], terms @ self.moves.axes[point])

    def _add_load(self, equations: Equations, rows: Ints, loads: Floats) -> None:
        """loads holds the live and then the dead value for each row."""
        equations.add(
            rows, np.repeat(self.factor, len(rows), axis=0), self.expected * loads[0][:, :, None]
        )
        np.add.at(equations.constant, rows, loads[1])

    def _known_load(self, loads: Floats) -> Floats:
        assert self.moves is not None
        return self.moves.about[0] * self.expected * loads[0] + loads[1]

    def _add_yield(self, penalty: float | None) -> None:
        builder, mesh = self.builder, self.mesh
        self.cones: list[tuple[Ints, Rows]] = []
        for region in np.unique(self.region).tolist():
            law = self.structure.laws[region]
            assert law is not None
            limits = mohr_limits(law)
            corners = (self.region.repeat(3) == region).nonzero()[0]
            count = len(corners)
            excess = np.full((count, 1), NO_VARIABLE)
            if penalty is not None:
                excess = builder.variables(count)
                builder.require(Cone.NONNEGATIVE, excess, np.ones((count, 1, 1)))
                force = (
                    self.stress
                    * self.structure.thickness[region]
                    * np.sqrt(mesh.areas[corners // 3])
                )
                builder.minimise(
                    excess, penalty * force / (self.expected * self.structure.live_force)
                )
            # With one limit, the circle's radius needs no variable of its own.
            radius = (
                builder.variables(count) if len(limits) > 1 else np.full((count, 1), NO_VARIABLE)
            )
            columns = np.hstack([self.corner[corners, :3], excess, radius])
            room = np.column_stack([-limits[:, 0], np.tile([0, 0, 1, -1], (len(limits), 1))])
            cone, constant = np.eye(5)[[4, 1, 2]], np.zeros(3)
            if len(limits) > 1:
                builder.require(
                    Cone.NONNEGATIVE,
                    columns,
                    np.broadcast_to(room, (count, *room.shape)),
                    limits[:, 1] / self.stress,
                )
            else:
                cone[0], constant[0] = room[0], limits[0, 1] / self.stress
            self.cones.append(
                (
                    corners,
                    builder.require(
                        Cone.SECOND_ORDER, columns, np.broadcast_to(cone, (count, 3, 5)), constant
                    ),
                )
            )
        steel = self.corner[:, 3:]
        self._limit(
            steel[steel != NO_VARIABLE],
            self.layers.repeat(3, axis=0)[steel != NO_VARIABLE][:, 2:] / self.stress,
        )

    def _add_triangles(self) -> None:
        """The tractions on a triangle's sides balance its weight."""
        mesh, count = self.mesh, len(self.mesh.triangles)
        equations, rows = Equations(2 * count), np.arange(2 * count).reshape(-1, 2)
        corners = mesh.points[mesh.triangles]
        across = left_of(corners[:, [2, 0, 1]] - corners[:, [1, 2, 0]]) / 2
        weight = weights(self.structure)[:, self.region]
        self._add_load(equations, rows, weight * mesh.areas[:, None])
        for k in range(3):
            equations.add(
                rows, self.corner[k::3], np.einsum("nkij,nj->nik", self.tensors, across[:, k])
            )
            if self.moves is not None:
                change = (self.known[(k + 1) % 3 :: 3] - self.known[(k + 2) % 3 :: 3]) @ np.array(
                    [[0, -0.5], [0.5, 0]]
                )
                self._add_moves(
                    equations,
                    rows,
                    mesh.triangles[:, k],
                    change + self._known_load(weight)[:, :, None] * across[:, k, None],
                )
        if self.moves is not None:
            # No triangle may lose more than half of its area in a step, or any if it is a sliver.
            growth = (across[:, :, None] @ self.moves.axes[mesh.triangles]).reshape(
                -1, 1, 6
            ) / mesh.areas[:, None, None]
            room = 0.5 * (1 - _SLIVER / mesh.shapes).clip(min=0)
            self.builder.require(
                Cone.NONNEGATIVE, self.move[mesh.triangles].reshape(-1, 6), growth, room[:, None]
            )
        scale = 1 / (self.flow * mesh.lengths.reshape(-1, 3).max(axis=1)).repeat(2)
        equations.require(self.builder, np.ones(2 * count, dtype=bool), scale)

    def _add_edges(self) -> None:
        """At both ends of an edge, the tractions balance the load and the bond of any bar.

        The rows are along and across the edge. Against a rigid body or the ground there are none.
        """
        mesh, zoning, structure = self.mesh, self.zoning, self.structure
        first, every = mesh.first_side, np.arange(len(mesh.sides))
        equations, rows = Equations(4 * len(first)), np.arange(4 * len(first)).reshape(-1, 2, 2)
        frame = np.stack([self._along[first], self._outward[first]], axis=1)
        backwards = (first[mesh.edge] != every) * 1
        wall = mesh.wall.ravel()[first]
        loads = np.zeros((2, len(first), 2))
        for load, half in structure.loaded_edges(zoning.layout):
            own = np.isin(wall, half)
            loads[int(load.dead), own] -= structure.thickness[
                self.region[first[own] // 3], None
            ] * np.array(load.traction)
        loads = (frame @ loads[..., None])[..., 0]
        for end in (0, 1):
            own = rows[mesh.edge, backwards ^ end]
            columns, terms = self._traction(every, end)
            equations.add(own, columns, frame[mesh.edge] @ terms)
            self._add_load(equations, rows[:, end], loads)
            if self.moves is not None:
                known = self.known[every - every % 3 + (every + end) % 3]
                turning = (
                    frame[mesh.edge]
                    @ known
                    @ np.array([[0, 1.0], [-1, 0]])
                    / mesh.lengths[:, None, None]
                )
                stretching = (
                    self._known_load(loads)[:, :, None]
                    * (frame[:, 0] / mesh.lengths[first, None])[:, None]
                )
                for tip, sign in ((0, -1), (1, 1)):
                    self._add_moves(equations, own, mesh.sides[:, tip], sign * turning)
                    self._add_moves(
                        equations, rows[:, end], mesh.sides[first, tip], sign * stretching
                    )

        bonded = self.ties.edge != NO_EDGE
        edge, forces = self.ties.edge[bonded], self.tie[self.ties.forces[bonded]]
        way = np.sign(dot(self.ties.ends[bonded, 1] - self.ties.ends[bonded, 0], frame[edge, 0]))
        bond = (2 * self.force * way / mesh.lengths[first[edge]])[:, None, None] * np.array(
            [1.0, -1.0]
        )
        for end in (0, 1):
            equations.add(rows[edge, end ^ (way < 0), :1], forces[:, end : end + 2], bond)

        beyond = np.where(wall == NO_WALL, GROUND, zoning.block[wall ^ 1])
        support = np.where(wall == NO_WALL, NO_SUPPORT, zoning.blocks.support[wall >> 1])
        mirrors = np.array([held.symmetry for held in structure.line_supports] + [True])
        on_body = (beyond != GROUND) & ~zoning.yields[beyond]
        kept = np.column_stack([mirrors[support], support == NO_SUPPORT]) & ~on_body[:, None]
        equations.require(
            self.builder,
            np.repeat(kept[:, None], 2, axis=1).ravel(),
            np.full(rows.size, 1 / self.flow),
        )
        self._bear_on_bodies(first[on_body], beyond[on_body])

    def _bear_on_bodies(self, side: Ints, body: Ints) -> None:
        mesh = self.mesh
        ends, length, along = (
            mesh.points[mesh.sides[side]],
            mesh.lengths[side, None, None],
            self._along[side],
        )
        for end in (0, 1):
            columns, terms = self._traction(side, end)
            point = (2 * ends[:, end] + ends[:, 1 - end]) / 3
            self.bodies.push(body, point, columns, -terms * length / 2)
            if self.moves is not None:
                known = (
                    -self.known[side - side % 3 + (side + end) % 3]
                    @ self._outward[side, :, None]
                    / 2
                )
                now, shifted = (
                    self.bodies.wrench(body, at, known) for at in (point, point + along)
                )
                for tip, sign in ((0, -1), (1, 1)):
                    change = sign * now + (shifted - now) * length * (2 if tip == end else 1) / 3
                    self._add_moves(
                        self.bodies.equations,
                        self.bodies.rows(body),
                        mesh.sides[side, tip],
                        change * along[:, None],
                    )

    def _add_faces(self) -> None:
        """On an interface, or where the thickness steps, the traction has limits of its own."""
        mesh, layout, strengths = self.mesh, self.zoning.layout, Strengths(self.structure)
        wall = mesh.wall.ravel()
        with_bar = set(
            (layout.trace_half[layout.traced(0, len(self.structure.bars))] >> 1).tolist()
        )
        for half in np.unique(wall[wall != NO_WALL]).tolist():
            own, other = layout.region[[half, half ^ 1]].tolist()
            repeats = (
                half & 1
                and self.zoning.yields[self.zoning.block[half ^ 1]]
                and half >> 1 not in with_bar
            )
            if other < 0 or repeats:
                continue
            steps = self.structure.thickness[own] != self.structure.thickness[other]
            if strength := strengths.between(own, other, cut=bool(steps)):
                side = (wall == half).nonzero()[0]
                frame = (
                    -np.array([self._along[side[0]], -self._outward[side[0]]]) / strength.thickness
                )
                for end in (0, 1):
                    columns, terms = self._traction(side, end)
                    for law in strength.reinforced(*self._along[side[0]].tolist()):
                        add_traction_limit(
                            self.builder,
                            law,
                            columns,
                            frame @ terms,
                            np.full(len(side), self.stress),
                        )

    def _add_bodies(self) -> None:
        kinematics, ties = self.zoning.kinematics, self.ties
        pull = (self.force * unit(ties.ends[:, 1] - ties.ends[:, 0]))[:, :, None] * np.array(
            [-1.0, 1.0]
        )
        self.bodies.push(ties.body, ties.ends[:, 0], self.tie[ties.forces[:, [0, 2]]], pull)
        self.bodies.push(
            ties.anchors[:, 1],
            ties.anchor_point,
            self.tie[ties.anchors[:, :1]],
            self.force * ties.anchor_direction[:, :, None],
        )
        rows = np.arange(kinematics.columns.size).reshape(-1, 3)
        self._add_load(
            self.bodies.equations, rows, (kinematics.loads[:, :, None] @ kinematics.basis)[:, :, 0]
        )
        kept = (kinematics.columns != NO_VARIABLE) & ~self.zoning.yields[:, None]
        self.bodies.equations.require(
            self.builder, kept.ravel(), np.full(rows.size, 1 / self.force)
        )

    def field(self, x: Floats) -> Field:
        x, width = np.append(x, 0.0), len(self.corner.T)
        values = x[self.corner].reshape(len(self.mesh.triangles), 3, width) * self.stress
        mean, half, shear = values[..., 0], values[..., 1], values[..., 2]
        return Field(
            factor=max(float(x[0]), 0.0) * self.expected,
            points=self.mesh.points,
            triangles=self.mesh.triangles,
            stress=np.stack([mean + half, mean - half, shear], axis=2),
            steel_stress=values[..., 3:],
            steel_direction=self.layers[:, :, :2],
            steel_limits=self.layers[:, :, 2],
            bar=self.ties.bar,
            bar_ends=self.ties.ends,
            bar_forces=x[self.tie[self.ties.forces]] * self.force,
            contact_ends=self.bodies.contact_ends,
            contact_force=x[self.bodies.contact]
            * self.force
            / norm(np.diff(self.bodies.contact_ends, axis=1)),
        )

    def strain(self, dual: Floats) -> Floats:
        """How much the factor would gain from more strength at each corner of each triangle."""
        found = np.zeros(len(self.corner))
        for corners, rows in self.cones:
            found[corners] = rows.duals(self.programme, dual)[:, 0]
        return found.reshape(-1, 3)

    def displacement(self, x: Floats) -> Floats:
        assert self.moves is not None
        return (self.moves.axes @ np.append(x, 0.0)[self.move, None].clip(-1, 1))[:, :, 0]
