"""Reads a table of parameters: finds its header, and gives each row's values in ubsolver's
units.
"""

import difflib
import re
import unicodedata
from collections.abc import Iterable, Mapping
from os import PathLike
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ubsolver._basics.errors import InputError, suggest
from ubsolver._files import numerals
from ubsolver._files.grid import Grid, Unreadable, readings
from ubsolver._model import units
from ubsolver._model.inputs import Parameter

# The names that a table may hold. None marks text.
Columns = dict[str, Parameter | None]

_HEADER_ROWS = 100
_BRACKETS = re.compile(r"(.*?)[\s_,]*[\[(]\s*(.*?)\s*[\])]", re.DOTALL)
# Units that may follow a name without brackets, as in fc_MPa.
_SUFFIX = re.compile(
    r"(.+?)[\s_,/]+((?:[cm]?m|in)[23²³]?|[kM]?N|[kM]Pa|[pk]si|kgf|kips?|lbf|deg|(?:kgf|N)[_/][cm]m[2²])",
    re.IGNORECASE,
)


class Row(NamedTuple):
    """Empty cells are left out. `fault` says why the row cannot be used."""

    number: int
    cells: dict[str, Any]
    fault: str = ""


class _Column(NamedTuple):
    place: int
    name: str
    unit: str


def read_table(
    source: str | PathLike[str] | Iterable[Mapping[str, Any]],
    known: Columns,
    renamed: Mapping[str, str] | None = None,
    decimal: str | None = None,
    synonyms: Mapping[str, str] | None = None,
) -> tuple[list[Row], list[str], list[str]]:
    """The rows, the names of the columns that are used, and warnings."""
    if decimal not in (None, ".", ","):
        raise InputError(f'the decimal mark must be "." or ",", not {decimal!r}.')
    headers = _Headers(known, renamed or {}, synonyms or {})
    grids = readings(Path(source)) if isinstance(source, str | PathLike) else [_from_dicts(source)]
    ranked = sorted(
        (
            (
                len({found[0] for cell in cells if (found := headers.match(cell))}),
                -place,
                order,
                grid,
            )
            for order, grid in enumerate(grids)
            for place, (_, cells) in enumerate(grid.rows[:_HEADER_ROWS])
        ),
        key=lambda entry: (entry[0], entry[1], -entry[2]),
    )
    if not ranked or ranked[-1][0] == 0:
        raise InputError(f"no header row names any known column. {suggest('', known)}")
    score, place, _, grid = ranked[-1]
    if rivals := {other.sheet for count, _, _, other in ranked if count == score} - {grid.sheet}:
        raise InputError(
            f'the sheets "{grid.sheet}" and "{rivals.pop()}" both hold such a table.'
            " Keep one, or hide the other."
        )
    header, body = grid.rows[-place][1], grid.rows[1 - place :]
    columns, warnings = headers.columns(header)
    if grid.guessed:
        warnings.append("the file is not UTF-8, so it was read as Windows-1252. Check its names.")
    body = [
        (number, cells)
        for number, cells in body
        if any(map(_filled, cells)) and not _is_comment(cells)
    ]
    if body and (stated := _unit_row(body[0][1], columns, known)):
        columns, body = stated, body[1:]
    if not body:
        raise InputError("there are no rows under the header.")
    for column in columns:
        if column.unit and (parameter := known[column.name]):
            try:
                units.factor(column.unit, parameter.unit)
            except ValueError as error:
                raise InputError(f"the column {column.name} {error}") from None

    numeric = [column.place for column in columns if known[column.name]]
    texts = (
        _text(cells[i])
        for _, cells in body
        for i in numeric
        if i < len(cells) and isinstance(cells[i], str)
    )
    mark = decimal or numerals.decimal_mark(texts, grid.delimiter)
    width = max(place for place, cell in enumerate(header) if _filled(cell)) + 1
    rows = [
        _row(number, cells, columns, known, mark, width if grid.delimiter else None)
        for number, cells in body
    ]
    return rows, [column.name for column in columns], warnings


def _from_dicts(source: Iterable[Mapping[str, Any]]) -> Grid:
    records = list(source)
    if not all(isinstance(record, Mapping) for record in records):
        raise InputError("give a file's path, or rows as dicts.")
    header = list(dict.fromkeys(key for record in records for key in record))
    rows = [
        (number, [record.get(key) for key in header]) for number, record in enumerate(records, 1)
    ]
    return Grid([(0, header), *rows], delimiter=",")


def _text(cell: str) -> str:
    return unicodedata.normalize(
        "NFC", re.sub("[\u200b\u200e\u200f\ufeff]", "", cell.replace("\xa0", " "))
    ).strip()


def _key(name: str) -> str:
    return re.sub(r"[\s_-]+", "", _text(name).lower())


def _filled(cell: Any) -> bool:
    return cell is not None and not (isinstance(cell, str) and not _text(cell))


def _is_comment(cells: list[Any]) -> bool:
    return (
        isinstance(cells[0], str) and cells[0].startswith("#") and not any(map(_filled, cells[1:]))
    )


