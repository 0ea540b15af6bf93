"""Checking where a command is asked to write, before it does any work."""

from collections.abc import Sequence
from pathlib import Path

from hydralfd_gym.errors import InputError


def check_suffix(option: str, path: Path | None, suffixes: Sequence[str]) -> None:
    """Refuse a path of another kind, which also keeps a recording from being overwritten."""
    if path is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"{option} is {path}. Give a name that ends in {' or '.join(suffixes)}.")
