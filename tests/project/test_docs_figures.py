"""Every figure in the docs can be redrawn, and none contradicts the text."""

import re

from helpers import ROOT
from PIL import Image

from benchmarks.figures import FIGURES, IMAGES

PAGES = [ROOT / "README.md", *(ROOT / "docs").glob("*.md")]


def test_one_command_draws_every_figure_that_is_shown_and_no_other_is_kept():
    text = "".join(page.read_text(encoding="utf-8") for page in PAGES)
    shown = set(re.findall(r"images/(\w+)\.png", text))
    assert shown == set(FIGURES) == {path.stem for path in IMAGES.iterdir()}


def test_gaps_in_the_text_are_those_of_the_pictures():
    text = (ROOT / "docs" / "performance.md").read_text(encoding="utf-8")
    rows = re.findall(r"\]\(images/(\w+)\.png\) \| ([\d.]+%)", text)
    assert len(rows) >= 3
    for name, gap in rows:
        with Image.open(IMAGES / f"{name}.png") as picture:
            assert picture.text["Gap"] == gap, name
