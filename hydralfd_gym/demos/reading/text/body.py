"""Parses the rows below a text file's header into columns of numbers."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos.reading.table import dropped_note
from hydralfd_gym.demos.reading.text.cells import DecimalMarks, labels, numbers, required_numbers
from hydralfd_gym.demos.reading.text.layout import Layout
from hydralfd_gym.demos.reading.text.rows import Row, count_numbers, filled_width, split_lines
from hydralfd_gym.errors import InputError


class Body:
    """Collects the data rows chunk by chunk.

    NumPy parses a regular chunk at once. A chunk with any irregularity is parsed cell by cell.

    Attributes:
        pieces: of each column in `roles`, by its index. One whose role is "" may hold anything.
        rows: the numbers of the rows in each piece.
    """

    def __init__(self, layout: Layout, roles: Mapping[int, str]) -> None:
        self._layout, self._roles, self._seen = layout, roles, layout.start
        self.pieces: dict[int, list[NDArray[np.float64]]] = {i: [] for i in roles}
        self.rows: list[NDArray[np.int64]] = []
        self._marks = DecimalMarks()
        self._text_rows: list[int] = []
        self._short: tuple[int, int] | None = None

    def add(self, lines: Sequence[str]) -> None:
        """Take in the next lines."""
        if (block := self._parse_with_numpy(lines)) is not None:
            self.rows.append(self._seen + 1 + np.arange(len(lines)))
            for pieces, column in zip(self.pieces.values(), block.T, strict=True):
                pieces.append(column.copy())
        elif numbered := list(self._data_rows(lines)):
            self._add_cells(*zip(*numbered, strict=True))
        self._seen += len(lines)

    def finish(self) -> list[str]:
        """Check the whole, and return the notes on dropped rows."""
        if not self.rows:
            raise InputError("It has no complete row of data below its header. Export it again.")
        self._marks.check()
        notes = [dropped_note(self._text_rows, "no numbers")] if self._text_rows else []
        if self._short is not None:
            notes.append(dropped_note([self._short[0]], "the file ends in the middle of it"))
        return notes

    def take(self, index: int) -> NDArray[np.float64]:
        """Return a whole column, and free its chunks."""
        return np.concatenate(self.pieces.pop(index))

    def _parse_with_numpy(self, lines: Sequence[str]) -> NDArray[np.float64] | None:
        """The chunk's wanted columns, or None if it needs parsing cell by cell."""
        delimiter, mark, text = self._layout.delimiter, self._marks.settled, "".join(lines)
        if mark is None or self._short is not None or '"' in text or "#" in text:
            return None
        if mark == ",":
            if delimiter == "," or "." in text:
                return None
            lines = [line.replace(",", ".") for line in lines]
        between = delimiter.strip(" ") or None
        widths = {line.count(between) + 1 if between else len(line.split()) for line in lines}
        if widths != {len(self._layout.headings)}:
            return None
        try:
            return np.loadtxt(lines, delimiter=between, usecols=list(self.pieces), ndmin=2)
        except ValueError:
            return None

    def _add_cells(self, rows: Sequence[int], cells: Sequence[Row]) -> None:
        self.rows.append(np.array(rows))
        for index, column in enumerate(zip(*cells, strict=True)):
            if self._roles.get(index) == "take":
                self.pieces[index].append(labels(column))
            elif self._roles.get(index):
                name = self._layout.headings[index].name or str(index + 1)
                is_time = self._roles[index] == "t"
                self.pieces[index].append(required_numbers(column, rows, name, is_time=is_time))
                if not (is_time and any(":" in cell for cell in column)):
                    self._marks.see(column, rows)
            elif index in self.pieces:
                self.pieces[index].append(numbers(column))

    def _data_rows(self, lines: Sequence[str]) -> Iterator[tuple[int, Row]]:
        """Yield each data row with its number, padded to the header's width.

        Only the last row of the file may be too short, as when a logger was stopped in mid-row.
        """
        full = len(self._layout.headings)
        for number, row in enumerate(split_lines(lines, self._layout.delimiter), self._seen + 1):
            regular = len(row) == full and row[full // 2][-1:].isdigit() and "#" not in row[0]
            if not regular:
                if not filled_width(row) or row[0].lstrip().startswith("# "):
                    continue
                if not count_numbers(row):
                    self._text_rows.append(number)
                    continue
            if self._short is not None:
                raise self._width_error(*self._short)
            if regular:
                yield number, row
            elif filled_width(row) > full:
                raise self._width_error(number, filled_width(row))
            elif len(row) < self._layout.width:
                self._short = number, len(row)
            else:
                yield number, (row + [""] * full)[:full]

    def _width_error(self, row: int, count: int) -> InputError:
        full = len(self._layout.headings)
        commas = self._layout.delimiter == "," and count > full
        hint = " Decimal commas need another delimiter, such as a semicolon." if commas else ""
        return InputError(
            f"Row {row} has {count} cells where the header has {full}, so its "
            f"columns cannot be told apart. Mend or remove that row.{hint}"
        )
