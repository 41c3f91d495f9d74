"""Turns the plain pages into a site: the README becomes its first page, the models that they link
to come along, and the API page gets the reference from the docstrings.
"""

import pkgutil
import re
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import mechanisms.formulas
import mechanisms.keys
import ubsolver

ROOT = Path(__file__).parents[1]
# Users get these from results, and never import them.
RETURNED = (
    "ubsolver._analysis.stress_field.StressField",
    "ubsolver._lower.checker.Residuals",
    *(
        f"ubsolver._analysis.mechanism_result.{x}"
        for x in ("Work", "Block", "YieldLine", "BarWork")
    ),
    "ubsolver._studies.sweep.SweepRow",
    "ubsolver._studies.thresholds.Threshold",
    "ubsolver._studies.validation.Prediction",
    "ubsolver._studies.validation.Statistics",
    "ubsolver._studies.calibration.Estimate",
)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    content = readme.replace("](docs/", "](").replace('src="docs/', 'src="')
    files.append(File.generated(config, "index.md", content=content))
    for path in (ROOT / "benchmarks").rglob("*.toml"):
        name = path.relative_to(ROOT).as_posix()
        files.append(File.generated(config, name, abs_src_path=str(path)))
    notes = (ROOT / "benchmarks" / "data" / "README.md").read_text(encoding="utf-8")
    files.append(File.generated(config, "benchmarks/data/README.txt", content=notes))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    markdown = markdown.replace("data/README.md)", "data/README.txt)")
    markdown = markdown.replace("](../benchmarks/", "](benchmarks/")
    return markdown.replace("<!-- reference -->", "\n\n".join(_reference()))


def _reference() -> Iterator[str]:
    for module in (ubsolver, mechanisms, mechanisms.keys):
        yield f"## Reference: {module.__name__}"
        yield from (f"::: {module.__name__}.{name}" for name in module.__all__ if name != "keys")
    yield "## Reference: parts of results"
    yield from (f"::: {path}" for path in RETURNED)
    yield "## Reference: mechanisms.formulas"
    for found in pkgutil.iter_modules(mechanisms.formulas.__path__):
        yield f"::: mechanisms.formulas.{found.name}"


class ListNames(griffe.Extension):
    """Docstrings describe arguments and fields as lines of "name: text". Those become a list."""

    def on_instance(self, *, obj: griffe.Object, **_: Any) -> None:
        if obj.docstring:
            obj.docstring.value = re.sub(
                r"^([a-z_]+(?:, [a-z_]+)*): ",
                r"\n- `\1`: ",
                obj.docstring.value,
                flags=re.MULTILINE,
            )
