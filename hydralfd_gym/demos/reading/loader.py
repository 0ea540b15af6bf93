"""Runs the reading stages on each file, and yields its takes in the frame they were logged in."""

import re
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any

from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.cleaning.assembly import Assembled, assemble
from hydralfd_gym.demos.reading.columns.choices import MissingColumnsError
from hydralfd_gym.demos.reading.columns.roles import candidates
from hydralfd_gym.demos.reading.columns.side_by_side import takes_beside
from hydralfd_gym.demos.reading.columns.tabulate import tabulate
from hydralfd_gym.demos.reading.containers.arrays import memory_tree
from hydralfd_gym.demos.reading.containers.bare_arrays import assume_usual_order
from hydralfd_gym.demos.reading.containers.formats import open_listings
from hydralfd_gym.demos.reading.containers.takes import list_takes
from hydralfd_gym.demos.reading.joints.channels import has_pressures, is_channel_role
from hydralfd_gym.demos.reading.joints.conversion import JointLog, needs_rig
from hydralfd_gym.demos.reading.joints.model import Model, load_model
from hydralfd_gym.demos.reading.listing import AmbiguousFileError, Listing
from hydralfd_gym.demos.reading.pairing import PartialTake, classified, paired
from hydralfd_gym.demos.reading.sources import split_bags
from hydralfd_gym.demos.reading.table import Table
from hydralfd_gym.errors import InputError


@dataclass
class TakeLoader:
    """Reads files one at a time. A file with only poses or only forces waits for its partner.

    Attributes:
        extras: keep a table's other columns.
        split: look for several takes in one table.
        checks: drop rows of zeros, and look for other signs of a faulty log.
        optional: files that are passed over if they hold no take.
        notes: on what was passed over.
    """

    reading: ReadingOptions
    extras: bool = False
    split: bool = True
    checks: bool = True
    optional: Collection[Path] = ()
    notes: list[str] = field(default_factory=list)
    _split: dict[Path, list[Path]] = field(default_factory=dict, init=False)

    def takes(self, sources: Iterable[Any]) -> Iterator[Assembled]:
        """Yield the takes of each file, DataFrame or mapping, then those spread over files."""
        parts: list[PartialTake] = []
        served = set(self.optional)
        sources = [Path(each) if isinstance(each, str | PathLike) else each for each in sources]
        self._split = split_bags(each for each in sources if isinstance(each, Path))
        continuations = {path for group in self._split.values() for path in group[1:]}
        for number, source in enumerate(sources, 1):
            path = source if isinstance(source, Path) else Path(f"take {number}")
            for take in () if path in continuations else self._whole_takes(path, source, parts):
                served.add(path)
                yield take
        groups, left = paired(parts)
        served |= {part.path for group in groups for part in group}
        for part in left:
            fault = " ".join([str(part.fault), *part.listing.notes])
            if part.listing.title and not any(part.listing.names):
                above = part.listing.title[-300:]
                fault += f" The text above the data, {above!r}, has no name for each column."
            if part.path not in served:
                raise AmbiguousFileError(f"{part.name}: {fault}", part.fault.options)
            self.notes.append(f"{part.name} was passed over. {fault}")
        for group in groups:
            name = " + ".join(part.name for part in group)
            yield from self._assembled(name, [x for part in group for x in part.tables], True)

    def _whole_takes(
        self, path: Path, source: Any, parts: list[PartialTake]
    ) -> Iterator[Assembled]:
        """Yield the complete takes of one source, and append its partial ones to `parts`."""
        with ExitStack() as stack:
            opened = self._listings(path, source, stack)
            listings = [x for each in opened for x in takes_beside(each, self.reading.columns)]
            alone = len(listings) < 2
            for listing in listings if alone else _chosen(listings, self.reading.takes, path):
                name = f"{path}:{listing.place}" if listing.place else str(path)
                with errors_prefixed(name):
                    try:
                        tables, log = self._tables(listing)
                    except MissingColumnsError as fault:
                        part = PartialTake(name, path, listing, fault)
                        parts.append(classified(part, self.reading, parts))
                        continue
                for each in self._assembled(name, tables, alone, log):
                    yield replace(each, frame_options=listing.frame_options)

    def _tables(self, listing: Listing) -> tuple[list[Table], JointLog | None]:
        """The logged position and force, or else those that are computed from joint signals."""
        mapped = any(map(is_channel_role, self.reading.columns))
        try:
            if not mapped:
                assume_usual_order(listing, self.reading)
                return tabulate(listing, self.reading, extras=self.extras), None
        except MissingColumnsError:
            if not (has_pressures(listing.headings) or self._names_axes(listing)):
                raise
        # A missing column is no error yet, since another file may complete the take.
        refuse = AmbiguousFileError if mapped else MissingColumnsError
        if self.reading.rig is None:
            raise refuse(needs_rig(listing), ("--rig", "FILE"))
        log = JointLog(listing, self._model, self.reading)
        if log.missing:
            raise refuse(*log.needs_channels())
        return [log.table(self.extras)], log

    def _names_axes(self, listing: Listing) -> bool:
        """Whether its columns mention every axis of the rig, and it has no position of the tool."""
        if self.reading.rig is None or candidates("x", listing.names, {}):
            return False
        text = " ".join(listing.names).casefold()
        return all(axis.name.casefold() in text for axis in self._model.axes)

    @cached_property
    def _model(self) -> Model:
        return load_model(self.reading.rig)

    def _listings(self, path: Path, source: Any, stack: ExitStack) -> list[Listing]:
        try:
            with errors_prefixed(str(path)):
                if isinstance(source, Path):
                    return open_listings(source, self.reading, stack, self._split.get(path, [])[1:])
                if not hasattr(source, "items"):
                    raise InputError("It is no path, DataFrame or mapping of columns.")
                return list_takes(memory_tree(source), self.reading.columns)
        except InputError as fault:
            if path not in self.optional or isinstance(fault, AmbiguousFileError):
                raise
            self.notes.append(f"Passed over {fault}")
            return []

    def _assembled(
        self, name: str, tables: Sequence[Table], choose: bool, log: JointLog | None = None
    ) -> Iterator[Assembled]:
        with errors_prefixed(name):
            found = assemble(tables, log.reading if log else self.reading, self.split, self.checks)
        numbers = list(range(len(found)))
        if choose and len(found) > 1:
            numbers = _indices([""] * len(found), self.reading.takes, name)
        for at in numbers:
            own = f"{name}:{at + 1}" if len(found) > 1 else name
            take = log.finished(found[at].take) if log else found[at].take
            doubts = tuple(replace(each, message=f"{own}: {each.message}") for each in take.doubts)
            yield replace(found[at], take=replace(take, name=own, doubts=doubts))


