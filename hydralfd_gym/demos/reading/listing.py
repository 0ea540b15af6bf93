"""The `Listing`, which every format is opened as: named columns that are loaded on demand."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos.demonstration import Doubt
from hydralfd_gym.errors import InputError

Columns = dict[int, NDArray[np.float64]]


class AmbiguousFileError(InputError):
    """The file can be read once the user gives an option.

    `options` are the arguments to add. A word in capitals stands for a value to fill in.
    """

    def __init__(self, message: str, options: Sequence[str] = ()) -> None:
        super().__init__(message)
        self.options = tuple(options)


@dataclass(frozen=True)
class Heading:
    """A column's name as the file has it.

    Attributes:
        unit: if the file states one apart from the name.
        size: its number of rows, where columns may differ in that.
        clock: the index of its time column, where the format ties the two.
    """

    name: str
    unit: str = ""
    size: int = 0
    clock: int | None = None


@dataclass
class Listing:
    """The columns of one table, sheet, group or bag.

    Attributes:
        fetch: loads columns. It takes a mapping from each column's index to its role, where the
            role "" marks a column that need not hold valid numbers.
        place: where in its file it is, if the file has several.
        rate: Hz, if the file states one.
        roles: the column for each role, counted from 1, where the format settles that.
        unnamed: it is one bare array, whose columns may be in the usual order.
        extras: its other columns are worth keeping.
        rows: after `fetch`, the row of the file that each sample came from.
        title: the text above the data, without the header.
        frame_options: values of `ReadingOptions` that the file itself implies.
    """

    headings: list[Heading]
    fetch: Callable[[Mapping[int, str]], Columns]
    place: str = ""
    rate: float | None = None
    roles: dict[str, str | int] = field(default_factory=dict)
    unnamed: bool = False
    extras: bool = False
    rows: NDArray[np.int64] | None = None
    metadata: dict[str, str] = field(default_factory=dict)
    title: str = ""
    frame_options: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    @property
    def names(self) -> list[str]:
        return [heading.name for heading in self.headings]
