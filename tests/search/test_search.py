"""The search and the polish. Their accuracy on the classic problems is in the regression run."""

import json
import math

import pytest
from helpers import FIXED, MODELS, PLANE, bar, concrete, drawn, gripped, region
from shapely import Point, box

import ubsolver as ub
from benchmarks import classics, transforms


def found(model, **options):
    return ub.solve(model, **{"effort": "low", **options})


def test_file_without_mechanisms_is_searched_saved_and_solved_again(command, tmp_path):
    saved = tmp_path / "found.toml"
    code, output, _ = command(
        "solve", MODELS / "punch.toml", "--json", "--effort", "low", "--save", saved
    )
    first = json.loads(output)
    assert (code, first["governing"], first["warnings"]) == (0, "search", [])
    assert 2 + math.pi < first["upper_bound"] < 1.02 * (2 + math.pi)
    assert json.loads(command("solve", saved, "--json")[1])["load_factor"] == first["load_factor"]
    again = json.loads(command("solve", saved, "--json", "--search", "--effort", "low")[1])
    assert [m["name"] for m in again["mechanisms"]] == ["search", "search 2"]


def test_runs_are_repeatable():
    first, second = (found(classics.vertical_cut()).governing for _ in range(2))
    assert (first.load_factor, first.mechanism) == (second.load_factor, second.mechanism)


def test_never_above_a_drawn_mechanism_and_blind_to_cracks():
    result = ub.solve(ub.load(MODELS / "joint_V1_drawn.toml"), search=True, time_limit=1e-3)
    assert result["search"].load_factor <= result["C"].load_factor
    assert not result["search"].assumes_crack
    assert "time limit" in result["search"].warnings[0]


def test_turned_column_at_site_coordinates():
    model = transforms.transformed(
        drawn("column_drawn.toml")[0], angle=71, mirror=True, shift=(1e9, 1e9)
    )
    assert 290.5881 * (1 - 1e-6) <= found(model).load_factor <= 290.5881 * 1.005


def test_interrupt_gives_the_best_so_far():
    def press_ctrl_c(message):
        if "where the structure yields" in message:
            raise KeyboardInterrupt

    result = ub.solve(classics.punch(), lower_bound=True, progress=press_ctrl_c)
    assert 2 + math.pi < result.load_factor < 6
    assert result.lower_bound is None
    assert sum("interrupted" in text for text in result.warnings) == 2


def test_load_on_the_rim_of_a_hole():
    # Pressure in a hole lifts the plug above it, on two shear planes.
    soil = box(-600, -600, 600, 0) - box(-200, -400, 200, -300)
    model = ub.Model(
        regions=[region("soil", soil, ub.Coulomb(cohesion=1, phi=0))],
        supports=[ub.LineSupport(line=[(-600, 0), (-600, -600), (600, -600), (600, 0)])],
        loads=[ub.LineLoad(line=[(-200, -300), (200, -300)], traction=(0, 1))],
    )
    result = found(model, lower_bound=True)
    assert (
        0.8 * result.load_factor
        < result.lower_bound
        <= result.load_factor
        <= 2 * 300 / 400 * 1.0001
    )


def test_rigid_plug_inside_the_concrete():
    plug = Point(0, 200).buffer(40, quad_segs=1)
    model = ub.Model(
        regions=[
            region("body", box(-100, 0, 100, 400) - plug, concrete(ft=2)),
            region("plug", plug),
        ],
        supports=[ub.LineSupport(line=[(-100, 0), (100, 0)])],
        loads=[ub.PointLoad(region="plug", force=(0, 1000))],
    )
    assert found(model).load_factor == pytest.approx(2 * 200 * 100 / 1000, rel=1e-3)


def test_interface_that_ends_inside_the_concrete():
    model = gripped(concrete(ft=2), force=(1000, 0))
    parts = [
        region(name, shape, concrete(ft=2))
        for name, shape in (
            ("a", (-100, 0, 0, 300)),
            ("b", (0, 0, 100, 300)),
            ("c", (-100, 300, 100, 400)),
        )
    ]
    model = model.replace(
        regions=[*model.regions[::2], *parts],
        interfaces=[ub.Interface(between=("a", "b"), cohesion=0, friction=0.5)],
    )
    assert found(model).load_factor == pytest.approx(2 * 100 * 100 / 1000, rel=1e-3)


def test_dead_load_collapse_that_the_drawn_mechanism_misses():
    model = gripped(
        dead=(60_000, 0),
        force=(-1000, 0),
        bars=[bar((-150, 200), (150, 200)), bar((-50, 100), (50, 100))],
    )
    assert ub.solve(model, PLANE).status == ub.Status.SOLVED
    assert ub.solve(model, PLANE, search=True, effort="low").status == ub.Status.DEAD_LOAD


def test_nothing_can_move():
    assert found(gripped(ub.Rigid())).status == ub.Status.LOCKED
    assert found(gripped(fix=FIXED)).status == ub.Status.LOCKED


def test_polish_turns_a_rough_fan_into_a_better_one():
    rim = [(0, -420), (350, -640), (750, -600), (1050, -380), (1400, 0)]
    rough = ub.Mechanism("fan", cuts=[rim, *([(500, 0), point] for point in rim[:-1])])
    result = ub.solve(classics.half_punch(), rough, polish=True)
    # With three wedges in a quarter circle, the fan's π/2 becomes 6·tan(15°).
    assert 2 + math.pi < result["fan polished"].load_factor <= 2 + 12 * math.tan(math.radians(15))
    assert result["fan"].load_factor > 1.01 * result["fan polished"].load_factor


def test_polish_keeps_cracks_where_they_are():
    model, mechanism = drawn("joint_V1_drawn.toml", "E")
    result = ub.solve(model, mechanism, polish=True, effort="low")
    assert result["E polished"].mechanism.cracks == mechanism.cracks
    assert result["E polished"].load_factor <= result["E"].load_factor


@pytest.mark.parametrize(
    "options",
    [{"effort": "max"}, {"time_limit": 0}, {"gap": 0.01}, {"lower_bound": True, "gap": 2.0}],
)
def test_bad_options(options):
    with pytest.raises(ub.InputError, match=r"effort|time limit|gap"):
        ub.solve(classics.punch(), **options)
