"""The calculation note, and pictures and tables for notebooks."""

import re
from html import unescape
from html.parser import HTMLParser

import pytest
from helpers import MODELS, PLANE, bar, concrete, gripped, redrawn

import ubsolver as ub

HOSTILE = "<script>alert(1)</script>--></svg><img src=x>{{7*7}}$\\x$"


class Page(HTMLParser):
    def __init__(self, html):
        super().__init__()
        self.tags, self.links, self.rows, self.text, self.in_cell = set(), [], [], "", False
        self.feed(html)

    def handle_comment(self, data):
        """A figure draws its letters as shapes, with the escaped text in a comment."""
        self.text += unescape(data).replace("- ", "-")

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "href", "xlink:href")]
        self.in_cell = tag == "td"
        if tag == "tr":
            self.rows.append([])

    def handle_endtag(self, tag):
        self.in_cell = False

    def handle_data(self, data):
        self.text += data
        if self.in_cell:
            self.rows[-1].append(data)


def test_work_equation_can_be_followed_by_hand(command, tmp_path):
    assert command("solve", MODELS / "joint_IX1.toml", "--report", tmp_path / "note.html")[0] == 0
    html = (tmp_path / "note.html").read_text(encoding="utf-8")
    page = Page(html)
    assert html.count("<svg") == 6
    assert all(link.startswith(("#", "data:")) for link in page.links)
    for words in (ub.__version__, "Assumptions", "EN 1992-1-1:2023", "DESIGN", "key_depth"):
        assert words in page.text
    section = Page(re.search(r"<h3>Mechanism B.*?<h3>", html, re.DOTALL)[0])
    terms = [float(row[-1].replace(",", "")) for row in section.rows if row]
    assert len(terms) == 3 + 5  # Two keys and the diagonal; four loops and the locking bar.
    assert sum(terms) == pytest.approx(613_004.8, rel=1e-5)


def test_users_text_stays_text(tmp_path):
    model = gripped(
        concrete(ft=1), force=(1000, 0), bars=[bar((-150, 200), (150, 200), name=HOSTILE)]
    )
    model = model.replace(
        regions=[r.replace(name=HOSTILE) if r.name == "body" else r for r in model.regions]
    )
    named = ub.Mechanism(HOSTILE, cuts=[*PLANE.cuts, [(50, 0), (50, 9)]])
    result = ub.solve(model, [named, redrawn(PLANE, cuts=[])], lower_bound=True, effort="low")
    result.report(tmp_path / "note.html", title=HOSTILE)
    note = (tmp_path / "note.html").read_text(encoding="utf-8")
    assert "lies between 90.000 and 90.000 kN" in note
    for html in (note, model._repr_html_(), result._repr_html_(), result[HOSTILE]._repr_html_()):
        page = Page(html)
        assert {"svg", "table"} <= page.tags
        assert not page.tags & {"script", "img"}
        assert HOSTILE in page.text


def test_member_shows_in_a_notebook():
    page = Page(ub.load(MODELS / "joint_IX1.toml")._repr_html_())
    assert "svg" in page.tags
    assert ["key_depth", "28", "mm", "of a key, into the panel"] in page.rows
