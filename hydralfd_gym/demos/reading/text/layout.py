"""Finds the delimiter, the header and the first row of data from the top of a text file."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import zip_longest
from statistics import mode

from hydralfd_gym.demos.reading.columns.choices import Choices
from hydralfd_gym.demos.reading.listing import Heading
from hydralfd_gym.demos.reading.text.header import find_header
from hydralfd_gym.demos.reading.text.rows import (
    DELIMITERS,
    Row,
    count_numbers,
    filled_width,
    is_data,
    split_lines,
)
from hydralfd_gym.errors import InputError

HEAD_LINES = 2000
# The delimiter is found from this many characters of each line.
SAMPLE_WIDTH = 10_000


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


def find_layout(lines: Sequence[str], choices: Choices) -> Layout:
    """The layout of a file that begins with `lines`."""
    sample = [line[:SAMPLE_WIDTH] for line in lines if line.strip(" \t\n,;")][-30:]
    delimiter = max(DELIMITERS, key=lambda d: sum(map(count_numbers, split_lines(sample, d))))
    rows = list(split_lines(lines, delimiter))
    numeric = [index for index, row in enumerate(rows) if is_data(row)]
    if not numeric:
        if "".join(lines[:3]).lstrip("[ \t\n").startswith("{"):
            raise InputError("It is JSON, which is not read. Save the take as CSV or .npz.")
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
        headings, start = find_header(lines[: numeric[-1] + 1], delimiter, width, first, choices)
        if len(headings) == width - 1 and _counts_rows([rows[index] for index in numeric]):
            headings.insert(0, Heading(""))
    return Layout(delimiter, headings, start or numeric[0], width)


def _counts_rows(rows: Sequence[Row]) -> bool:
    """Whether the first column numbers the rows, as R's does without a name."""
    return [row[0].strip() for row in rows] == [str(count + 1) for count in range(len(rows))]


def _controldesk_headings(rows: list[Row], labels: dict[str, int]) -> list[Heading]:
    """The headings of a ControlDesk export: row labels, the time, then the named signals."""
    units = rows[labels["unit"]] if "unit" in labels else []
    pairs = list(zip_longest(rows[labels["path"]], units, fillvalue=""))
    signals = [Heading(name.strip(), unit.strip()) for name, unit in pairs[2:]]
    return [Heading(""), Heading("t", pairs[1][1].strip() if pairs[1:] else ""), *signals]
