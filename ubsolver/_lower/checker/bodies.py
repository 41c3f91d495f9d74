"""The balance of the rigid bodies."""

from collections.abc import Iterator

import networkx as nx
import numpy as np
import shapely

from ubsolver._basics.arrays import Floats, Ints, cross, left_of, norm, unit
from ubsolver._lower.checker.shapes import Shapes, largest
from ubsolver._model.parts import BodyLoad, LineLoad, Load, Support

# Reactions that differ by less than this are one.
_SAME_REACTION = 1e-7


class Resultants:
    """The resultant (Fx, Fy, M/size) on each region, starting with the loads.

    `applied` is the sum of the loads' sizes.
    """

    def __init__(self, shapes: Shapes, factor: float) -> None:
        self.shapes, self.applied = shapes, 0.0
        self._net = np.zeros((len(shapes.thickness), 3))
        for load in shapes.model.loads:
            self._add_load(load, 1.0 if load.dead else factor)

    def push(self, region: Ints, point: Floats, force: Floats) -> None:
        np.add.at(self._net, region, self._wrench(point, force))

    def _wrench(self, point: Floats, force: Floats) -> Floats:
        return np.column_stack([force, cross(point, force) / self.shapes.size])

    def _add_load(self, load: Load, times: float) -> None:
        shapes = self.shapes
        if isinstance(load, LineLoad):
            region, ends = shapes.along_boundary(load.line)
            area = norm(ends[:, 1] - ends[:, 0]) * shapes.thickness[region]
            point, force = ends.mean(axis=1), area[:, None] * np.array(load.traction)
        elif isinstance(load, BodyLoad):
            region = np.array([shapes.structure.index[load.region]])
            volume = shapely.area(shapes.polygons[region]) * shapes.thickness[region]
            point = shapely.get_coordinates(shapely.centroid(shapes.polygons[region]))
            force = volume[:, None] * np.array(load.body_force)
        else:
            region = np.array([shapes.structure.index[load.region]])
            point, force = (
                shapes.structure.local(load.at, load.region)[None],
                np.array([load.force]),
            )
            self._net[region, 2] += times * load.moment / shapes.size
            self.applied += abs(times * load.moment) / shapes.size
        self.push(region, point, times * force)
        self.applied += float(norm(times * force).sum())

    def unbalanced(self) -> float:
        """The largest resultant on a rigid body that its supports cannot take."""
        shapes, reactions, rests = self.shapes, list(self._reactions()), []
        bonds = nx.empty_graph(shapes.rigid.nonzero()[0].tolist())
        bonds.add_edges_from(
            (a, b)
            for a, b in zip(shapes.rims.own.tolist(), shapes.rims.beyond.tolist(), strict=True)
            if shapes.rigid[a] and shapes.rigid[b] and (a, b) not in shapes.structure.interfaces
        )
        for body in nx.connected_components(bonds):
            net = self._net[list(body)].sum(axis=0)
            held = np.reshape([wrench for region, wrench in reactions if region in body], (-1, 3)).T
            taken = held @ np.linalg.lstsq(held, net, rcond=_SAME_REACTION)[0]
            rests.append(np.linalg.norm(net - taken))
        return largest(np.array(rests))

    def _reactions(self) -> Iterator[tuple[int, Floats]]:
        """Each unit reaction that a support can give, with its region."""
        shapes, axes, moment = self.shapes, np.eye(2), np.array([0.0, 0.0, 1.0])
        for support in shapes.model.supports:
            if isinstance(support, Support):
                point = shapes.structure.local(support.at, support.region)
                x, y = self._wrench(point, axes)
                for name in support.fix:
                    wrench = {"x": x, "y": y, "rotation": moment}[name]
                    yield shapes.structure.index[support.region], wrench
                continue
            for region, (start, end) in zip(*shapes.along_boundary(support.line), strict=True):
                directions = left_of(unit(end - start))[None] if support.symmetry else axes
                yield from (
                    (region, wrench) for wrench in (moment, *self._wrench(start, directions))
                )
