"""Saving demonstrations to a folder. The one in progress is written too, so a crash keeps it."""

import os
from itertools import count
from pathlib import Path
from typing import BinaryIO, Self

from hydralfd_gym.demos import Demonstration, write_demonstration
from hydralfd_gym.errors import DivergenceError, InputError
from hydralfd_gym.teleop.take import Take


class Recorder:
    """Writes takes as CSV files. Call `follow` in each tick, then `keep` or `discard`.

    A take that gets neither stays as `unfinished/take_N.csv`, apart from the demonstrations so
    that nothing learns from it by accident. A take that diverged is not data, and is removed.

    Attributes:
        unfinished: the file of the take in progress, if there is one.
    """

    def __init__(self, folder: Path, **metadata: object) -> None:
        try:
            folder.mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"Cannot make {folder}: {error.strerror}. Choose another.") from None
        self._folder, self._metadata = folder, metadata
        self._take: Take | None = None
        self._file: BinaryIO | None = None
        self.unfinished: Path | None = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, kind: object, cause: BaseException | None, trace: object) -> None:
        if isinstance(cause, DivergenceError):
            self.discard()
        elif self._file is not None:
            self._file.close()

    def follow(self, take: Take) -> None:
        """Append the latest sample. A new take replaces the one that was not kept."""
        if take is not self._take or self._file is None:
            self.discard()
            so_far = take.demonstration(**self._metadata, success="unfinished")
            self.unfinished = _write_new(so_far, self._folder / "unfinished", "take")
            self._take, self._file = take, self.unfinished.open("ab", buffering=0)
            return
        try:  # One write for one row: a killed process leaves whole rows.
            self._file.write(f"{','.join(map(str, take.row(-1)))}\n".encode())
        except OSError as error:
            raise InputError(f"Cannot write {self.unfinished}: {error.strerror}.") from None

    def keep(self, demonstration: Demonstration) -> Path:
        """Save a finished take as `demo_N.csv`, with the first number that is free."""
        path = _write_new(demonstration, self._folder, "demo")
        self.discard()
        return path

    def discard(self) -> None:
        """Remove the take in progress."""
        if self._file is not None and self.unfinished is not None:
            self._file.close()
            self.unfinished.unlink(missing_ok=True)
            if not any(self.unfinished.parent.iterdir()):
                self.unfinished.parent.rmdir()
        self._take = self._file = self.unfinished = None


def _write_new(demonstration: Demonstration, folder: Path, stem: str) -> Path:
    path = next(p for n in count(1) if not os.path.lexists(p := folder / f"{stem}_{n}.csv"))
    write_demonstration(demonstration, path)
    return path
