"""Delimited text, read in pieces so that memory holds little more than the numbers."""

import csv
from collections.abc import Iterator
from itertools import chain, islice
from pathlib import Path

import numpy as np

from hydralfd_gym.demos.metadata import parse_metadata
from hydralfd_gym.demos.reading.body import Body
from hydralfd_gym.demos.reading.encoding import LEGACY, detect_encoding
from hydralfd_gym.demos.reading.layout import HEAD_LINES, Layout, find_layout
from hydralfd_gym.demos.reading.names import is_nanoseconds_of
from hydralfd_gym.demos.reading.roles import Choices, assign_roles
from hydralfd_gym.demos.reading.rows import filled_width, split_lines
from hydralfd_gym.demos.reading.table import Table
from hydralfd_gym.errors import InputError

PIECE = 2000


def read_text(path: Path, choices: Choices, encoding: str | None, extras: bool) -> Table:
    """The table in a CSV, TSV or other delimited file."""
    detected = detect_encoding(path, encoding)
    with path.open(encoding=detected, errors="replace") as file:
        head = list(islice(file, HEAD_LINES))
        try:
            layout = find_layout(head, choices)
            metadata = parse_metadata(head[: layout.start])
            top = list(split_lines(head[: layout.start], layout.delimiter))
            table = _read_body(chain(head[layout.start :], file), layout, choices, extras)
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


def _read_body(lines: Iterator[str], layout: Layout, choices: Choices, every: bool) -> Table:
    names = [heading.name for heading in layout.headings]
    roles = assign_roles(names, choices)
    clock = names[roles["t"]]
    wanted = [
        i for i, name in enumerate(names) if (name and every) or is_nanoseconds_of(name, clock)
    ]
    body = Body(layout, {index: role for role, index in roles.items()}, wanted)
    while piece := list(islice(lines, PIECE)):
        body.add(piece)
    notes = body.finish()
    columns = {role: body.take(index) for role, index in roles.items()}
    others = ((names[index], body.take(index)) for index in list(body.pieces))
    extras = {name: values for name, values in others if not np.isnan(values).all()}
    headings = {role: layout.headings[index] for role, index in roles.items()}
    return Table(headings, columns, np.concatenate(body.rows), extras, notes=notes)
