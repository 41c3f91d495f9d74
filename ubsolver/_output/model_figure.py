"""Draws a model at rest, with its main dimensions."""

from collections.abc import Sequence

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.figure import Figure, SubFigure

from ubsolver._basics.arrays import Floats, Ints, unit
from ubsolver._basics.errors import printable
from ubsolver._model.mechanism import Mechanism
from ubsolver._model.model import Model, structure_of
from ubsolver._model.parts import BodyLoad, LineLoad, PointLoad
from ubsolver._model.zones import interface_edges
from ubsolver._output import drawing
from ubsolver._output.drawing import DEAD, INK, LIVE, STEEL, YIELD, Key, add_lines, key_line
from ubsolver._output.sheet import Sheet

_INTERFACE = "#CC79A7"
_MOST_MARKS = 14


class ModelPicture:
    def __init__(
        self, model: Model, mechanisms: Sequence[Mechanism] = (), *, dimensions: bool = False
    ) -> None:
        self.structure, self.layout, self.mechanisms = (
            structure_of(model),
            structure_of(model).layout,
            mechanisms,
        )
        sheet = Sheet.of(self.structure)
        self.size, self.box = sheet.size, sheet.boxes[0]
        arrows = drawing.load_arrows(self.structure, self.layout, self.move, self.size)
        points = np.vstack([self.box, *(end for tail, tip, _ in arrows for end in (tail, tip))])
        self.dimensions = dimensions and len(sheet.boxes) == 1
        self.margin = np.array(
            [points[:, 0].max(), points[:, 1].min()]
        ) + 0.07 * self.size * np.array([1, -1])
        if self.dimensions:
            points = np.vstack([points, self.margin + 0.16 * self.size * np.array([1, -1])])
        self.sheet = sheet.including(points)

    def move(self, half: Ints, point: Floats) -> Floats:
        return point + self.structure.origin

    @property
    def title(self) -> str:
        width, height = self.box[1] - self.box[0]
        return f"Model, {width:.6g} × {height:.6g} mm"

    def draw(self, figure: Figure | SubFigure) -> None:
        self.sheet.draw(figure, self.title, self.paint)

    def paint(self, axes: Axes) -> Key:
        key = self.paint_structure(axes, bars=True)
        for kind, style in (("cuts", "-"), ("cracks", "--")):
            lines = [
                shapely.get_coordinates(line) for m in self.mechanisms for line in getattr(m, kind)
            ]
            add_lines(axes, lines, colors=YIELD, linewidths=0.9, linestyles=style, zorder=5)
            if lines:
                key[kind[:-1]] = key_line(YIELD, linewidth=0.9, linestyle=style)
        for region in self.structure.regions if len(self.structure.regions) <= 30 else ():
            centre = shapely.maximum_inscribed_circle(region.polygon.buffer(0))
            if centre.length > 0.07 * self.size:
                label = f"{printable(region.name[:24])}\nt = {region.thickness:g}"
                backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.75, "pad": 1}
                axes.annotate(
                    label,
                    centre.coords[0],
                    ha="center",
                    va="center",
                    fontsize=6.5,
                    parse_math=False,
                    bbox=backing,
                    zorder=8,
                )
        if self.dimensions:
            self._paint_dimensions(axes)
            self._paint_sizes(axes)
        return key

    def _paint_sizes(self, axes: Axes) -> None:
        """The size of each load and bar, so that a wrong one shows before solving."""
        structure, notes = self.structure, []
        for bar in structure.bars if len(structure.bars) <= _MOST_MARKS else ():
            notes.append(
                (bar.path.interpolate(0.3, normalized=True).coords[0], f"{bar.area:.5g} mm²", STEEL)
            )
        for load in structure.loads if len(structure.loads) <= _MOST_MARKS else ():
            if isinstance(load, PointLoad):
                vector, place, size = (
                    load.force,
                    structure.local(load.at, load.region) + structure.origin,
                    "{:.5g} kN",
                )
            elif isinstance(load, LineLoad):
                vector, place, size = load.traction, load.line.centroid.coords[0], "{:.4g} MPa"
            else:
                vector, size = load.body_force, "{:.4g} kN/m³"
                place = (
                    structure.regions[structure.index[load.region]]
                    .polygon.point_on_surface()
                    .coords[0]
                )
            amount = (
                float(np.hypot(*vector)) * {PointLoad: 1e-3, LineLoad: 1, BodyLoad: 1e6}[type(load)]
            )
            if amount:
                notes.append(
                    (
                        place - 0.11 * self.size * unit(np.array(vector)),
                        size.format(amount),
                        DEAD if load.dead else LIVE,
                    )
                )
        for place, text, colour in notes:
            axes.annotate(
                text,
                tuple(place),
                (3, 2),
                textcoords="offset points",
                fontsize=6.5,
                color=colour,
                zorder=9,
            )

    def paint_structure(self, axes: Axes, *, bars: bool) -> Key:
        structure, layout = self.structure, self.layout
        key = drawing.draw_bars(axes, structure, layout, self.move) if bars else {}
        key |= drawing.draw_loads(axes, structure, layout, self.move, self.size)
        key |= drawing.fill_regions(
            axes, structure, list(enumerate(region.polygon for region in structure.regions))
        )
        key |= drawing.draw_supports(axes, structure, layout, self.move, self.size)
        borders, faces = (
            layout.region[::2] != layout.region[1::2],
            interface_edges(structure, layout),
        )
        for edges, colour, width in ((borders & ~faces, INK, 0.5), (faces, _INTERFACE, 1.1)):
            add_lines(
                axes,
                drawing.moved_edges(layout, 2 * edges.nonzero()[0], self.move),
                colors=colour,
                linewidths=width,
                zorder=3,
            )
        if faces.any():
            key["interface"] = key_line(_INTERFACE, linewidth=1.1)
        return key

    def _paint_dimensions(self, axes: Axes) -> None:
        """A chain between the corners' coordinates, below and to the right, and the overall
        size.
        """
        corners = self.structure.outlines.segments[:, 0] + self.structure.origin
        span = float((self.box[1] - self.box[0]).max())
        for axis in (0, 1):
            marks = self.box[:, axis].tolist()
            # The longest sides get their marks first, and later marks must keep their distance.
            steps = np.diff(self.structure.outlines.segments, axis=1)[:, 0]
            for side in np.argsort(-np.abs(steps[:, 1 - axis]), kind="stable")[:200]:
                if np.abs(corners[side, axis] - np.array(marks)).min() > 0.025 * span:
                    marks.append(float(corners[side, axis]))
            marks.sort()
            chains = [marks] if 2 < len(marks) <= _MOST_MARKS else []
            for rank, chain in enumerate([*chains, marks[:: len(marks) - 1]]):
                level = self.margin[1 - axis] + 0.11 * self.size * rank * (1 if axis else -1)
                points = np.column_stack([chain, np.full(len(chain), level)])[
                    :, :: -1 if axis else 1
                ]
                axes.plot(
                    *points.T, color="#555555", linewidth=0.5, marker=(2, 0, 45), markersize=5
                )
                for middle, length in zip(
                    (points[1:] + points[:-1]) / 2, np.diff(chain), strict=True
                ):
                    place = (
                        {"ha": "left", "va": "center", "rotation": 90}
                        if axis
                        else {"ha": "center", "va": "top"}
                    )
                    axes.annotate(
                        f"{length:.5g}",
                        tuple(middle),
                        (2, 0) if axis else (0, -2),
                        textcoords="offset points",
                        fontsize=6,
                        **place,
                    )
