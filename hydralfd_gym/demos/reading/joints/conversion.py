"""Adds the tool's position and force to a listing of joint positions and chamber pressures."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np

from hydralfd_gym.demos.demonstration import Demonstration
from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.columns.choices import describe_columns
from hydralfd_gym.demos.reading.columns.clocks import find_clock
from hydralfd_gym.demos.reading.columns.tabulate import tabulate
from hydralfd_gym.demos.reading.joints.channels import Channel, find_channels, unit_sizes
from hydralfd_gym.demos.reading.joints.checks import frozen_doubt, misfit_doubt
from hydralfd_gym.demos.reading.joints.estimate import as_controller_estimates
from hydralfd_gym.demos.reading.joints.model import Array, Model
from hydralfd_gym.demos.reading.limits import MAX_JOINT_ROWS, check_size
from hydralfd_gym.demos.reading.listing import Columns, Heading, Listing
from hydralfd_gym.demos.reading.table import AXES, Table
from hydralfd_gym.errors import InputError


class JointLog:
    """A listing, with the channels that a machine's model needs from it.

    Attributes:
        missing: the roles of the channels that the listing lacks.
        reading: the options for the later stages. Units apply to the logged channels only.
    """

    def __init__(self, listing: Listing, model: Model, reading: ReadingOptions) -> None:
        self._listing, self._model, self._given = listing, model, reading
        self._channels = find_channels(model.axes, listing.headings, reading.columns)
        self.missing = [channel.role for channel in self._channels if channel.column < 0]
        time = {role: choice for role, choice in reading.columns.items() if role == "t"}
        self.reading = replace(reading, columns=time, length_unit=None, force_unit=None)
        self._signals: dict[str, Array] = {}

    def needs_channels(self) -> tuple[str, tuple[str, str]]:
        """The message that names the `missing` channels, and the option that would map them."""
        blanks = ",".join(f"{role}=NAME" for role in self.missing)
        message = (
            f"Found no position and force of the tool, nor {', '.join(self.missing)} to compute "
            f"them from. {describe_columns(self._listing.names)} Map them with --columns {blanks}. "
            "A cylinder's stroke or length may stand for its angle. All must be in one file."
        )
        return message, ("--columns", blanks)

    def table(self, extras: bool) -> Table:
        """The computed position and force. The extras include the channels in SI units."""
        listing, count = self._listing, len(self._model.coordinates)
        first = self._channels[0].column
        clocks = [self._clock(channel.column) for channel in self._channels]
        roles = [*AXES["length"][:count], *AXES["force"][:count]]
        units = ["m"] * count + ["N"] * count
        added = [
            Heading(role, unit, listing.headings[first].size, clocks[0])
            for role, unit in zip(roles, units, strict=True)
        ]
        start = len(listing.headings)

        def fetch(wanted: Mapping[int, str]) -> Columns:
            logged = {at: role for at, role in wanted.items() if at < start}
            logged |= {channel.column: channel.role for channel in self._channels}
            columns = listing.fetch(logged | {at: "t" for at in clocks if at is not None})
            both.rows = listing.rows
            return columns | dict(enumerate(self._tool(columns, clocks).T, start))

        chosen: dict[str, str | int] = dict.fromkeys(("z", "fz", "orientation"), "")
        chosen |= {role: at + 1 for at, role in enumerate(roles, start)}
        both = replace(listing, headings=listing.headings + added, fetch=fetch, roles=chosen)
        (table,) = tabulate(both, self.reading, extras=extras)
        table.extras |= self._signals
        positions = [listing.names[c.column] or c.role for c in self._channels[::3]]
        pressures = [
            listing.names[c.column] or c.role for c in self._channels if c.quantity == "pressure"
        ]
        table.details["position"] = f"computed from {', '.join(positions)}"
        table.details["force"] = f"computed from {', '.join(pressures)}"
        if clocks[0] is None:
            table.details["time"] = describe_columns(listing.names)
        return table

    def finished(self, take: Demonstration) -> Demonstration:
        """A take of the `table`, checked against the rig and with the controller's estimate."""
        doubt = frozen_doubt(take, self._model) or misfit_doubt(take, self._model)
        take = as_controller_estimates(take, self._model)
        return replace(take, doubts=(*take.doubts, doubt)) if doubt else take

    def _clock(self, column: int) -> int | None:
        if self.reading.rate:
            return None
        return find_clock(self._listing.headings, column, self.reading.columns)

    def _tool(self, columns: Columns, clocks: Sequence[int | None]) -> Array:
        """A row of position and force for each sample of the first axis. NaN where one lacks."""
        channels, notes = self._channels, self._listing.notes
        check_size(len(columns[channels[0].column]), MAX_JOINT_ROWS, "rows of joint signals")
        values = self._aligned(columns, clocks)
        sizes = unit_sizes(channels, self._listing.headings, values, self._given, notes)
        values = [each * size for each, size in zip(values, sizes, strict=True)]
        for axis, channel in enumerate(channels[::3]):
            values[3 * axis] = self._joint_positions(axis, channel, values[3 * axis])
        roles = [
            c.role if at % 3 else c._replace(signal="angle").role for at, c in enumerate(channels)
        ]
        self._signals = dict(zip(roles, values, strict=True))

        rows = np.column_stack(values)
        whole = np.isfinite(rows).all(axis=1)
        tool = np.full((len(rows), 2 * len(self._model.coordinates)), np.nan)
        joints, cap, rod = (rows[whole, first::3] for first in range(3))
        tool[whole] = np.hstack(self._model.tool(joints, cap, rod))
        return tool

    def _aligned(self, columns: Columns, clocks: Sequence[int | None]) -> list[Array]:
        """The channels at the first one's times. Others may have their own clocks or rows."""
        values = [columns[channel.column] for channel in self._channels]
        placed = np.isfinite(values[0])
        for at, (channel, clock) in enumerate(zip(self._channels, clocks, strict=True)):
            name, known = self._listing.names[channel.column], np.isfinite(values[at])
            if not known.any():
                raise InputError(f"The column {name!r} has no numbers. Choose another.")
            if clock is None or clocks[0] is None:
                if len(known) != len(placed):
                    raise InputError(f"{name!r} differs in length from the rest, and has no time.")
            elif clock != clocks[0] or known[placed].mean() < 0.5:
                known &= np.isfinite(columns[clock])
                times = columns[clocks[0]], columns[clock][known]
                if (np.diff(times[1]) < 0).any():
                    raise InputError(f"The time of {name!r} goes back. Sort its rows.")
                values[at] = np.interp(*times, values[at][known], np.nan, np.nan)
        # A logger writes zeros when it has no reading. A machine never has all pressures at zero.
        lost = ~np.any([each for at, each in enumerate(values) if at % 3], axis=0)
        return [np.where(lost, np.nan, each) for each in values] if not lost.all() else values

    def _joint_positions(self, axis: int, channel: Channel, values: Array) -> Array:
        """Convert a stroke or a length, and check the values against the axis's range."""
        low, high = channel.limits
        if channel.quantity == "angle" and high - low < 2 * np.pi:  # An encoder may wrap around.
            values = values - 2 * np.pi * np.round((values - (low + high) / 2) / (2 * np.pi))
        if (outside := (values < low) | (values > high)).any():
            unit = "rad" if channel.quantity == "angle" else "m"
            text = (
                f"{self._listing.names[channel.column] or channel.role} runs from "
                f"{np.nanmin(values):.4g} to {np.nanmax(values):.4g} {unit}, and the rig file "
                f"allows {channel.role} from {low:.4g} to {high:.4g} {unit}."
            )
            if outside.sum() > np.isfinite(values).sum() / 2:
                raise InputError(f"{text} Check its unit, zero and sign against the rig file.")
            self._listing.notes.append(f"{text} The {outside.sum()} rows outside were dropped.")
            values = np.where(outside, np.nan, values)
        if channel.signal == "angle":
            return values
        closed = channel.axis.cylinder.closed_length * (channel.signal == "length")
        return self._model.joint_positions(axis, values - closed)


def needs_rig(listing: Listing) -> str:
    """The message for a log of joint signals that is read without a rig."""
    return (
        f"Found no position and force of the tool. {describe_columns(listing.names)} To compute "
        "them from joint angles and pressures, give the machine's rig file or preset with --rig. "
        "If they are among the columns, map them with --columns."
    )
