"""What corbels and deep beams share: a rectangular section with one tie and web steel."""

from collections.abc import Mapping, Sequence
from typing import Annotated, ClassVar

import ubsolver as ub
from mechanisms._parameters import (
    KILONEWTON,
    Fc,
    Ft,
    MechanismSet,
    Nu,
    Phi,
    length,
    require_at_most,
    require_strengths,
    steel_area,
    steel_ratio,
    yield_strength,
)

# A plate that is overloaded by less than this factor gets no warning.
_OVER = 1.01


class TiedMember(ub.Kind):
    width: Annotated[float, length("out of the plane")]
    depth: Annotated[float, length("of the section")]
    effective_depth: Annotated[float, length("from the compressed face to the tie")]
    shear_span: Annotated[float, length("from the load's centre to the support")]
    fc: Fc
    ft: Ft = 0.0
    nu: Nu
    phi: Phi = 37.0
    steel_area: Annotated[float, steel_area("of the tie")]
    fy: Annotated[float, yield_strength("the tie")] = 0.0
    stirrup_ratio: Annotated[float, steel_ratio("the vertical stirrups")] = 0.0
    stirrup_fy: Annotated[float, yield_strength("the vertical stirrups")] = 0.0
    horizontal_ratio: Annotated[float, steel_ratio("the horizontal web bars")] = 0.0
    horizontal_fy: Annotated[float, yield_strength("the horizontal web bars")] = 0.0
    mechanism_set: MechanismSet = "classic"

    section: ClassVar = ("width", "effective_depth")

    def check(self) -> None:
        require_at_most(self, "effective_depth", "depth")
        require_strengths(
            self, steel_area="fy", stirrup_ratio="stirrup_fy", horizontal_ratio="horizontal_fy"
        )

    @property
    def span_ratio(self) -> float:
        """a/d."""
        return self.shear_span / self.effective_depth

    @property
    def tie_ratio(self) -> float:
        """As/(b·d)."""
        return self.steel_area / (self.width * self.effective_depth)

    @property
    def _shortest_plate(self) -> float | None:
        raise NotImplementedError

    def warnings_for(self, capacities: Mapping[str, float]) -> Sequence[str]:
        """The fitted rule leaves crushing out, and allows for it in its own way."""
        if self.nu == "fitted" and min(capacities, key=capacities.__getitem__).endswith("plate"):
            return [
                f"a plate of {self._shortest_plate:.4g} mm crushes the concrete. The rule for nu"
                " was fitted without that mechanism, so this is no prediction of a test."
            ]
        if self.mechanism_set == "all" or self.nu == "fitted" or not self._shortest_plate:
            return ()
        stress = KILONEWTON * min(capacities.values()) / (self._shortest_plate * self.width)
        limit = self.effectiveness * self.fc + self.stirrup_ratio * self.stirrup_fy
        if stress <= _OVER * limit:
            return ()
        return [
            f"the stress under a plate is {stress / limit:.2f} times what the concrete carries in"
            ' plane stress, and these mechanisms leave its crushing out. Set mechanism_set = "all",'
            " or use the search."
        ]

    @property
    def _concrete(self) -> ub.Concrete:
        nu = self.effectiveness
        return ub.Concrete(fc=self.fc, ft=self.ft, phi=self.phi, nu=nu, state="plane_stress")

    @property
    def _vertical(self) -> tuple[float, float, float]:
        return 90, self.stirrup_ratio, self.stirrup_fy

    @property
    def _horizontal(self) -> tuple[float, float, float]:
        return 0, self.horizontal_ratio, self.horizontal_fy

    def _tie(self, start: float, end: float, level: float) -> list[ub.Bar]:
        if not self.steel_area:
            return []
        return [
            ub.Bar(
                name="tie", path=[(start, level), (end, level)], area=self.steel_area, fy=self.fy
            )
        ]

    def _rigid(self, name: str, polygon: object) -> ub.Region:
        return ub.Region(name=name, polygon=polygon, material=ub.Rigid(), thickness=self.width)
