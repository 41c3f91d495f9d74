"""What a drawing shows: its entities with their blocks taken apart, and each one's points."""

import math
import re
import unicodedata
from collections.abc import Iterable, Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ubsolver._basics import limits
from ubsolver._basics.arrays import Floats
from ubsolver._basics.errors import InputError, refuse_over

# A curve's chords stay within this many mm of it, and within this share of its size. For a circle
# the second makes a side for each 5°.
_SAG, _SAG_SHARE, _ARC_STEP = 0.5, 5e-4, math.radians(5)
_LEVELS = 16
_CONTROL_FRAME = 16  # The flag of a vertex that only steers a fitted polyline.
_TEXT_BOX = 8  # The flag of a hatch's rim that only leaves room for a label.
_OVER_ISLANDS = 2  # The style of a hatch that is drawn across its inner rims.
# These bound nothing. A hatch does, but mostly beside an outline that is drawn too.
_ANNOTATION = {
    "ACAD_TABLE", "ARC_DIMENSION", "ATTDEF", "ATTRIB", "DIMENSION", "IMAGE", "LEADER", "MLEADER",
    "LARGE_RADIAL_DIMENSION", "MTEXT", "MULTILEADER", "POINT", "RAY", "TEXT", "TOLERANCE",
    "WIPEOUT", "XLINE",
}  # fmt: skip


def library() -> Any:
    try:
        import ezdxf
    except ImportError:
        raise InputError("DXF files need ezdxf. Install ubsolver with its extra [dxf].") from None
    return ezdxf


def layer_name(stored: str) -> str:
    r"""As a CAD program shows it. Older files write other alphabets as \U+017B."""
    from ezdxf.lldxf import encoding

    # The decoder in older versions of ezdxf fails on lower-case digits.
    name = re.sub(r"\\U\+([0-9a-fA-F]{4})", lambda code: chr(int(code[1], 16)), stored)
    name = encoding.decode_mif_to_unicode(name)
    return unicodedata.normalize("NFC", name).strip()


class Placed(NamedTuple):
    """`matrix` takes the entity out of its blocks. `hidden` says why it is not seen, if so."""

    layer: str
    entity: Any
    matrix: Floats
    hidden: str = ""
    clipped: bool = False


def placed(document: Any) -> Iterator[Placed]:
    states = {
        layer_name(layer.dxf.name).casefold(): "frozen" if layer.is_frozen() else "off"
        for layer in document.layers
        if layer.is_frozen() or layer.is_off()
    }
    return _within(document.modelspace(), Placed("0", None, np.eye(4)), states, 0)


def _within(
    entities: Iterable[Any], block: Placed, states: dict[str, str], depth: int
) -> Iterator[Placed]:
    """What lies on layer 0 takes the layer of its block. Freezing that hides all of the block."""
    from ezdxf.xclip import XClip

    refuse_over(_LEVELS, depth, "levels of blocks")
    for entity in entities:
        kind = entity.dxftype()
        if kind in _ANNOTATION or not hasattr(entity, "graphic_properties"):
            continue
        layer = block.layer if entity.dxf.layer == "0" else layer_name(entity.dxf.layer)
        state, hidden = states.get(layer.casefold()), block.hidden
        if state == "frozen" or (state and kind != "INSERT"):
            hidden = hidden or f'layer "{layer}" is {state}'
        if entity.dxf.invisible:
            hidden = hidden or "it is marked invisible"
        own = Placed(layer, entity, block.matrix, hidden, block.clipped)
        yield own
        if kind == "INSERT":
            clip = XClip(entity)
            own = own._replace(
                clipped=own.clipped or (clip.has_clipping_path and clip.is_clipping_enabled)
            )
            for copy in entity.multi_insert() if entity.mcount > 1 else [entity]:
                inner = own._replace(matrix=np.array(list(copy.matrix44().rows())) @ block.matrix)
                yield inner._replace(entity=copy)  # It counts against the limit, even if empty.
                yield from _within(entity.block() or (), inner, states, depth + 1)


def has_its_parts(insert: Any) -> bool:
    """Whether the file holds what this block shows, which is then placed on its own."""
    definition = insert.block()
    return definition is not None and not (
        definition.block.is_xref or definition.block.is_xref_overlay
    )