@contextmanager
def errors_prefixed(name: str) -> Iterator[None]:
    """Put the file's name before an error's message."""
    try:
        yield
    except InputError as error:
        error.args = (f"{name}: {error}",)
        raise
    except OSError as error:
        raise InputError(f"Cannot read {name}: {error.strerror}. Check the path.") from error


def _chosen(listings: list[Listing], takes: str | None, path: Path) -> list[Listing]:
    return [listings[at] for at in _indices([x.place for x in listings], takes, str(path))]


def _indices(places: Sequence[str], takes: str | None, name: str) -> list[int]:
    """The indices of the takes that `--takes` selects by number, by range (3:5) or by name."""
    found = [] if takes else list(range(len(places)))
    for item in (item.strip() for item in str(takes).split(",")) if takes else ():
        if span := re.fullmatch(r"(\d+)(?:[:-](\d+))?", item):
            first, last = int(span[1]), int(span[2] or span[1])
            fitting = list(range(first - 1, last)) if first >= 1 and last <= len(places) else []
        else:
            fitting = [at for at, place in enumerate(places) if f"/{item}/" in f"/{place}/"]
        if not fitting:
            shown = f": {', '.join(places[:10])}{', ...' * (len(places) > 10)}" * any(places)
            raise InputError(
                f"{name}: --takes has {item!r}, and it has takes 1 to {len(places)}{shown}."
            )
        found += fitting
    return list(dict.fromkeys(found))
