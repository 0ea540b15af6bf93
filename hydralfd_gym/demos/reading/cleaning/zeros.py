"""Drops the rows that a logger filled with zeros, or a code like -999, when it had no reading."""

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos.demonstration import Doubt
from hydralfd_gym.demos.reading.table import Table, dropped_note

# A jump to the origin of this many times the tool's ordinary large step is a dropout.
JUMP_RATIO = 10
# A force that falls to zero from this share of its usual size is a dropout. A real contact ends and
# begins more gently.
ABRUPT = 0.3
# The number of rows before a long run of zeros that are examined for sensor noise.
NOISE_WINDOW = 30
# Forces below this share of the largest are taken to be measured in the air.
FAINT = 0.1


def drop_zeros(table: Table) -> None:
    """Drop each run of exact zeros that the neighbouring rows do not approach gradually."""
    codes = _sentinel_values(table.vectors("length")) if table.roles("length") else []
    fillers = [("length", "position", _position_dropouts, filler) for filler in (0.0, *codes)]
    for quantity, name, find, filler in [*fillers, ("force", "force", _force_dropouts, 0.0)]:
        if not table.roles(quantity):
            continue
        values = table.vectors(quantity)
        values = values - filler if filler else values
        zero = np.count_nonzero(values, axis=1) == 0
        if zero.any() and np.count_nonzero(~zero) > 2:
            edges = np.flatnonzero(np.diff(zero, prepend=False, append=False))
            starts, stops = edges[::2], edges[1::2]
            filled = zero.copy()
            filled[zero] = np.repeat(find(values, starts, stops, zero), stops - starts)
            filled |= _is_tail(zero) & (table.columns["t"] == 0)
            _drop(table, filled, name, f"{filler:g}" if filler else "zeros")


def _sentinel_values(position: NDArray[np.float64]) -> list[float]:
    """The value that most often fills a whole row, as a tracker's -999 does, if there is one."""
    filled = (np.ptp(position, axis=1) == 0) & (position[:, 0] != 0)
    values, counts = np.unique(position[filled, 0], return_counts=True)
    return [float(values[counts.argmax()])] if counts.max(initial=0) > 1 else []


def _is_tail(zero: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The zeros at the very end, as a preallocated buffer leaves them."""
    return np.logical_and.accumulate(zero[::-1])[::-1]


def _position_dropouts(
    position: NDArray[np.float64],
    starts: NDArray[np.intp],
    stops: NDArray[np.intp],
    zero: NDArray[np.bool_],
) -> NDArray[np.bool_]:
    """Which runs of zeros the position could only have reached by a jump."""
    steps = np.linalg.norm(np.diff(position[~zero], axis=0), axis=1)
    usual = np.quantile(steps[steps > 0], 0.9) if steps.any() else 0.0
    reach = np.pad(np.linalg.norm(position, axis=1), 1, constant_values=np.inf)
    return np.minimum(reach[starts], reach[stops + 1]) > JUMP_RATIO * usual


def _force_dropouts(
    force: NDArray[np.float64],
    starts: NDArray[np.intp],
    stops: NDArray[np.intp],
    zero: NDArray[np.bool_],
) -> NDArray[np.bool_]:
    """Which runs of zero force are dropouts.

    Zero is a true reading in the air, unless the sensor shows noise at other times in the air.
    """
    padded = np.pad(force, ((1, 1), (0, 0)))
    before, after = padded[starts], padded[stops + 1]
    sides = np.linalg.norm([before, after], axis=2)
    size = np.linalg.norm(force, axis=1)
    abrupt = sides > ABRUPT * np.quantile(size[~zero], 0.75)
    gaps = abrupt.all(axis=0) & (np.linalg.norm(after - before, axis=1) < sides.min(axis=0))
    if is_noise(force[~zero & (size < FAINT * size.max())]):
        gaps |= abrupt.any(axis=0) & (stops - starts > 2)
    for at in np.flatnonzero(stops - starts > FAINT * len(force)):
        gaps[at] |= _is_only_noise(force[max(starts[at] - NOISE_WINDOW, 0) : starts[at]])
    return gaps | (gaps.sum() > max(5, len(gaps) / 2))  # If most runs are dropouts, all are.


def _is_only_noise(force: NDArray[np.float64]) -> bool:
    """Whether a sensor shows its noise in the air, which one with a dead band would not."""
    if len(force) < NOISE_WINDOW or not force.all() or not is_noise(force):
        return False
    return bool(np.abs(force).mean() < JUMP_RATIO * np.abs(np.diff(force, axis=0)).mean() / 4)


def is_noise(force: NDArray[np.float64]) -> bool:
    """Whether the signal keeps reversing from row to row, as a rising or fading force does not."""
    changes = np.diff(force, axis=0)
    changes = changes[changes.any(axis=1)]
    return len(changes) > 10 and np.mean(np.vecdot(changes[1:], changes[:-1]) < 0) > 0.4


def _drop(table: Table, filled: NDArray[np.bool_], name: str, filler: str) -> None:
    if filled.any():
        cause = f"their {name} is filled with {filler}, which the rows around them do not lead to"
        message = (
            f"{dropped_note(table.rows[filled].tolist(), cause)} That is {filled.mean():.0%} of "
            "the rows. Check the sensor's link, or log only the rows that have a reading."
        )
        table.doubts.append(Doubt("zeros", message))
        table.select(~filled)
