"""Finds each axis's position and two chamber pressures among a log's columns, and their units."""

import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.columns.choices import Choices, chosen_columns, describe_columns
from hydralfd_gym.demos.reading.columns.names import FILLER, split_unit, words
from hydralfd_gym.demos.reading.columns.units import require_unit, unit_size
from hydralfd_gym.demos.reading.joints.model import OVERTRAVEL, Array, LoggedAxis
from hydralfd_gym.demos.reading.listing import AmbiguousFileError, Heading
from hydralfd_gym.errors import InputError

# An axis needs one of the positions, preferred in this order, and both pressures. A stroke is the
# piston's travel from fully closed. A length is the cylinder's, from pin to pin.
POSITIONS = ("angle", "stroke", "length")
PRESSURES = ("cap_pressure", "rod_pressure")
# A joint may be logged this far [rad or m] outside its range without a warning.
RANGE_TOLERANCE = 0.03

_WORDS = {
    "angle": "angle|ang|q|theta|phi|position|pos",
    "stroke": "stroke|travel|extension|displacement|position|pos|x|s",
    "length": "length|len|l",
    "cap_pressure": "cap|piston|head|bore|blind|bottom|a|pa",
    "rod_pressure": "rod|ring|annulus|b|pb",
}
_PRESSURE = re.compile("p|pa|pb|press|pressures?")
_PLAIN = re.compile("joint|axis|cyl|cylinder|piston|rod|side|end|chamber|port|encoder")
_OTHER = re.compile(
    r"d?vel\w*|speed|rate|acc\w*|force|flow|temp\w*|valve|spool|pilot|cmd|command\w*|des|desired"
    "|ref|reference|target|setpoint|error"
)
# The units that a column with no stated unit is tried in, after SI.
_USUAL_UNITS = {"angle": ["deg"], "length": ["mm"], "pressure": ["bar", "MPa", "psi", "kPa"]}


class Channel(NamedTuple):
    """The `column` that holds one `signal`, such as "cap_pressure", of an axis."""

    axis: LoggedAxis
    signal: str
    column: int

    @property
    def role(self) -> str:
        """Its name in `--columns`."""
        return f"{self.axis.name.lower()}_{self.signal}"

    @property
    def quantity(self) -> str:
        if self.signal in PRESSURES:
            return "pressure"
        return "angle" if self.signal == "angle" and not self.axis.slides else "length"

    @property
    def limits(self) -> tuple[float, float]:
        """The least and the greatest value that a position can have, in SI units."""
        if self.signal == "angle":
            return self.axis.low - RANGE_TOLERANCE, self.axis.high + RANGE_TOLERANCE
        closed = self.axis.cylinder.closed_length * (self.signal == "length")
        return closed - OVERTRAVEL, closed + self.axis.cylinder.stroke + OVERTRAVEL


def is_channel_role(role: str) -> bool:
    """Whether a key of `--columns` is like `lift_angle` or `boom_cap_pressure`."""
    return role.endswith(tuple(f"_{signal}" for signal in POSITIONS + PRESSURES))


def has_pressures(headings: Sequence[Heading]) -> bool:
    """Whether two or more columns are named as pressures."""
    return sum(map(_is_pressure, headings)) > 1


def find_channels(
    axes: Sequence[LoggedAxis], headings: Sequence[Heading], choices: Choices
) -> list[Channel]:
    """Three channels for each axis: its position, its cap pressure and its rod pressure.

    A channel that is not in the log has the column -1.
    """
    roles = [Channel(axis, signal, -1).role for axis in axes for signal in POSITIONS + PRESSURES]
    for role in sorted(set(choices) - {"t", *roles}):
        if any(map(is_channel_role, choices)):
            raise InputError(f"--columns has {role!r}. This rig has t, {', '.join(roles)}.")
    channels = []
    for axis in axes:
        for signals in (POSITIONS, PRESSURES[:1], PRESSURES[1:]):
            options = [Channel(axis, signal, -1) for signal in signals]
            options = [each for each in options if each.role in choices] or options
            found = (each._replace(column=_column(each, headings, choices)) for each in options)
            channels.append(next((each for each in found if each.column >= 0), options[0]))
    return channels


def unit_sizes(
    channels: Sequence[Channel],
    headings: Sequence[Heading],
    values: Sequence[Array],
    reading: ReadingOptions,
    notes: list[str],
) -> list[float]:
    """The size of each channel's unit in SI: the option's, or the column's, or the evident one."""
    sizes: dict[int, float] = {}
    for quantity in _USUAL_UNITS:
        option, bare = getattr(reading, f"{quantity}_unit"), []
        for at in (at for at, each in enumerate(channels) if each.quantity == quantity):
            heading = headings[channels[at].column]
            if unit := option or _written_unit(heading, quantity):
                source = f"--{quantity}-unit" if option else f"The column {heading.name!r}"
                sizes[at] = require_unit(unit, quantity, source)
            else:
                bare.append(at)
        if bare:
            size = _evident_size([(channels[at], values[at]) for at in bare], quantity, notes)
            sizes |= dict.fromkeys(bare, size)
    return [sizes[at] for at in range(len(channels))]


