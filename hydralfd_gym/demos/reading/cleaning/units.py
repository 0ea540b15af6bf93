"""Decides the unit of each column: the one given as an option, or else the file's own."""

import re

from hydralfd_gym.demos.reading.columns.names import split_unit
from hydralfd_gym.demos.reading.columns.units import quantity_of, require_unit, unit_size
from hydralfd_gym.demos.reading.table import Table
from hydralfd_gym.errors import InputError


def unit_sizes(table: Table, quantity: str, stated: str | None) -> dict[str, float | None]:
    """The size in SI of the unit of each column of `quantity`, or None where none is given."""
    headings = {role: h for role, h in table.headings.items() if quantity_of(role) == quantity}
    written = written_units(table, quantity)
    if not headings:
        return {}
    if stated is not None:
        size = require_unit(stated, quantity, f"--{quantity}-unit")
        if other := [u for u in written.values() if unit_size(u, quantity) not in (size, None)]:
            table.notes.append(f"Its {quantity} is marked {other[0]} but was read as {stated}.")
        return dict.fromkeys(headings, size)
    sizes = {
        role: require_unit(unit, quantity, f"The column {headings[role].name!r}")
        for role, unit in written.items()
    }
    if not sizes:
        _check_title(table, quantity)
    bare = [heading.name for role, heading in headings.items() if role not in sizes]
    if bare and set(sizes.values()) - {1}:
        raise InputError(
            f"The header gives {bare[0]!r} no unit, while another {quantity} is not in SI. "
            f"Write each column's unit, or set --{quantity}-unit."
        )
    return {role: sizes.get(role) for role in headings}


def written_units(table: Table, quantity: str) -> dict[str, str]:
    """The units that the file gives the columns of `quantity`."""
    headings = {role: h for role, h in table.headings.items() if quantity_of(role) == quantity}
    written = {r: h.unit or split_unit(h.name, quantity)[1] for r, h in headings.items()}
    return {role: unit for role, unit in written.items() if unit not in ("", "-")}


def _check_title(table: Table, quantity: str) -> None:
    """Note a unit in the text above the data. It is not applied: it may mean something else."""
    for word in re.findall(r"\b(?:mm|cm|inch|inches|kN|daN|lbf|kgf)\b", table.title):
        if unit_size(word, quantity):
            table.notes.append(
                f"The text above the data mentions {word}, but the columns state no unit and were "
                f"read as SI. If that is wrong, set --{quantity}-unit."
            )
            return
