"""Verifies a stress field against a model.

It shares no assembly with the solver: it finds each triangle's region, each edge's neighbours and
the rigid bodies again from the model's own shapes. Only the laws of the materials are common.
"""

from dataclasses import astuple, dataclass
from functools import cached_property

import networkx as nx
import numpy as np
import shapely

from ubsolver._basics.arrays import Floats, Ints, cross, dot, left_of, norm, unit
from ubsolver._lower.field import Field
from ubsolver._model.laws import circles_of, kinks_of, overstress, violation, work_by_circle
from ubsolver._model.model import Model, structure_of
from ubsolver._model.parts import (
    BodyLoad,
    LineLoad,
    LineSupport,
    PointLoad,
    Support,
    yield_strengths,
)
from ubsolver._model.strength import Strengths, layers_of

TOLERANCE = 1e-6
_OUTSIDE = -1


@dataclass(frozen=True)
class Residuals:
    """The largest error of each sort, relative to the field's stresses or to the load.

    geometry: area not covered by the triangles, or bars off their paths.
    equilibrium: within triangles.
    traction: across edges and on the boundary.
    bodies: of rigid bodies and of the bars' joints.
    overstress: beyond the yield limits of materials, interfaces and steel.
    """

    geometry: float
    equilibrium: float
    traction: float
    bodies: float
    overstress: float

    @property
    def largest(self) -> float:
        return float(np.max(astuple(self)))


def check(model: Model, field: Field) -> Residuals:
    return _Checker(model, field).residuals()


def _largest(*arrays: Floats) -> float:
    return float(np.max([np.max(array, initial=0.0) for array in arrays], initial=0.0))


