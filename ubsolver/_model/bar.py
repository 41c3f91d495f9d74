"""A bar as the user describes it, and the numbers that follow from its size."""

import math
from collections.abc import Mapping, Sequence
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import BeforeValidator, model_validator

from ubsolver._basics import limits
from ubsolver._basics.errors import InputError
from ubsolver._model.inputs import Input, Parameter, as_tuple
from ubsolver._model.parts import LEAST, Steel, marked_least, yield_strengths
from ubsolver._model.shapes import Pair, Polyline
from ubsolver._model.units import as_diameter

# Tables round a bar's area, but by less than this share. The next size up differs by a fifth.
_ROUNDED = 0.03
# The radius, in diameters, that a sharp corner is taken to have. It is the axis of a bar bent round
# 7 diameters, the least mandrel of EN 1992-1-1:2004, table 8.1N, for bars above 16 mm.
DEFAULT_RADIUS = 4

_SOUGHT = ("area", "minimum", "group")

End = Literal["straight", "hook", "plate"]


class Repeat(Input):
    """`count` bars in all, each moved by `step` from the one before."""

    count: Annotated[int, Parameter("", "bars in all", at_least=1, at_most=limits.PARTS)]
    step: Pair

    @model_validator(mode="after")
    def _moves(self) -> Self:
        if self.count > 1 and not any(self.step):
            raise ValueError("step is zero, so the copies would coincide. Give their spacing.")
        return self


def _two_ends(value: Any) -> Any:
    if isinstance(value, str) or len(ends := as_tuple(value)) != 2:
        raise ValueError('needs two words, for the start and the end, such as ["hook", "plate"].')
    return ends


class Bar(Steel):
    """One or more bars side by side along a polyline. They carry axial force only.

    Give `area`, or `diameter` and `count`. Only a bar with a diameter has a limit on its bond.
    `repeat` is a table such as {"count": 10, "step": (150, 0)}.
    """

    path: Polyline
    area: Annotated[float, Parameter("mm2", "cross-section in all", above=0, usual=(1, 1e6))] = 0.0
    name: str = ""
    diameter: Annotated[
        float | None,
        Parameter("mm", "of one bar", above=0, usual=(2, 100)),
        BeforeValidator(as_diameter),
    ] = None
    count: Annotated[int, Parameter("", "bars side by side", at_least=1)] = 1
    bond: Annotated[
        float | None,
        Parameter("MPa", "on the perimeter; default from fc", at_least=0, usual=(0.05, 40)),
    ] = None
    bend_radius: Annotated[
        float | None, Parameter("mm", "to the axis, at every corner", above=0, usual=(5, 1e6))
    ] = None
    ends: Annotated[Sequence[End], BeforeValidator(_two_ends)] = ("straight", "straight")
    repeat: Repeat | None = None
    minimum: Annotated[float, Parameter("mm2", "of an area to be found", at_least=0)] = 0.0

    @classmethod
    def _stand_ins(cls, values: Mapping[str, Any]) -> dict[str, float]:
        if isinstance(values.get("count"), str) and values["count"] == LEAST:
            raise InputError('to have the count found, leave it out and give area = "least".')
        if not marked_least(values, "area"):
            return {}
        if "count" in values:
            raise InputError('area = "least" finds the count. Leave it out.')
        sized = {key: value for key, value in values.items() if key not in _SOUGHT}
        return {"area": cls(**sized).area if values.get("diameter") else 100.0}

    @model_validator(mode="after")
    def _has_one_size(self) -> Self:
        if self.diameter is None:
            if self.bond is not None or self.count != 1:
                key = "count" if self.bond is None else "bond"
                raise ValueError(f"{key} needs a diameter. Give that of one bar.")
            if not self.area:
                raise ValueError("area is missing. Give it, or a diameter.")
            return self
        one = math.pi * self.diameter**2 / 4
        if not self.area:
            # The area stays unset, so that `replace` derives it again.
            vars(self)["area"] = self.count * one
        elif abs(self.area / (self.count * one) - 1) > _ROUNDED:
            count = round(self.area / one)
            fits = count > 0 and abs(self.area / (count * one) - 1) <= _ROUNDED
            raise ValueError(
                f"area ({self.area:g} mm²) is at odds with the diameter: {self.count} of"
                f" {self.diameter:g} mm make {self.count * one:.4g} mm²."
                f" {f'Give count = {count}' if fits else 'Leave the area out, or correct it'}."
            )
        return self

    @model_validator(mode="after")
    def _can_be_bent(self) -> Self:
        if self.bend_radius and self.diameter and self.bend_radius <= self.diameter / 2:
            raise ValueError(
                f"bend_radius ({self.bend_radius:g} mm) does not fit a bar of {self.diameter:g} mm:"
                " it is measured to the axis, so it must exceed half the diameter."
            )
        if set(self.ends) != {"straight"} and self.path.is_closed:
            raise ValueError("its path is a closed link, which has no ends. Leave ends out.")
        return self


def yield_forces(bar: Bar) -> tuple[float, float]:
    """In tension and in compression, in N."""
    tension, compression = yield_strengths(bar)
    return tension * bar.area, compression * bar.area


def diameter_of(bar: Bar) -> float:
    """Its own, or else that of one bar with the whole area."""
    return bar.diameter or math.sqrt(4 * bar.area / math.pi)


def radius_of(bar: Bar) -> float:
    return bar.bend_radius or DEFAULT_RADIUS * diameter_of(bar)


def perimeter_of(bar: Bar) -> float:
    """Without a diameter it is infinite, and so bond has no limit."""
    return math.pi * bar.diameter * bar.count if bar.diameter else np.inf
