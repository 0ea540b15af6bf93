"""Making sure that a command can write what it makes, even if it is stopped."""

import os
import signal
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

from hydralfd_gym.errors import InputError


def check_suffix(option: str, path: Path | None, suffixes: Sequence[str]) -> None:
    """Refuse a path of another kind, which also keeps a recording from being overwritten."""
    if path is not None and path.suffix.lower() not in suffixes:
        raise InputError(f"{option} is {path}. Give a name that ends in {' or '.join(suffixes)}.")


def check_writable(path: Path) -> None:
    """Refuse now, and not after the arm has moved, a path that cannot be written."""
    folder = next(parent for parent in path.absolute().parents if parent.exists())
    if not (folder.is_dir() and os.access(folder, os.W_OK)):
        raise InputError(f"Cannot write {path}: {folder} is no writable folder. Choose another.")


@contextmanager
def unwinding() -> Iterator[None]:
    """Termination unwinds as Ctrl-C does, so the rig is disarmed and the trace is saved."""
    usual = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, usual)
