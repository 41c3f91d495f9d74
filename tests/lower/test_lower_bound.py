"""The lower bound on problems with exact answers, and its checker on fields that are wrong."""

import json
from dataclasses import replace

import numpy as np
import pytest
from helpers import FIXED, MODELS, PLANE, bar, concrete, drawn, gripped, region

import ubsolver as ub
from benchmarks import random_models
from ubsolver._lower import improve
from ubsolver._lower.checker import TOLERANCE, check

PULL, PUSH = (1000, 0), (-1000, 0)
THROUGH = bar((-150, 200), (150, 200), fyc=200)
STEEL = [ub.SmearedSteel(angle=0, ratio=0.01, fy=500, fyc=200)]
FACE = ub.Interface(between=("body", "right"), cohesion=1, friction=0.5, ft=0.4)


def bracket(model, mechanism=PLANE, **options):
    return ub.solve(model, mechanism, **{"lower_bound": True, "effort": "low", **options})


def thinner_grip(model):
    return model.replace(regions=[*model.regions[:2], model.regions[2].replace(thickness=50)])


EXACT = {
    "tension": (gripped(concrete(ft=2, nu=0.5), force=PULL), 40),
    "crushing, with a bar": (gripped(force=PUSH, bars=[THROUGH]), 1220),
    "a bar alone": (gripped(force=PULL, bars=[THROUGH]), 50),
    "plane strain in tension": (gripped(concrete(ft=2, state="plane_strain"), force=PULL), 80),
    "smeared steel pulled": (gripped(force=PULL, smeared=STEEL), 200),
    "smeared steel pushed": (gripped(force=PUSH, smeared=STEEL), 1280),
    "an interface opens": (gripped(concrete(ft=2), force=PULL, interfaces=[FACE]), 16),
    "a thin grip": (thinner_grip(gripped(force=PUSH)), 600),
    "dead load": (gripped(force=PULL, dead=(20_000, 0), bars=[THROUGH]), 30),
    "nothing to carry it": (gripped(force=PULL), 0),
    "prism": (drawn("prism_with_joint.toml")[0], 26.440693),
}


@pytest.mark.parametrize("name", EXACT)
def test_uniform_fields_are_exact(name):
    model, exact = EXACT[name]
    result = bracket(model)
    assert result.lower_bound == pytest.approx(exact, rel=1e-5, abs=1e-5)
    assert result.stress_field.residuals.largest <= TOLERANCE


def test_rigid_block_topples():
    model = ub.Model(
        regions=[region("floor", (-200, -50, 300, 0)), region("block", (0, 0, 100, 400))],
        interfaces=[ub.Interface(between=("floor", "block"), cohesion=0, friction=0.5)],
        supports=[ub.Support(region="floor", fix=FIXED)],
        loads=[
            ub.PointLoad(region="block", force=(1, 0), at=(0, 400)),
            ub.BodyLoad(region="block", body_force=(0, -25e-6), dead=True),
        ],
    )
    result = bracket(model, None)
    assert 12.5 * (1 - 2e-4) <= result.lower_bound <= result.upper_bound == pytest.approx(12.5)


def test_strut_without_tensile_strength(command, tmp_path):
    code, output, _ = command(
        "solve",
        MODELS / "column_drawn.toml",
        "--lower-bound",
        "--json",
        "--plot",
        tmp_path / "a.png",
    )
    record = json.loads(output)
    assert code == 0
    assert 0.99 * 290.5881 <= record["lower_bound"] <= 290.5881 * (1 + 1e-6)
    assert [m["name"] for m in record["mechanisms"]] == ["diagonal"]
    assert np.array(record["stress_field"]["bar_forces"])[:, 1] == pytest.approx(135e3, rel=0.02)


def test_words_for_the_bracket_and_for_a_cracked_mechanism_below_it():
    model = gripped(concrete(ft=2), force=PULL, bars=[THROUGH])
    text = str(bracket(model, [PLANE, ub.Mechanism("old", cracks=PLANE.cuts)]))
    for words in ("lies between 130.00 and 130.00 kN", "no design value", "crack is assumed: old"):
        assert words in text


def test_time_limit_and_unmet_gap_are_said():
    result = bracket(*drawn("corbel_drawn.toml"), gap=0.001, time_limit=1e-3)
    assert 0 < result.lower_bound < 180
    assert any("time limit" in text for text in result.warnings)
    assert any("above the 0.10%" in text for text in result.warnings)


@pytest.fixture(scope="module")
def sound():
    model = gripped(force=PUSH, bars=[THROUGH], smeared=STEEL)
    return model, bracket(model).stress_field._field


def bump(values, index, amount):
    values = values.copy()
    values[index] += amount
    return values


@pytest.mark.parametrize(
    ("spoil", "residual"),
    [
        (lambda f: {"factor": f.factor * 1.0001}, "bodies"),
        (lambda f: {"stress": bump(f.stress, (5, 0, 2), 0.01)}, "equilibrium"),
        (lambda f: {"stress": bump(f.stress, (5, slice(None), 0), 0.01)}, "traction"),
        (lambda f: {"bar_forces": bump(f.bar_forces, (3, 1), 100)}, "traction"),
        (lambda f: {"bar_forces": bump(f.bar_forces, 3, 100)}, "bodies"),
        (
            lambda f: {
                "stress": bump(f.stress, (..., 0), -0.01),
                "steel_stress": f.steel_stress + 0.01,
            },
            "overstress",
        ),
        (
            lambda f: {
                "stress": bump(f.stress, (..., 0), 0.01),
                "steel_stress": f.steel_stress - 0.01,
            },
            "overstress",
        ),
        (
            lambda f: {
                name: getattr(f, name)[1:]
                for name in ("triangles", "stress", "steel_stress", "steel_direction")
            },
            "geometry",
        ),
    ],
)
def test_checker_finds_each_sort_of_error(sound, spoil, residual):
    model, field = sound
    assert check(model, field).largest <= TOLERANCE
    assert getattr(check(model, replace(field, **spoil(field))), residual) > 10 * TOLERANCE


@pytest.mark.parametrize(
    "weaker",
    [
        lambda m: m.replace(bars=[THROUGH.replace(fyc=190)]),
        lambda m: m.replace(supports=m.supports[1:]),
        lambda m: m.replace(
            loads=[*m.loads, ub.BodyLoad(region="body", body_force=(0, -1e-4), dead=True)]
        ),
        thinner_grip,
    ],
)
def test_checker_refuses_the_field_for_a_weaker_model(sound, weaker):
    model, field = sound
    assert check(weaker(model), field).largest > 10 * TOLERANCE


def test_field_that_fails_the_check_is_not_reported(monkeypatch):
    monkeypatch.setitem(
        improve.SCHEDULES, "low", improve.SCHEDULES["low"]._replace(triangles=50, steps=1)
    )
    honest = improve.Statics.field
    monkeypatch.setattr(
        improve.Statics,
        "field",
        lambda self, x: replace(field := honest(self, x), factor=field.factor * 0.9),
    )
    result = bracket(gripped(concrete(ft=2), force=PULL))
    assert result.lower_bound is None
    assert "no stress field was found that passes" in result.warnings[0]


@pytest.mark.parametrize("seed", range(6))
def test_lower_bound_below_search_below_drawn(seed):
    lower, upper, by_hand, warnings = random_models.bounds(seed)
    assert lower <= upper <= by_hand
    assert not any("no lower bound" in text for text in warnings)
