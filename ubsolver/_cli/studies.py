"""`ubsolver sweep` and `ubsolver find`."""

import json
import re
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import ubsolver as ub
from ubsolver._basics import limits
from ubsolver._basics.display import (
    heading,
    shown,
)
from ubsolver._basics.errors import printable
from ubsolver._cli import INTERRUPTED, common, progress
from ubsolver._cli.common import NO_RESULT, say

if TYPE_CHECKING:
    from ubsolver._studies.variants import Variants


_LEADING, _GROUP = re.compile(r"\s*-?[1-9]\d{0,2}"), re.compile(r"\d{3}(?:\.\d*)?(\D*)")


def sweep(
    context: typer.Context,
    file: common.ModelFile,
    out: Annotated[Path, typer.Option(metavar="FILE", help="The CSV or xlsx table to write.")],
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=VALUES", help="Values as a,b,c or as FIRST:LAST:COUNT. May repeat."
        ),
    ] = None,
    table: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="A CSV or xlsx table with a row for each case."),
    ] = None,
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw curves, and a map of the mechanisms.")
    ] = None,
    restart: Annotated[
        bool, typer.Option("--restart", help="Discard the rows of an earlier run.")
    ] = False,
    search: common.Search = False,
    lower_bound: common.LowerBound = False,
    effort: common.EffortOption = "normal",
    columns: common.ColumnNames = None,
    decimal: common.Decimal = None,
    workers: common.Workers = None,
    scheduler: common.Scheduler = None,
    units: common.Units = "SI",
) -> None:
    """Solve a model over a grid or a table of parameters. Run it again to resume."""
    from ubsolver._studies.variants import variants_of

    common.show_in(context, units)
    variants = variants_of(file)
    common.check_outputs([*variants.files, table], figure=plot, table=out)
    grid = {
        name: _values(variants, name, text) for name, text in common.pairs(vary, "--vary").items()
    }
    try:
        with progress.of_cases() as show:
            found = ub.sweep(
                file,
                grid,
                table=table,
                out=out,
                restart=restart,
                search=search,
                lower_bound=lower_bound,
                effort=effort,
                columns=common.pairs(columns, "--column"),
                decimal=decimal,
                workers=workers,
                scheduler=scheduler,
                progress=show,
            )
    except KeyboardInterrupt:
        again = "the command again without --restart" if restart else "the same command again"
        say(f"Interrupted. The finished rows are kept; run {again} to resume.")
        raise typer.Exit(INTERRUPTED) from None
    for warning in found.warnings:
        say(f"Warning: {warning}")
    counts: Counter[str] = Counter()
    for row in found:
        counts[row.status] += 1
        counts["with warnings"] += bool(row.notes and row.status != "error")
        if row.status == "error" and counts["error"] <= 10:
            say(f"Case {row.case} failed: {row.notes}")
    print(
        printable(
            f"Wrote {out}: "
            + ", ".join(f"{count} {status}" for status, count in counts.items() if count)
            + "."
        )
    )
    if not counts["solved"]:
        raise typer.Exit(common.BAD_INPUT if counts["error"] else NO_RESULT)
    if plot:
        found.plot(plot)


def _values(variants: "Variants", name: str, text: str) -> list[Any]:
    import numpy as np

    variants.require(name)
    if ":" not in text:
        values = [common.value_of(part) for part in _listed(text)]
        common.tell_of_bare(variants, name, values)
        return values
    *ends, count = (common.value_of(part) for part in text.split(":"))
    common.tell_of_bare(variants, name, ends)
    ends = [variants.value(name, end) for end in ends]
    if (
        len(ends) != 2
        or any(isinstance(end, str) for end in ends)
        or type(count) is not int
        or not 2 <= count <= limits.CASES
    ):
        raise ub.InputError(
            f'--vary needs FIRST:LAST:COUNT, with a count from 2 to {limits.CASES:,}, not "{text}".'
        )
    return [common.value_of(f"{value:.12g}") for value in np.linspace(ends[0], ends[1], count)]


