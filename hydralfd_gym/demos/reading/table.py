"""The `Table`: the loaded columns of a listing that share one time column."""

from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos.demonstration import Doubt
from hydralfd_gym.demos.orientation import Orientation
from hydralfd_gym.demos.reading.listing import Heading

Samples = NDArray[np.bool_] | NDArray[np.intp]
AXES = {"length": ("x", "y", "z"), "force": ("fx", "fy", "fz")}


@dataclass
class Table:
    """Columns by role, in the file's own units until they are cleaned. A missing value is NaN.

    Attributes:
        headings, columns: by role: t, x, y, z, fx, fy and fz, or those of them that it has.
        rows: the row of the file that each sample came from, counted from 1.
        labels: the take that each row belongs to, if a column says so.
        rate: Hz, if the file states one.
        origin: the seconds that were taken off its time.
        title: the text above the data, without the header.
        details: for `inspect`, which columns were read as the time, position and force.
        notes: what the user should know of how it was read.
    """

    headings: dict[str, Heading]
    columns: dict[str, NDArray[np.float64]]
    rows: NDArray[np.int64]
    orientation: Orientation | None = None
    labels: NDArray[np.float64] | None = None
    rate: float | None = None
    origin: float = 0.0
    extras: dict[str, NDArray[np.float64]] = field(default_factory=dict)
    metadata: dict[str, str] = field(default_factory=dict)
    title: str = ""
    details: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    doubts: list[Doubt] = field(default_factory=list)

    def roles(self, quantity: str) -> list[str]:
        """The roles that it has of the `quantity` "length" or "force"."""
        return [role for role in AXES[quantity] if role in self.columns]

    def vectors(self, quantity: str) -> NDArray[np.float64]:
        """Its position or its force, with a row a sample."""
        return np.column_stack([self.columns[role] for role in self.roles(quantity)])

    def select(self, samples: Samples) -> None:
        """Keep only `samples`, in their order."""
        self.rows = self.rows[samples]
        self.orientation = self.orientation and self.orientation[samples]
        self.labels = None if self.labels is None else self.labels[samples]
        for group in (self.columns, self.extras):
            for name in group:
                group[name] = group[name][samples]

    def part(self, samples: Samples) -> "Table":
        """A table of its own with only `samples`, and with no notes yet."""
        columns, extras, details = dict(self.columns), dict(self.extras), dict(self.details)
        part = replace(self, columns=columns, extras=extras, details=details, notes=[], doubts=[])
        part.select(samples)
        return part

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
