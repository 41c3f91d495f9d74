"""A cantilever wall. Its base is y = 0, and the load pushes its top along +x."""

from collections.abc import Sequence
from typing import Annotated, ClassVar, NamedTuple

import numpy as np
from shapely import box

import ubsolver as ub
from mechanisms import _rules
from mechanisms._parameters import (
    KILONEWTON,
    AxialForce,
    Dimensions,
    Fc,
    Ft,
    Nu,
    NuBending,
    Phi,
    place,
    require_strengths,
    smeared,
    steel_ratio,
    yield_strength,
)
from mechanisms._parameters import length as size
from mechanisms._sheared import capped, concrete_of

# The web racks as this many blocks each way. A fourth gains about 1%, in twice the time.
_CELLS = 3


def _boundary_size(meaning: str) -> ub.Parameter:
    return ub.Parameter("mm", meaning, at_least=0, usual=(1, 1e5))


class _Strip(NamedTuple):
    """An upright part of the wall, with its vertical steel."""

    name: str
    start: float
    end: float
    thickness: float
    ratio: float
    fy: float


class Wall(ub.Kind):
    """A cantilever wall under shear and axial force, with or without boundary elements.

    A stiff beam spreads the loads along its top. All steel is smeared and anchored. The horizontal
    bars run through the boundary elements.
    """

    length: Annotated[float, size("in the plane, with the boundary elements")]
    thickness: Annotated[float, size("of the web")]
    shear_span: Annotated[float, size("from the base to the load")]
    fc: Fc
    ft: Ft = 0.0
    nu: Nu
    nu_bending: NuBending = None
    phi: Phi = 37.0
    axial_force: AxialForce = 0.0
    vertical_ratio: Annotated[float, steel_ratio("the vertical web bars")] = 0.0
    vertical_fy: Annotated[float, yield_strength("the vertical web bars")] = 0.0
    horizontal_ratio: Annotated[float, steel_ratio("the horizontal web bars")] = 0.0
    horizontal_fy: Annotated[float, yield_strength("the horizontal web bars")] = 0.0
    boundary_length: Annotated[float, _boundary_size("of each end, in the plane; 0 for none")] = 0.0
    boundary_width: Annotated[float, _boundary_size("across the plane; 0 for the web's")] = 0.0
    boundary_ratio: Annotated[float, steel_ratio("a boundary's upright bars")] = 0.0
    boundary_fy: Annotated[float, yield_strength("a boundary's upright bars")] = 0.0
    base_friction: Annotated[
        float | None,
        ub.Parameter(
            "", "of a joint at the base, with no cohesion; default none", above=0, at_most=100
        ),
    ] = None

    nu_rules = (_rules.WALL,)

    section: ClassVar = ("thickness", "length")
    example: ClassVar = {
        "length": 2000,
        "thickness": 150,
        "shear_span": 2000,
        "fc": 30,
        "nu": "fitted",
        "axial_force": 400000,
        "vertical_ratio": 0.004,
        "vertical_fy": 500,
        "horizontal_ratio": 0.004,
        "horizontal_fy": 500,
        "boundary_length": 250,
        "boundary_width": 250,
        "boundary_ratio": 0.03,
        "boundary_fy": 500,
    }

    def check(self) -> None:
        require_strengths(
            self,
            vertical_ratio="vertical_fy",
            horizontal_ratio="horizontal_fy",
            boundary_ratio="boundary_fy",
        )
        if 2 * self.boundary_length >= self.length:
            raise ub.InputError(
                f"boundary_length ({self.boundary_length:g} mm) at each end leaves no web in a"
                f" length of {self.length:g} mm. It is measured in the wall's plane."
            )
        concrete_of(self, axis=90)

    @property
    def warnings(self) -> tuple[str, ...]:
        found = [*super().warnings, *capped(self)]
        widens = self.boundary_width not in (0, self.thickness)
        if not self.boundary_length and (widens or self.boundary_ratio):
            found.append(
                "boundary_length is 0, so there are no boundary elements, and boundary_width and"
                " boundary_ratio are not used."
            )
        return tuple(found)

    @property
    def _strips(self) -> list[_Strip]:
        """Where a boundary has no steel of its own, the web's runs on to the end."""
        edge, far = self.boundary_length, self.length
        web = _Strip("web", edge, far - edge, self.thickness, self.vertical_ratio, self.vertical_fy)
        if not edge:
            return [web]
        width = self.boundary_width or self.thickness
        steel = (self.boundary_ratio, self.boundary_fy)
        if not self.boundary_ratio:
            steel = (web.ratio * web.thickness / width, web.fy)
        return [
            _Strip("heel", 0, edge, width, *steel),
            web,
            _Strip("toe", far - edge, far, width, *steel),
        ]

    @property
    def _area(self) -> float:
        return sum((strip.end - strip.start) * strip.thickness for strip in self._strips)

    @property
    def axial_ratio(self) -> float:
        """N/(A·fc), with the whole section's area."""
        return self.axial_force / (self._area * self.fc)

    @property
    def span_ratio(self) -> float:
        """M/(V·length) at the base."""
        return self.shear_span / self.length

    @property
    def web_share(self) -> float:
        """The part of the section that lies within the web's thickness."""
        return min(self.length * self.thickness / self._area, 1.0)

    def defaults(self) -> dict[str, float]:
        return {"nu_bending": self.effectiveness}

    def dimensions(self) -> Dimensions:
        far, edge = self.length, self.boundary_length
        sizes = {"length": ((0, 0), (far, 0)), "to the load": ((far, 0), (far, self.shear_span))}
        return {**sizes, **({"boundary": ((0, 0), (edge, 0))} if edge else {})}

    def build_model(self) -> ub.Model:
        top, block = self.shear_span, self.length / 10
        concrete, regions, interfaces = concrete_of(self, axis=90), [], []
        for name, start, end, thickness, ratio, fy in self._strips:
            across = self.horizontal_ratio * self.thickness / thickness
            regions += [
                ub.Region(
                    name=name,
                    polygon=box(start, 0, end, top),
                    material=concrete,
                    thickness=thickness,
                    smeared=smeared((90, ratio, fy), (0, across, self.horizontal_fy)),
                ),
                # Steel crosses a joint only where the far side holds it too.
                ub.Region(
                    name=f"{name} footing",
                    polygon=box(start, -block, end, 0),
                    material=ub.Rigid(),
                    thickness=thickness,
                    smeared=smeared((90, ratio, fy)),
                ),
            ]
            if self.base_friction:
                pair = (name, f"{name} footing")
                interfaces.append(
                    ub.Interface(between=pair, cohesion=0, friction=self.base_friction)
                )
        beam = ub.Region(
            name="beam",
            polygon=box(0, top, self.length, top + block),
            material=ub.Rigid(),
            thickness=max(strip.thickness for strip in self._strips),
        )
        loads = [ub.PointLoad(region="beam", force=(KILONEWTON, 0), at=(0, top))]
        if self.axial_force:
            at = (self.length / 2, top + block)
            loads.append(
                ub.PointLoad(region="beam", force=(0, -self.axial_force), at=at, dead=True)
            )
        return ub.Model(
            regions=[*regions, beam],
            interfaces=interfaces,
            supports=[ub.Support(region="web footing", fix=["x", "y", "rotation"])],
            loads=loads,
        )

    def build_mechanisms(self) -> Sequence[ub.Mechanism | ub.Family]:
        """`sliding` translates on the base, and `bending` turns on it. `shear` translates on a
        diagonal from the toe, with a slope of its own in the boundary elements. In
        `web_shear` the whole web racks, as a grid of blocks, and the boundary elements lean with
        it.
        """
        far, edge, top = self.length, self.boundary_length, self.shear_span
        base = [(0, 0), (far, 0)]

        def shear(
            rise: Annotated[float, place("of the diagonal, from toe to heel")],
            boundary_share: Annotated[
                float, ub.Parameter("", "of that rise, within each boundary element")
            ] = 0,
        ) -> ub.Mechanism:
            step = rise * boundary_share
            line = [(far, 0), (far - edge, step), (edge, rise - step), (0, rise)]
            return ub.Mechanism("shear", cuts=[line], rotations=False)

        uprights = [x for x in np.linspace(edge, far - edge, _CELLS + 1) if 0 < x < far]
        grid = [[(x, 0), (x, top)] for x in uprights]
        grid += [[(edge, y), (far - edge, y)] for y in np.linspace(0, top, _CELLS + 1)[1:-1]]
        bounds = {"rise": (0, top), **({"boundary_share": (0, 0.5)} if edge else {})}
        return [
            ub.Mechanism("sliding", cuts=[base], rotations=False),
            ub.Family(shear, samples=8, physical_bounds=True, **bounds),
            ub.Mechanism("bending", cuts=[base]),
            ub.Mechanism("web_shear", cuts=[base, [(0, top), (far, top)], *grid]),
        ]
