"""Parses the text of a cell as a number or a timestamp."""

import re
import zlib
from collections.abc import Sequence
from contextlib import suppress
from datetime import UTC, datetime
from unicodedata import normalize

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.errors import InputError

_MISSING = re.compile(r"|-+|n/?a|null|none|#.*|-?nan\(ind\)", re.IGNORECASE)
_THOUSANDS = re.compile(r"[-+]?[1-9]\d{0,2},\d{3}")
_GROUPING = re.compile(  # Only where a decimal mark of the other kind leaves no doubt.
    r"(?<=\d)(?:,(?=\d{3}(?:,\d{3})*\.)|\.(?=\d{3}(?:\.\d{3})*,)|['’ \xa0\u202f](?=\d{3}\b))"
)
_PLAIN = str.maketrans(",−Dd", ".-ee")  # Fortran writes 1D-3.
_ACCOUNTING_NEGATIVE = re.compile(
    r"\((\d+\.\d+)\)|(\d+(?:\.\d+)?)-"
)  # As spreadsheets can show a negative.
_CLOCK = re.compile(r"(?:[\w./-]+[ T/](?:days? )?)?(?:(\d+):)?(\d+):(\d\d(?:\.\d*)?) ?([AP]M)?")
_DATE = re.compile(r"\d{4}-\d\d-\d\d[T ]\d")


def number(cell: str) -> float | None:
    """The cell's value, with a decimal point or comma, or None if it is not a number."""
    text = _GROUPING.sub("", normalize("NFKC", cell)).translate(_PLAIN)
    try:
        return float(text)
    except ValueError:
        negative = _ACCOUNTING_NEGATIVE.fullmatch(text.strip())
        return -float(negative[1] or negative[2]) if negative else None


def timestamp(cell: str) -> float | None:
    """The seconds in an ISO 8601 date and time, or in [hours:]minutes:seconds.

    Any other date before the clock is passed over, so the order of day and month cannot matter.
    """
    text = cell.strip().replace(",", ".")
    if _DATE.match(text):
        with suppress(ValueError):
            moment = datetime.fromisoformat(text)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
    if not (clock := _CLOCK.fullmatch(text)):
        return None
    hours = int(clock[1] or 0)
    hours = hours % 12 + 12 * (clock[4] == "PM") if clock[4] else hours
    return 3600 * hours + 60 * int(clock[2]) + float(clock[3])


def numbers(cells: Sequence[str]) -> NDArray[np.float64]:
    """Every cell's value, or NaN where it has none."""
    with suppress(ValueError):
        return np.fromiter(map(float, cells), float, len(cells))
    with suppress(ValueError):
        return np.fromiter(map(float, "\n".join(cells).replace(",", ".").split("\n")), float)
    if ":" in cells[0] and ":" in cells[-1]:  # A clock.
        return np.full(len(cells), np.nan)
    known = {cell: number(cell) for cell in set(cells)}  # Labels and gaps repeat.
    return np.array([known[cell] for cell in cells], dtype=float)


def labels(cells: Sequence[str]) -> NDArray[np.float64]:
    """Like `numbers`, but each distinct text is given a number, so that it can label a take."""
    values = numbers(cells)
    for index in np.flatnonzero(np.isnan(values)).tolist():
        text = cells[index].strip()
        values[index] = zlib.crc32(text.encode()) if text else np.nan
    return values


def required_numbers(
    cells: Sequence[str], rows: Sequence[int], name: str, *, is_time: bool
) -> NDArray[np.float64]:
    """Like `numbers`, but a cell must hold a number or a usual mark for a missing one."""
    values = numbers(cells)
    for index in np.flatnonzero(np.isnan(values)).tolist():
        cell = cells[index].strip()
        value = timestamp(cell) if is_time and ":" in cell else number(cell) if cell else np.nan
        if value is not None:
            values[index] = value
        elif not _MISSING.fullmatch(cell):
            form = "seconds, or 2031-05-17T14:30:00.25" if is_time else "-1234.5 or -1234,5"
            raise InputError(
                f"Row {rows[index]} has {cell[:40]!r} in the column {name!r}, which is not a "
                f"number. Write it as {form}, or empty the cell to drop the row."
            )
    return values


class DecimalMarks:
    """Tracks a file's use of points and commas, because `1,234` alone can be read in two ways."""

    def __init__(self) -> None:
        self._first: dict[str, tuple[int, str]] = {}
        self._comma_is_decimal = False

    @property
    def settled(self) -> str | None:
        """The decimal mark, once the file has shown one and only one."""
        marks = "".join(self._first)
        return marks if marks == "." or (marks == "," and self._comma_is_decimal) else None

    def see(self, cells: Sequence[str], rows: Sequence[int]) -> None:
        """Examine some consecutive cells of one column."""
        text = "\n".join(cells)
        if "," in text and "." in text:
            text = _GROUPING.sub("", text)
            cells = text.split("\n")
        for mark in ".,":
            if mark in text and mark not in self._first:
                index = next(index for index, cell in enumerate(cells) if mark in cell)
                if number(cells[index]) is not None:
                    self._first[mark] = rows[index], cells[index].strip()
        if "," in text and not self._comma_is_decimal:
            commas = (cell.strip() for cell in cells if "," in cell)
            self._comma_is_decimal = not all(map(_THOUSANDS.fullmatch, commas))

    def check(self) -> None:
        """Refuse the file if a mark might separate thousands."""
        if "," in self._first and ("." in self._first or not self._comma_is_decimal):
            found = " and ".join(f"{cell!r} in row {row}" for row, cell in self._first.values())
            raise InputError(
                f"With {found}, it is unclear what marks decimals and what marks thousands. "
                "Save the file with one decimal mark and no thousands separator."
            )
