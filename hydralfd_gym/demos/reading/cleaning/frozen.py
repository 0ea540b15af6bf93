"""Detects a force or position channel that stopped updating while the tool kept moving."""

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos.demonstration import Doubt
from hydralfd_gym.demos.reading.cleaning.zeros import is_noise
from hydralfd_gym.demos.reading.table import Table

# A value must repeat for this long [s], and for `MIN_ROWS` rows, to count as frozen. A sensor that
# is merely slower than its logger repeats a value for less.
MIN_DURATION = 0.4
MIN_ROWS = 8
# A fault is reported if it covers more than this share of the tool's path.
MIN_PATH_SHARE = 0.1
# A change is a jump if it is this many times larger than the signal's ordinary changes.
JUMP_RATIO = 5


def frozen_force(table: Table, time: NDArray[np.float64], path: NDArray[np.float64]) -> list[Doubt]:
    """A doubt if the force, or one of its channels, keeps one value over part of the path.

    `path` is the distance that the tool has travelled at each `time`, on the table's clock.
    """
    travel = np.diff(np.interp(table.columns["t"], time, path))
    if not travel.sum():
        return []
    travel /= travel.sum()
    force = table.vectors("force")
    changes = np.diff(force, axis=0) != 0
    held = held_steps(table.columns["t"], changes.any(axis=1)) & force[1:].any(axis=1)
    suspects = [("force", held, changes.any(axis=1))]
    for axis, role in enumerate(table.roles("force")):
        own = held_steps(table.columns["t"], changes[:, axis])
        # Zero is a true reading, unless the channel has noise and the others keep theirs.
        rest = np.delete(force[1:][own], axis, axis=1)
        if not (
            is_noise(force[1:][~own, axis, None])
            and rest.all()
            and _starts_with_jump(force[:, axis], own)
        ):
            own &= force[1:, axis] != 0
        others = np.delete(changes, axis, axis=1).any(axis=1)
        # A coarse sensor holds a steady force too, but then it seldom changes elsewhere.
        if (
            own.any()
            and others[own].mean() > 0.5
            and (own.all() or changes[~own, axis].mean() > 0.5)
        ):
            name = table.headings[role].name or role
            suspects.append((f"force channel {name!r}", own, changes[:, axis]))
    for name, still, changed in suspects:
        if (share := travel[still].sum()) > MIN_PATH_SHARE:
            message = (
                f"The {name} is frozen: it keeps exactly the same value over {share:.0%} of the "
                f"path, from row {table.rows[still.argmax()]}, and changes {changed.sum()} times "
                f"in {len(force)} rows. Check the sensor and its logger, and record it again."
            )
            return [Doubt("frozen", message)]
    return []


def _starts_with_jump(values: NDArray[np.float64], held: NDArray[np.bool_]) -> bool:
    """Whether a run of `held` values begins with a jump, and not by fading into a dead band."""
    jumps = np.abs(np.diff(values))
    begins = ~held[:-1] & held[1:]
    return bool(begins.any() and jumps[:-1][begins].max() > JUMP_RATIO * np.median(jumps[~held]))


def dead_channel(table: Table, position: NDArray[np.float64]) -> list[Doubt]:
    """A doubt if one force channel is all zeros while the others show noise.

    Planar data has such a channel too, so the tool must also move along that axis.
    """
    force, extent = table.vectors("force"), np.ptp(position, axis=0)
    if force.shape[1] != len(extent) or not is_noise(np.diff(force, axis=0)):
        return []
    for role, values, span in zip(table.roles("force"), force.T, extent, strict=True):
        if not values.any() and span > MIN_PATH_SHARE * np.linalg.norm(extent):
            message = (
                f"The force channel {table.headings[role].name or role!r} is filled with zeros, "
                "though the tool moves along it and the others show noise. Check the sensor's "
                "link, and which columns hold the force."
            )
            return [Doubt("zeros", message)]
    return []


def frozen_position(table: Table) -> list[Doubt]:
    """A doubt if the position stands still and then jumps. A real pause ends gradually."""
    time, moves = table.columns["t"], np.abs(np.diff(table.vectors("length"), axis=0))
    steps = np.linalg.norm(moves, axis=1)
    for move in (steps, *moves.T):
        held = held_steps(time, move > 0)
        ends = np.flatnonzero(held[:-1] & ~held[1:]) + 1
        free = np.delete(steps, ends)
        usual = np.quantile(free[free > 0], 0.9) if free.any() else 0.0
        jumps = ends[move[ends] > JUMP_RATIO * usual]
        if move[jumps].sum() > MIN_PATH_SHARE * np.linalg.norm(
            np.ptp(table.vectors("length"), axis=0)
        ):
            message = (
                f"The position is frozen for a while and then jumps, first in row "
                f"{table.rows[jumps[0] + 1]}. Check the tracker, and cut the take there or record "
                "it again."
            )
            return [Doubt("frozen", message)]
    return _frozen_axis(table, moves)


def _frozen_axis(table: Table, moves: NDArray[np.float64]) -> list[Doubt]:
    """A doubt if one noisy coordinate becomes constant while the tool keeps moving."""
    steps = np.linalg.norm(moves, axis=1)
    for role, move in zip(table.roles("length"), moves.T, strict=True):
        held = held_steps(table.columns["t"], move > 0)
        if (
            steps[held].sum() <= MIN_PATH_SHARE * steps.sum()
            or np.count_nonzero(move) < 3 * MIN_ROWS
        ):
            continue
        bends = np.diff(table.columns[role][1:][~held], 2)
        # Rounding looks like noise, but stays within the last digit.
        if np.median(np.abs(bends)) > 3 * move[move > 0].min() and is_noise(bends[:, None]):
            message = (
                f"The position channel {table.headings[role].name or role!r} is frozen from row "
                f"{table.rows[held.argmax()]} while the tool goes on. Check the tracker, and cut "
                "the take there or record it again."
            )
            return [Doubt("frozen", message)]
    return []


def held_steps(time: NDArray[np.float64], changes: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """Which steps lie in a long run without a change."""
    edges = np.flatnonzero(np.diff(~changes, prepend=False, append=False))
    starts, stops = edges[::2], edges[1::2]
    long = (time[stops] - time[starts] >= MIN_DURATION) & (stops - starts >= MIN_ROWS)
    held = ~changes
    held[~changes] = np.repeat(long, stops - starts)
    return held
