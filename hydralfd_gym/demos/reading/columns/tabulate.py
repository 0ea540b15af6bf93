"""Loads the chosen columns of a listing into tables, one table for each time column."""

from collections.abc import Mapping, Sequence

import numpy as np

from hydralfd_gym.demos.demonstration import Doubt
from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.columns.choices import (
    VECTOR_ROLES,
    Choices,
    by_axis,
    describe_columns,
)
from hydralfd_gym.demos.reading.columns.clocks import check_lengths, find_clock, find_labels
from hydralfd_gym.demos.reading.columns.groups import best_vectors
from hydralfd_gym.demos.reading.columns.names import is_nanoseconds_of
from hydralfd_gym.demos.reading.columns.orientations import (
    OrientationColumns,
    find_orientation,
    orientation_of,
)
from hydralfd_gym.demos.reading.columns.roles import BOTH, assign_roles, force_in_base_frame
from hydralfd_gym.demos.reading.limits import MAX_ROWS, check_size
from hydralfd_gym.demos.reading.listing import Columns, Listing
from hydralfd_gym.demos.reading.table import AXES, Table
from hydralfd_gym.errors import InputError

# Columns belong to one table if they have the same time column (its index) and number of rows.
Stream = tuple[int | None, int]


def tabulate(
    listing: Listing,
    reading: ReadingOptions,
    quantities: Sequence[str] = BOTH,
    extras: bool = False,
) -> list[Table]:
    """Load the position with its orientation, and the force; or only the given `quantities`."""
    names, headings = listing.names, listing.headings
    choices = listing.roles | dict(by_axis(reading.columns, names, quantities))
    roles = assign_roles(names, choices, quantities)
    turned = reading.force_frame == "tool" or reading.sensor_turn or reading.tool_turn
    if not (turned or "fx" in choices) and (twins := force_in_base_frame(names, roles)):
        listing.notes.append(
            f"Its force is logged in two frames. {names[twins['fx']]!r} was used, as it is in the "
            f"base's. For {names[roles['fx']]!r}, pass --force-frame tool."
        )
        roles |= twins
    orientation = (
        None if tuple(quantities) == ("force",) else find_orientation(names, roles, choices)
    )
    used = [*roles.values(), *(orientation.indices if orientation else [])]
    streams = {at: _stream(listing, at, choices, reading) for at in used or [0]}
    clocks = {clock for clock, _ in streams.values() if clock is not None}
    if not (clocks or reading.rate or listing.rate):
        check_lengths(headings, next(iter(streams)))
    if twice := clocks & set(roles.values()):
        raise InputError(
            f"The column {twice.pop() + 1} for t is chosen twice. {describe_columns(names)}"
        )
    labels = find_labels(names, reading.take_column)
    others = [
        at
        for at, name in enumerate(names)
        if (name and extras and listing.extras)
        or any(is_nanoseconds_of(name, names[clock]) for clock in clocks)
    ]
    wanted = dict.fromkeys([*others, *used], "") | ({} if labels is None else {labels: "take"})
    wanted |= dict.fromkeys(clocks, "t") | {at: role for role, at in roles.items()}
    check_size(max(headings[at].size for at in wanted or [0]), MAX_ROWS, "rows")
    columns = listing.fetch(wanted)
    others = [at for at in others if wanted[at] in ("", "take") and np.isfinite(columns[at]).any()]

    tables = []
    for stream in dict.fromkeys(streams.values()):
        own = {role: at for role, at in roles.items() if streams[at] == stream}
        own_orientation = (
            orientation if orientation and streams[orientation.indices[0]] == stream else None
        )
        table = _table(listing, columns, own, stream[0], own_orientation)
        table.extras = {names[at]: columns[at] for at in others if headings[at].size == stream[1]}
        if labels is not None and headings[labels].size == stream[1]:
            table.labels = columns[labels]
            table.details["takes"] = f"told apart by {names[labels]!r}"
        tables.append(table)
    tables[0].notes, tables[0].doubts = (
        listing.notes[:],
        listing.doubts + _commanded(names, roles, choices),
    )
    return tables


def _stream(listing: Listing, index: int, choices: Choices, reading: ReadingOptions) -> Stream:
    heading = listing.headings[index]
    clock = None if reading.rate else find_clock(listing.headings, index, choices)
    return clock, heading.size


def _table(
    listing: Listing,
    columns: Columns,
    roles: Mapping[str, int],
    clock: int | None,
    orientation: OrientationColumns | None,
) -> Table:
    roles = dict(roles) if clock is None else {"t": clock, **roles}
    indices = [*roles.values(), *(orientation.indices if orientation else [])]
    count = len(columns[indices[0]]) if indices else 0
    table = Table(
        {role: listing.headings[at] for role, at in roles.items()},
        {role: columns[at].copy() if role == "t" else columns[at] for role, at in roles.items()},
        1 + np.arange(count) if listing.rows is None else listing.rows,
        rate=listing.rate,
        metadata=listing.metadata,
        title=listing.title,
    )
    for group, quantity in VECTOR_ROLES.items():
        if own := [roles[role] for role in AXES[quantity] if role in roles]:
            table.details[group] = _shown(listing, own)
    table.details["time"] = (
        describe_columns(listing.names) if clock is None else _shown(listing, [clock])
    )
    if orientation:
        values = np.column_stack([columns[at] for at in orientation.indices])
        table.orientation = orientation_of(values, orientation, listing.headings)
        table.details["orientation"] = _shown(listing, orientation.indices)
    return table


def _shown(listing: Listing, indices: Sequence[int]) -> str:
    return ", ".join(listing.headings[at].name or f"column {at + 1}" for at in indices)


def _commanded(names: Sequence[str], roles: Mapping[str, int], choices: Choices) -> list[Doubt]:
    """A doubt if the only force in the file is, by its name, a command and not a measurement."""
    for group in best_vectors(names, "force"):
        if group.commanded and group.vector[0] == roles.get("fx") and "fx" not in choices:
            choice = f"force={'+'.join(str(at + 1) for at in group.vector)}"
            message = (
                f"Its only force is {names[group.vector[0]]!r}, which by its name was commanded "
                "and not measured. If it stands for the contact force, say so with "
                f"--columns {choice}."
            )
            return [Doubt("columns", message, ("--columns", choice))]
    return []