def _evident_size(bare: Sequence[tuple[Channel, Array]], quantity: str, notes: list[str]) -> float:
    """SI, unless the values are impossible in SI and possible in exactly one usual unit."""
    if quantity == "pressure":
        peak = max(np.nanquantile(values, 0.99) for _, values in bare)
        # No arm holds itself up with less than one bar, and a relief valve caps the pressure.
        most = 1.5 * max(channel.axis.oil.relief_pressure for channel, _ in bare)
        if peak > 1e5:
            return 1.0
        fitting = [u for u in _USUAL_UNITS[quantity] if most / 9 < peak * _size(u, quantity) < most]
    elif quantity == "angle":
        # Small angles fit both units, and so do angles from another zero. Radians stay under 2π.
        if max(np.nanmax(np.abs(values)) for _, values in bare) < 2.1 * np.pi:
            return 1.0
        fitting = _USUAL_UNITS[quantity]
    else:
        middles = np.array([np.nanmedian(values) for _, values in bare])
        low, high = np.array([channel.limits for channel, _ in bare]).T
        if (middles < 2 * high).all():
            return 1.0
        fitting = ["mm"] if ((low < middles / 1e3) & (middles / 1e3 < high)).all() else []
    option = f"--{quantity}-unit"
    if len(fitting) != 1:
        raise AmbiguousFileError(
            f"Its {quantity}s state no unit, and cannot be in SI units on this rig. Give the unit, "
            f"as in {option} {(fitting or _USUAL_UNITS[quantity])[0]}.",
            (option, "UNIT"),
        )
    notes.append(
        f"Its {quantity}s state no unit, and cannot be in SI units on this rig. They were read as "
        f"{fitting[0]}. Confirm that with {option} {fitting[0]}, or give another."
    )
    return _size(fitting[0], quantity)


def _size(unit: str, quantity: str) -> float:
    return require_unit(unit, quantity, "")


def _column(channel: Channel, headings: Sequence[Heading], choices: Choices) -> int:
    names = [heading.name for heading in headings]
    if channel.role in choices:
        best = chosen_columns(choices[channel.role], names, channel.quantity)
        if not best:
            raise InputError(
                f"The column {choices[channel.role]!r} for {channel.role} is not there. "
                f"{describe_columns(names)}"
            )
    else:
        ranks = {at: _rank(channel, heading) for at, heading in enumerate(headings)}
        least = min((rank for rank in ranks.values() if rank is not None), default=-1)
        best = [at for at, rank in ranks.items() if rank == least]
    if len(best) > 1:
        choice = f"{channel.role}={best[0] + 1}"
        raise AmbiguousFileError(
            f"{channel.role} could be {' or '.join(repr(names[at]) for at in best[:4])}. Choose "
            f"one, as in --columns {choice}.",
            ("--columns", choice),
        )
    return best[0] if best else -1


def _rank(channel: Channel, heading: Heading) -> int | None:
    """How many words of the name are unexplained, or None if it cannot be this channel."""
    unit = _written_unit(heading, channel.quantity)
    name = _name_and_unit(heading.name, channel.quantity)[0]
    text, axis = f" {' '.join(words(name))} ", f" {' '.join(words(channel.axis.name))} "
    rest = text.replace(axis, " ", 1).split()
    if axis not in text or any(map(_OTHER.fullmatch, rest)):
        return None
    if _is_pressure(heading) != (channel.signal in PRESSURES):
        return None
    if channel.quantity == "angle" and unit_size(_written_unit(heading, "length"), "length"):
        return None  # `boom_position [mm]` is a stroke.
    own = re.compile(_WORDS[channel.signal])
    by_unit = channel.quantity == "angle" and unit_size(unit, "angle")  # As `boom [deg]`.
    if not (any(map(own.fullmatch, rest)) or by_unit):
        return None
    if channel.signal == "cap_pressure" and "rod" in rest:  # As `piston_rod_pressure`.
        return None
    known = (own, _PRESSURE, _PLAIN, FILLER)
    return sum(not any(form.fullmatch(word) for form in known) for word in rest)


def _is_pressure(heading: Heading) -> bool:
    """By its unit or its words. A `p` needs a side too, since `p1` and `p_x` are positions."""
    parts = words(heading.name)
    has_side = any(re.fullmatch(_WORDS[signal], word) for signal in PRESSURES for word in parts)
    return (
        bool(unit_size(_written_unit(heading, "pressure"), "pressure"))
        or parts[-1:] in (["cap"], ["rod"])
        or any(_PRESSURE.fullmatch(word) and (has_side or word != "p") for word in parts)
    )


def _written_unit(heading: Heading, quantity: str) -> str:
    return (heading.unit or _name_and_unit(heading.name, quantity)[1]).strip("-")


def _name_and_unit(name: str, quantity: str) -> tuple[str, str]:
    """Like `split_unit`, but in `boom_pA` the last word is the pressure at port A and no unit."""
    bare, unit = split_unit(name, quantity)
    is_port = unit in ("pa", "pA", "PA") and not any(map(_PRESSURE.fullmatch, words(bare)))
    return (name, "") if is_port else (bare, unit)
