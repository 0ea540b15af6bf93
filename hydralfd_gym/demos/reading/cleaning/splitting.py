"""Splits a table that holds several takes, one below the other."""

from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos.reading.cleaning.timeline import JITTER, median_step
from hydralfd_gym.demos.reading.table import Table

MIN_ROWS = 10
# A pause in the log of this many time steps ends a take, if the tool has also jumped.
GAP_STEPS = 100
# A move of this many times the 90th percentile of the moves is a jump back to the start.
JUMP_RATIO = 20


def split_takes(table: Table, stated: bool) -> list[Table]:
    """Split by the column that numbers the takes, or else where time or position restarts.

    `stated` says that the user named that column. If not, it is used only if each of its values
    covers one unbroken run of rows.
    """
    groups, cause = _by_label(table, stated), f"Its rows are {table.details.get('takes')}"
    if len(groups) < 2:
        table.details.pop("takes", None)
        groups, cause = _by_time(table), "Its time starts again or breaks off"
    if len(groups) < 2 and table.roles("length"):
        groups, cause = _by_position_jumps(table), "Its position leaps back"
    if len(groups) < 2:
        return [table]
    parts = [table.part(rows) for rows in groups]
    starts = ", ".join(str(part.rows[0]) for part in parts[:5]) + ", ..." * (len(parts) > 5)
    note = f"{cause}, so it was read as {len(parts)} takes, from rows {starts}."
    parts[0].notes, parts[0].doubts = [*table.notes, note], table.doubts
    return parts


def _by_label(table: Table, stated: bool) -> list[NDArray[np.intp]]:
    if table.labels is None:
        return []
    count = np.arange(len(table.labels))
    # A label may stand in its take's first row only.
    labels = table.labels[np.maximum.accumulate(np.where(np.isnan(table.labels), 0, count))]
    _, firsts, codes = np.unique(labels, return_index=True, return_inverse=True)
    in_runs = np.count_nonzero(np.diff(codes)) == len(firsts) - 1
    if not stated and (not in_runs or len(labels) < MIN_ROWS * len(firsts)):
        return []
    order = np.argsort(firsts[codes], kind="stable")
    return np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)


def _by_time(table: Table) -> list[NDArray[np.intp]]:
    time = table.columns["t"]
    steps, usual = np.diff(time), median_step(time)
    again = (steps < -JITTER * usual) & (time[1:] - time[0] < 0.1 * (time[:-1] - time[0]))
    broken = steps > GAP_STEPS * usual
    if broken.any() and table.roles("length"):
        position = table.vectors("length")
        jumps = np.linalg.norm(np.diff(position, axis=0), axis=1)
        again |= broken & (jumps > 0.7 * np.linalg.norm(np.ptp(position, axis=0)))
    groups = np.split(np.arange(len(time)), np.flatnonzero(again) + 1)
    return groups if min(map(len, groups)) >= MIN_ROWS else []


def _by_position_jumps(table: Table) -> list[NDArray[np.intp]]:
    """Split where the position jumps most of the way back to its start, and stays there."""
    position = table.vectors("length")
    steps = np.linalg.norm(np.diff(position, axis=0), axis=1)
    if len(position) < 2 * MIN_ROWS or not steps.any():
        return []
    least = max(JUMP_RATIO * np.quantile(steps[steps > 0], 0.9), np.ptp(position, axis=0).max() / 2)
    groups = np.split(np.arange(len(position)), np.flatnonzero(steps > least) + 1)
    if min(map(len, groups)) < MIN_ROWS:
        return []
    for before, after in pairwise(groups):
        first, last, following = position[[before[0], before[-1], after[0]]]
        if np.linalg.norm(following - first) > np.linalg.norm(last - first) / 2:
            return []
    return groups
