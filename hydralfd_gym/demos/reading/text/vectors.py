"""Expands cells that hold a whole vector, as pandas writes a column of lists or arrays."""

import csv
import re
from collections.abc import Iterator, Sequence

_NUMBER = r"(?:[-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?|nan)"
_VECTOR = re.compile(rf"\[\s*{_NUMBER}(?:[,\s]+{_NUMBER})+|\({_NUMBER}(?:, {_NUMBER}){{2}}")
_WRAPPING = re.compile(r"np\.float\d+|array|tensor|dtype=[\w.]+|[\[\](),]")


def has_vectors(head: Sequence[str]) -> bool:
    """Whether the line after the header has a cell that holds a vector."""
    return len(head) > 1 and bool(
        _VECTOR.search(re.sub(r"np\.float\d+\(([^)]*)\)", r"\1", head[1][:4000]))
        and head[1].lstrip()[:1] not in "#%"
    )


def spread(lines: Iterator[str]) -> Iterator[str]:
    """The same table with tabs, and with a column for each component, such as `force_0`."""
    header = next(lines)
    delimiter = max("\t;,", key=header.count)
    names: list[str] | None = next(csv.reader([header], delimiter=delimiter))
    for row in csv.reader(lines, delimiter=delimiter):
        cells = [_WRAPPING.sub(" ", c).split() if c.endswith(("]", ")")) else [c] for c in row]
        if names is not None:
            yield "\t".join(_named(names, cells)) + "\n"
            names = None
        yield "\t".join(number for cell in cells for number in cell) + "\n"


def _named(names: Sequence[str], cells: Sequence[Sequence[str]]) -> Iterator[str]:
    for name, cell in zip(names, cells, strict=False):
        yield from [name] if len(cell) == 1 else (f"{name}_{at}" for at in range(len(cell)))
