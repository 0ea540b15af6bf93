"""Splits a table that holds several takes side by side, in columns like `demo1_x` and `demo2_x`."""

import re
from collections.abc import Mapping
from dataclasses import replace

from hydralfd_gym.demos.reading.columns.choices import Choices
from hydralfd_gym.demos.reading.columns.clocks import TAKE_WORDS
from hydralfd_gym.demos.reading.columns.roles import candidates
from hydralfd_gym.demos.reading.listing import Columns, Listing

_MARK = re.compile(rf"(?<![a-z])(?:{TAKE_WORDS})[ _-]?(\d{{1,6}})(?!\d)", re.IGNORECASE)


def takes_beside(listing: Listing, choices: Choices) -> list[Listing]:
    """A listing for each numbered take, which includes the columns that all takes share.

    A table with no such takes is returned as the only item.
    """
    numbers = [(match := _MARK.search(name)) and int(match[1]) for name in listing.names]
    found = sorted({number for number in numbers if number is not None})
    if len(found) < 2 or listing.roles or {"x", "position"} & set(choices):
        return [listing]
    parts = [
        _part(listing, [at for at, own in enumerate(numbers) if own in (number, None)], number)
        for number in found
    ]
    whole = all(candidates(role, part.names, {}) for part in parts for role in ("x", "fx"))
    return parts if whole else [listing]


def _part(whole: Listing, indices: list[int], number: int) -> Listing:
    def fetch(wanted: Mapping[int, str]) -> Columns:
        columns = whole.fetch({indices[at]: role for at, role in wanted.items()})
        part.rows, part.notes = whole.rows, list(dict.fromkeys(whole.notes))
        return {at: columns[indices[at]] for at in wanted}

    own = (whole.headings[at] for at in indices)
    headings = [replace(each, name=_MARK.sub("", each.name).strip(" _-./")) for each in own]
    place = f"{whole.place}/{number}".lstrip("/")
    part = replace(whole, headings=headings, fetch=fetch, place=place)
    return part
