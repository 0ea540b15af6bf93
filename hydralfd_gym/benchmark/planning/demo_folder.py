"""Demonstrations from a folder, in place of the scripted ones."""

import hashlib
import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

from hydralfd_gym.demos import Demonstration, ReadingOptions
from hydralfd_gym.demos.reader import read_with_details
from hydralfd_gym.demos.reading.containers.formats import SUFFIXES, is_bag_folder
from hydralfd_gym.envs import STEP
from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks.catalogue import ALL_TASKS

CERTAIN = (".csv", ".tsv", ".mat")  # Other kinds of file may be notes, and may be skipped.
UNFINISHED = "unfinished"  # Where `hydralfd record` keeps the takes that were cut short.


def read_folder(
    folder: Path, wanted: Sequence[str], reading: ReadingOptions | None = None, coordinates: int = 2
) -> dict[str, list[Demonstration]]:
    """The recordings of each task, in the order of their names, averaged to the env's rate.

    Their idle ends are trimmed here, so every method gets the same takes.
    A take's task is its `# task:` line, or else its folder's name, or else the only task wanted.
    A copy of an earlier take is no new evidence, so it is named and left out.
    """
    if not folder.is_dir():
        raise InputError(f"{folder} is not a folder. Give --demos the folder of the recordings.")
    found: dict[str, list[Demonstration]] = {}
    originals: dict[tuple[str, bytes], str] = {}
    other_tasks: set[tuple[str, str]] = set()
    for files in [[folder]] if is_bag_folder(folder) else _files_by_folder(folder):
        optional = [path for path in files if path.suffix.lower() not in CERTAIN]
        for each in read_with_details(
            files, reading or ReadingOptions(), extras=True, optional=optional
        ):
            take = each.take
            if take.position.shape[1] < coordinates:
                raise InputError(f"{take.name} is planar, and this machine has three coordinates.")
            if take.position.shape[1] > coordinates:
                raise InputError(
                    f"{take.name} is 3-D and the arm is planar. Leave z out with --columns z=,fz=; "
                    "or if z is up, with --columns y=z,fy=fz,z=,fz=."
                )
            task = _task_of(take, files[0].resolve().parent, folder, wanted)
            stated = take.metadata.get("task", "").strip().lower()
            if stated not in ("", task) and (stated, task) not in other_tasks:
                other_tasks.add((stated, task))
                print(
                    f"Warning: {take.name} names the task {stated!r}, which is not in this run. "
                    f"It and any others that do so are taken for {task}.",
                    file=sys.stderr,
                )
            original = originals.setdefault((task, _fingerprint(take)), take.name)
            if original != take.name:
                print(f"{take.name} is a copy of {original}, so it is left out.", file=sys.stderr)
                continue
            from_zero = (
                replace(take, time=take.time - take.time[0]) if take.time[0] > STEP else take
            )
            found.setdefault(task, []).append(from_zero.averaged(1 / STEP))
    if not found:
        raise InputError(f"{folder} has no recordings. They end in {', '.join(SUFFIXES)}.")
    return found


def split_into_sets(takes: list[Demonstration], size: int, most: int) -> list[list[Demonstration]]:
    """Up to `most` sets of `size` that share no take, or one smaller set of all there are."""
    return [takes[i * size : (i + 1) * size] for i in range(max(1, min(most, len(takes) // size)))]


def _fingerprint(take: Demonstration) -> bytes:
    return hashlib.sha256(
        take.time.tobytes() + take.position.tobytes() + take.force.tobytes()
    ).digest()


def _files_by_folder(folder: Path) -> Iterator[list[Path]]:
    """The files of each folder as one list, since a demonstration may span several files."""
    paths = sorted(folder.iterdir(), key=lambda path: (len(path.stem), path))
    paths = [
        path for path in paths if path.name != UNFINISHED and not path.name.startswith((".", "~$"))
    ]
    bags = [path for path in paths if path.is_dir() and is_bag_folder(path)]
    if files := [
        x for x in paths if x in bags or (x.suffix.lower() in SUFFIXES and not x.is_dir())
    ]:
        yield files
    for path in sorted(paths):
        if path.is_dir() and not path.is_symlink() and path not in bags:
            yield from _files_by_folder(path)


def _task_of(take: Demonstration, parent: Path, folder: Path, wanted: Sequence[str]) -> str:
    """The task of a demonstration: from its metadata, an enclosing folder, or the only one."""
    inside = [x.name for x in parent.parents if x.is_relative_to(folder.resolve())]
    for name in (take.metadata.get("task", ""), parent.name, *inside):
        if name.strip().lower() in (*ALL_TASKS, *wanted):
            return name.strip().lower()
    if len(wanted) == 1:
        return wanted[0]
    raise InputError(
        f"{take.name} names no task. Give one task with --tasks, or put the file in a folder "
        f"named one of: {', '.join(ALL_TASKS)}."
    )
