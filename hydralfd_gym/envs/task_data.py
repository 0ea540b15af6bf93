"""A task as JSON data, so that a dataset can rebuild its env where the task's file is missing."""

import importlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from typing import Any

import numpy as np

from hydralfd_gym.errors import InputError

_OWN = "hydralfd_gym.tasks", "hydralfd_gym.rig", "hydralfd_gym.machines", "hydralfd_gym.soil"
_CONTAINERS = {"tuple": tuple, "list": list, "array": np.array}


def as_data(value: Any) -> Any:
    """Convert a task or rig to JSON data. User-defined classes in it raise `TypeError`."""
    if isinstance(value, np.generic):
        value = value.item()
    if value is None or isinstance(value, bool | int | float | str):
        return value
    if isinstance(value, complex):
        return {"complex": [value.real, value.imag]}
    if isinstance(value, Mapping):
        return {"dict": [[as_data(key), as_data(item)] for key, item in value.items()]}
    kind = type(value)
    if kind in (tuple, list, np.ndarray):
        return {kind.__name__.removeprefix("nd"): [as_data(item) for item in value]}
    if not (is_dataclass(kind) and kind.__module__.startswith(_OWN)):
        raise TypeError(f"{kind.__name__} is not one of HydraLfD's own classes")
    own = {field.name: as_data(getattr(value, field.name)) for field in fields(kind) if field.init}
    return {"class": f"{kind.__module__}:{kind.__name__}", "fields": own}


def from_data(data: Any) -> Any:
    """The task or the rig that `as_data` stored. Any other value is returned as it is.

    Only HydraLfD's own dataclasses are built, so a dataset can bring no code to run.
    """
    if not (isinstance(data, Mapping) and "class" in data):
        return data
    try:
        return _built(data)
    except (AttributeError, ImportError, KeyError, TypeError, ValueError) as error:
        raise InputError(f"The stored task is damaged, or from a later release: {error}") from error


def _built(data: Any) -> Any:
    if not isinstance(data, Mapping):
        return data
    if "class" not in data:
        ((name, items),) = data.items()
        if name == "dict":
            return {_built(key): _built(item) for key, item in items}
        return complex(*items) if name == "complex" else _CONTAINERS[name](list(map(_built, items)))  # type: ignore[operator]
    module, _, name = data["class"].partition(":")
    kind: Any = module.startswith(_OWN) and getattr(importlib.import_module(module), name)
    if not (is_dataclass(kind) and isinstance(kind, type)):
        raise TypeError(f"{data['class']} is no part of a task")
    values = {key: _built(item) for key, item in data["fields"].items()}
    if kind.__dataclass_params__.init:  # type: ignore[attr-defined]
        return kind(**values)
    built = object.__new__(kind)  # Its constructor takes other arguments than its fields.
    built.__dict__.update(values)
    return built