class _Checker:
    def __init__(self, model: Model, field: Field) -> None:
        self.model, self.field, self.structure = model, field, structure_of(model)
        self.near = 2 * self.structure.outlines.tolerance
        self.shapes = shapely.make_valid([self._local(region.polygon) for region in model.regions])
        self.tree = shapely.STRtree(self.shapes)
        self.rigid = np.array([region.material.law() is None for region in model.regions] + [False])
        self.thickness = np.array([region.thickness for region in model.regions] + [0.0])
        self.corners = field.points[field.triangles]
        self.area = (
            cross(self.corners[:, 1] - self.corners[:, 0], self.corners[:, 2] - self.corners[:, 0])
            / 2
        )
        yielding = (~self.rigid[:-1]).nonzero()[0]
        nearest = shapely.STRtree(self.shapes[yielding]).query_nearest(
            shapely.points(self.corners.mean(axis=1)), all_matches=False
        )
        self.region = yielding[nearest[1]]
        xx, yy, xy = np.moveaxis(field.stress, 2, 0)
        total = np.stack([xx, xy, xy, yy], axis=2).reshape(-1, 3, 2, 2)
        total += np.einsum(
            "tcl,tli,tlj->tcij", field.steel_stress, field.steel_direction, field.steel_direction
        )
        self.flow = total * self.thickness[self.region, None, None, None]
        # The resultant (Fx, Fy, M) on each region, and a last row for the outside.
        self.wrench = np.zeros((len(model.regions) + 1, 3))
        self.applied = 0.0
        self.misfit = [0.0]
        self.overstress = [0.0]

    def _local(self, shape: shapely.Geometry) -> shapely.Geometry:
        return shapely.transform(shape, lambda points: points - self.structure.origin)

    def _region_at(self, points: Floats) -> Ints:
        found = np.full(len(points), _OUTSIDE)
        point, region = self.tree.query(shapely.points(points), "intersects")
        found[point] = region
        return found

    def _beside(self, ends: Floats) -> tuple[Ints, Ints]:
        """The regions to the left and right of each segment."""
        aside = self.near * left_of(unit(ends[:, 1] - ends[:, 0]))
        return self._region_at(ends.mean(axis=1) + aside), self._region_at(
            ends.mean(axis=1) - aside
        )

    def _on(self, line: shapely.LineString, ends: Floats) -> np.ndarray:
        places = np.concatenate([ends, ends.mean(axis=1, keepdims=True)], axis=1)
        return np.asarray(
            shapely.dwithin(self._local(line), shapely.points(places), self.near).all(axis=1)
        )

    def _push(self, region: Ints, point: Floats, force: Floats) -> None:
        np.add.at(self.wrench, region, np.column_stack([force, cross(point, force)]))

    def _size(self, load: PointLoad | LineLoad | BodyLoad) -> float:
        return 1.0 if load.dead else self.field.factor

    def residuals(self) -> Residuals:
        inner, across, joints = self._within_triangles(), self._across_edges(), self._bars()
        self._rigid_contacts()
        bodies = self._bodies()
        self._materials()
        # Large self-stress must not hide errors that matter beside a small load.
        load = max(self.applied, 1e-300)
        nominal = load / (self.structure.size * self.thickness[:-1].min())
        stress = float(np.clip(_largest(np.abs(self.field.stress)), nominal, 100 * nominal))
        return Residuals(
            geometry=_largest(np.array(self.misfit)),
            equilibrium=inner / stress,
            traction=across / stress,
            bodies=max(bodies, joints) / load,
            overstress=_largest(np.array(self.overstress)) / stress,
        )

    def _within_triangles(self) -> float:
        """The net force on each triangle, over the area of its sides."""
        step = np.roll(self.corners, -1, axis=1) - self.corners
        mean = (self.flow + np.roll(self.flow, -1, axis=1)) / 2
        net = np.einsum("tsij,tsj->ti", mean, -left_of(step))
        weight = np.zeros((len(self.model.regions), 2))
        for load in self.model.loads:
            if isinstance(load, BodyLoad):
                number = self.structure.index[load.region]
                force = self._size(load) * np.array(load.body_force) * self.thickness[number]
                weight[number] += force
                shape = self.shapes[number]
                self.applied += float(norm(force)) * shape.area
                self._push(
                    np.array([number]),
                    shapely.get_coordinates(shape.centroid),
                    force[None] * shape.area,
                )
        net += weight[self.region] * self.area[:, None]

        # A triangle may span regions that are alike, so the cover is compared by likeness.
        covers: dict[object, list[float]] = {}
        covered = np.bincount(self.region, np.abs(self.area), len(self.shapes))
        for number, region in enumerate(self.model.regions):
            if not self.rigid[number]:
                key = (
                    region.material.law(),
                    region.thickness,
                    layers_of(region),
                    tuple(weight[number]),
                )
                own = covers.setdefault(key, [0.0, 0.0])
                own[0] += covered[number] - self.shapes[number].area
                own[1] += self.near * self.shapes[number].length
        self.misfit += [
            max(abs(error) - blur, 0) / self.structure.size**2 for error, blur in covers.values()
        ]
        self.misfit.append(float(np.any(self.area <= 0)))
        return _largest(norm(net) / (norm(step).sum(axis=1) * self.thickness[self.region]))

    def _across_edges(self) -> float:
        """The force per area left over at each end of each edge."""
        field, model = self.field, self.model
        start, end = field.triangles.ravel(), np.roll(field.triangles, -1, axis=1).ravel()
        ends = field.points[np.column_stack([start, end])]
        length = norm(ends[:, 1] - ends[:, 0])
        along = (ends[:, 1] - ends[:, 0]) / length[:, None]
        flows = np.stack([self.flow, np.roll(self.flow, -1, axis=1)], axis=2).reshape(-1, 2, 2, 2)
        traction = np.einsum("seij,sj->sei", flows, -left_of(along))
        self.side_at = {tuple(pair): side for side, pair in enumerate(ends.reshape(-1, 4).tolist())}
        twin = np.array(
            [
                self.side_at.get((x1, y1, x0, y0), -1)
                for x0, y0, x1, y1 in ends.reshape(-1, 4).tolist()
            ],
            dtype=int,
        )
        own, beyond = self._beside(ends)
        own = np.where(own == _OUTSIDE, self.region.repeat(3), own)
        alone = twin < 0
        self.misfit.append(
            float(
                len(self.side_at) < len(ends)
                or np.any(alone & (beyond != _OUTSIDE) & ~self.rigid[beyond])
            )
        )
        left = traction + np.where(alone[:, None, None], 0, traction[twin, ::-1])

        self.bonded = np.zeros(len(field.bar), dtype=bool)
        for element, (a, b) in enumerate(field.bar_ends.tolist()):
            first, middle, last = field.bar_forces[element]
            for key, order in (((*a, *b), 1), ((*b, *a), -1)):
                if (side := self.side_at.get(key)) is not None:
                    self.bonded[element] = True
                    slope = 2 * np.array([middle - first, last - middle])[::order] / length[side]
                    left[side] -= order * slope[:, None] * along[side]
        for load in model.loads:
            if isinstance(load, LineLoad):
                loaded = alone & self._on(load.line, ends)
                left[loaded] -= (
                    self._size(load)
                    * np.array(load.traction)
                    * self.thickness[own[loaded], None, None]
                )
        for support in model.supports:
            if isinstance(support, LineSupport):
                held = alone & self._on(support.line, ends)
                left[held] = (
                    support.symmetry
                    * dot(left[held], along[held, None])[..., None]
                    * along[held, None]
                )
        bears = alone & self.rigid[beyond]
        for share in (0.5 - 12**-0.5, 0.5 + 12**-0.5):  # Gauss's points give the moment exactly.
            blend = np.array([1 - share, share])
            self._push(
                beyond[bears], blend @ ends[bears], -(blend @ left[bears]) * length[bears, None] / 2
            )
        left[bears] = 0

        faces = (beyond != _OUTSIDE) & (own != beyond)
        for tip in (0, 1):
            self._face_limits(own[faces], beyond[faces], along[faces], -traction[faces, tip])
        return _largest(norm(left) / self.thickness[self.region].repeat(3)[:, None])

    def _face_limits(self, left: Ints, right: Ints, along: Floats, force: Floats) -> None:
        """force is per length, and is what the left side puts on the right."""
        keys, group = np.unique(
            np.column_stack([left, right, along.round(9)]), axis=0, return_inverse=True
        )
        for number, (a, b, x, y) in enumerate(keys.tolist()):
            if strength := self._strengths.between(int(a), int(b), cut=True):
                own = group.ravel() == number
                local = np.column_stack(
                    [dot(along[own], force[own]), cross(along[own], force[own])]
                )
                for law in strength.reinforced(x, y):
                    self.overstress.append(_largest(overstress(law, local / strength.thickness)))

    @cached_property
    def _strengths(self) -> Strengths:
        return Strengths(self.structure)

    def _materials(self) -> None:
        """No plane through a corner may do more work on a jump than the law dissipates."""
        field, angles = self.field, np.linspace(0, 2 * np.pi, 181)
        for number in np.unique(self.region).tolist():
            region, own = self.model.regions[number], self.region == number
            law = region.material.law()
            assert law is not None
            jumps = np.vstack([kinks_of(law), np.column_stack([np.cos(angles), np.sin(angles)])])
            jumps = jumps[violation(law, jumps) <= 1e-12]
            xx, yy, xy = field.stress[own].reshape(-1, 3).T
            work = np.hypot((xx - yy) / 2, xy)[:, None] + (xx + yy)[:, None] / 2 * jumps[:, 1]
            self.overstress.append(
                _largest(work - work_by_circle(circles_of(law), jumps).max(axis=1))
            )
            limits = np.zeros((*field.steel_direction[own].shape[:2], 2))
            for steel in region.smeared:
                axis = np.array([np.cos(np.radians(steel.angle)), np.sin(np.radians(steel.angle))])
                parallel = np.abs(cross(field.steel_direction[own], axis)) < 1e-9
                limits[parallel] += steel.ratio * np.array(yield_strengths(steel))
            stress = field.steel_stress[own]
            self.overstress.append(
                _largest(stress - limits[:, None, :, 0], -stress - limits[:, None, :, 1])
            )

    def _bars(self) -> float:
        """The largest force left over where a bar's elements meet or end in material that
        yields.
        """
        field, worst = self.field, 0.0
        along = unit(field.bar_ends[:, 1] - field.bar_ends[:, 0])
        pulls = np.stack(
            [along * field.bar_forces[:, :1], -along * field.bar_forces[:, 2:]], axis=1
        )
        left, right = self._beside(field.bar_ends)
        body = np.where(self.rigid[left], left, right)
        embedded = ~self.bonded & self.rigid[body]
        self._push(body[embedded], field.bar_ends[embedded, 0], -pulls[embedded].sum(axis=1))
        worst = _largest(np.ptp(field.bar_forces[~self.bonded & ~embedded], axis=1))
        for number, bar in enumerate(self.model.bars):
            own = (field.bar == number).nonzero()[0]
            tension, compression = yield_strengths(bar)
            excess = _largest(
                field.bar_forces[own] - tension * bar.area,
                -field.bar_forces[own] - compression * bar.area,
            )
            self.misfit.append(float(not self._on(bar.path, field.bar_ends[own]).all()))
            # The joint before each element, and one after the last. It may span a hole.
            joints = np.zeros((len(own) + 1, 2))
            joints[:-1] += pulls[own, 0]
            joints[1:] += pulls[own, 1]
            worst = max(worst, excess)
            for joint in (norm(joints) > 0.1 * TOLERANCE * _largest(norm(pulls))).nonzero()[0]:
                meeting = [
                    (own[element], end)
                    for element, end in ((joint, 0), (joint - 1, 1))
                    if 0 <= element < len(own)
                ]
                rest = sum(
                    self._unanchored(field.bar_ends[place], pulls[place]) for place in meeting
                )
                worst = max(worst, float(norm(np.asarray(rest))))
        return worst

    def _unanchored(self, point: Floats, force: Floats) -> Floats:
        """Hand a bar's pull to a support or a rigid region at the point, and give what is left."""
        place = shapely.Point(point)
        for support in self.model.supports:
            if isinstance(support, LineSupport) and self._local(support.line).dwithin(
                place, self.near
            ):
                if not support.symmetry:
                    return 0 * force
                corners = shapely.get_coordinates(self._local(support.line))
                sides = shapely.linestrings(np.stack([corners[:-1], corners[1:]], axis=1))
                along = unit(np.diff(corners, axis=0)[shapely.distance(sides, place).argmin()])
                return along * dot(force, along)
        touching = self.tree.query(place, "dwithin", self.near).tolist()
        for body in filter(self.rigid.__getitem__, touching):
            if any(
                not self.rigid[other] and (body, other) not in self.structure.interfaces
                for other in touching
            ):
                self._push(np.array([body]), point[None], force[None])
                return 0 * force
        return force

    def _rigid_contacts(self) -> None:
        ends, force = self.field.contact_ends, self.field.contact_force
        step = ends[:, 1] - ends[:, 0]
        left, right = self._beside(ends)
        self.misfit.append(float(not (self.rigid[left] & self.rigid[right]).all()))
        self._face_limits(left, right, unit(step), force)
        for side, sign in ((left, -1), (right, 1)):
            self._push(side, ends.mean(axis=1), sign * force * norm(step)[:, None])

    def _bodies(self) -> float:
        """The largest resultant on a rigid body that its supports cannot take."""
        reactions: dict[int, list[Floats]] = {
            region: [] for region in self.rigid.nonzero()[0].tolist()
        }

        def wrench(point: Floats, direction: Floats) -> Floats:
            return np.append(direction, cross(point, direction))

        for load in self.model.loads:
            if isinstance(load, PointLoad):
                region, force = (
                    self.structure.index[load.region],
                    self._size(load) * np.array(load.force),
                )
                self._push(
                    np.array([region]),
                    self.structure.local(load.at, load.region)[None],
                    force[None],
                )
                self.wrench[region, 2] += self._size(load) * load.moment
                self.applied += (
                    float(norm(force)) + self._size(load) * abs(load.moment) / self.structure.size
                )
            elif isinstance(load, LineLoad):
                regions, ends = self._along_boundary(load.line)
                area = norm(ends[:, 1] - ends[:, 0]) * self.thickness[regions]
                force = self._size(load) * area[:, None] * np.array(load.traction)
                self._push(regions, ends.mean(axis=1), force)
                self.applied += float(norm(force).sum())
        for support in self.model.supports:
            if isinstance(support, Support):
                point = self.structure.local(support.at, support.region)
                every = {
                    "x": wrench(point, np.eye(2)[0]),
                    "y": wrench(point, np.eye(2)[1]),
                    "rotation": np.eye(3)[2] * self.structure.size,
                }
                reactions[self.structure.index[support.region]] += [
                    every[name] for name in support.fix
                ]
                continue
            for region, (start, end) in zip(*self._along_boundary(support.line), strict=True):
                directions = [left_of(unit(end - start))] if support.symmetry else list(np.eye(2))
                reactions.get(region, []).extend(
                    [np.eye(3)[2] * self.structure.size, *(wrench(start, d) for d in directions)]
                )

        bonds = nx.empty_graph(reactions)
        for a, b in self.tree.query(self.shapes, "dwithin", self.near).T.tolist():
            if (
                a < b
                and self.rigid[a]
                and self.rigid[b]
                and (a, b) not in self.structure.interfaces
            ):
                shared = self.shapes[a].boundary & self.shapes[b].buffer(self.near)
                if (
                    shapely.length(shapely.get_parts(shapely.line_merge(shared))).max(initial=0)
                    > 20 * self.near
                ):
                    bonds.add_edge(a, b)
        worst, scale = 0.0, np.array([1, 1, 1 / self.structure.size])
        for body in nx.connected_components(bonds):
            net = self.wrench[list(body)].sum(axis=0) * scale
            held = np.array(
                [reaction * scale for region in body for reaction in reactions[region]]
            ).reshape(-1, 3)
            worst = max(
                worst,
                float(np.linalg.norm(net - held.T @ np.linalg.lstsq(held.T, net, rcond=1e-7)[0])),
            )
        return worst

    def _along_boundary(self, line: shapely.LineString) -> tuple[Ints, Floats]:
        """A line on the boundary, in pieces that each lie on one region."""
        line = self._local(line)
        corners = shapely.points(shapely.get_coordinates([line, *self.shapes]))
        reach = np.unique(
            [
                0,
                line.length,
                *shapely.line_locate_point(
                    line, corners[shapely.dwithin(line, corners, self.near)]
                ),
            ]
        )
        points = shapely.get_coordinates(shapely.line_interpolate_point(line, reach))
        ends = np.stack([points[:-1], points[1:]], axis=1)[np.diff(reach) > self.near / 2]
        return np.maximum(*self._beside(ends)), ends
