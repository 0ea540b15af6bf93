"""Describes a file's format and its columns or topics, for `hydralfd inspect`."""

from contextlib import ExitStack, suppress
from pathlib import Path

from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.containers.formats import BAGS, bag_topics, format_of, open_listings
from hydralfd_gym.demos.reading.listing import Listing
from hydralfd_gym.demos.reading.loader import errors_prefixed
from hydralfd_gym.errors import HydraLfDError

MAX_SHOWN = 80


def contents(path: Path, reading: ReadingOptions) -> tuple[str, list[tuple[str, str]]]:
    """The file's format, and (label, text) lines on its topics, or its parts and columns."""
    with errors_prefixed(str(path)):
        kind = format_of(path)
    rows = []
    with suppress(HydraLfDError), ExitStack() as stack:  # Reading its takes will name the fault.
        if kind in BAGS:
            return kind, [("topic", line) for line in bag_topics(path, kind)]
        listings = open_listings(path, reading, stack)
        if len(listings) > 1:
            rows.append((f"{len(listings)} parts", _some([each.place for each in listings])))
        layouts = dict.fromkeys(_columns(each) for each in listings)
        rows += [("columns", layout) for layout in list(layouts)[:5]]
    return kind, rows


def _columns(listing: Listing) -> str:
    """The listing's columns, numbered as `--columns` counts them."""
    return _some(
        [
            f"{number}={heading.name or '(no name)'}" + f" [{heading.unit}]" * bool(heading.unit)
            for number, heading in enumerate(listing.headings, 1)
        ]
    )


def _some(items: list[str]) -> str:
    more = f" and {len(items) - MAX_SHOWN} more" * (len(items) > MAX_SHOWN)
    return ", ".join(item[:100] for item in items[:MAX_SHOWN]) + more
