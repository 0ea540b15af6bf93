"""What every kind of file is read into, before units and timestamps are dealt with."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.errors import InputError

MOST_ROWS = 10_000_000  # Five and a half hours at 500 Hz.
MOST_BYTES = 2 * 2**30


@dataclass(frozen=True)
class Heading:
    """A column's name as the file has it, and its unit if the file states one apart from that."""

    name: str
    unit: str = ""


@dataclass
class Table:
    """Numbers as the file has them. A missing value is NaN.

    Attributes:
        headings, columns: by role: t, x, y, fx, fy, and z and fz in 3-D.
        rows: the row of the file that each sample came from, counted from 1.
        title: the text above the data, without the header.
        notes: what the user should know of how it was read.
    """

    headings: dict[str, Heading]
    columns: dict[str, NDArray[np.float64]]
    rows: NDArray[np.int64]
    extras: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    metadata: dict[str, str] = field(default_factory=dict)
    title: str = ""
    notes: list[str] = field(default_factory=list)

    def select(self, samples: NDArray[np.bool_] | NDArray[np.intp]) -> None:
        """Keep only `samples`, in their order."""
        self.rows = self.rows[samples]
        for group in (self.columns, self.extras):
            for name in group:
                group[name] = group[name][samples]

    def drop(self, samples: NDArray[np.bool_], cause: str) -> None:
        """Remove `samples`, and note it."""
        if samples.any():
            self.notes.append(dropped_note(self.rows[samples].tolist(), cause))
            self.select(~samples)


def dropped_note(rows: list[int], cause: str) -> str:
    """A sentence such as "Dropped 2 rows (rows 7, 9): no value for 'fx'."."""
    noun = "row" if len(rows) == 1 else "rows"
    listed = ", ".join(map(str, rows[:5])) + (", ..." if len(rows) > 5 else "")
    return f"Dropped {len(rows)} {noun} ({noun} {listed}): {cause}."


def check_size(count: int, limit: int, what: str) -> None:
    """Refuse a recording with more than `limit` of `what`."""
    if count > limit:
        raise InputError(
            f"It has over {limit:,} {what}, which is the limit. "
            "Cut out the part that shows the task, or log at a lower rate."
        )
