"""What the commands share.

The modules of the command import the engine inside their functions, so that `--help` needs none.
"""

import shlex
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ubsolver as ub
from ubsolver._basics.disk import check_output, check_suffix
from ubsolver._basics.display import in_us_units, shown_in
from ubsolver._basics.effort import Effort
from ubsolver._basics.errors import inside, printable

if TYPE_CHECKING:
    from ubsolver._studies.variants import Variants

BAD_INPUT = 2
NO_RESULT = 3
NOT_PASSED = 4

ModelFile = Annotated[Path, typer.Argument(help="A TOML model file.")]
Search = Annotated[bool, typer.Option("--search", help="Find a mechanism automatically too.")]
LowerBound = Annotated[
    bool, typer.Option("--lower-bound", help="Bracket the answer with a checked stress field.")
]
EffortOption = Annotated[
    Effort, typer.Option("--effort", help="How hard the search and the lower bound try.")
]
TimeLimit = Annotated[
    float | None, typer.Option(metavar="SECONDS", help="Stop then, with the best checked answer.")
]
Gap = Annotated[
    str | None,
    typer.Option(metavar="PERCENT", help='The gap between the bounds to aim for, such as "2%".'),
]
Report = Annotated[
    Path | None, typer.Option(metavar="FILE", help="Write a calculation note in HTML.")
]
Project = Annotated[str, typer.Option(metavar="NAME", help="For the note's title block.")]
Json = Annotated[bool, typer.Option("--json", help="Print one JSON object.")]
Settings = Annotated[
    list[str] | None,
    typer.Option("--set", metavar="NAME=VALUE", help="Set a parameter. May repeat."),
]
ColumnNames = Annotated[
    list[str] | None,
    typer.Option(
        "--column",
        metavar="HEADER=NAME",
        help="Say what a column stands for; no NAME skips it. May repeat.",
    ),
]
Decimal = Annotated[
    str | None,
    typer.Option(metavar="MARK", help='The table\'s decimal mark, "." or ",", if in doubt.'),
]
Workers = Annotated[
    int | None, typer.Option(metavar="N", help="Processes to use. Default: one for each core.")
]
Units = Annotated[
    str,
    typer.Option(
        metavar="SI|US",
        help="The units of the text, figures and report. JSON and tables stay in SI.",
    ),
]
Scheduler = Annotated[
    str | None, typer.Option(metavar="ADDRESS", help="Run on this Dask scheduler.")
]


def say(message: str) -> None:
    """Write to standard error, which leaves standard output for the result alone."""
    print(printable(message), file=sys.stderr)


def pairs(entries: Sequence[str] | None, option: str) -> dict[str, str]:
    found = {}
    for entry in entries or ():
        name, equals, value = (part.strip() for part in entry.partition("="))
        if not (name and equals):
            raise ub.InputError(f'{option} needs the form NAME=VALUE, not "{entry}".')
        if name in found:
            raise ub.InputError(f"{option} gives {name} twice.")
        found[name] = value
    return found


def value_of(text: str) -> Any:
    """A number if the text is one. Other text, such as "12 kN", is left for the parameter."""
    for number in (int, float):
        with suppress(ValueError):
            return number(text)
    return text.strip()


def fraction(text: str | None) -> float | None:
    """A gap as "2%" or as 0.02. A bare 2 can only mean percent, but a bare 0.5 could be either."""
    if text is None:
        return None
    value = value_of(text.strip().removesuffix("%"))
    if isinstance(value, str) or not value > 0 or (0.2 < value < 1 and "%" not in text):
        raise ub.InputError(f'--gap needs a percentage such as "2%", not "{text}".')
    return float(value / 100 if "%" in text or value >= 1 else value)


def title_block(context: typer.Context, inputs: Sequence[Path], project: str) -> dict[str, Any]:
    """For a note. The context's object holds the command's own words."""
    command = shlex.join(["ubsolver", *context.obj])
    return {"title": inputs[0].stem, "project": project, "command": command, "files": inputs}


def span(variants: "Variants", name: str, text: str) -> tuple[Any, Any]:
    if text.count(":") != 1:
        raise ub.InputError(f'give a range as NAME=LOW:HIGH, not "{text}".')
    low, high = map(value_of, text.split(":"))
    tell_of_bare(variants, name, [low, high])
    return low, high


def tell_of_bare(variants: "Variants", name: str, values: Sequence[Any]) -> None:
    """Warn of a number with no unit, where the command's other words suggest a unit for it."""
    from ubsolver._model.units import factor, split_quantity

    unit = getattr(variants.parameters.get(name), "unit", "")
    bare = [value for value in values if not isinstance(value, str) and value]
    suggested = in_us_units() and unit not in ("", "deg")
    for value in values:
        with suppress(ValueError):  # The parameter refuses that in its own words.
            quantity = split_quantity(value) if isinstance(value, str) else None
            suggested |= bool(quantity and factor(quantity[1], unit) != 1)
    if bare and suggested:
        say(
            f"Warning: {name} = {bare[0]:g} has no unit of its own, so it is read"
            f" {f'in {unit}' if unit else 'as a fraction'}. Write a unit after each number."
        )


def show_in(context: typer.Context, units: str) -> None:
    """Choose the units for the rest of the command."""
    context.with_resource(shown_in(units))


def settings(entries: Sequence[str] | None) -> dict[str, Any]:
    return {name: value_of(text) for name, text in pairs(entries, "--set").items()}


def load(
    file: Path, changes: Sequence[str] | None = None
) -> "tuple[ub.Problem | ub.Kind, Sequence[Path]]":
    """What a file holds, with any values set anew, and all the files that were read."""
    from ubsolver._studies.variants import variants_of

    variants, values = variants_of(file), settings(changes)
    with inside(file):
        for name in values:
            variants.require(name)
            tell_of_bare(variants, name, [values[name]])
        subject = variants.make(**values)
    assert not isinstance(subject, ub.Model)
    return subject, variants.files


def with_demands(subject: "ub.Problem | ub.Kind", model: "ub.Model") -> "ub.Problem":
    """A model to save, with the combinations and partial factors that its file had."""
    from ubsolver._model.problem import design_of

    return ub.Problem(model, (), getattr(subject, "combinations", ()), design_of(subject))


def check_outputs(inputs: Sequence[Path | None], **outputs: Path | None) -> None:
    """Refuse, before any work, an output of the wrong type or on top of an input or another."""
    taken = [path for path in inputs if path]
    for what, path in outputs.items():
        if path:
            check_output(path, taken)
            check_suffix(path, what)
            taken.append(path)
