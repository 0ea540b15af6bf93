"""Pairs the files, sheets or groups that hold the poses and the forces of the same take."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.cleaning.timeline import UNIX_TIME
from hydralfd_gym.demos.reading.columns.choices import MissingColumnsError
from hydralfd_gym.demos.reading.columns.groups import kind_of
from hydralfd_gym.demos.reading.columns.names import name_rank, words
from hydralfd_gym.demos.reading.columns.roles import BOTH, candidates
from hydralfd_gym.demos.reading.columns.tabulate import tabulate
from hydralfd_gym.demos.reading.listing import Listing
from hydralfd_gym.demos.reading.table import AXES, Table
from hydralfd_gym.errors import InputError


@dataclass(frozen=True, eq=False)
class PartialTake:
    """A listing that lacks the position or the force.

    `fault` is the error to report if no other listing supplies what it lacks.
    """

    name: str
    path: Path
    listing: Listing
    fault: MissingColumnsError
    kind: str = ""  # "length", "force", "other" for a time or an orientation alone, or none.
    tables: Sequence[Table] = ()


def classified(
    part: PartialTake, reading: ReadingOptions, before: Sequence[PartialTake]
) -> PartialTake:
    """Return `part` with its `kind` and its tables filled in.

    If its columns could be either a position or a force, its name decides. Failing that, it is
    whichever of the two the parts `before` it have fewer of.
    """
    listing, said = part.listing, kind_of(part.listing.place or part.path.stem)
    if said in BOTH and not any(listing.names) and not reading.columns:
        _name_bare_columns(listing, said)
    if said == "force" and not candidates("fx", listing.names, {}):  # Then x, y, z are the force.
        renamed = [
            replace(h, name=f"force/{h.name}") if re.match("[xyzXYZ]\\b", h.name) else h
            for h in listing.headings
        ]
        listing.headings = renamed
    kinds = [each.kind for each in before]
    first = (
        said
        if said in BOTH
        else "force"
        if kinds.count("length") > kinds.count("force")
        else "length"
    )
    for quantities in ((first,), tuple(set(BOTH) - {first}), ()):
        try:
            tables = tabulate(listing, reading, quantities)
        except MissingColumnsError:
            continue
        if quantities or tables[0].orientation or len(listing.headings) == len(tables[0].columns):
            return replace(part, kind=quantities[0] if quantities else "other", tables=tables)
    return part


def _name_bare_columns(listing: Listing, kind: str) -> None:
    """Name the columns of a headerless `position.txt` or `force.txt` that has no time column."""
    if len(listing.headings) == 3 or (kind, len(listing.headings)) == ("force", 6):
        names = [*AXES[kind], "mx", "my", "mz"]
        pairs = zip(listing.headings, names, strict=False)
        listing.headings = [replace(heading, name=name) for heading, name in pairs]
        listing.notes.append(f"By its file's name, a table was read as {', '.join(AXES[kind])}.")


def paired(parts: Sequence[PartialTake]) -> tuple[list[list[PartialTake]], list[PartialTake]]:
    """The groups that make a take each, and the parts that are left over."""
    poses = [part for part in parts if part.kind == "length"]
    forces = [part for part in parts if part.kind == "force"]
    groups = []
    for part in poses:
        fitting = forces if len(poses) == len(forces) == 1 else _partners(part, forces)
        if len(fitting) == 1 and (len(poses) == 1 or _partners(fitting[0], poses) == [part]):
            others = [each for each in parts if each.kind == "other"]
            others = [each for each in others if len(poses) == 1 or _key(each) == _key(part)]
            groups.append([part, fitting[0], *others])
        elif forces:
            raise InputError(
                f"{part.name}: It has no force, and it is unclear which of "
                f"{', '.join(each.name for each in (fitting or forces)[:4])} belongs to it. Name a "
                "take's files alike, as 1_pose.csv and 1_force.csv, or give each take a folder."
            )
    used = {part for group in groups for part in group}
    return groups, [part for part in parts if part not in used]


def _partners(part: PartialTake, others: Sequence[PartialTake]) -> list[PartialTake]:
    """The `others` that match `part` by name, or else by time, by number or by folder."""
    span = _span(part)
    return (
        [each for each in others if _key(each) == _key(part)]
        or [
            x
            for x in others
            if span[0] > UNIX_TIME[0] and span[0] < _span(x)[1] and _span(x)[0] < span[1]
        ]
        or [each for each in others if _numbers(each) == _numbers(part) != []]
        or [each for each in others if each.path.parent == part.path.parent]
    )


def _key(part: PartialTake) -> list[str]:
    """Its path, without the words that say what it holds."""
    every = words(f"{part.path.with_suffix('')} {part.listing.place}")
    return [word for word in every if kind_of(word) == "other" and not name_rank("t", word)]


def _numbers(part: PartialTake) -> list[str]:
    return [word for word in _key(part) if word.isdecimal()]


def _span(part: PartialTake) -> tuple[float, float]:
    time = part.tables[0].columns.get("t", np.zeros(1))[[0, -1]]
    scale = next((unit for unit in (1, 1e-3, 1e-6) if time[0] * unit < UNIX_TIME[1]), 1e-9)
    return time[0] * scale, time[1] * scale
