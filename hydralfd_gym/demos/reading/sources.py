"""Turns the paths that a user gives into recordings: folders, wildcards and split bags."""

import glob
import re
from collections.abc import Iterable
from contextlib import suppress
from itertools import pairwise
from os import PathLike
from pathlib import Path
from typing import Any

from hydralfd_gym.demos.reading.containers.formats import SUFFIXES, bag_span, is_bag_folder
from hydralfd_gym.demos.reading.containers.takes import in_order
from hydralfd_gym.errors import HydraLfDError, InputError

# In a folder, files with these suffixes must hold a take. Any other file may be notes.
CERTAIN = (".csv", ".tsv", ".mat")
# A bag continues the one before it if it starts within this time [s] of that one's end. Stopping
# a recorder and starting it again takes longer.
MAX_SPLIT_GAP = 0.3
_NUMBERED_BAG = re.compile(r".*_(\d+)\.(?:bag|db3|mcap)")


def expand_sources(sources: Iterable[Any]) -> tuple[list[Any], set[Path]]:
    """Replace each folder and wildcard by its files. Windows leaves wildcards to the program.

    The second result is the files from folders that need not hold a take.
    """
    expanded: list[Any] = []
    optional: set[Path] = set()
    for source in sources:
        if not isinstance(source, str | PathLike):
            expanded.append(source)
            continue
        for path in expand_wildcards(Path(source)):
            if path.is_dir() and not is_bag_folder(path):
                files = _recordings_in(path)
                expanded += files
                optional |= {x for x in files if len(files) > 1 and x.suffix.lower() not in CERTAIN}
            else:
                expanded.append(path)
    return expanded, optional


def expand_wildcards(path: Path) -> list[Path]:
    """The paths that match a pattern. A file that really has such a name is taken as it is."""
    if not re.search(r"[*?[]", str(path)) or glob.glob(glob.escape(str(path))):  # noqa: PTH207
        return [path]
    if matches := glob.glob(str(path)):  # noqa: PTH207 (Path.glob takes no absolute pattern.)
        return [Path(match) for match in sorted(matches, key=in_order)]
    raise InputError(f"Cannot read {path}: no file matches. Check the path.")


def split_bags(paths: Iterable[Path]) -> dict[Path, list[Path]]:
    """The recordings that were split into several bags, each under the path of its first bag.

    A recorder numbers the files of a split recording in turn. So do people for their separate
    takes, and the difference is that a split leaves no gap in time.
    """
    numbers = {x: int(match[1]) for x in paths if (match := _NUMBERED_BAG.fullmatch(x.name))}
    spans = {}
    for path in numbers if len(numbers) > 1 else ():
        with suppress(HydraLfDError, OSError):  # Reading the bag will name the fault.
            spans[path] = bag_span(path)
    groups = {path: [path] for path in sorted(spans, key=lambda x: (x.parent, spans[x]))}
    for before, after in reversed(list(pairwise(groups))):
        follows = before.parent == after.parent and numbers[after] == numbers[before] + 1
        if follows and abs(spans[after][0] - spans[before][1]) < MAX_SPLIT_GAP:
            groups[before] += groups.pop(after)
    return {first: group for first, group in groups.items() if len(group) > 1}


def _recordings_in(folder: Path) -> list[Path]:
    paths = [path for path in folder.iterdir() if not path.name.startswith((".", "~$"))]
    files = [x for x in paths if (is_bag_folder(x) if x.is_dir() else x.suffix.lower() in SUFFIXES)]
    if not files:
        inner = sorted(str(path) for path in paths if path.is_dir())
        hint = f"Name a folder in it, such as {inner[0]}." if inner else "Check the path."
        raise InputError(f"{folder} has no recordings, which end in {', '.join(SUFFIXES)}. {hint}")
    return sorted(files, key=lambda path: in_order(path.name))
