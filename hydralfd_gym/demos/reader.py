"""The public functions that read demonstrations, from our own files and from other loggers'."""

import warnings
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import Any

from hydralfd_gym.demos.demonstration import Demonstration
from hydralfd_gym.demos.frames import FRAME_OPTIONS, reframed
from hydralfd_gym.demos.idle import without_idle
from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.cleaning.assembly import Assembled
from hydralfd_gym.demos.reading.loader import TakeLoader, errors_prefixed
from hydralfd_gym.demos.reading.sources import expand_sources
from hydralfd_gym.demos.step_table import with_steps
from hydralfd_gym.errors import InputError


class ReadingWarning(UserWarning):
    """A file was read, but part of it was dropped or repaired, or looks wrong."""


def read_takes(
    sources: Iterable[Any] | str | Path,
    reading: ReadingOptions | None = None,
    *,
    extras: bool = False,
    **options: Any,
) -> list[Demonstration]:
    """Every take in the sources, in SI units and without its idle ends.

    Args:
        sources: files, folders, patterns such as "demos/*.csv", DataFrames or mappings of columns.
            A file may hold several takes. A take may come as one file of poses and one of
            forces, or as the files of a split bag.
        reading, options: how to read them. `options` are fields of `reading`, and override it.
        extras: keep a table's other numeric columns. Without them a wide one reads faster.

    Raises:
        InputError: with the file, the row and the cause, if one is broken or ambiguous.

    Warns:
        ReadingWarning: for what was dropped, repaired or trimmed, and for each take's `doubts`.
    """
    return [
        each.take
        for each in read_with_details(
            sources, replace(reading or ReadingOptions(), **options), extras
        )
    ]


def read_demonstration(
    path: str | Path,
    *,
    columns: Mapping[str, str | int] | None = None,
    time_unit: str | None = None,
    length_unit: str | None = None,
    force_unit: str | None = None,
    flip_force: bool = False,
    encoding: str | None = None,
    extras: bool = True,
    checks: bool = False,
    **options: Any,
) -> Demonstration:
    """The one take in a file, whole, in SI units. It raises and warns as `read_takes` does.

    Args:
        extras: keep a table's other numeric columns.
        checks: drop rows that were filled with zeros, and doubt frozen channels and odd speeds.
        options: further fields of `ReadingOptions`, as the other arguments are.
    """
    options |= {"flip_force": bool(flip_force), "encoding": encoding}
    reading = ReadingOptions(columns or {}, time_unit, length_unit, force_unit, **options)
    split = bool(reading.takes or reading.take_column)
    takes = [
        each.take
        for each in _in_requested_frame(TakeLoader(reading, extras, split, checks), [path])
    ]
    if len(takes) > 1:
        raise InputError(
            f"{path}: It holds {len(takes)} takes. Choose one with takes='1', or use read_takes."
        )
    return takes[0]


def read_with_details(
    sources: Any, reading: ReadingOptions, extras: bool = False, optional: Collection[Path] = ()
) -> list[Assembled]:
    """Like `read_takes`, but each take comes with the details of how it was read.

    A file in `optional` that holds no take is skipped with a warning, where another is refused.
    """
    alone = isinstance(sources, str | PathLike) or hasattr(sources, "items")
    sources, from_folders = expand_sources([sources] if alone else sources)
    loader = TakeLoader(reading, extras, optional={*optional, *from_folders})
    found = list(_in_requested_frame(loader, sources))
    if reading.keep_idle:
        return found
    trimmed = [replace(each, take=without_idle(each.take)) for each in found]
    _report_idle([(a.take, b.take) for a, b in zip(found, trimmed, strict=True)])
    return trimmed


def _in_requested_frame(loader: TakeLoader, sources: Iterable[Any]) -> Iterator[Assembled]:
    """Load the takes, apply the frame options to each, and issue its warnings."""
    reading = loader.reading
    frame = {name: getattr(reading, name) for name in FRAME_OPTIONS}
    as_logged = replace(reading, **{name: getattr(ReadingOptions, name) for name in FRAME_OPTIONS})
    for each in loader.takes(sources):
        take, notes = with_steps(replace(each.take, reading=as_logged))
        if reading != as_logged or each.frame_options:
            with errors_prefixed(take.name):
                take = reframed(take, **frame | each.frame_options)
        for note in each.notes + notes + _orientation_notes(take):
            _warn(f"{take.name}: {note}")
        for doubt in take.doubts:
            _warn(doubt.message)
        yield replace(each, take=take)
    for note in loader.notes:
        _warn(note)


def _orientation_notes(take: Demonstration) -> list[str]:
    """A note if `--orientation` contradicts the only form that the columns allow."""
    stated, forms = take.reading.orientation, take.orientation.forms if take.orientation else ()
    if stated and len(forms) == 1 and stated != forms[0]:
        return [f"Its orientation looks like {forms[0]} but was read as {stated}."]
    return []


def _report_idle(pairs: Sequence[tuple[Demonstration, Demonstration]]) -> None:
    cuts = [
        f"{whole.name} ({kept.time[0] - whole.time[0]:.1f} s before, "
        f"{whole.time[-1] - kept.time[-1]:.1f} s after)"
        for whole, kept in pairs
        if kept is not whole
    ]
    if cuts:
        more = f" and {len(cuts) - 3} more" * (len(cuts) > 3)
        _warn(f"Trimmed the idle ends of {', '.join(cuts[:3])}{more}. --keep-idle keeps them.")


def _warn(text: str) -> None:
    warnings.warn(text, ReadingWarning, stacklevel=4)
