"""Keeping two runs out of one output folder. The system frees the lock of a run that is killed."""

import os
import platform
import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from filelock import FileLock, Timeout

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.running.store import check_usable
from hydralfd_gym.errors import InputError, printable

LOCK, OWNER = ".lock", ".owner"


@contextmanager
def locked(folders: Iterable[Path]) -> Iterator[Path]:
    """Hold the first of `folders` that no other run is using. If all are, name the other run."""
    for folder in folders:
        check_usable(folder)
        lock = FileLock(folder / LOCK)
        try:
            folder.mkdir(parents=True, exist_ok=True)
            lock.acquire(timeout=0)
        except Timeout:
            continue
        except OSError as error:
            raise InputError(
                f"Cannot write to {folder}: {error.strerror}. Change --out."
            ) from error
        try:
            since = time.strftime("%Y-%m-%d %H:%M:%S")
            owner = f"process {os.getpid()} on {platform.node()}, since {since}"
            write_atomically(folder / OWNER, owner)
            yield folder
        finally:
            (folder / OWNER).unlink(missing_ok=True)
            lock.release()
        return
    raise InputError(
        f"{folder} is in use by another run ({_owner(folder)}). "
        "Wait for it to end, or give --out another folder."
    )


def _owner(folder: Path) -> str:
    with suppress(OSError):
        return printable((folder / OWNER).read_text("utf-8", "replace")[:200])
    return "which is just starting"
