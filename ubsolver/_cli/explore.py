"""`ubsolver optimise` and `ubsolver interaction`."""

import json
import runpy
from collections.abc import Callable
from pathlib import Path
from typing import Annotated, Any

import typer

import ubsolver as ub
from ubsolver._cli import common, progress
from ubsolver._cli.common import say


def optimise(
    context: typer.Context,
    file: common.ModelFile,
    parameters: Annotated[
        list[str], typer.Argument(metavar="NAME=LOW:HIGH...", help="Each parameter and its range.")
    ],
    function: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=FILE.py:FUNCTION",
            help="Run this Python file, and let its function give a parameter, such as key.",
        ),
    ] = None,
    search: Annotated[
        bool, typer.Option("--search", help="Search at every step, and not only at the end.")
    ] = False,
    effort: common.EffortOption = "normal",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw the optimum's mechanism.")
    ] = None,
    workers: common.Workers = None,
    as_json: common.Json = False,
    units: common.Units = "SI",
) -> None:
    """Find the parameters at which the capacity is greatest, and check it with the search."""
    from ubsolver._studies.tables import optimum_text
    from ubsolver._studies.variants import variants_of

    common.show_in(context, units)
    variants = variants_of(file)
    common.check_outputs(variants.files, figure=plot)
    ranges = common.pairs(parameters, "a parameter")
    bounds = {name: common.span(variants, name, text) for name, text in ranges.items()}
    functions = {k: _function(text) for k, text in common.pairs(function, "--function").items()}
    with progress.of_cases() as show:
        found = ub.optimise(
            file,
            bounds,
            functions=functions,
            search=search,
            effort=effort,
            workers=workers,
            progress=show,
        )
    record = {
        "values": found.values,
        "load_factor": found.result.load_factor,
        "searched": found.searched.load_factor,
        "governing": found.result.governing and found.result.governing.name,
        "tried": found.tried,
        "warnings": found.warnings,
    }
    print(json.dumps(record) if as_json else optimum_text(found, with_warnings=False))
    for warning in found.warnings:
        say(f"Warning: {warning}")
    if plot:
        found.searched.plot(plot)


def _function(text: str) -> Callable[..., Any]:
    path, _, name = text.rpartition(":")
    if not path.endswith(".py"):
        raise ub.InputError(f'--function needs the form NAME=FILE.py:FUNCTION, not "{text}".')
    try:
        found = runpy.run_path(path).get(name)
    except Exception as error:
        raise ub.InputError(f"{path} cannot be run: {type(error).__name__}: {error}") from None
    if not callable(found):
        raise ub.InputError(f'{path} has no function "{name}".')
    return found


def interaction(
    context: typer.Context,
    file: common.ModelFile,
    parameter: Annotated[
        str,
        typer.Argument(
            metavar="[NAME[=LOW:HIGH]]", help="The force; by default over all that it can be."
        ),
    ] = "",
    plot: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Draw it, coloured by mechanism.")
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the points as CSV or xlsx.")
    ] = None,
    search: common.Search = False,
    settings: common.Settings = None,
    workers: common.Workers = None,
    as_json: common.Json = False,
    units: common.Units = "SI",
) -> None:
    """Find a member's capacity in shear against its axial force."""
    from ubsolver._studies.variants import variants_of

    common.show_in(context, units)
    member, inputs = common.load(file, settings)
    common.check_outputs(inputs, figure=plot, table=out)
    name, _, between = parameter.partition("=")
    with progress.of_cases() as show:
        found = ub.interaction(
            member if isinstance(member, ub.Kind) else file,
            name.strip() or None,
            common.span(variants_of(file), name.strip(), between) if between else None,
            search=search,
            workers=workers,
            progress=show,
        )
    points = [point._asdict() for point in found.points]
    print(json.dumps({"parameter": found.parameter, "points": points}) if as_json else found)
    if doubted := [point for point in found.points if point.warnings]:
        say(
            f"Warning: {len(doubted)} of {len(points)} points have warnings. At"
            f" {doubted[0].force:.5g} kN: {' '.join(doubted[0].warnings)}"
        )
    if out:
        found.save(out)
    if plot:
        found.plot(plot)
