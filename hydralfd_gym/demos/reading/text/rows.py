"""Splits lines of text into cells, and tells rows of data from other rows."""

import csv
from collections.abc import Iterable, Iterator
from itertools import islice

from hydralfd_gym.demos.reading.text.cells import number

DELIMITERS = ("\t", ";", ",", "|", " ")
Row = list[str]


def split_lines(lines: Iterable[str], delimiter: str) -> Iterator[Row]:
    """The cells of each line. A stray quote cannot swallow the lines after it."""
    for line in lines:
        line = " ".join(line.split()) if delimiter == " " else line.rstrip("\n\0\x1a")
        if '"' not in line:
            yield line.split(delimiter)
            continue
        row = next(csv.reader([line], delimiter=delimiter, skipinitialspace=True))
        # A spreadsheet that took the whole line for one cell saves it in quotes.
        yield row[0].split(delimiter) if len(row) == 1 and delimiter != " " else row


def filled_width(row: Row) -> int:
    """The number of cells, without the empty ones at the end."""
    return next((count for count in range(len(row), 0, -1) if row[count - 1].strip()), 0)


def count_numbers(row: Row) -> int:
    """How many cells hold a number."""
    return sum(number(cell) is not None for cell in row)


def is_data(row: Row) -> bool:
    """Whether the row could be a sample: it is no comment, and has at least three numbers."""
    numbers = islice((cell for cell in row if number(cell) is not None), 3)
    return not row[0].lstrip().startswith(("# ", "%")) and len(list(numbers)) == 3
