"""The parts of a model: regions, interfaces, steel, supports and loads. Units: N, mm, MPa."""

from collections.abc import Sequence
from typing import Annotated, Any, Literal, Self

from pydantic import BeforeValidator, Field, InstanceOf, model_validator

from ubsolver._model.inputs import Input, Parameter, as_tuple
from ubsolver._model.laws import Law
from ubsolver._model.materials import Material
from ubsolver._model.shapes import Outline, Pair, Polyline, pair_in

Name = Annotated[str, Field(min_length=1)]
Listed = BeforeValidator(as_tuple)


class _Steel(Input):
    fy: Annotated[float, Parameter("MPa", "yield strength in tension", above=0, usual=(100, 2500))]
    fyc: Annotated[float | None, Parameter("MPa", "in compression; default fy", at_least=0)] = None


def yield_strengths(steel: _Steel) -> tuple[float, float]:
    """In tension and in compression."""
    return steel.fy, steel.fy if steel.fyc is None else steel.fyc


class SmearedSteel(_Steel):
    """Closely spaced bars at `angle` to the x axis. `ratio` is their share of a section across."""

    angle: Annotated[float, Parameter("deg", "direction from the x axis", usual=(3.2, 360))]
    ratio: Annotated[
        float,
        Parameter("", "steel area over concrete area", at_least=0, below=1, usual=(1e-6, 0.1)),
    ]


class Bar(_Steel):
    """A fully anchored bar along a polyline. It carries axial force only."""

    path: Polyline
    area: Annotated[float, Parameter("mm2", "cross-section", above=0, usual=(1, 1e6))]
    name: str = ""


class Region(Input):
    """A polygon, with any holes, of one material and thickness."""

    name: Name
    polygon: Outline
    material: InstanceOf[Material]
    thickness: Annotated[float, Parameter("mm", "out of the plane", above=0, usual=(1, 1e5))]
    smeared: Annotated[Sequence[SmearedSteel], Listed] = ()


def _two_names(value: Any) -> Any:
    names = as_tuple(value)
    if len(names) != 2 or names[0] == names[1]:
        raise ValueError("needs the names of two different regions.")
    return names


class Interface(Input):
    """The face between two regions, which may always slip or open.

    It dissipates c·|s| + ft·(n − μ·|s|) per area, and needs n ≥ μ·|s|.
    """

    between: Annotated[tuple[str, str], BeforeValidator(_two_names)]
    cohesion: Annotated[float, Parameter("MPa", "cohesion", at_least=0, usual=(1e-4, 100))]
    friction: Annotated[
        float, Parameter("", "coefficient of friction", at_least=0, at_most=100, usual=(1e-3, 5))
    ]
    ft: Annotated[float, Parameter("MPa", "tensile strength", at_least=0)] = 0.0

    @model_validator(mode="after")
    def _cut_off_exists(self) -> Self:
        if self.ft * self.friction > self.cohesion * (1 + 1e-12):
            raise ValueError(
                f"ft ({self.ft:g} MPa) exceeds cohesion/friction ="
                f" {self.cohesion / self.friction:.4g} MPa, where the face has no shear strength"
                " left. Lower ft or raise cohesion."
            )
        return self

    def law(self) -> Law:
        shear = max(self.cohesion - self.friction * self.ft, 0.0)
        return Law(circles=((shear, self.ft, 0), (-shear, self.ft, 0)), friction=self.friction)


class Support(Input):
    """Holds a rigid region. `x` and `y` are held at the point `at`, by default its centroid."""

    region: str
    fix: Annotated[Sequence[Literal["x", "y", "rotation"]], Listed]
    at: Pair | None = None

    @model_validator(mode="after")
    def _holds_something(self) -> Self:
        if not self.fix:
            raise ValueError('fix is empty. List any of "x", "y" and "rotation".')
        return self


class LineSupport(Input):
    """A stretch of the boundary that is bonded to fixed ground, or is a plane of symmetry."""

    line: Polyline
    symmetry: bool = False


class _Load(Input):
    dead: bool = False


class PointLoad(_Load):
    """A force, and an anticlockwise moment, on a rigid region.

    `at` is any point on the force's line of action, by default the region's centroid.
    """

    region: str
    force: Annotated[tuple[float, float], pair_in("N")] = (0.0, 0.0)
    at: Pair | None = None
    moment: Annotated[float, Parameter("N*mm", "anticlockwise moment")] = 0.0

    @model_validator(mode="after")
    def _is_given(self) -> Self:
        if not self.model_fields_set & {"force", "moment"}:
            raise ValueError("force is missing.")
        return self


class LineLoad(_Load):
    """A traction in MPa, along x and y, over the thickness of a stretch of the boundary."""

    line: Polyline
    traction: Annotated[tuple[float, float], pair_in("MPa")]


class BodyLoad(_Load):
    """A force per volume in N/mm³, such as weight, on a whole region."""

    region: str
    body_force: Annotated[tuple[float, float], pair_in("N/mm3")]


Load = PointLoad | LineLoad | BodyLoad
