"""A log's eight channels from a file, however their names are spelled, in SI units."""

import re
import warnings
from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos import Demonstration, ReadingWarning
from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.cleaning.assembly import assemble
from hydralfd_gym.demos.reading.columns.tabulate import tabulate
from hydralfd_gym.demos.reading.columns.units import UNITS as KNOWN_UNITS
from hydralfd_gym.demos.reading.containers.formats import open_listings
from hydralfd_gym.demos.reading.listing import Heading, Listing
from hydralfd_gym.demos.reading.loader import errors_prefixed
from hydralfd_gym.errors import InputError
from hydralfd_gym.teleop.take import JOINT_COLUMNS

NEEDED = f"A log needs the columns t, {', '.join(JOINT_COLUMNS)}."
UNITS = {
    "angle": KNOWN_UNITS["angle"],
    "pressure": {name.casefold(): size for name, size in KNOWN_UNITS["pressure"].items()},
    "valve": {"1": 1.0, "%": 0.01, "percent": 0.01},
}
# The reader of demonstrations wants a position and a force. These six channels stand in.
_ROLES = ("x", "y", "z", "fx", "fy", "fz")
_STAND_INS = dict(zip(_ROLES, (n for n in JOINT_COLUMNS if "valve" not in n), strict=True))
_ABOUT_STAND_INS = re.compile(r" for f?[xyz](?= is)|(?<=\.) [A-Z][^.]*( --[a-z]| t, x, y).*")
_BRACKETED = re.compile(r"[\[(]\s*([^\[\]()]*?)\s*[\])]")


def read_channels(path: Path) -> tuple[NDArray[np.float64], NDArray[np.float64], Mapping[str, str]]:
    """The time, a row for each of the `JOINT_COLUMNS`, and the file's metadata."""
    with errors_prefixed(str(path)), ExitStack() as stack:
        try:
            listings = open_listings(path, ReadingOptions(_STAND_INS), stack)
            take, values, notes = _read(_only_log(listings))
        except InputError as error:
            raise InputError(f"{_ABOUT_STAND_INS.sub('', str(error))} {NEEDED}") from None
    whole = np.isfinite(values).all(axis=0)
    if lost := np.count_nonzero(~whole):
        notes.append(f"Dropped {lost} of its rows: a valve command is missing.")
    for note in notes:
        warnings.warn(f"{path}: {note}", ReadingWarning, stacklevel=2)
    return take.time[whole], values[:, whole], take.metadata


def _only_log(listings: Sequence[Listing]) -> Listing:
    """The one table, sheet or group that has every channel."""
    lacks = [[n for n in JOINT_COLUMNS if _column(n, each.headings)[0] < 0] for each in listings]
    if missing := min(lacks, key=len, default=JOINT_COLUMNS):
        raise InputError(f"It has no column named {', '.join(missing)}.")
    if (count := lacks.count([])) > 1:
        raise InputError(f"It holds {count} logs. Save each in a file of its own.")
    return listings[lacks.index([])]


def _read(listing: Listing) -> tuple[Demonstration, NDArray[np.float64], list[str]]:
    found = {name: _column(name, listing.headings) for name in JOINT_COLUMNS}
    roles = {role: found[name][0] + 1 for role, name in _STAND_INS.items()}
    listing.metadata.pop("goal", None)  # It would be checked against the stand-ins' three axes.
    reading, listing.extras = ReadingOptions(roles, length_unit="m", force_unit="N"), True
    (read,) = assemble(tabulate(listing, reading, extras=True), reading, split=False, checks=False)
    take = read.take
    columns = dict(zip(_STAND_INS.values(), [*take.position.T, *take.force.T], strict=True))
    for name in (name for name in JOINT_COLUMNS if name not in columns):
        if (heading := listing.names[found[name][0]]) not in take.extras:
            raise InputError(f"{heading!r} has no numbers, or none at the angles' times.")
        columns[name] = take.extras[heading]
    return take, np.array([columns[name] * size for name, (_, size) in found.items()]), read.notes


def _column(channel: str, headings: Sequence[Heading]) -> tuple[int, float]:
    """The index of the channel's column, or −1, and the size of its unit."""
    units, stem = UNITS[channel.rpartition("_")[2]], channel.replace("_", "")
    fitting = {}
    for index, heading in enumerate(headings):
        text = heading.name.casefold()
        letters = re.sub(r"[^a-z0-9%°/]", "", _BRACKETED.sub("", text))
        if match := re.search(rf"(?:^|/){stem}(?:(?:/|in)?({'|'.join(units)}))?$", letters):
            written = [*_BRACKETED.findall(text), match[1], heading.unit.casefold()]
            fitting[index] = next((unit for unit in written if unit and unit != "-"), "")
    exact = [index for index in fitting if headings[index].name.strip() == channel]
    index, *rivals = exact or list(fitting) or [-1]
    if rivals:
        names = " and ".join(repr(headings[each].name) for each in (index, *rivals))
        raise InputError(f"{channel} could be {names}. Rename all but one.")
    if (unit := fitting.get(index, "")) and unit not in units:
        raise InputError(f"{channel} is marked {unit!r}. Give it in one of: {', '.join(units)}.")
    return index, units.get(unit, 1.0)
