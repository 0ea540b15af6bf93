"""Converts logged timestamps to strictly increasing seconds."""

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos.reading.columns.names import is_nanoseconds_of
from hydralfd_gym.demos.reading.listing import AmbiguousFileError
from hydralfd_gym.demos.reading.table import Table
from hydralfd_gym.errors import InputError

UNIX_TIME = (9.4e8, 4.2e9)  # Seconds from 1970 to the years 2000 and 2100.
DAY = 86400.0
# Time steps longer than this [s] suggest that a time with no stated unit is not in seconds.
MAX_STEP = 0.25
# A row may be out of order by this many time steps. A larger jump back is refused.
JITTER = 5


def clean_time(table: Table, unit: float | None) -> None:
    """Make the column `t` increasing seconds. `unit` is its unit in seconds, if that is stated."""
    _sort(table)
    same = [values[1:] == values[:-1] for values in table.columns.values()]
    table.drop(np.append(False, np.logical_and.reduce(same)), "a repeat of the row before")
    time = table.columns["t"]
    if len(time) > 1 and time[0] == time[-1]:
        raise InputError(
            f"The time is {time[0]:g} in every row from row {table.rows[0]} on. "
            "Export it with more digits, or choose the column with --columns t=NAME."
        )
    unit = unit or _evident_unit(table)
    origin = time[0] if time[0] * unit > UNIX_TIME[0] else 0
    table.columns["t"], table.origin = (time - origin) * unit, origin * unit
    if repeats := np.count_nonzero(np.diff(time) == 0):
        table.columns["t"] = _spread(table.columns["t"])
        first = table.rows[1:][np.diff(time) == 0][0]
        table.notes.append(
            f"Rows that repeat a timestamp ({repeats}, first row {first}) were spaced evenly "
            "up to the next one."
        )


def median_step(time: NDArray[np.float64]) -> float:
    """The median of the positive time steps."""
    steps = np.diff(time)
    return float(np.median(steps[steps > 0])) if (steps > 0).any() else 0.0


def complete_stamps(table: Table) -> None:
    """Add the nanoseconds to a two-part stamp, and a day to a clock that passes midnight."""
    time = table.columns["t"]
    for name in [n for n in table.extras if is_nanoseconds_of(n, table.headings["t"].name)]:
        time += 1e-9 * np.nan_to_num(table.extras.pop(name))
    time[1:] += DAY * np.cumsum((time[:-1] > DAY - 60) & (time[:-1] < DAY) & (time[1:] < 60))


def _sort(table: Table) -> None:
    if table.columns["t"][0] > table.columns["t"][-1] and (np.diff(table.columns["t"]) <= 0).all():
        table.notes.append("Its newest row comes first, so it was read from the bottom up.")
        table.select(np.arange(len(table.rows))[::-1])
    time = table.columns["t"]
    latest = np.maximum.accumulate(time)
    if (resets := np.flatnonzero(latest - time > JITTER * median_step(time))).size:
        at = resets[0]
        raise InputError(
            f"The time goes back from {latest[at]:.15g} to {time[at]:.15g} in row "
            f"{table.rows[at]}. Sort the rows, or give each recording its own file."
        )
    if (late := np.flatnonzero(time < latest)).size:
        table.notes.append(
            f"Rows out of order ({len(late)}, first row {table.rows[late[0]]}) were sorted by time."
        )
        table.select(np.argsort(time, kind="stable"))


def _evident_unit(table: Table) -> float:
    """The size [s] of a time unit that is not stated.

    Unix time shows its unit by its magnitude. Any other time is in seconds, if that is plausible.
    """
    time = table.columns["t"]
    step = median_step(time)
    for unit in (1, 1e-3, 1e-6, 1e-9):
        if UNIX_TIME[0] < time[0] * unit < UNIX_TIME[1] and step * unit <= 1:
            return unit
    if np.ptp(time) < MAX_STEP * len(time):  # A coarse clock may tick only once a second.
        return 1.0
    if step >= 1:
        likely = "ms" if step < 200 else "us" if step < 2e5 else "ns"
        raise AmbiguousFileError(
            f"From row {table.rows[0]} on, the time advances in steps of {step:g} and has no "
            "unit: that is too slow to be seconds. Set --time-unit (s, ms, us or ns), "
            "or --rate if it counts the rows.",
            ("--rate", "HZ") if step == 1 else ("--time-unit", likely),
        )
    table.notes.append(f"Its steps of {step:g} were read as seconds. If not, set --time-unit.")
    return 1.0


def _spread(time: NDArray[np.float64]) -> NDArray[np.float64]:
    """Space the samples that share a timestamp evenly between it and the next timestamp."""
    ticks, first = np.unique(time, return_index=True)
    end = ticks[-1] + median_step(ticks)
    return np.interp(np.arange(len(time)), np.append(first, len(time)), np.append(ticks, end))
