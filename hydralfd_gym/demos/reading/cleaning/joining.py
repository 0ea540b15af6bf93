"""Joins a position and a force that were logged in separate tables, by row or by time."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray
from scipy.integrate import cumulative_trapezoid

from hydralfd_gym.demos.demonstration import Doubt
from hydralfd_gym.demos.orientation import Orientation
from hydralfd_gym.demos.reading.cleaning.timeline import median_step
from hydralfd_gym.demos.reading.listing import AmbiguousFileError, Heading
from hydralfd_gym.demos.reading.table import Table
from hydralfd_gym.errors import InputError

# Two signals last equally long if their durations differ by less than this share.
DURATION_TOLERANCE = 0.05
# The force is interpolated across a gap of up to this long [s], or five of its time steps.
MAX_GAP = 0.25


def join_by_rows(tables: Sequence[Table], rate: float | None) -> list[Table]:
    """Give each table a time column: that of an equally long table, or one made from the rate."""
    joined = [table for table in tables if "t" in table.columns]
    for table in (table for table in tables if "t" not in table.columns):
        partner = next((each for each in joined if len(each.rows) == len(table.rows)), None)
        if partner:
            _merge_details(partner, table)
            partner.columns |= table.columns
            partner.orientation = partner.orientation or table.orientation
        elif joined and table.rate and not rate and table.roles("force"):
            joined.append(_timed(table, table.rate))
        elif joined and (table.roles("length") or table.roles("force")):
            sizes = ", ".join(f"{_first_name(each)} {len(each.rows)}" for each in (*joined, table))
            raise InputError(
                f"Its signals differ in length: {sizes}. Save them on one time base, or each with "
                "its own time."
            )
        elif not joined:
            joined.append(_timed(table, rate or table.rate))
    return [each for each in joined if len(each.columns) > 1 or each.orientation]


def join_by_time(base: Table, other: Table) -> None:
    """Resample the force or the orientation of `other` at the position's times in `base`."""
    time, clock = base.columns["t"], other.columns["t"] + (other.origin - base.origin)
    alike = abs(np.ptp(time) - np.ptp(clock)) < DURATION_TOLERANCE * np.ptp(time)
    if alike and bool(base.origin) != bool(other.origin):
        clock = clock + (time[0] - clock[0])
        message = (
            "Only one of its signals has Unix time. They last equally long, so they were taken to "
            "start together. Check that with inspect --plot, or stamp them by one clock."
        )
        base.doubts = [*base.doubts, Doubt("time", message)]
    overlap = min(time[-1], clock[-1]) - max(time[0], clock[0])
    if overlap <= 0.1 * min(np.ptp(time), np.ptp(clock)):
        spans = [each.columns["t"][[0, -1]] + each.origin for each in (base, other)]
        raise InputError(
            "The position runs from {:.3f} to {:.3f} s, ".format(*spans[0])
            + "and {} from {:.3f} to {:.3f} s. ".format(_first_name(other), *spans[1])
            + "They must be one take, stamped by one clock."
        )
    after = np.searchsorted(clock, time).clip(1, len(clock) - 1)
    nearest = after - (time - clock[after - 1] < clock[after] - time)
    _merge_details(base, other)
    if other.orientation and not base.orientation:
        base.orientation = Orientation(other.orientation.values[nearest], other.orientation.forms)
    if not other.roles("force"):
        return
    for role in other.roles("force"):
        base.columns[role] = _resampled(time, clock, other.columns[role])
    step = median_step(clock)
    within = (time > clock[0] - step / 2) & (time < clock[-1] + step / 2)
    bridged = np.abs(time - clock[nearest]) < max(MAX_GAP, 5 * step) / 2
    if np.mean(within & bridged) < 0.9:
        base.drop(~(within & bridged), "no force was logged at that time")
    else:
        base.select(within & bridged)


def _resampled(
    time: NDArray[np.float64], clock: NDArray[np.float64], values: NDArray[np.float64]
) -> NDArray[np.float64]:
    """Interpolate `values` at `time`. A much faster signal is averaged, to avoid aliasing."""
    half = median_step(time) / 2
    if half < 1.5 * median_step(clock):
        return np.interp(time, clock, values)
    area = cumulative_trapezoid(values, clock, initial=0)
    middle = time.clip(clock[0], clock[-1])
    low, high = np.maximum(middle - half, clock[0]), np.minimum(middle + half, clock[-1])
    return (np.interp(high, clock, area) - np.interp(low, clock, area)) / (high - low)


def _merge_details(base: Table, other: Table) -> None:
    base.headings = other.headings | base.headings
    base.details = other.details | base.details
    base.metadata = other.metadata | base.metadata
    base.notes, base.doubts = base.notes + other.notes, base.doubts + other.doubts
    other.notes, other.doubts = [], []


def _timed(table: Table, rate: float | None) -> Table:
    if rate is None:
        raise AmbiguousFileError(
            f"Found no column for t. {table.details['time']} Give the sampling rate in Hz, as in "
            "--rate 100; or if one of them is the time, map it with --columns t=NAME.",
            ("--rate", "HZ"),
        )
    table.rate, table.headings["t"] = rate, Heading("t", "s")
    table.columns["t"] = np.arange(len(table.rows)) / rate
    table.details["time"] = "none; counted from the rate"
    return table


def _first_name(table: Table) -> str:
    names = [heading.name or role for role, heading in table.headings.items() if role != "t"]
    return names[0] if names else "the orientation" if table.orientation else "the time"
