"""Draws a stress field as engineers read it: struts, and the steel's forces and utilisation."""

import numpy as np
import shapely
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure, SubFigure

from ubsolver._analysis.stress_field import StressField
from ubsolver._basics.arrays import Floats, cross, norm
from ubsolver._model.parts import yield_strengths
from ubsolver._output.drawing import INK, STEEL, YIELD, Key, add_lines, key_line
from ubsolver._output.model_figure import ModelPicture
from ubsolver._output.text import load_text

_SHADES = LinearSegmentedColormap.from_list(
    "compression", colormaps["bone_r"](np.linspace(0, 0.72, 16))
)
# Each triangle is shaded as four, at these blends of its corners.
_QUARTERS = (
    np.array(
        [
            [[2, 0, 0], [1, 1, 0], [1, 0, 1]],
            [[0, 2, 0], [0, 1, 1], [1, 1, 0]],
            [[0, 0, 2], [1, 0, 1], [0, 1, 1]],
            [[1, 1, 0], [0, 1, 1], [1, 0, 1]],
        ]
    )
    / 2
)


def _compression(stress: Floats) -> tuple[Floats, Floats]:
    """The principal compression, and its direction."""
    half, shear = (stress[..., 0] - stress[..., 1]) / 2, stress[..., 2]
    angle = np.arctan2(shear, half) / 2 + np.pi / 2
    size = np.hypot(half, shear) - (stress[..., 0] + stress[..., 1]) / 2
    return size.clip(min=0), np.stack([np.cos(angle), np.sin(angle)], axis=-1)


class FieldPicture(ModelPicture):
    def __init__(self, found: StressField) -> None:
        super().__init__(found.model)
        self.found, self.stress, self.corners = found, found.stress, found.triangles
        self.quarters = (_QUARTERS @ self.corners[:, None]).reshape(-1, 3, 2)
        self.shade = _compression((_QUARTERS @ self.stress[:, None]).mean(axis=2))[0].ravel()
        # In plane strain a few small triangles at a corner may carry many times the rest.
        area = cross(
            self.quarters[:, 1] - self.quarters[:, 0], self.quarters[:, 2] - self.quarters[:, 0]
        )
        top = (
            np.quantile(self.shade, 0.99, weights=area, method="inverted_cdf") if len(area) else 1.0
        )
        self.scale = Normalize(0, max(float(top), 1e-9))

    @property
    def title(self) -> str:
        return f"Stress field\n{load_text(self.found.model, self.found.load_factor)} (lower bound)"

    def draw(self, figure: Figure | SubFigure) -> None:
        super().draw(figure)
        capped = "max" if self.shade.max(initial=0) > 1.02 * (self.scale.vmax or 0) else "neither"
        bar = figure.colorbar(
            ScalarMappable(self.scale, _SHADES),
            ax=list(figure.axes),
            shrink=0.6,
            aspect=30,
            extend=capped,
        )
        bar.set_label("principal compression [MPa]", fontsize=8)
        bar.ax.tick_params(labelsize=7)

    def paint(self, axes: Axes) -> Key:
        colours = _SHADES(self.scale(self.shade))
        axes.add_collection(
            PolyCollection(
                list(self.quarters),
                facecolors=colours,
                edgecolors=colours,
                linewidths=0.2,
                zorder=1.5,
                rasterized=True,
            ),
            autolim=False,
        )
        key = self._paint_struts(axes) | self._paint_bars(axes)
        key |= self.paint_structure(axes, bars=False)
        key.pop("smeared steel", None)
        return key

    def _paint_struts(self, axes: Axes) -> Key:
        """Short strokes on a grid, along the compression and as long as it is strong."""
        (left, right), (bottom, top) = axes.get_xlim(), axes.get_ylim()
        step = np.sqrt((right - left) * (top - bottom) / 1100)
        grid = np.stack(
            np.meshgrid(np.arange(left, right, step), np.arange(bottom, top, step)), axis=2
        ).reshape(-1, 2)
        point, triangle = shapely.STRtree(shapely.polygons(self.corners)).query(
            shapely.points(grid), "within"
        )
        grid, corners = grid[point], self.corners[triangle] - grid[point, None]
        blend = cross(np.roll(corners, -1, axis=1), np.roll(corners, -2, axis=1))
        blend = (blend / blend.sum(axis=1, keepdims=True))[:, None]
        size, direction = _compression((blend @ self.stress[triangle])[:, 0])
        share = np.asarray(self.scale(size)).clip(0, 1)
        half = direction * (0.45 * step * np.sqrt(share))[:, None]
        strokes = np.stack([grid - half, grid + half], axis=1)[share > 0.02]
        add_lines(
            axes,
            strokes,
            colors=np.where(share[share > 0.02] > 0.6, "white", INK),
            linewidths=0.6,
            zorder=2,
        )
        key: Key = {"direction of\ncompression": key_line(INK, linewidth=0.6)}

        yielding = (blend[:, 0] * self.found.steel_utilisation[triangle]).sum(axis=1) >= 0.99
        if yielding.any():
            style = {"marker": ".", "markersize": 2, "linestyle": ""}
            axes.add_line(key_line(YIELD, zorder=2.5, **style)).set_data(*grid[yielding].T)
            key["smeared steel yields"] = key_line(YIELD, **style)
        return key

    def _paint_bars(self, axes: Axes) -> Key:
        key: Key = {}
        largest = float(np.abs(self.found.bar_forces).max(initial=1e-300))
        for number, (bar, (least, most)) in enumerate(
            zip(self.structure.bars, self.found.bar_forces, strict=True)
        ):
            (ends, force), (fy, fyc) = self.found.bar_pieces(number), yield_strengths(bar)
            use = np.abs(force) / (bar.area * np.where(force > 0, fy, fyc or fy))
            add_lines(
                axes,
                ends,
                colors=np.where(use > 0.99, YIELD, STEEL),
                linewidths=0.5 + 2.5 * np.abs(force) / largest,
                zorder=4,
            )
            key["bar (width: force)"] = key_line(STEEL, linewidth=2)
            if (use > 0.99).any():
                key["bar yields"] = key_line(YIELD, linewidth=2)
            peak = most if most >= -least else least
            at = ends[
                np.argmax(np.where(use > 0.97 * use.max(), norm(ends[:, 1] - ends[:, 0]), 0))
            ].mean(axis=0)
            text = (
                f"{peak / 1000:.{0 if abs(peak) > 1e4 else 1}f} kN,"
                f" {abs(peak) / (bar.area * (fy if peak > 0 else fyc or fy)):.0%}"
            )
            backing = {"facecolor": "white", "edgecolor": "none", "alpha": 0.85, "pad": 0.8}
            axes.annotate(
                text,
                tuple(at),
                (0, 4),
                textcoords="offset points",
                ha="center",
                fontsize=6.5,
                color=STEEL,
                bbox=backing,
                zorder=8,
            )
        return key
