"""The delimiter, the header and the first row of data, found from the top of a text file."""

import csv
import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from statistics import mode

from hydralfd_gym.demos.reading.cells import number
from hydralfd_gym.demos.reading.roles import Choices, count_roles
from hydralfd_gym.demos.reading.table import Heading
from hydralfd_gym.demos.reading.units import UNITS, split_unit, unit_size
from hydralfd_gym.errors import InputError

HEAD_LINES = 2000
DELIMITERS = ("\t", ";", ",", "|", " ")
Row = list[str]


@dataclass(frozen=True)
class Layout:
    """How a text file is laid out.

    Attributes:
        start: how many lines come before the data.
        width: how many cells a row of data needs.
    """

    delimiter: str
    headings: list[Heading]
    start: int
    width: int


def split_lines(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """The cells of each line. A stray quote cannot swallow the lines after it."""
    for line in lines:
        line = " ".join(line.split()) if delimiter == " " else line.rstrip("\n\0\x1a")
        if '"' in line:
            yield next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        else:
            yield line.split(delimiter)


def filled_width(row: Row) -> int:
    """The number of cells, without the empty ones at the end."""
    return max((index + 1 for index, cell in enumerate(row) if cell.strip()), default=0)


def count_numbers(row: Row) -> int:
    """How many cells hold a number."""
    return sum(number(cell) is not None for cell in row)


def find_layout(lines: Sequence[str], choices: Choices) -> Layout:
    """The layout of a file that begins with `lines`."""
    sample = [line for line in lines if line.strip(" \t\n,;")][-30:]
    delimiter = max(DELIMITERS, key=lambda d: sum(map(count_numbers, split_lines(sample, d))))
    rows = list(split_lines(lines, delimiter))
    numeric = [index for index, row in enumerate(rows) if _is_data(row)]
    if not numeric:
        raise InputError(
            f"It has no row of numbers up to row {len(lines)}. "
            "Give a table with the columns t, x, y[, z], fx, fy[, fz]."
        )
    width = mode(filled_width(rows[index]) for index in numeric[-200:])
    labels = {row[0].strip().casefold(): index for index, row in reversed(list(enumerate(rows)))}
    if "trace_values" in labels and "path" in labels:
        headings, start = _controldesk_headings(rows, labels), labels["trace_values"]
    else:
        first = next(index for index in numeric if filled_width(rows[index]) >= width)
        headings, start = _headings(lines[: numeric[-1]], delimiter, width, first, choices)
    return Layout(delimiter, headings, start or numeric[0], width)


def _is_data(row: Row) -> bool:
    comment = row[0].lstrip().startswith(("# ", "%"))
    return not comment and count_numbers(row) >= 3


def _controldesk_headings(rows: list[Row], labels: dict[str, int]) -> list[Heading]:
    """A first column of labels, then the time, then the signals that the `path` row names."""
    units = rows[labels["unit"]] if "unit" in labels else []
    pairs = list(zip_longest(rows[labels["path"]], units, fillvalue=""))
    signals = [Heading(name.strip(), unit.strip()) for name, unit in pairs[2:]]
    return [Heading(""), Heading("t", pairs[1][1].strip() if pairs[1:] else ""), *signals]


def _headings(
    lines: Sequence[str], delimiter: str, width: int, first: int, choices: Choices
) -> tuple[list[Heading], int]:
    """The text row that names most roles, else the last before the data; and the row after it."""
    rows = [_header_cells(line, delimiter) for line in lines[: first + 50]]
    options = []
    for index, row in enumerate(rows):
        if filled_width(row) >= 3 and not _is_data(row):
            above: Row = rows[index - 1] if index and len(rows[index - 1]) == len(row) else []
            groups = [next(filter(None, above[at::-1]), "") for at in range(len(above))]
            for names in (row, [f"{g} {name}" for g, name in zip(groups, row, strict=False)]):
                roles = count_roles(names, choices)
                if roles >= 3 or (index < first and len(names) >= width):
                    options.append(
                        ((roles, index < first, -abs(index - first)), names, groups, index)
                    )
    if not options:
        return [Heading("")] * width, 0
    _, names, groups, index = max(options, key=lambda option: option[0])
    if delimiter == " " and len(names) > width:
        raise InputError(
            f"Row {index + 1} has {len(names)} names for {width} columns. "
            "Take the spaces out of the names, or use another delimiter."
        )
    units = [split_unit(group, "length")[1] for group in groups]  # As in `Force [kN]` over `Fx`.
    units = [unit if _is_unit(unit) else "" for unit in units]
    if index + 1 < len(rows) and not _is_data(rows[index + 1]):
        below = [cell.strip("[]() ") for cell in rows[index + 1]]
        if any(map(_is_unit, below)):
            units, index = below, index + 1
    padded = zip(names, [*units, *[""] * len(names)], strict=False)
    return [Heading(name, unit) for name, unit in padded], index + 1


def _header_cells(line: str, delimiter: str) -> Row:
    line = re.sub(r"^\s*[#%]+ *(?=[^,;\t])", "", line)  # As numpy.savetxt and rostopic write it.
    if delimiter == " ":
        line = re.sub(r"(?<=\w)\s+(?=[\[(])", "", line)  # A unit stays with its name.
    return [cell.strip() for cell in next(split_lines([line], delimiter))]


def _is_unit(text: str) -> bool:
    return any(unit_size(text, quantity) for quantity in UNITS)