class _Headers:
    def __init__(
        self, known: Columns, renamed: Mapping[str, str], synonyms: Mapping[str, str]
    ) -> None:
        self.known, self.own = known, {_key(name): name for name in known}
        self.synonyms = {_key(word): name for word, name in synonyms.items()}
        self.renamed: dict[str, tuple[str, str]] = {}
        for header, target in renamed.items():
            name, unit = match.groups() if (match := _BRACKETS.fullmatch(target)) else (target, "")
            if name and _key(name) not in self.own:
                raise InputError(f'a column cannot stand for "{name}". {suggest(name, known)}')
            self.renamed[_key(header)] = self.own.get(_key(name), ""), unit

    @staticmethod
    def _splits(cell: Any) -> list[tuple[str, str]]:
        """The ways to read a header as a name and a unit."""
        if not isinstance(cell, str) or len(cell) > 200:
            return []
        text = _text(cell).lstrip("#")
        matches = [pattern.fullmatch(text) for pattern in (_BRACKETS, _SUFFIX)]
        return [(_key(text), ""), *((_key(m[1]), m[2].replace("_", "/")) for m in matches if m)]

    def match(self, cell: Any) -> tuple[str, str] | None:
        """The name and unit that a header stands for. The name "" means that it is to be
        skipped.
        """
        splits = self._splits(cell)
        for key, _ in splits:
            if key in self.renamed:
                return self.renamed[key][0], self.renamed[key][1] or splits[-1][1]
        for key, unit in splits:
            if name := self.own.get(key) or self.synonyms.get(key):
                return name, unit
        return None

    def columns(self, header: list[Any]) -> tuple[list[_Column], list[str]]:
        keys = {key for cell in header for key, _ in self._splits(cell)}
        for key in self.renamed.keys() - keys:
            raise InputError(
                f'there is no column "{key}" to rename. {suggest(key, map(str, header))}'
            )
        # A column under its own name outranks one under a synonym.
        taken = {self.own.get(key) or self.renamed.get(key, ("",))[0] for key in keys}
        self.synonyms = {word: name for word, name in self.synonyms.items() if name not in taken}
        found: dict[str, _Column] = {}
        unused = []
        for place, cell in enumerate(header):
            match = self.match(cell)
            if match and match[0] in found:
                raise InputError(
                    f'the columns "{header[found[match[0]].place]}" and "{cell}" both give'
                    f" {match[0]}. Keep one."
                )
            if match and match[0]:
                found[match[0]] = _Column(place, *match)
            elif match is None and _filled(cell):
                unused.append(str(cell))
        absent = {key: name for key, name in self.own.items() if name not in found}
        for cell in unused:
            for key, _ in self._splits(cell):
                if close := difflib.get_close_matches(key, absent, n=1, cutoff=0.8):
                    raise InputError(
                        f'unknown column "{cell}". Did you mean "{absent[close[0]]}"? To skip it,'
                        f' use --column "{cell}=".'
                    )
        warnings = [f"these columns are not used: {', '.join(unused)}."] if unused else []
        return list(found.values()), warnings


def _unit_row(cells: list[Any], columns: list[_Column], known: Columns) -> list[_Column] | None:
    """The columns with the units from a row under the header, if it is a row of units."""
    stated = {}
    for column in columns:
        cell, parameter = (
            cells[column.place] if column.place < len(cells) else None,
            known[column.name],
        )
        if parameter and _filled(cell):
            stated[column.name] = _text(str(cell)).strip("[]()").removesuffix("-")
            if re.match(r"[+-]?[\d.,]", stated[column.name]):
                return None
    if not stated:
        return None
    return [column._replace(unit=stated.get(column.name) or column.unit) for column in columns]


def _row(
    number: int,
    cells: list[Any],
    columns: list[_Column],
    known: Columns,
    mark: str | None,
    width: int | None,
) -> Row:
    values, faults = {}, []
    if width and (len(cells) < width or any(map(_filled, cells[width:]))):
        faults.append(
            f"it has {len(cells)} cells, but the header has {width}. Check its separators."
        )
    for place, name, unit in columns:
        if place < len(cells) and _filled(cells[place]):
            try:
                values[name] = _value(cells[place], known[name], unit, mark)
            except ValueError as error:
                faults.append(f"{name} {error}")
    return Row(number, values, faults[0] if faults else "")


def _value(cell: Any, parameter: Parameter | None, unit: str, mark: str | None) -> Any:
    if isinstance(cell, Unreadable):
        raise ValueError(cell.cause)
    if isinstance(cell, np.generic):
        cell = cell.item()
    if isinstance(cell, str):
        cell = _text(cell)
        if "\n" in cell and cell.count("\n") < len(re.findall(r"[,;\t|]", cell)) / 2:
            raise ValueError("has swallowed further rows. Close its quotation mark.")
        if parameter and (number := numerals.read_number(cell, mark)):
            cell, unit = number[0], number[1] or unit
    if parameter is None or type(cell) not in (int, float):
        return cell
    value = cell * units.factor(unit, parameter.unit) if unit else cell
    return int(value) if abs(value) < 1e15 and value == int(value) else value
