"""Loads and saves planar rigs as TOML files, applies overrides and validates the values."""

import math
import os
from collections.abc import Mapping
from dataclasses import fields, is_dataclass, replace
from numbers import Real
from pathlib import Path
from typing import Any

import tomli_w

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.rig.checks import checked
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.rig.tuning import GAINS, UNSTABLE_LAG, loop_lags, with_lag_gains
from hydralfd_gym.toml_files import read_toml

FORMAT_VERSION = 1
MACHINE_FORMAT_VERSION = 2  # of the files that `hydralfd_gym.machines` reads
RigSource = Rig | Mapping[str, Any] | str | os.PathLike[str] | None

PRESETS = {"patu": Path(__file__).with_name("patu.toml")}

_SIGNED = {"pivot_x", "pivot_y", "phase", "end_offset", "centre_offset", "pin_x", "pin_y"}
_MAY_BE_ZERO = {
    *("leakage", "dead_band", "coulomb", "static", "viscous", "stop_damping", "return_pressure"),
    *("encoder_step", "pressure_step", "pressure_noise", "delay", "speed_gain", "adaptation"),
    *("rocker", "coupler", "compensator_drop", "extra_overlap", "air", "cap_air", "rod_air"),
    *("friction_share", "valve_lead"),
}
_LEVER_HINT = " If the joint's angle falls as the rod extends, set negative_lever = true."


def load_rig(source: RigSource = None) -> Rig:
    """The default rig, changed by a nested dict such as `{"tool": {"mass": 400}}` or by a file.

    Dotted keys (`"tool.mass"`) work too, and so does the name of a preset, `"patu"`, unless a file
    has that name. A file's `[uncertainty]` table is only informative, and is ignored.
    """
    if isinstance(source, Rig):
        return checked(with_changes(Rig(), as_table(source)))
    if source is None or isinstance(source, Mapping):
        return checked(_with_gains(with_changes(Rig(), source or {}), source or {}))
    if not isinstance(source, str | os.PathLike):
        raise InputError(
            f"rig is {source!r}. Give a dict of overrides, the path of a TOML file, or a preset: "
            f"{', '.join(PRESETS)}."
        )
    if is_machine(source):
        raise InputError(
            f"{source} is a version 2 rig, and this works with two-axis rigs of version 1 only, "
            "as the rig link does. Version 2 rigs run in simulation: see docs/machines.md."
        )
    preset = os.fspath(source) in PRESETS and not Path(source).is_file()
    if not (preset or Path(source).suffix or Path(source).exists()):
        names = ", ".join([*PRESETS, *machine_presets()])
        raise InputError(f"Cannot read {source}: no such file or preset. The presets: {names}.")
    table = read_toml(PRESETS[os.fspath(source)] if preset else source, FORMAT_VERSION)
    table.pop("uncertainty", None)
    try:
        return load_rig(table)
    except InputError as error:
        raise InputError(f"{source}: {error}") from None


def machine_presets() -> dict[str, Path]:
    """The version 2 rig files that come with the package, by name."""
    folder = Path(__file__).parents[1] / "machines" / "presets"
    return {file.stem: file for file in sorted(folder.glob("*.toml"))}


def is_machine(source: Any) -> bool:
    """Whether a path, a preset's name or a table stands for a version 2 rig."""
    if isinstance(source, Mapping):
        return not {"model", "base", "axes"}.isdisjoint(source)
    if not isinstance(source, str | os.PathLike):
        return False
    if not Path(source).is_file():
        return os.fspath(source) in machine_presets()
    return is_machine(read_toml(source, MACHINE_FORMAT_VERSION))


def save_rig(
    rig: Rig, path: str | os.PathLike[str], uncertainty: Mapping[str, float] | None = None
) -> None:
    """Write every parameter, and optionally standard deviations by dotted name."""
    table = {"format_version": FORMAT_VERSION, **as_table(rig)}
    if uncertainty:
        table["uncertainty"] = dict(uncertainty)
    write_atomically(os.fspath(path), tomli_w.dumps(table))


def as_table(section: Any) -> dict[str, Any]:
    """A rig, or a part of one, as a nested dict, without the optional parts that it lacks."""
    values = {
        f.name: getattr(section, f.name)
        for f in fields(section)
        if f.init and not (f.metadata.get("optional") and getattr(section, f.name) == f.default)
    }
    return {name: as_table(v) if is_dataclass(v) else v for name, v in values.items()}


def _with_gains(rig: Rig, changes: Mapping[str, Any]) -> Rig:
    """Retune for slow valves if the default gains would be unstable and the user set no gains."""
    asked = {*changes.get("controller", ()), *(str(key).rpartition(".")[2] for key in changes)}
    if asked.isdisjoint(GAINS) and max(loop_lags(rig)) > UNSTABLE_LAG:
        return with_lag_gains(rig)
    return rig


def with_changes(section: Any, changes: Any, prefix: str = "") -> Any:
    """A part of a rig with the values of a table, each checked. `prefix` names it in errors."""
    names = [f.name for f in fields(section) if f.init]
    if not isinstance(changes, Mapping):
        raise InputError(f"{prefix[:-1]} is a section. Set one of its keys: {', '.join(names)}.")
    for key, value in changes.items():
        name, _, rest = str(key).partition(".")
        if name not in names:
            raise unknown_name("rig parameter", prefix + name, names)
        old, value = getattr(section, name), {rest: value} if rest else value
        if is_dataclass(old):
            value = with_changes(old, value, f"{prefix}{name}.")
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
        hint = _LEVER_HINT if prefix.endswith(".linkage.") else ""
        raise InputError(f"{prefix}{name} is {value!r}. Give a positive number.{hint}")
    return number
