"""What release 0.1.0 offered and stored still works. Its own output is in files/; never edit it."""

import csv
import shutil
import sqlite3
from contextlib import closing
from pathlib import Path
from typing import Annotated

import pytest
import surface
from shapely import union_all

import mechanisms
import ubsolver as ub

FILES = Path(__file__).parent / "files"
GRID = {"fc": [20, 30, 40, 50, 60], "steel_area": [200, 400]}


def read(path):
    with path.open(encoding="utf-8-sig", newline="") as stream:
        return list(csv.DictReader(stream))


def test_every_line_of_the_surface_is_still_there():
    released = set((FILES / "surface.txt").read_text(encoding="utf-8").splitlines())
    assert len(released) > 700
    assert sorted(released - {*surface.names(), *surface.flags()}) == []


@pytest.mark.parametrize("file", sorted(path.name for path in FILES.glob("*.toml")))
def test_model_files_give_their_values(file):
    rows = [row for row in read(FILES / "expected.csv") if row["file"] == file]
    found = {m.name: m.load_factor for m in ub.solve(ub.load(FILES / file)).mechanisms}
    assert found == pytest.approx({r["mechanism"]: float(r["load_factor"]) for r in rows}, rel=2e-6)


def test_drawing_holds_the_exported_corbel():
    drawing, problem = ub.Drawing(FILES / "corbel.dxf"), ub.load(FILES / "corbel_exported.toml")
    for region in problem.model.regions:
        assert drawing.polygon(f"REGION_{region.name}").equals(region.polygon)
    assert union_all(drawing.lines("BARS")).equals(union_all([b.path for b in problem.model.bars]))


@pytest.fixture
def out(tmp_path):
    """The table of a sweep that the release left with five of its ten rows."""
    shutil.copyfile(FILES / "sweep.csv.journal", tmp_path / "sweep.csv.journal")
    return tmp_path / "sweep.csv"


def test_journal_resumes_and_says_which_version_computed_each_row(command, out):
    with closing(sqlite3.connect(f"{out}.journal")) as journal:
        stored = {number for (number,) in journal.execute("SELECT number FROM rows")}
    vary = ["--vary", "fc=20:60:5", "--vary", "steel_area=200,400"]
    for _ in range(2):  # The second run reads the journal as the first one left it.
        code, _, errors = command(
            "sweep", FILES / "shear_plane.toml", *vary, "--out", out, "--workers", 1
        )
        assert code == 0
        assert "5 of 10 rows were computed by ubsolver 0.1.0" in errors
        for row, expected in zip(read(out), read(FILES / "sweep_expected.csv"), strict=True):
            if int(row["case"]) in stored:
                assert row == {**expected, "version": "0.1.0"}
            else:
                assert row["version"] == ub.__version__ != "0.1.0"
                assert float(row["load_factor"]) == pytest.approx(float(expected["load_factor"]))


def test_journal_outlives_the_next_upgrade_too(out, monkeypatch):
    options = {"out": out.with_name("new.csv"), "workers": 1}

    def press_ctrl_c(label, done, count):
        if done == 3:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        ub.sweep(FILES / "shear_plane.toml", GRID, progress=press_ctrl_c, **options)
    today = ub.__version__
    monkeypatch.setattr(ub, "__version__", "7.0")
    rows = ub.sweep(FILES / "shear_plane.toml", GRID, **options)
    assert [row.version for row in rows] == [today] * 3 + ["7.0"] * 7


@pytest.mark.parametrize("migrated", [False, True])
def test_journal_outlives_a_new_parameter_of_its_kind(out, migrated):
    class ShearPlane(mechanisms.ShearPlane):
        later: Annotated[float, ub.Parameter("mm")] = 0.0

    member = ub.load(FILES / "shear_plane.toml")
    if migrated:
        ub.sweep(member, GRID, out=out, workers=1)
    grown = ShearPlane(**{name: getattr(member, name) for name in member.model_fields_set})
    with pytest.raises(ub.InputError, match="other inputs"):
        ub.sweep(grown.replace(later=1.0), GRID, out=out, workers=1)
    rows = ub.sweep(grown, GRID, out=out, workers=1)
    assert [row.version for row in rows].count("0.1.0") == 5


@pytest.mark.parametrize(
    ("changes", "grid", "options"),
    [({"fy": 400}, GRID, {}), ({}, {**GRID, "fc": [20]}, {}), ({}, GRID, {"search": True})],
)
def test_journal_is_left_as_it_was_by_a_sweep_with_other_inputs(out, changes, grid, options):
    member = ub.load(FILES / "shear_plane.toml").replace(**changes)
    with pytest.raises(ub.InputError, match="other inputs"):
        ub.sweep(member, grid, out=out, workers=1, **options)
    assert Path(f"{out}.journal").read_bytes() == (FILES / "sweep.csv.journal").read_bytes()
