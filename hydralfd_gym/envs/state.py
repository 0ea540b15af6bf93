"""Saving and restoring a batch's state, with hashes that detect a mismatch of env settings."""

import hashlib
from collections.abc import Mapping
from dataclasses import fields, is_dataclass
from numbers import Complex
from typing import Any

import numpy as np

from hydralfd_gym.errors import InputError
from hydralfd_gym.records import Records


def digests_of(**settings: Any) -> dict[str, bytes]:
    """A digest of each setting that a state depends on."""
    return {name: hashlib.sha256(_canonical(value)).digest() for name, value in settings.items()}


def _canonical(value: Any) -> bytes:
    """Serialise a value so that equal values, such as 400 and 400.0, give the same bytes."""
    if is_dataclass(value):
        value = [getattr(value, field.name) for field in fields(value)]
    if isinstance(value, list | tuple):
        return b"(" + b",".join(map(_canonical, value)) + b")"
    return repr(complex(value) if isinstance(value, Complex) else value).encode()


def save(digests: Mapping[str, bytes], arrays: Mapping[str, Records]) -> dict[str, bytes]:
    return {**digests, **{name: array.tobytes() for name, array in arrays.items()}}


def restore(state: Any, digests: Mapping[str, bytes], arrays: Mapping[str, Records]) -> None:
    """Fill the arrays from `state`, or refuse it and change nothing."""
    check_keys(state, *digests, *arrays)
    if different := [name for name, digest in digests.items() if state[name] != digest]:
        raise InputError(
            f"The state is from an env with another {' and '.join(different)}. Give it to one that "
            "was made with the same arguments."
        )
    if any(not isinstance(state[k], bytes) or len(state[k]) != v.nbytes for k, v in arrays.items()):
        raise InputError("The state is damaged, or from another release.")
    for name, array in arrays.items():
        array.view(np.uint8).reshape(-1)[:] = np.frombuffer(state[name], np.uint8)


def check_keys(state: Any, *keys: str) -> None:
    if not isinstance(state, Mapping) or state.keys() != set(keys):
        raise InputError(
            "The state is not one from get_state() of this kind of env, single or vector, in this "
            "release."
        )
