"""Reading the tables of a rig file, with errors that name the key at fault."""

import math
from collections.abc import Iterable, Mapping
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.errors import InputError, unknown_name

Array = NDArray[np.float64]


class Table:
    """One table, whose dotted name is `prefix`. Only the `keys` are allowed, if any are given."""

    def __init__(self, values: Any, prefix: str = "", keys: Iterable[str] = ()) -> None:
        if not isinstance(values, Mapping):
            raise InputError(f"{prefix[:-1]} is {values!r}. Give a table of keys and values.")
        self.values, self.prefix, allowed = dict(values), prefix, list(keys)
        for key in self.values:
            if allowed and key not in allowed:
                raise unknown_name("rig parameter", prefix + str(key), allowed)

    def __contains__(self, key: str) -> bool:
        return key in self.values

    def get(self, key: str, default: Any = None) -> Any:
        """The key's value. It is required unless there is a `default`."""
        if key not in self.values and default is None:
            raise InputError(f"{self.prefix}{key} is missing.")
        return self.values.get(key, default)

    def table(self, key: str, keys: Iterable[str] = ()) -> "Table":
        return Table(self.values.get(key, {}), f"{self.prefix}{key}.", keys)

    def without(self, *keys: str) -> dict[str, Any]:
        return {key: value for key, value in self.values.items() if key not in keys}

    def text(self, key: str) -> str:
        if not isinstance(value := self.get(key), str):
            raise self.refusal(key, "a name in double quotes")
        return value

    def flag(self, key: str, default: bool = False) -> bool:
        if not isinstance(value := self.get(key, default), bool):
            raise self.refusal(key, "true or false")
        return value

    def number(self, key: str, default: float | None = None) -> float:
        if key in self and not _is_number(self.values[key]):
            raise self.refusal(key, "a finite number in SI units")
        return float(self.get(key, default))

    def positive(self, key: str, default: float | None = None, or_zero: bool = False) -> float:
        value = self.number(key, default)
        if key in self and (value < 0 or (value == 0 and not or_zero)):
            raise self.refusal(key, "a positive number" + " or zero" * or_zero)
        return value

    def array(self, key: str, shape: tuple[int, ...], example: str, default: Any = None) -> Array:
        items = np.array(self.get(key, default), dtype=object)
        if items.shape != shape or not all(map(_is_number, items.flat)):
            raise self.refusal(key, f"{example}, in metres")
        return items.astype(float)

    def point(self, key: str, default: Any = None) -> Array:
        return self.array(key, (3,), "[x, y, z]", default)

    def refusal(self, key: str, wanted: str) -> InputError:
        return InputError(f"{self.prefix}{key} is {self.values.get(key)!r}. Give {wanted}.")


def _is_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)