def curves_of(own: Placed, scale: float) -> list[Floats]:
    """Rows (x, y, z) in mm, for each curve of the entity. `scale` is the mm in a drawing unit."""
    if own.clipped:
        raise InputError(
            "it lies in a block that is clipped. Remove the clip, or explode the block."
        )
    stretch = scale * max(float(np.linalg.norm(own.matrix[:2, :3], 2)), 1e-300)
    curves = [
        np.reshape([tuple(p) for p in points], (-1, 3))
        for points in _points(own.entity, _SAG / stretch)
    ]
    return [scale * (points @ own.matrix[:3, :3] + own.matrix[3, :3]) for points in curves]


def _points(entity: Any, sag: float) -> Iterator[Iterable[Any]]:
    from ezdxf.math import BoundingBox

    kind = entity.dxftype()
    if kind == "LINE":
        yield entity.dxf.start, entity.dxf.end
    elif kind in ("ARC", "CIRCLE"):
        start = entity.dxf.start_angle if kind == "ARC" else 0.0
        sweep = ((entity.dxf.end_angle - start) % 360 or 360) if kind == "ARC" else 360
        sides = _sides(math.radians(sweep), entity.dxf.radius, sag)
        yield entity.vertices(np.linspace(start, start + sweep, sides + 1))
    elif kind == "ELLIPSE":
        sweep = (entity.dxf.end_param - entity.dxf.start_param) % math.tau or math.tau
        yield entity.vertices(
            entity.params(_sides(sweep, entity.dxf.major_axis.magnitude, sag) + 1)
        )
    elif kind == "SPLINE":
        spline = entity.construction_tool()
        size = BoundingBox(spline.control_points).size.magnitude
        yield spline.flattening(min(sag, _SAG_SHARE * size)) if size else ()
    elif kind == "HATCH":
        for rim in _rims(entity):
            size = BoundingBox(rim.control_vertices()).size.magnitude
            yield rim.flattening(min(sag, _SAG_SHARE * size)) if size else ()
    elif kind == "POLYLINE" and entity.is_3d_polyline:
        points = [vertex.dxf.location for vertex in _drawn(entity)]
        yield points + points[: entity.is_closed]
    elif kind == "POLYLINE" and entity.is_2d_polyline:
        corners = [(*vertex.dxf.location.vec2, vertex.dxf.bulge) for vertex in _drawn(entity)]
        yield _polyline(entity, corners, entity.dxf.elevation.z, sag)
    elif kind == "LWPOLYLINE":
        yield _polyline(entity, list(entity.get_points("xyb")), entity.dxf.elevation, sag)
    elif kind == "INSERT":
        raise InputError(
            f'it holds the block "{entity.dxf.name}", whose lines are not in this file. Bind that'
            " external reference, or move it to another layer."
        )
    else:
        raise InputError(f"it holds a {kind}, which cannot be read. Draw it with lines and arcs.")


def _rims(hatch: Any) -> Iterator[Any]:
    from ezdxf.path import from_hatch_boundary_path

    outer = list(hatch.paths.external_paths()) if hatch.dxf.hatch_style == _OVER_ISLANDS else []
    for rim in outer or hatch.paths:
        if not rim.path_type_flags & _TEXT_BOX:
            yield from from_hatch_boundary_path(rim, hatch.ocs(), hatch.dxf.elevation.z).sub_paths()


def _drawn(polyline: Any) -> list[Any]:
    return [vertex for vertex in polyline.vertices if not vertex.dxf.flags & _CONTROL_FRAME]


def _polyline(entity: Any, corners: list[Any], height: float, sag: float) -> Iterable[Any]:
    """From rows (x, y, bulge). A bulge is the tangent of a quarter of its arc's angle."""
    points = [complex(x, y) for x, y, _ in corners[:1]]
    for (x, y, bulge), (*end, _) in pairwise(corners + corners[: entity.is_closed]):
        start, step, sweep = complex(x, y), complex(*end) - complex(x, y), 4 * math.atan(bulge)
        if step and abs(sweep) > 1e-9:
            arm = step / (np.exp(1j * sweep) - 1)
            turns = np.linspace(0, sweep, _sides(abs(sweep), abs(arm), sag) + 1)[1:-1]
            points += (start + arm * (np.exp(1j * turns) - 1)).tolist()
        points.append(complex(*end))
    return list(entity.ocs().points_to_wcs((p.real, p.imag, height) for p in points))


def _sides(sweep: float, radius: float, sag: float) -> int:
    step = min(_ARC_STEP, math.sqrt(8 * sag / max(abs(radius), 1e-300)))
    count = max(math.ceil(sweep / step - 1e-6), 1)
    refuse_over(limits.VERTICES, count, "points")
    return count
