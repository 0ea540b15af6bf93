"""Handles missing values: drops the row, interpolates the force or holds the orientation."""

import numpy as np

from hydralfd_gym.demos.orientation import is_rotation
from hydralfd_gym.demos.reading.columns.units import quantity_of
from hydralfd_gym.demos.reading.table import Table
from hydralfd_gym.errors import InputError

SENTINEL = 1e25  # Loggers write the largest float, or 9.9e37, for no value.


def close_gaps(table: Table) -> None:
    """Remove the rows that lack a time, a position or a force."""
    for role, heading in table.headings.items():
        table.columns[role][np.abs(table.columns[role]) > SENTINEL] = np.nan
        if not np.isfinite(table.columns[role]).any():
            raise InputError(
                f"The column {heading.name or role!r} has no finite value in rows {table.rows[0]} "
                f"to {table.rows[-1]}. Choose another with --columns {role}=NAME."
            )
    if table.roles("length") and table.roles("force"):
        _merge_streams(table)
    for role, heading in table.headings.items():
        gaps = ~np.isfinite(table.columns[role])
        table.drop(gaps, f"no finite value for {heading.name or role!r}")
    if not len(table.rows):
        raise InputError("No row has both a position and a force. Log them over the same time.")


def fill_orientation(table: Table) -> None:
    """Give a row with no valid orientation the previous one, so that the row can be kept."""
    if table.orientation is None:
        return
    valid = is_rotation(table.orientation.values, table.orientation.forms[0])
    if not valid.any():
        table.orientation = None
    elif not valid.all():
        before = np.maximum.accumulate(np.where(valid, np.arange(len(valid)), valid.argmax()))
        table.orientation = table.orientation[before]
        table.details["orientation"] += f"; held over {np.count_nonzero(~valid)} faulty rows"


def _merge_streams(table: Table) -> None:
    """If position and force are logged in separate rows, interpolate the force."""
    has = {}
    for quantity in ("length", "force"):
        roles = [role for role in table.columns if quantity_of(role) in (quantity, "time")]
        has[quantity] = np.logical_and.reduce([np.isfinite(table.columns[r]) for r in roles])
    has_position, has_force = has["length"], has["force"]
    if 2 * np.sum(has_position & has_force) >= min(has_position.sum(), has_force.sum()):
        return
    time = table.columns["t"]
    order = np.flatnonzero(has_force)[np.argsort(time[has_force], kind="stable")]
    for role, values in table.columns.items():
        if quantity_of(role) == "force":
            table.columns[role] = np.interp(time, time[order], values[order], np.nan, np.nan)
    table.select(has_position)
    table.notes.append("Position and force have rows of their own, so the force was interpolated.")
