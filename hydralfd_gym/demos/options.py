"""The options that say how to read a log. They are the same in Python and in every command."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np
from scipy.spatial.transform import Rotation

from hydralfd_gym.demos.orientation import form_width
from hydralfd_gym.errors import InputError, unknown_name

FORCE_FRAMES = ("world", "tool")
AT_START = "start"
Vector = Sequence[float] | str


@dataclass(frozen=True)
class ReadingOptions:
    """Each field is the option of that name: `force_frame` is `--force-frame`.

    A vector is two or three numbers, or text such as "0,0,0.12".

    Attributes:
        columns: for t, x, y, z, fx, fy or fz, its column's name or number (from 1). For
            `position`, `force` or `orientation`, a range such as "5:8", names joined by "+", or
            the name that they share. With `rig`, also roles such as `lift_angle`.
        time_unit, length_unit, force_unit: in place of the file's own, such as "ms", "mm", "kN".
        rate: Hz, of a log with no time column. It overrides one that is there.
        encoding: of a text file that has no byte-order mark and is not UTF-8.
        pose_topic, wrench_topic: of a bag.
        takes: which takes of a file that has several, by name or number, as in "1,3:5".
        take_column: the column whose value tells a table's takes apart.
        keep_idle: do not trim the still time before and after a take.
        flip_force: the file holds the force on the tool, as a wrist sensor usually does.
        force_frame: "world" for the position's frame, or "tool" for one that turns with the tool.
        orientation: its form, such as "wxyz" or "euler-ZYX-deg", where the file leaves it open.
        sensor_turn: turns of the logged force about fixed axes, in degrees, as in "z90,x-7".
        tool_turn: the same about the tool's own axes, for a force that was turned into the
            position's frame with the wrong mounting.
        tool_point: m, from the logged position to the contact, in the tool's frame.
        tool_weight: N, that the sensor carries.
        gravity: where down is in the position's frame. By default -z, or -y in a plane.
        force_bias: N, in the log's own axes and sign. "start" takes each take to begin in the air.
        rig: the machine, as a rig, a rig file or a preset. It is used for a log that has joint
            angles or cylinder strokes and chamber pressures in place of a position and a force.
        angle_unit, pressure_unit: of such a log, in place of its own, such as "deg" and "bar".
    """

    columns: Mapping[str, str | int] = field(default_factory=dict)
    time_unit: str | None = None
    length_unit: str | None = None
    force_unit: str | None = None
    rate: float | None = None
    encoding: str | None = None
    pose_topic: str | None = None
    wrench_topic: str | None = None
    takes: str | None = None
    take_column: str | None = None
    keep_idle: bool = False
    flip_force: bool = False
    force_frame: str | None = None
    orientation: str | None = None
    sensor_turn: str | None = None
    tool_turn: str | None = None
    tool_point: Vector | None = None
    tool_weight: float | None = None
    gravity: Vector | None = None
    force_bias: Vector | None = None
    rig: Any = None
    angle_unit: str | None = None
    pressure_unit: str | None = None

    def __post_init__(self) -> None:
        object.__setattr__(self, "columns", dict(self.columns or {}))
        for name in ("tool_point", "gravity", "force_bias"):
            value = getattr(self, name)
            if value is not None and (name, str(value)) != ("force_bias", AT_START):
                object.__setattr__(self, name, _vector(name, value))
        if self.gravity is not None and not any(self.gravity):
            raise InputError("--gravity is zero. Give the way down, as in 0,0,-1.")
        if self.rate is not None and not 0 < self.rate < np.inf:
            raise InputError(f"--rate is {self.rate}. Give a positive number of hertz.")
        if self.tool_weight is not None and not 0 <= self.tool_weight < np.inf:
            raise InputError(f"--tool-weight is {self.tool_weight}. Give newtons, from 0 up.")
        if self.force_frame not in (None, *FORCE_FRAMES):
            raise unknown_name("--force-frame", self.force_frame, FORCE_FRAMES)
        if self.orientation is not None:
            form_width(self.orientation)
        self.turn("sensor_turn")
        self.turn("tool_turn")

    def turn(self, name: str = "sensor_turn") -> Rotation:
        """Parse the option `name`, such as "z90,x-7", into a rotation."""
        total, text = Rotation.identity(), getattr(self, name)
        for part in text.split(",") if text else []:
            match = re.fullmatch(r"([xyz])[=:]?([-+]?\d{1,3}(?:\.\d*)?)", part.strip().lower())
            if not match:
                raise InputError(
                    f"{_flag(name)} has {part!r}. Write axes with degrees, as in z90 or z90,x-7."
                )
            total = Rotation.from_euler(match[1], float(match[2]), degrees=True) * total
        return total

    def flags(self) -> list[str]:
        """These options as command-line arguments."""
        words = []
        for name in (each.name for each in fields(self)):
            value = getattr(self, name)
            if value is True:
                words.append(_flag(name))
            elif value is not None and value is not False and value != {}:
                words += [_flag(name), _spelled(value)]
        return words


def _flag(name: str) -> str:
    return f"--{name.replace('_', '-')}"


def _spelled(value: Any) -> str:
    if isinstance(value, dict):
        return ",".join(f"{role}={column}" for role, column in value.items())
    if isinstance(value, tuple):
        return ",".join(map(_spelled, value))
    return f"{value + 0.0:.10g}" if isinstance(value, float) else str(value)


def _vector(name: str, value: Vector) -> tuple[float, ...]:
    parts = value.replace(",", " ").split() if isinstance(value, str) else value
    try:
        numbers = tuple(float(part) for part in parts)
    except (TypeError, ValueError):
        numbers = ()
    if len(numbers) not in (2, 3) or not np.isfinite(numbers).all():
        raise InputError(f"{_flag(name)} is {value!r}. Give x,y,z, as in 0,0,-0.1.")
    return (*numbers, 0.0)[:3]
