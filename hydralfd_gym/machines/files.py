"""Loads and caches version 2 rigs from files, presets and dicts."""

import hashlib
import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from hydralfd_gym.documents import read_text
from hydralfd_gym.errors import InputError
from hydralfd_gym.machines.reading.model_file import MAX_MODEL_BYTES
from hydralfd_gym.machines.reading.tables import Table
from hydralfd_gym.machines.rig import MachineRig
from hydralfd_gym.rig.files import MACHINE_FORMAT_VERSION, is_machine, load_rig, machine_presets
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.toml_files import read_toml

MachineSource = MachineRig | Mapping[str, Any] | str | os.PathLike[str]
MAX_BASES = 8
KEPT = 8  # the number of loaded machines that are cached
_loaded: dict[tuple[str, str], MachineRig] = {}


def load_any_rig(source: Any = None) -> Rig | MachineRig:
    """`load_machine` for a version 2 rig, and `load_rig` for any other."""
    if isinstance(source, MachineRig) or is_machine(source):
        return load_machine(source)
    return load_rig(source)


def load_machine(source: MachineSource) -> MachineRig:
    """The machine of a version 2 rig file, a preset such as `"slewing-crane"`, or a dict.

    A file or a dict may override a base rig: `{"base": "slewing-crane", "tool.mass": 300}`.
    """
    if isinstance(source, MachineRig):
        return source
    if not is_machine(source):
        raise InputError(
            f"{source!r} is no version 2 rig. Give a rig file that has a `model`, or a preset: "
            f"{', '.join(machine_presets())}."
        )
    given = dict(source) if isinstance(source, Mapping) else os.fspath(source)
    try:
        table = _resolved(given, Path.cwd(), MAX_BASES)
        model = Path(Table(table).text("model"))
        text = json.dumps({**table, "model": read_text(model, MAX_MODEL_BYTES)}, default=_plain)
        fingerprint = hashlib.sha256(text.encode()).hexdigest()[:16]
        key = fingerprint, repr((given, model))
        if key not in _loaded:
            name = Path(given).stem if isinstance(given, str) else model.stem
            _loaded[key] = MachineRig(table, name, given, fingerprint)
    except InputError as error:
        if isinstance(given, dict) or str(error).startswith(given):
            raise
        raise InputError(f"{given}: {error}") from None
    rig = _loaded[key]
    for old in list(_loaded)[:-KEPT]:
        del _loaded[old]
    return rig


def _resolved(source: Any, folder: Path, depth: int) -> dict[str, Any]:
    """The rig's table, merged with its `base` and with its model's path made absolute."""
    if isinstance(source, MachineRig):
        return dict(source.table)
    if not isinstance(source, Mapping):
        if not isinstance(source, str | os.PathLike) or depth < 0:
            raise InputError(
                f"base is {source!r}. Give a preset, or a rig file other than this one."
            )
        file = folder / source
        file = file if file.is_file() else machine_presets().get(os.fspath(source), file)
        return _resolved(read_toml(file, MACHINE_FORMAT_VERSION), file.parent, depth - 1)
    changes = {key: value for key, value in source.items() if key not in ("base", "format_version")}
    if isinstance(changes.get("model"), str | os.PathLike):
        changes["model"] = str((folder / changes["model"]).absolute())
    return _merged(_resolved(source["base"], folder, depth) if "base" in source else {}, changes)


def _merged(table: Any, changes: Mapping[str, Any], dotted: bool = True) -> dict[str, Any]:
    """A copy of `table` with `changes` merged in. Dotted keys are expanded only at top level."""
    merged = dict(table) if isinstance(table, Mapping) else {}
    for key, value in changes.items():
        name, *rest = str(key).split(".") if dotted else [key]
        for part in reversed(rest):
            value = {part: value}
        merged[name] = (
            _merged(merged.get(name), value, False) if isinstance(value, Mapping) else value
        )
    return merged


def _plain(value: Any) -> Any:
    return value.tolist() if hasattr(value, "tolist") else str(value)
