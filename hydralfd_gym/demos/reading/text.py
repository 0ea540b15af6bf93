"""Delimited text, read in pieces so that memory holds little more than the numbers."""

import csv
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from hydralfd_gym.demos.metadata import parse_metadata
from hydralfd_gym.demos.reading.cells import DecimalMarks, numbers, required_numbers
from hydralfd_gym.demos.reading.encoding import LEGACY, detect_encoding
from hydralfd_gym.demos.reading.layout import HEAD_LINES, Layout, find_layout
from hydralfd_gym.demos.reading.roles import Choices, assign_roles
from hydralfd_gym.demos.reading.rows import Row, count_numbers, filled_width, split_lines
from hydralfd_gym.demos.reading.table import Table, dropped_note
from hydralfd_gym.errors import InputError

PIECE = 2000


def read_text(path: Path, choices: Choices, encoding: str | None) -> Table:
    """The table in a CSV, TSV or other delimited file."""
    detected = detect_encoding(path, encoding)
    with path.open(encoding=detected, errors="replace") as file:
        head = list(islice(file, HEAD_LINES))
        try:
            layout = find_layout(head, choices)
            metadata = parse_metadata(head[: layout.start])
            top = list(split_lines(head[: layout.start], layout.delimiter))
            table = _read_body(chain(head[layout.start :], file), layout, choices)
        except (csv.Error, UnicodeError) as error:
            raise InputError(f"It is not a table in {detected}: {error}.") from error
    table.metadata = metadata
    table.title = " ".join(" ".join(row) for row in top if filled_width(row) != layout.width)
    if detected == LEGACY and encoding is None:
        table.notes.append(
            "It is not UTF-8, so its text was read as Windows-1252. The numbers are not "
            "affected. If the names look wrong, set --encoding."
        )
    return table


def _read_body(lines: Iterator[str], layout: Layout, choices: Choices) -> Table:
    names = [heading.name for heading in layout.headings]
    roles = assign_roles(names, choices)
    role_of = {index: role for role, index in roles.items()}
    pieces: dict[int, list[np.ndarray]] = {
        index: [] for index, name in enumerate(names) if index in role_of or name
    }
    notes: list[str] = []
    marks, row_numbers = DecimalMarks(), []
    data = _data_rows(lines, layout, notes)
    while piece := list(islice(data, PIECE)):
        rows, cells = zip(*piece, strict=True)
        row_numbers.append(np.array(rows))
        for index, column in enumerate(zip(*cells, strict=True)):
            if index in role_of:
                name, is_time = names[index] or str(index + 1), role_of[index] == "t"
                pieces[index].append(required_numbers(column, rows, name, is_time=is_time))
                if ":" not in column[0]:
                    marks.see(column, rows)
            elif index in pieces:
                pieces[index].append(numbers(column))
    if not row_numbers:
        raise InputError("It has no complete row of data below its header. Export it again.")
    marks.check()
    columns = {role: np.concatenate(pieces.pop(index)) for role, index in roles.items()}
    others = ((names[index], np.concatenate(pieces.pop(index))) for index in list(pieces))
    extras = {name: values for name, values in others if not np.isnan(values).all()}
    headings = {role: layout.headings[index] for role, index in roles.items()}
    return Table(headings, columns, np.concatenate(row_numbers), extras, notes=notes)


def _data_rows(lines: Iterator[str], layout: Layout, notes: list[str]) -> Iterator[tuple[int, Row]]:
    """Numbered rows as wide as the header. Only the last may be short: a logger was cut off."""
    full, wordy, short = len(layout.headings), [], None
    for number, row in enumerate(split_lines(lines, layout.delimiter), layout.start + 1):
        regular = len(row) == full and row[full // 2][-1:].isdigit() and "#" not in row[0]
        if not regular:
            if not filled_width(row) or row[0].lstrip().startswith("# "):
                continue
            if not count_numbers(row):
                wordy.append(number)
                continue
        if short is not None:
            raise _misfit(*short, layout)
        if regular:
            yield number, row
        elif filled_width(row) > full:
            raise _misfit(number, filled_width(row), layout)
        elif len(row) < layout.width:
            short = number, len(row)
        else:
            yield number, (row + [""] * full)[:full]
    if wordy:
        notes.append(dropped_note(wordy, "no numbers"))
    if short is not None:
        notes.append(dropped_note([short[0]], "the file ends in the middle of it"))


def _misfit(row: int, count: int, layout: Layout) -> InputError:
    commas = layout.delimiter == "," and count > len(layout.headings)
    hint = " Decimal commas need another delimiter, such as a semicolon." if commas else ""
    return InputError(
        f"Row {row} has {count} cells where the header has {len(layout.headings)}, so its "
        f"columns cannot be told apart. Mend or remove that row.{hint}"
    )
