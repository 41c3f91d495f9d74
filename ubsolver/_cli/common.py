"""What the commands share."""

import sys
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any

import typer
from rich import progress
from rich.console import Console
from rich.text import Text

import ubsolver as ub
from ubsolver._basics.disk import check_output, check_suffix
from ubsolver._basics.effort import Effort
from ubsolver._basics.errors import inside, printable
from ubsolver._studies.runner import Progress
from ubsolver._studies.variants import variants_of

BAD_INPUT = 2
NO_RESULT = 3
_QUIET_SECONDS = 2.0

ModelFile = Annotated[Path, typer.Argument(help="A TOML model file.")]
Search = Annotated[bool, typer.Option("--search", help="Find a mechanism automatically too.")]
LowerBound = Annotated[
    bool, typer.Option("--lower-bound", help="Bracket the answer with a checked stress field.")
]
EffortOption = Annotated[
    Effort, typer.Option("--effort", help="How hard the search and the lower bound try.")
]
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


def settings(entries: Sequence[str] | None) -> dict[str, Any]:
    return {name: value_of(text) for name, text in pairs(entries, "--set").items()}


def load(
    file: Path, changes: Sequence[str] | None = None
) -> tuple[ub.Problem | ub.Kind, Sequence[Path]]:
    """What a file holds, with any values set anew, and all the files that were read."""
    variants, values = variants_of(file), settings(changes)
    with inside(file):
        for name in values:
            variants.require(name)
        subject = variants.make(**values)
    assert not isinstance(subject, ub.Model)
    return subject, variants.files


def check_outputs(inputs: Sequence[Path | None], **outputs: Path | None) -> None:
    """Refuse, before any work, an output of the wrong type or on top of an input or another."""
    taken = [path for path in inputs if path]
    for what, path in outputs.items():
        if path:
            check_output(path, taken)
            check_suffix(path, what)
            taken.append(path)


@contextmanager
def progress_line() -> Iterator[Callable[[str], None]]:
    """News on standard error: a live line on a terminal, or else a line every few seconds."""
    last = time.monotonic()

    def now_and_then(message: str) -> None:
        nonlocal last
        if time.monotonic() > last + _QUIET_SECONDS:
            last = time.monotonic()
            say(message)

    if not sys.stderr.isatty():
        yield now_and_then
        return
    with Console(stderr=True).status("solving") as status:
        yield lambda message: status.update(Text(message))


@contextmanager
def progress_bar() -> Iterator[Progress]:
    """A bar on standard error, if that is a terminal."""
    columns = (
        progress.TextColumn("{task.description}", markup=False),
        progress.BarColumn(),
        progress.MofNCompleteColumn(),
        progress.TimeElapsedColumn(),
    )
    with progress.Progress(
        *columns,
        console=Console(stderr=True),
        transient=True,
        disable=not sys.stderr.isatty(),
        redirect_stdout=False,
    ) as bar:
        task = bar.add_task("", total=None)
        yield lambda label, done, count: bar.update(
            task, description=label, completed=done, total=count
        )
