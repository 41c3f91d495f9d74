"""The lower bound as users get it."""

from __future__ import annotations

from dataclasses import dataclass, field
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from ubsolver import _door
from ubsolver._basics.arrays import Floats
from ubsolver._lower.checker import Residuals
from ubsolver._lower.field import Field
from ubsolver._model.model import Model, structure_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class StressField:
    """A checked field in equilibrium with `load_factor` times the live load, nowhere beyond
    yield.
    """

    model: Model = field(repr=False)
    load_factor: float
    residuals: Residuals
    _field: Field = field(repr=False)

    @property
    def triangles(self) -> Floats:
        """The corners of each triangle, as (triangles, 3, 2)."""
        return self._field.points[self._field.triangles] + structure_of(self.model).origin

    @property
    def stress(self) -> Floats:
        """The concrete's (σxx, σyy, σxy) in MPa at each corner, as (triangles, 3, 3)."""
        return self._field.stress.copy()

    @property
    def bar_forces(self) -> tuple[tuple[float, float], ...]:
        """For each of the model's bars, its least and greatest force in N. Tension is positive."""
        share = np.linspace(0, 1, 21)
        forces = self._field.bar_forces @ np.array(
            [(1 - share) ** 2, 2 * share * (1 - share), share**2]
        )
        own = [forces[self._field.bar == bar] for bar in range(len(self.model.bars))]
        return tuple((float(values.min()), float(values.max())) for values in own)

    @property
    def steel_utilisation(self) -> Floats:
        """At each corner, the largest share of its yield stress in tension that any smeared steel
        carries, as (triangles, 3).
        """
        limits = self._field.steel_limits[:, None]
        return (self._field.steel_stress / np.where(limits > 0, limits, np.inf)).max(
            axis=2, initial=0.0
        )

    def bar_pieces(self, bar: int) -> tuple[Floats, Floats]:
        """Straight pieces of one of the model's bars, as (pieces, 2, 2), and the force at the
        middle of each.
        """
        own = self._field.bar == bar
        ends = self._field.bar_ends[own] + structure_of(self.model).origin
        return ends, self._field.bar_forces[own] @ np.array([0.25, 0.5, 0.25])

    def plot(self, path: str | PathLike[str] | None = None) -> Figure:
        """Draw the struts and the steel's forces, and save the figure if a path is given."""
        return _door.figures.plot_field(self, path)