def _listed(text: str) -> list[str]:
    """The values between commas, other than a comma that groups digits, as in "4,000 psi"."""
    from ubsolver._model.units import is_us_unit

    parts: list[str] = []
    for part in text.split(","):
        group = _GROUP.fullmatch(part) if parts and _LEADING.fullmatch(parts[-1]) else None
        if group and (part.startswith("0") or is_us_unit(group[1])):
            parts[-1] += part
        else:
            parts.append(part)
    return parts


def find(
    context: typer.Context,
    file: common.ModelFile,
    parameter: Annotated[
        str, typer.Argument(metavar="NAME=LOW:HIGH", help="The parameter and its range.")
    ],
    load: Annotated[
        str | None,
        typer.Option(
            metavar="FACTOR",
            help='Find the least value that carries this factor, or a force such as "70 kips".',
        ),
    ] = None,
    search: common.Search = False,
    lower_bound: Annotated[
        bool,
        typer.Option("--lower-bound", help="Have a stress field carry the load: the safe side."),
    ] = False,
    effort: common.EffortOption = "normal",
    time_limit: common.TimeLimit = None,
    as_json: common.Json = False,
    units: common.Units = "SI",
) -> None:
    """Find the least value that carries a load, or the values at which the mechanism changes."""
    from ubsolver._output.text import bracket_text, load_text
    from ubsolver._studies.variants import variants_of

    common.show_in(context, units)
    ((name, text),) = common.pairs([parameter], "the parameter").items()
    variants = variants_of(file)
    between = common.span(variants, name, text)
    if load is None:
        if search or lower_bound or time_limit is not None:
            raise ub.InputError("--search, --lower-bound and --time-limit each needs --load.")
        found = ub.mechanism_changes(file, name, between)
    else:
        least = ub.least_value(
            file,
            name,
            between,
            load_factor=common.value_of(load),
            search=search,
            lower_bound=lower_bound,
            effort=effort,
            time_limit=time_limit,
        )
        found = [least] if least else []
    records = [
        {
            "value": t.value,
            "load_factor": t.result.load_factor,
            "lower_bound": t.result.lower_bound,
            "with_trace": t.result.to_dict()["with_trace"],
            "below": t.below and _state(t.below),
            "governing": _state(t.result),
        }
        for t in found
    ]
    label, unit = heading(variants.label(name)), getattr(variants.parameters[name], "unit", "")
    lines = [] if found or load else [f"The same mechanism governs throughout {text}."]
    for threshold in found:
        result, value = threshold.result, f"{label} = {shown(threshold.value, unit):.6g}"
        carried = (
            f", at {load_text(result.model, result.load_factor)}" if result.load_factor else ""
        )
        if load is None and threshold.below:
            lines.append(
                f"At {value}, {_state(threshold.below)} gives way to {_state(result)}{carried}."
            )
        elif lower_bound:
            lines.append(
                f"{value} is {'the least value that is' if threshold.below else 'already'} enough."
            )
            lines += filter(None, bracket_text(result))
        else:
            lines.append(
                f"{value} is {'the least value that is' if threshold.below else 'already'}"
                f" enough for mechanism {_state(result)}{carried}."
            )
            lines.append("That rests on an upper bound: the structure may need more.")
        for warning in (*threshold.warnings, *result.warnings):
            say(f"Warning: {warning}")
    print(
        json.dumps({"parameter": name, "found": records})
        if as_json
        else "\n".join(map(printable, lines))
    )
    if load is not None and not found:
        say(
            f"No result: no value of {name} in {text} reaches a load"
            f" {'' if isinstance(common.value_of(load), str) else 'factor '}of {load}."
        )
        raise typer.Exit(NO_RESULT)


def _state(result: "ub.Result") -> str:
    from ubsolver._output.text import STATUS_WORDS

    return result.governing.name if result.governing else STATUS_WORDS[result.status]
