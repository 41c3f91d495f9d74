"""The Romanian paper's table 1, whose figures are rounded to within 0.5%."""

from collections.abc import Iterator
from functools import partial

from benchmarks import published
from benchmarks.case import Case
from mechanisms.formulas import romanian


def by_equation(row: published.Row, equation: int) -> float:
    common = {"fc": row["fc_MPa"], "steel_area": 100 * row["steel_area_cm2"], "fy": row["fy_MPa"]}
    keys, flanks = 100 * row["key_area_cm2"], 100 * row["crush_area_cm2"]
    forces = {
        3: romanian.ceb(key_area=keys, **common),
        4: romanian.p101_78(crush_area=flanks, **common),
        5: romanian.tassios(key_area=keys, **common),
        6: romanian.p101_revised(key_area=keys, crush_area=flanks, fct=row["fct_MPa"], **common),
    }
    return forces[equation] / 1000


def cases() -> Iterator[Case]:
    for row in published.read("romanian_cyclic.csv"):
        for equation in (3, 4, 5, 6):
            misprint = (row["specimen"], equation) == ("M2", 4)
            yield Case(
                name=f"Romanian {row['specimen']} eq. {equation}",
                compute=partial(by_equation, row, equation),
                reference=1040 if misprint else row[f"printed_eq{equation}_kN"],
                source="table 1, misprinted as 1000" if misprint else "table 1",
                tolerance=0.005,
            )
