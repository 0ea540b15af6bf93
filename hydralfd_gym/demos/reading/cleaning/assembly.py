"""Runs the cleaning steps in order, and builds a `Demonstration` from each take's tables."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from hydralfd_gym.demos.demonstration import Demonstration
from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.cleaning.frozen import dead_channel, frozen_force, frozen_position
from hydralfd_gym.demos.reading.cleaning.gaps import close_gaps, fill_orientation
from hydralfd_gym.demos.reading.cleaning.joining import join_by_rows, join_by_time
from hydralfd_gym.demos.reading.cleaning.plausibility import speed_doubts
from hydralfd_gym.demos.reading.cleaning.splitting import split_takes
from hydralfd_gym.demos.reading.cleaning.timeline import clean_time, complete_stamps
from hydralfd_gym.demos.reading.cleaning.units import unit_sizes, written_units
from hydralfd_gym.demos.reading.cleaning.zeros import drop_zeros
from hydralfd_gym.demos.reading.table import Table
from hydralfd_gym.errors import InputError


@dataclass(frozen=True)
class Assembled:
    """A take in the log's own frame, with the `details` and the `notes` of its `Table`.

    `frame_options` are those of its `Listing`.
    """

    take: Demonstration
    details: dict[str, str]
    notes: list[str]
    frame_options: dict[str, str] = field(default_factory=dict)


def assemble(
    tables: Sequence[Table], reading: ReadingOptions, split: bool, checks: bool
) -> list[Assembled]:
    """The takes in tables that together have a position and a force."""
    streams = [
        _cleaned(table, reading, split, checks) for table in join_by_rows(tables, reading.rate)
    ]
    streams.sort(key=lambda parts: "x" not in parts[0].columns)
    if any(len(parts) not in (1, len(streams[0])) for parts in streams):
        counts = " and ".join(str(len(parts)) for parts in streams)
        raise InputError(f"Its signals split into {counts} takes. Give each take its own files.")
    return [
        _take(base, [parts[at % len(parts)] for parts in streams[1:]], reading, checks)
        for at, base in enumerate(streams[0])
    ]


def _cleaned(table: Table, reading: ReadingOptions, split: bool, checks: bool) -> list[Table]:
    """Repair one table, split it into its takes, and convert those to SI units."""
    counted = table.details["time"].startswith("none")
    stated = {"time": None if counted else reading.time_unit}
    stated |= {"length": reading.length_unit, "force": reading.force_unit}
    sizes = {quantity: unit_sizes(table, quantity, unit) for quantity, unit in stated.items()}
    close_gaps(table)
    if checks:
        drop_zeros(table)
    complete_stamps(table)
    parts = split_takes(table, bool(reading.take_column)) if split else [table]
    for part in parts:
        clean_time(part, sizes["time"].get("t"))
        fill_orientation(part)
        step = np.ptp(part.columns["t"]) / max(len(part.rows) - 1, 1)
        for quantity, group in (("length", "position"), ("force", "force")):
            for role, size in sizes[quantity].items():
                part.columns[role] = part.columns[role] * size if size else part.columns[role]
            if sizes[quantity] and step:
                unit = stated[quantity] or next(iter(written_units(part, quantity).values()), None)
                shown = (
                    f"in {unit}" if unit else f"no unit, read as {'N' if group == 'force' else 'm'}"
                )
                part.details[group] += f"; {shown}; {1 / step:.4g} Hz"
    return parts


def _take(base: Table, others: Sequence[Table], reading: ReadingOptions, checks: bool) -> Assembled:
    """Join the `others` to the position's table `base`, and check the result."""
    if checks and len(base.rows) > 2:
        base.doubts = base.doubts + frozen_position(base)
        forces = next(table for table in (base, *others) if table.roles("force"))
        steps = np.linalg.norm(np.diff(base.vectors("length"), axis=0), axis=1)
        time = base.columns["t"] + (base.origin - forces.origin)
        base.doubts += frozen_force(forces, time, np.append(0, np.cumsum(steps)))
        base.doubts += dead_channel(forces, base.vectors("length"))
    for other in others:
        join_by_time(base, other)
    if len(base.roles("length")) != len(base.roles("force")):
        raise InputError(
            "Only one of its position and force has z. Leave it out: --columns z=,fz=."
        )
    position, force = base.vectors("length"), base.vectors("force")
    take = Demonstration(
        base.columns["t"], position, force, base.extras, base.metadata, orientation=base.orientation
    )
    doubts = base.doubts + (speed_doubts(take, base, reading) if checks else [])
    base.columns.clear()
    return Assembled(
        replace(_without_text_goal(take, base), doubts=tuple(doubts)), base.details, base.notes
    )


def _without_text_goal(take: Demonstration, table: Table) -> Demonstration:
    """Drop a `# goal:` line that is no position. Another logger may put a sentence there."""
    try:
        _ = take.goal
    except InputError:
        table.notes.append(f"Its goal {take.metadata['goal']!r} is no position, and was left out.")
        return replace(take, metadata={k: v for k, v in take.metadata.items() if k != "goal"})
    return take
