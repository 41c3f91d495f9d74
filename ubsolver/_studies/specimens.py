"""Turns a table's rows into members of a kind, with the loads at which they failed."""

from collections.abc import Iterable, Mapping
from os import PathLike
from typing import Any, NamedTuple

from ubsolver._basics.errors import InputError, inside, suggest
from ubsolver._files.kinds import find_kind, installed_kinds
from ubsolver._files.table import Columns, Row, read_table
from ubsolver._model.inputs import Parameter, checked, parameters_of
from ubsolver._model.problem import Kind

Table = str | PathLike[str] | Iterable[Mapping[str, Any]]

_FIRST_NU = 0.6
_TEST = Parameter("kN", "the failure load", above=0)
_LABELS: Columns = {"specimen": None, "series": None, "kind": None, "test": _TEST}
_SYNONYMS = {"name": "specimen", "id": "specimen", "test_load": "test", "failure_load": "test"}


class Specimen(NamedTuple):
    row: int
    name: str
    series: str
    test: float
    member: Kind


class BadRow(NamedTuple):
    row: int
    specimen: str
    cause: str


def read_specimens(
    table: Table,
    kind: str | type[Kind] | Kind | None,
    values: Mapping[str, Any] | None,
    columns: Mapping[str, str] | None,
    decimal: str | None,
    fitted: Iterable[str] = (),
) -> tuple[list[Specimen], list[BadRow], list[str]]:
    """A table need not hold nu if that, or a rule for it, is among what is to be `fitted`."""
    base = (
        {name: getattr(kind, name) for name in kind.model_fields_set}
        if isinstance(kind, Kind)
        else {}
    )
    owner = (
        find_kind(kind) if isinstance(kind, str) else type(kind) if isinstance(kind, Kind) else kind
    )
    known: dict[str, Parameter | None] = {}
    for candidate in [owner] if owner else map(find_kind, installed_kinds()):
        known |= parameters_of(candidate)
    if "nu" in known and any(name == "nu" or name not in known for name in fitted):
        base.setdefault("nu", _FIRST_NU)
    values = dict(values or {})
    for name in values.keys() - known.keys():
        raise InputError(f'there is no parameter "{name}" to set. {suggest(name, known)}')

    with inside(table if isinstance(table, str | PathLike) else "the table"):
        rows, present, warnings = read_table(
            table, {**known, **_LABELS}, columns, decimal, _SYNONYMS
        )
        if "test" not in present:
            raise InputError(
                'there is no column "test" for the failure load in kN. Add one, or say which it is'
                " with --column HEADER=test."
            )
        if owner is None and "kind" not in present:
            raise InputError(
                f'no kind is given. Add a column "kind", or use --kind.'
                f" {suggest('', installed_kinds())}"
            )
        if owner is not None:
            needed = [name for name, field in owner.model_fields.items() if field.is_required()]
            if missing := [name for name in needed if name not in {*present, *base, *values}]:
                raise InputError(
                    f"there is no column for {', '.join(missing)}. Add it, or use --set NAME=VALUE."
                )
    warnings += [
        f"the column {name} is not used, as its value is set for all rows."
        for name in values
        if name in present
    ]

    specimens, bad_rows, kinds = [], [], {}
    for row in rows:
        name = str(row.cells.get("specimen", ""))
        try:
            label = row.cells.get("kind")
            if label is not None and label not in kinds:
                kinds[label] = find_kind(label)
            specimens.append(_specimen(row, name, owner, kinds.get(label), base, values))
        except InputError as error:
            bad_rows.append(BadRow(row.number, name, str(error)))
    return specimens, bad_rows, warnings


def _specimen(
    row: Row,
    name: str,
    owner: type[Kind] | None,
    own: type[Kind] | None,
    base: dict[str, Any],
    values: dict[str, Any],
) -> Specimen:
    if row.fault:
        raise InputError(row.fault)
    kind = own or owner
    if kind is None:
        raise InputError("kind is missing.")
    if owner and kind is not owner:
        raise InputError(f'its kind, "{row.cells["kind"]}", is not the one asked for.')
    try:
        test = checked(_TEST, row.cells.get("test"))
    except ValueError as error:
        raise InputError(f"test {error}") from None
    if type(test) not in (int, float):
        raise InputError(
            "test is missing." if test is None else f"test must be a number, not {test!r}."
        )
    cells = {key: value for key, value in row.cells.items() if key not in _LABELS}
    member = kind(**{**base, **cells, **values})
    return Specimen(row.number, name, str(row.cells.get("series", "")), float(test), member)
