"""Reads the cells of a CSV or xlsx file, with no idea yet of what they mean."""

import csv
import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any, NamedTuple

from ubsolver._basics import limits
from ubsolver._basics.disk import decode, read_bytes
from ubsolver._basics.errors import InputError, refuse_over


class Unreadable(NamedTuple):
    """A cell that holds something, but no value that can be trusted."""

    cause: str


class Grid(NamedTuple):
    """Rows with their numbers. `delimiter` is None for a sheet, and `sheet` None for text.

    `guessed` says that the text did not show its encoding.
    """

    rows: list[tuple[int, list[Any]]]
    delimiter: str | None = None
    sheet: str | None = None
    guessed: bool = False


def readings(path: Path) -> Iterator[Grid]:
    """Every way to read the file: each sheet of a workbook, or each delimiter of a text."""
    content = read_bytes(path, limits.TABLE_BYTES)
    if content.startswith(b"PK\x03\x04"):
        yield from _sheets(content)
        return
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or encrypted Excel file. Save it as xlsx or CSV.")
    text, encoding = decode(content)
    refuse_over(limits.TABLE_ROWS, text.count("\n"), "rows")
    hint = re.match(r'"?sep=(.)"?\n', text)
    faults = []
    for delimiter in hint[1] if hint else [mark for mark in ",;\t|" if mark in text] or ",":
        reader = csv.reader(io.StringIO(text), delimiter=delimiter, skipinitialspace=True)
        rows: list[tuple[int, list[Any]]] = []
        try:
            for cells in reader:
                rows.append((len(rows) + 1, cells))
        except csv.Error as error:
            faults.append(f"row {len(rows) + 1} cannot be read: {error}.")
            continue
        yield Grid(rows, delimiter, guessed=encoding == "cp1252")
    if faults and len(faults) == sum(mark in text for mark in ",;\t|"):
        raise InputError(faults[0])


def _sheets(content: bytes) -> list[Grid]:
    import openpyxl

    try:
        unpacked = sum(entry.file_size for entry in zipfile.ZipFile(io.BytesIO(content)).infolist())
        refuse_over(limits.UNPACKED_BYTES, unpacked, "bytes, once unpacked,")
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions that are not needed.
            values, formulas = (
                openpyxl.load_workbook(io.BytesIO(content), read_only=True, data_only=stored)
                for stored in (True, False)
            )
            return [
                Grid(_sheet_rows(sheet, formulas[sheet.title]), sheet=sheet.title)
                for sheet in values.worksheets
                if sheet.sheet_state == "visible"
            ]
    except InputError:
        raise
    except Exception as error:  # openpyxl lets out whatever a damaged file happens to raise.
        raise InputError(f"this is not a readable xlsx file ({error}).") from None


def _sheet_rows(values: Any, formulas: Any) -> list[tuple[int, list[Any]]]:
    rows = []
    for sheet in (values, formulas):
        sheet.reset_dimensions()
    pairs = zip(values.iter_rows(), formulas.iter_rows(), strict=True)
    for number, (stored, written) in enumerate(islice(pairs, 2**20), 1):
        cells = [_cell(*pair) for pair in zip(stored, written, strict=True)]
        if any(cell is not None for cell in cells):
            rows.append((number, cells))
            refuse_over(limits.TABLE_ROWS, len(rows), "rows")
            refuse_over(limits.TABLE_COLUMNS, len(cells), "columns")
    return rows


def _cell(stored: Any, written: Any) -> Any:
    if stored.value is None and written.data_type == "f" and stored.data_type != "str":
        return Unreadable("is a formula with no stored result. Open the file and save it again.")
    if stored.data_type == "n" and stored.value is not None and "%" in stored.number_format:
        return f"{stored.value * 100:.14E} %"
    return stored.value
