"""US units, in and out, and letters that a font may lack."""

import json
import re

import numpy as np
import pytest
from helpers import FAULTS, MODELS

import ubsolver as ub
from ubsolver._model.inputs import checked
from ubsolver._output import fonts

KIP = 4.4482216152605
PLANE = FAULTS / "plane.toml"


@pytest.mark.parametrize(
    ("text", "unit", "value"),
    [
        ("4,000 psi", "MPa", 27.579029),
        ("1'-6\"", "mm", 457.2),
        ("3/4 in.", "mm", 19.05),
        ("0.62 sq in", "mm2", 399.9992),
        ("150 pcf", "N/mm3", 2.356312e-5),
        ("100 psf", "MPa", 4.788026e-3),
        ("2 kip-ft", "N*mm", 2.711636e6),
        ("70 Kips", "kN", 70 * KIP),
    ],
)
def test_spellings(text, unit, value):
    assert checked(ub.Parameter(unit), text) == pytest.approx(value, rel=1e-6)


def test_bar_numbers():
    def bar(diameter):
        return ub.Bar(path=[(0, 0), (900, 0)], diameter=diameter, fy=420)

    areas = [bar(name).area / 25.4**2 for name in ("#4", "No. 8", "#11", "#18")]
    assert areas == pytest.approx([0.2, 0.79, 1.56, 4.0], abs=0.005)
    with pytest.raises(ub.InputError, match=r'diameter is "#25".*metric bar in mm'):
        bar("#25")


@pytest.mark.parametrize(("name", "load"), [("us_spellings", 316.31), ("no_break_space", 417.85)])
def test_files(name, load):
    assert ub.solve(ub.load(FAULTS / f"{name}.toml")).load_factor == pytest.approx(load, abs=0.01)


def test_options_take_units(command, tmp_path):
    found = [
        json.loads(command("find", PLANE, "steel_area=1:900", "--load", load, "--json")[1])[
            "found"
        ][0]
        for load in ("70 kips", 70 * KIP)
    ]
    assert found[0]["value"] == pytest.approx(found[1]["value"], rel=1e-4)
    command(
        "sweep",
        PLANE,
        "--vary",
        "fc=4,000 psi,4,500 psi,30",
        "--out",
        tmp_path / "a.csv",
        "--workers",
        1,
    )
    lines = (tmp_path / "a.csv").read_text(encoding="utf-8-sig").splitlines()[1:]
    assert [float(line.split(",")[1]) for line in lines] == pytest.approx(
        [27.579029, 31.026408, 30]
    )


def test_a_force_counts_all_of_the_live_load():
    found = ub.least_value(
        FAULTS / "dxf_invisible.toml", "bars.1.area", (10, 900), load_factor="80 kN"
    )
    assert found.result.load_factor == pytest.approx(4, rel=1e-4)  # The live load is 20 kN.


def test_text_is_converted_and_json_is_not(command):
    assert "governs, at 93.937 kips" in command("solve", PLANE, "--units", "US")[1]
    assert command("solve", PLANE, "--units", "US", "--json") == command("solve", PLANE, "--json")
    assert "417.85 kN" in command("solve", PLANE)[1]
    assert command("solve", PLANE, "--units", "metres")[0] == 2


def test_figure_has_round_ticks_in_inches():
    axes = ub.load(PLANE).model.plot(units="US").axes[0]
    ticks = np.array(axes.yaxis.get_majorticklocs())
    assert axes.get_ylabel() == "y [in]"
    assert [float(label.get_text()) for label in axes.get_yticklabels()] == pytest.approx(
        ticks / 25.4
    )
    assert ticks / 25.4 == pytest.approx((ticks / 25.4).round())


def test_report_adds_up_in_us_units(tmp_path):
    ub.solve(ub.load(MODELS / "joint_IX1.toml")).report(tmp_path / "a.html", units="US")
    page = (tmp_path / "a.html").read_text(encoding="utf-8")
    assert not re.search(r"\[(mm²?|kN|N|MPa)\]|<td>(mm|MPa)</td>", page)
    work, dead, live, factor = (
        float(text.replace(",", ""))
        for text in re.search(r"= \((\S+) − (\S+)\) / (\S+) = <strong>([^<]+)", page).groups()
    )
    assert live == pytest.approx(1000 / KIP, rel=1e-4)
    assert (work - dead) / live == pytest.approx(factor, rel=1e-4)


def test_letters_that_no_font_has_give_one_warning(command, tmp_path, monkeypatch):
    monkeypatch.setattr(fonts, "_family_with", lambda char: None)
    code, _, errors = command("draw", FAULTS / "odd_names.toml", tmp_path / "a.svg")
    assert (code, errors.count("\n")) == (0, 1) and "梁" in errors


def test_another_font_is_found():
    from matplotlib.figure import Figure

    title = (figure := Figure()).suptitle("a ⌖")  # Of matplotlib's own fonts, only STIX has it.
    fonts.choose_fonts(figure)
    assert title.get_text() == "a ⌖" and len(title.get_fontfamily()) == 2


@pytest.mark.parametrize(
    ("words", "is_warned"),
    [
        (("find", "steel_area=2:4 in2", "--load", 400), True),
        (("find", "steel_area=0:4 in2", "--load", 400), False),
        (("find", "steel_area=2:900 mm2", "--load", 400), False),
        (("sweep", "--vary", "thickness=4,6 in", "--out", "out.csv", "--workers", 1), True),
        (("solve", "--set", "thickness=12", "--units", "US"), True),
        (("solve", "--set", "nu=0.6", "--set", "thickness=12 in", "--units", "US"), False),
    ],
)
def test_bare_number_beside_a_unit(command, tmp_path, monkeypatch, words, is_warned):
    monkeypatch.chdir(tmp_path)
    code, _, errors = command(words[0], PLANE, *words[1:])
    assert code == 0 and ("has no unit of its own" in errors) == is_warned
