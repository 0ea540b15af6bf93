"""Reads spreadsheets. Each sheet goes through the text reader, as if saved with tabs."""

import datetime
import re
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any
from zipfile import ZipFile, is_zipfile

from python_calamine import CalamineSheet, CalamineWorkbook, SheetTypeEnum

from hydralfd_gym.demos.reading.columns.choices import Choices
from hydralfd_gym.demos.reading.limits import MAX_CELLS, MAX_WORKBOOK_BYTES, check_size
from hydralfd_gym.demos.reading.listing import Listing
from hydralfd_gym.demos.reading.text.delimited import list_lines
from hydralfd_gym.errors import InputError

# The address of a cell with content. One that has only a format closes at once. One that is cut
# off by the end of a block is seen again at the start of the next.
_CELL = re.compile(rb"""\br=["']([A-Z]{1,3})(\d{1,9})["'](?![^<>]{0,200}(?:/>|></|>?<?\Z))""")
_BLOCK = 2**22


def open_workbook(path: Path, choices: Choices) -> list[Listing]:
    """The sheets that hold a table of numbers."""
    if is_zipfile(path):
        _check_archive(path)
    listings, faults = [], []
    with path.open("rb") as file, CalamineWorkbook.from_filelike(file) as book:
        names = [each.name for each in book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet]
        for name in names:
            try:
                listings.append(list_lines(partial(_lines, book.get_sheet_by_name(name)), choices))
                listings[-1].place = name
            except InputError as error:
                faults.append(f"Sheet {name!r}: {error}")
    if not listings:
        raise InputError(faults[0] if faults else "It has no sheet. Save it again.")
    if len(listings) == 1:
        listings[0].place = ""
    return listings


def _check_archive(path: Path) -> None:
    """Check the size first: a sheet is loaded as a rectangle up to its farthest filled cell."""
    with ZipFile(path) as archive:
        members = archive.infolist()
        check_size(sum(x.file_size for x in members), MAX_WORKBOOK_BYTES, "bytes when unpacked")
        for member in (each for each in members if "worksheets/" in each.filename):
            columns = rows = 0
            with archive.open(member) as file:
                tail = b""
                for block in iter(partial(file.read, _BLOCK), b""):
                    if cells := _CELL.findall(tail + block):
                        columns = max(columns, *map(_column, {letters for letters, _ in cells}))
                        rows = max(rows, *map(int, {number for _, number in cells}))
                    check_size(rows * columns, MAX_CELLS, "cells in a sheet, with the empty ones")
                    tail = block[-256:]


def _column(letters: bytes) -> int:
    return sum((letter - 64) * 26**place for place, letter in enumerate(letters[::-1]))


def _lines(sheet: CalamineSheet) -> Iterator[str]:
    for row in sheet.iter_rows() if sheet.height else ():
        cells = [repr(cell) if type(cell) is float else _text(cell) for cell in row]
        yield "\t".join(cells).removesuffix("\t" * (len(cells) - 1)) + "\n"


def _text(cell: Any) -> str:
    if isinstance(cell, datetime.timedelta):
        return repr(cell.total_seconds())
    if type(cell) is datetime.date:  # Midnight.
        return f"{cell}T00:00:00"
    return re.sub(r"[\t\r\n]+", " ", str(cell))
