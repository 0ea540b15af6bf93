"""Rigs from overrides and from TOML files, checked once."""

import math
import os
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from numbers import Real
from typing import Any

import tomli_w

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.rig.parameters import MAX_DELAY_TICKS, TICK, Axis, Rig
from hydralfd_gym.toml_files import read_toml

FORMAT_VERSION = 1
RigSource = Rig | Mapping[str, Any] | str | os.PathLike[str] | None

_SIGNED = {"pivot_x", "pivot_y", "phase"}
_MAY_BE_ZERO = {
    *("leakage", "dead_band", "coulomb", "static", "viscous", "stop_damping", "return_pressure"),
    *("encoder_step", "pressure_step", "pressure_noise", "delay", "speed_gain", "adaptation"),
}


def load_rig(source: RigSource = None) -> Rig:
    """The default rig, changed by a nested dict such as `{"tool": {"mass": 400}}` or by a file.

    Dotted keys (`"tool.mass"`) work too. A file's `[uncertainty]` table is for the reader.
    """
    if isinstance(source, Rig):
        return _checked(_changed(Rig(), as_table(source)))
    if source is None or isinstance(source, Mapping):
        return _checked(_changed(Rig(), source or {}))
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"rig is {source!r}. Give a dict of overrides or the path of a TOML file.")
    table = read_toml(source, FORMAT_VERSION)
    table.pop("uncertainty", None)
    try:
        return load_rig(table)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def save_rig(
    rig: Rig, path: str | os.PathLike[str], uncertainty: Mapping[str, float] | None = None
) -> None:
    """Write every parameter, and optionally standard deviations by dotted name."""
    table = {"format_version": FORMAT_VERSION, **as_table(rig)}
    if uncertainty:
        table["uncertainty"] = dict(uncertainty)
    write_atomically(os.fspath(path), tomli_w.dumps(table))


def as_table(section: Any) -> dict[str, Any]:
    """A rig, or a part of one, as a nested dict."""
    values = {f.name: getattr(section, f.name) for f in fields(section) if f.init}
    return {name: as_table(v) if is_dataclass(v) else v for name, v in values.items()}


def _changed(section: Any, changes: Any, prefix: str = "") -> Any:
    names = [f.name for f in fields(section) if f.init]
    if not isinstance(changes, Mapping):
        raise InputError(f"{prefix[:-1]} is a section. Set one of its keys: {', '.join(names)}.")
    for key, value in changes.items():
        name, _, rest = str(key).partition(".")
        if name not in names:
            raise unknown_name("rig parameter", prefix + name, names)
        old, value = getattr(section, name), {rest: value} if rest else value
        if is_dataclass(old):
            value = _changed(old, value, f"{prefix}{name}.")
        else:
            value = _number(prefix, name, value, old)
        section = replace(section, **{name: value})
    return section


def _number(prefix: str, name: str, value: Any, old: float) -> float:
    if isinstance(old, bool):
        if not isinstance(value, bool):
            raise InputError(f"{prefix}{name} is {value!r}. Give true or false.")
        return value
    if isinstance(value, bool) or not isinstance(value, Real) or not math.isfinite(value):
        raise InputError(f"{prefix}{name} is {value!r}. Give a finite number in SI units.")
    number = float(value)
    if name not in _SIGNED and (number < 0 or (number == 0 and name not in _MAY_BE_ZERO)):
        raise InputError(f"{prefix}{name} is {value!r}. Give a positive number.")
    return number


def _checked(rig: Rig) -> Rig:
    oil, longest_delay = rig.oil, MAX_DELAY_TICKS * TICK
    if not oil.return_pressure < oil.supply_pressure <= oil.relief_pressure:
        raise InputError(f"{oil} needs return_pressure < supply_pressure <= relief_pressure.")
    if rig.sensors.delay > longest_delay:
        raise InputError(f"sensors.delay is {rig.sensors.delay} s. At most {longest_delay} s fits.")
    _check_axis("lift", rig.lift)
    _check_axis("tilt", rig.tilt)
    return rig


def _check_axis(name: str, axis: Axis) -> None:
    cylinder, a, b = axis.cylinder, axis.linkage.a, axis.linkage.b
    shortest, longest = cylinder.closed_length, cylinder.closed_length + cylinder.stroke
    if cylinder.rod >= cylinder.bore:
        raise InputError(f"{name}.cylinder.rod is {cylinder.rod} m. Keep it under the bore.")
    if axis.valve.dead_band >= 1:
        raise InputError(f"{name}.valve.dead_band is {axis.valve.dead_band}. Keep it under 1.")
    if axis.seal.static < axis.seal.coulomb:
        raise InputError(
            f"{name}.seal.static ({axis.seal.static} N) is under {name}.seal.coulomb "
            f"({axis.seal.coulomb} N). Raise it."
        )
    if not abs(a - b) < shortest < longest < a + b:
        raise InputError(
            f"The {name} cylinder spans {shortest:.3f} to {longest:.3f} m, but its linkage reaches "
            f"dead centre at {abs(a - b):.3f} and {a + b:.3f} m. Change the stroke or the linkage."
        )
