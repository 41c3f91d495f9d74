"""A result as plain values, for JSON."""

from dataclasses import asdict

import shapely

from ubsolver._analysis.mechanism_result import MechanismResult
from ubsolver._analysis.result import Result


def result_record(result: Result) -> dict[str, object]:
    return {
        "status": result.status.value,
        "load_factor": result.load_factor,
        "governing": result.governing.name if result.governing else None,
        "upper_bound": result.upper_bound,
        "lower_bound": result.lower_bound,
        "gap": result.gap,
        "stress_field": result.stress_field
        and {
            "triangles": len(result.stress_field.triangles),
            "residuals": asdict(result.stress_field.residuals),
            "bar_forces": result.stress_field.bar_forces,
        },
        "with_trace": result.with_trace
        and {key: getattr(result.with_trace, key) for key in ("ft", "lower_bound", "upper_bound")},
        "warnings": list(result.warnings),
        "mechanisms": [_mechanism_record(mechanism) for mechanism in result.mechanisms],
    }


def _mechanism_record(found: MechanismResult) -> dict[str, object]:
    record: dict[str, object] = {
        "name": found.name,
        "status": found.status.value,
        "load_factor": found.load_factor,
        "assumes_crack": found.assumes_crack,
        "parameters": dict(found.parameters),
        "on_bounds": list(found.on_bounds),
        "warnings": list(found.warnings),
    }
    if found.load_factor is not None and found.work is not None:
        record["work"] = {**asdict(found.work), "dissipation": found.work.dissipation}
        record["blocks"] = [
            {**vars(block), "polygon": shapely.geometry.mapping(block.polygon)}
            for block in found.blocks
        ]
        record["lines"] = [_public_fields(line) for line in found.lines]
        record["bars"] = [_public_fields(bar) for bar in found.bars]
    return record


def _public_fields(part: object) -> dict[str, object]:
    return {name: value for name, value in vars(part).items() if not name.startswith("_")}
