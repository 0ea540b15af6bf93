"""Opens a delimited text file as a listing. It is read in chunks, to keep memory low."""

import csv
import re
from collections.abc import Callable, Iterator, Mapping
from itertools import filterfalse, islice, takewhile
from pathlib import Path

import numpy as np

from hydralfd_gym.demos.metadata import parse_metadata
from hydralfd_gym.demos.reading.columns.choices import Choices
from hydralfd_gym.demos.reading.limits import MAX_COLUMNS, check_width
from hydralfd_gym.demos.reading.listing import Columns, Listing
from hydralfd_gym.demos.reading.text.body import Body
from hydralfd_gym.demos.reading.text.encoding import LEGACY, detect_encoding
from hydralfd_gym.demos.reading.text.layout import HEAD_LINES, find_layout
from hydralfd_gym.demos.reading.text.rows import DELIMITERS, filled_width, split_lines
from hydralfd_gym.demos.reading.text.vectors import has_vectors, spread
from hydralfd_gym.demos.step_table import COUNT_KEY, TEXT_KEY, is_step_line
from hydralfd_gym.errors import InputError

LINES_PER_CHUNK = 2000
_RATE = re.compile(
    r"(?:sampl(?:e|ing)[ _]?(?:rate|freq\w*)|\bfs)\W*(?:hz\W*)?"
    r"(\d+(?:\.\d+)?)\s*(khz|hz|[,;]*\s*$)",
    re.IGNORECASE,
)


def open_text(path: Path, choices: Choices, encoding: str | None) -> Listing:
    """The table in a CSV, TSV or other delimited file."""
    detected = detect_encoding(path, encoding)

    def lines() -> Iterator[str]:
        try:
            with path.open(encoding=detected, errors="replace") as file:
                yield from file
        except UnicodeError as error:
            raise InputError(f"It is not a table in {detected}: {error}.") from error

    packed = has_vectors(list(islice(lines(), 2)))
    header = parse_metadata(takewhile(lambda line: line.startswith("#"), lines()))
    if COUNT_KEY in header and "versions" in header:
        listing = list_lines(lambda: filterfalse(is_step_line, lines()), choices)
        listing.metadata[TEXT_KEY] = "".join(filter(is_step_line, lines()))
    else:
        listing = list_lines((lambda: spread(lines())) if packed else lines, choices)
    if detected == LEGACY and encoding is None:
        listing.notes.append(
            "It is not UTF-8, so its text was read as Windows-1252. The numbers are not "
            "affected. If the names look wrong, set --encoding."
        )
    return listing


def list_lines(lines: Callable[[], Iterator[str]], choices: Choices) -> Listing:
    """The listing of a table of text. Each call of `lines` must start again from the top."""
    try:
        head = []
        for line in islice(lines(), HEAD_LINES):
            if len(line) > MAX_COLUMNS and not line.startswith("#"):
                check_width(max(len(line.split(each.strip(" ") or None)) for each in DELIMITERS))
            head.append(line)
        layout = find_layout(head, choices)
        top = list(split_lines(head[: layout.start], layout.delimiter))
    except csv.Error as error:
        raise InputError(f"It is not a table: {error}.") from error

    def fetch(wanted: Mapping[int, str]) -> Columns:
        body, rest = Body(layout, wanted), islice(lines(), layout.start, None)
        try:
            while piece := list(islice(rest, LINES_PER_CHUNK)):
                body.add(piece)
        except csv.Error as error:
            raise InputError(f"It is not a table: {error}.") from error
        listing.notes += body.finish()
        listing.rows = np.concatenate(body.rows)
        return {index: body.take(index) for index in wanted}

    listing = Listing(layout.headings, fetch, extras=True)
    listing.metadata = parse_metadata(head[: layout.start])
    listing.title = " ".join(" ".join(row) for row in top if filled_width(row) != layout.width)
    listing.rate = _stated_rate(head[: layout.start])
    return listing


def _stated_rate(title: list[str]) -> float | None:
    """The rate [Hz] in a line such as `Sample rate: 500 Hz`. None if such lines disagree."""
    found = filter(None, (_RATE.search(line[:200]) for line in title if "khz)" not in line.lower()))
    rates = {float(match[1]) * (1000 if match[2].lower() == "khz" else 1) for match in found}
    return (rates.pop() or None) if len(rates) == 1 else None
