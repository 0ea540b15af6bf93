"""Finds the names and units of a text file's columns among the rows above its data."""

import re
from collections.abc import Iterator, Sequence

from hydralfd_gym.demos.reading.columns.choices import Choices
from hydralfd_gym.demos.reading.columns.names import name_rank, split_unit
from hydralfd_gym.demos.reading.columns.roles import count_roles
from hydralfd_gym.demos.reading.columns.units import UNITS, unit_size
from hydralfd_gym.demos.reading.listing import Heading
from hydralfd_gym.demos.reading.text.rows import DELIMITERS, Row, filled_width, is_data, split_lines
from hydralfd_gym.errors import InputError


def find_header(
    lines: Sequence[str], delimiter: str, width: int, first: int, choices: Choices
) -> tuple[list[Heading], int]:
    """The columns' headings, and the index of the row after the header.

    The header is the row that names the most roles, or else the last row of text before the data.
    `first` is the first row of numbers with all `width` cells, which may still be part of a title.
    """
    rows = [_cells(line, delimiter, width, choices) for line in lines[: first + 50]]
    options = []
    for index, row in enumerate(rows):
        if filled_width(row) < 3 or is_data(row) or (index > first and _is_units(row)):
            continue
        above = rows[index - 1] if index and len(rows[index - 1]) == len(row) else []
        groups = [next(filter(None, above[at::-1]), "") for at in range(len(above))]
        for names in (row, [f"{g} {name}" for g, name in zip(groups, row, strict=False)]):
            roles = count_roles(names, choices)
            if roles >= 3 or (index < first and len(names) >= width):
                merit = roles, index < first, not _is_units(row), -abs(index - first)
                options.append((merit, names, groups, index))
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
    end = next((at for at in range(index, len(rows)) if is_data(rows[at])), len(rows))
    last = index
    for at in range(max(index - 1, 0), end):
        if at != index and len(rows[at]) >= min(width, len(names)) and _is_units(rows[at]):
            units, last = [cell.strip("[]() ") for cell in rows[at]], max(at, index)
    padded = zip(names, [*units, *[""] * len(names)], strict=False)
    return [Heading(name, unit) for name, unit in padded], last + 1


def _cells(line: str, delimiter: str, width: int, choices: Choices) -> Row:
    """Split a line that may be the header, which may use another delimiter than the data."""
    line = re.sub(r"^\s*(?:[#%]+|//) *(?=[^,;\t])", "", line)  # As savetxt and rostopic write it.
    own = _split(line, delimiter)
    if len(own) == width or is_data(own):
        return own
    readings = [*_other_readings(line, own), _one_name_a_vector(own, width)]
    fitting = [cells for cells in readings if len(cells) == width]
    best = max(fitting, key=lambda cells: count_roles(cells, choices), default=own)
    return best if count_roles(best, choices) >= max(3, count_roles(own, choices)) else own


def _other_readings(line: str, own: Row) -> Iterator[Row]:
    yield [cell for cell in own if cell]  # Lined up with runs of tabs.
    yield re.split(r"\s{2,}|\t", line.strip())
    yield from (_split(line, delimiter) for delimiter in DELIMITERS)


def _one_name_a_vector(names: Row, width: int) -> Row:
    """A name for each column, from a header such as `time pos force[6]`.

    The time has one column, and `[6]` states six. The other names share the rest, if there is
    only one of them or if that gives each of them three.
    """
    stated = [re.fullmatch(r"(.+)\[(\d{1,2})\]", name) for name in names]
    names = [match[1] if match else name for match, name in zip(stated, names, strict=True)]
    sizes = [
        int(match[2]) if match else 1 if name_rank("t", name) else 0
        for match, name in zip(stated, names, strict=True)
    ]
    unsized, rest = sizes.count(0), width - sum(sizes)
    if unsized > 1 and rest != 3 * unsized:
        return []
    sizes = [size or rest // unsized for size in sizes]
    pairs = zip(names, sizes, strict=True)
    return [f"{name}/{at}" if size > 1 else name for name, size in pairs for at in range(size)]


def _split(line: str, delimiter: str) -> Row:
    if delimiter == " ":
        line = re.sub(r"(?<=\w)\s+(?=[\[(])", "", line)  # A unit stays with its name.
    return [cell.strip() for cell in next(split_lines([line], delimiter))]


def _is_units(row: Row) -> bool:
    return sum(_is_unit(cell.strip("[]() ")) for cell in row) >= 2 and count_roles(row, {}) < 3


def _is_unit(text: str) -> bool:
    return any(unit_size(text, quantity) for quantity in UNITS)
