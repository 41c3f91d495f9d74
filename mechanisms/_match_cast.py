"""A match-cast joint, dry or glued. It runs along y, at x = 0.

The left member is fixed, and its keys reach into the right one, which is pushed along +y. So each
key bears on its lower flank.
"""

import math
from collections.abc import Sequence
from functools import cached_property
from typing import Annotated, Any, ClassVar, Literal

import numpy as np
import shapely
from numpy.typing import ArrayLike, NDArray

import ubsolver as ub
from mechanisms import _comparisons, _rules
from mechanisms._keyed import Keyed
from mechanisms._parameters import (
    KILONEWTON,
    ChipAngle,
    Dimensions,
    Fc,
    Ft,
    Nu,
    Phi,
    length,
    place,
    require_at_most,
)

# A line on the face would be the face's. This slope puts it in the concrete, at a cost of 0.01%.
_HAIR = 1e-4


class MatchCastJoint(Keyed):
    """A joint with no mortar, dry or glued, whose keys belong to the members.

    Give the key either as `key`, a profile from `mechanisms.keys` or drawn with shapely, or as
    `key_length`, `key_depth` and `key_shape`. The keys lie about the middle of the joint.
    """

    key_gap: Annotated[
        float | None, length("clear, between keys; default key_length, or less to fit")
    ] = None
    joint_length: Annotated[float, length("of the faces in contact")]
    thickness: Annotated[float, length("of the members")]
    fc: Fc
    ft: Ft = 0.0
    nu: Nu
    phi: Phi = 37.0
    face: Literal["dry", "glued"] = "dry"
    face_friction: Annotated[
        float, ub.Parameter("", "coefficient of friction on the faces", at_least=0, at_most=100)
    ] = 0.6
    face_cohesion: Annotated[float, ub.Parameter("MPa", "of a glued face", at_least=0)] = 0.0
    face_ft: Annotated[
        float, ub.Parameter("MPa", "tensile strength of a glued face", at_least=0)
    ] = 0.0
    normal_force: Annotated[
        float, ub.Parameter("N", "across the joint; compression positive", usual=(100, 1e9))
    ] = 0.0

    nu_rules = (_rules.MATCH_CAST,)

    section: ClassVar = ("thickness", "joint_length")
    example: ClassVar = {
        "n_keys": 3,
        "key_length": 100,
        "key_depth": 35,
        "key_height": 150,
        "key_shape": "trapezoid",
        "key_flank": 25,
        "joint_length": 600,
        "thickness": 150,
        "fc": 140,
        "ft": 10,
        "nu": "fitted",
        "normal_force": 360000,
    }

    def check(self) -> None:
        require_at_most(self, "key_height", "thickness")
        if self._gap <= 0 or self._keyed_length >= self.joint_length:
            raise ub.InputError(
                f"{self.n_keys} key(s) of {self._extent:g} mm, with their gaps, do not fit in"
                f" joint_length ({self.joint_length:g} mm)."
            )
        if self.face == "dry" and (self.face_cohesion or self.face_ft):
            raise ub.InputError('a dry face has no face_cohesion or face_ft. Set face = "glued".')
        undercut = self._extent > self.mouth * (1 + 1e-9)
        if self.normal_force < 0 and not (self.face_ft or undercut):
            raise ub.InputError(
                "normal_force pulls the joint apart, and neither face_ft nor an undercut key holds"
                " it. Compression is positive."
            )
        given = "face_cohesion" in self.model_fields_set or isinstance(self.nu, str)
        if self.face == "glued" and not given:
            raise ub.InputError('a glued face needs face_cohesion, unless nu = "fitted" sets it.')
        try:
            self._face("left")
        except ub.InputError as error:
            raise ub.InputError(f"the face's {error}") from None
        _ = self._concrete

    @property
    def warnings(self) -> tuple[str, ...]:
        if self.normal_force >= 0:
            return super().warnings
        text = (
            "under tension the theory lets friction on the keys' flanks hold the joint shut, which"
            " is unsafe."
        )
        return (*super().warnings, text)

    @property
    def normal_stress(self) -> float:
        """Over the whole joint, in MPa."""
        return self.normal_force / (self.joint_length * self.thickness)

    @property
    def total_key_length(self) -> float:
        return self.n_keys * self.mouth

    @property
    def tension_ratio(self) -> float:
        """ft/fc."""
        return self.ft / self.fc

    @property
    def _concrete(self) -> ub.Concrete:
        nu = self.effectiveness
        return ub.Concrete(fc=self.fc, ft=self.ft, phi=self.phi, nu=nu, state="plane_stress")

    def _face(self, other: str) -> ub.Interface:
        return ub.Interface(
            between=("right", other),
            cohesion=self.face_cohesion,
            friction=self.face_friction,
            ft=self.face_ft,
        )

    @cached_property
    def _extent(self) -> float:
        return float(np.ptp(self._profile.points[:, 0]))

    @property
    def _gap(self) -> float:
        return self.key_gap or min(self.mouth, self.joint_length / self.n_keys - self._extent)

    @property
    def _keyed_length(self) -> float:
        return self.n_keys * (self._extent + self._gap) - self._gap

    def place(self, points: ArrayLike, *, key: int) -> NDArray[np.floating]:
        """Model coordinates of points (along, depth) on a key, counted from 0 at the bottom.

        `along` starts at the lower corner of the key's mouth. Use this to draw mechanisms.
        """
        if key not in range(self.n_keys):
            raise ub.InputError(f"place needs a key from 0 to {self.n_keys - 1}.")
        first = (self.joint_length - self._keyed_length) / 2 - self._profile.start
        corner = np.array([0, first + key * (self._extent + self._gap)])
        return np.asarray(points, dtype=float)[..., ::-1] + corner

    def build_model(self) -> ub.Model:
        """Each member is concrete near the joint. Behind that it is rigid, and so is the end that
        it pushes with, since a real member goes on past the joint.
        """
        top, concrete, rigid = self.joint_length, self._concrete, ub.Rigid()
        near = self.mouth
        far, grip = near + self._profile.depth, near / 4
        outlines = [self.place(self._profile.points, key=i) for i in range(self.n_keys)]
        names = [f"key_{i + 1}" for i in range(self.n_keys)]

        def region(name: str, polygon: Any, material: ub.Material) -> ub.Region:
            thickness = self.key_height if name in names else self.thickness
            return ub.Region(name=name, polygon=polygon, material=material, thickness=thickness)

        left = shapely.box(-near, 0, 0, top)
        right = np.vstack([[(far, top), (far, 0), (0, 0)], *outlines, [(0, top)]])
        left_grip = shapely.box(-near - grip, 0, 0, top + grip) - left
        right_grip = shapely.box(0, -grip, far + grip, top) - shapely.box(0, 0, far, top)
        loads = [ub.PointLoad(region="right grip", force=(0, KILONEWTON), at=(far / 2, -grip))]
        if self.normal_force:
            force, at = (-self.normal_force, 0), (far + grip, top / 2)
            loads.append(ub.PointLoad(region="right grip", force=force, at=at, dead=True))
        return ub.Model(
            regions=[
                region("left", left, concrete),
                region("right", right, concrete),
                *(region(name, own, concrete) for name, own in zip(names, outlines, strict=True)),
                region("left grip", left_grip, rigid),
                region("right grip", right_grip, rigid),
            ],
            interfaces=[self._face(name) for name in ("left", *names)],
            supports=[
                ub.Support(region="left grip", fix=["x", "y", "rotation"]),
                ub.Support(region="right grip", fix=["rotation"]),
            ],
            loads=loads,
        )

    def build_mechanisms(self) -> Sequence[ub.Mechanism | ub.Family]:
        """`keys` cuts off every key, and `chips` a corner of each. `teeth` chips the first key, and
        cuts off the other member's concrete between the rest. `slide` rides up the flanks.
        `plane` runs through the concrete beside the joint, and shears or crushes all of it.
        """
        profile, every = self._profile, range(self.n_keys)
        mouths = [self.place([(0, 0), (profile.length, 0)], key=i) for i in every]
        deepest = profile.points[profile.points[:, 1] >= profile.depth * (1 - 1e-9)]
        roots = [
            [self.place(deepest[-1], key=i - 1), self.place(deepest[0], key=i)] for i in every[1:]
        ]

        def chip(angle: float, key: int) -> NDArray[np.floating]:
            return self.place([(0, 0), profile.chip_end(angle)], key=key)

        def chips(chip_angle: ChipAngle) -> ub.Mechanism:
            return ub.Mechanism("chips", cuts=[chip(chip_angle, i) for i in every], rotations=False)

        def teeth(chip_angle: ChipAngle) -> ub.Mechanism:
            return ub.Mechanism("teeth", cuts=[chip(chip_angle, 0), *roots], rotations=False)

        def plane(
            reach: Annotated[float, place("from the joint's face to the line's upper end")],
        ) -> ub.Mechanism:
            line = [(0, 0), (reach, self.joint_length)]
            return ub.Mechanism("plane", cuts=[line], rotations=False)

        # In plane stress no line locks, so a chip may be as steep as the flank.
        low, high = profile.chip_angles(self.phi)[0], profile.chip_angles(0)[1]
        angles = (low, low + 0.99 * (high - low))
        found: list[ub.Mechanism | ub.Family] = [
            ub.Mechanism("keys", cuts=mouths, rotations=False),
            *(
                ub.Family(draw, samples=9, physical_bounds=True, chip_angle=angles)
                for draw in ((chips, teeth) if roots else (chips,))
            ),
            ub.Family(
                plane,
                samples=5,
                physical_bounds=True,
                reach=(_HAIR * self.joint_length, self.mouth + profile.depth),
            ),
        ]
        if profile.steepest_flank + math.degrees(math.atan(self.face_friction)) < 90 - 1e-6:
            found.append(ub.Mechanism("slide", rotations=False))
        return found

    def defaults(self) -> dict[str, float]:
        return {"key_gap": self._gap}

    def dimensions(self) -> Dimensions:
        start, end = self.place([(0, 0), (self.mouth, 0)], key=0)[:, 1].tolist()
        return {
            "key": ((0, start), (0, end)),
            "joint": ((0, 0), (0, self.joint_length)),
            "key depth": ((0, start), (self._profile.depth, start)),
        }

    def comparisons(self) -> Sequence[ub.Comparison]:
        return _comparisons.match_cast(self)
