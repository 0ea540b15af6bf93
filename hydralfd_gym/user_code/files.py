"""A reference to `FILE.py:NAME` that carries its source, so that another machine can load it."""

import hashlib
import os
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from importlib.util import decode_source
from pathlib import Path
from types import ModuleType
from typing import Self

import platformdirs

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.errors import InputError
from hydralfd_gym.user_code.imports import modules_beside
from hydralfd_gym.user_code.loading import loaded_files, module_from

MOST_SENT = 10_000_000  # bytes of source


def names_a_file(text: str) -> bool:
    """Whether `text` is `FILE.py:NAME`, or lacks only the name."""
    return text.lower().endswith(".py") or text.rpartition(":")[0].lower().endswith(".py")


@dataclass(frozen=True)
class UserFile:
    """A user's file and a name in it. `beside` maps its local imports' paths to their source."""

    path: Path
    symbol: str
    source: str = field(repr=False)
    beside: Mapping[str, bytes] = field(default_factory=dict, repr=False, compare=False)

    @classmethod
    def read(cls, text: str) -> Self:
        """From `FILE.py:NAME`."""
        file, _, symbol = (text, "", "") if text.lower().endswith(".py") else text.rpartition(":")
        path = Path(file).expanduser().resolve()
        try:
            return cls(path, symbol.strip(), decode_source(path.read_bytes()))
        except OSError as error:
            raise InputError(f"Cannot read {path}: {error.strerror}. Check the path.") from error
        except (SyntaxError, UnicodeError) as error:
            raise InputError(f"Python cannot read {path}: {error}. Save it as UTF-8.") from error

    def __str__(self) -> str:
        return f"{self.path}:{self.symbol}"

    def module(self) -> ModuleType:
        """Import the file. It runs at most once in each process."""
        return module_from(self._place(), self.source)

    def packed(self) -> Self:
        """Return a copy that holds the modules imported from its folder. Call `module` first."""
        folder = self.path.parent
        files = sorted(modules_beside(self.path, self.source, loaded_files(folder)))
        if sum(file.stat().st_size for file in files) > MOST_SENT:
            raise InputError(
                f"The modules that {self.path} imports from its folder are over the limit of "
                f"{MOST_SENT} bytes. Install them as a package, on every machine."
            )
        return replace(
            self, beside={file.relative_to(folder).as_posix(): file.read_bytes() for file in files}
        )

    def _place(self) -> Path:
        """Return the path to load from: the original, or a cached copy if its modules differ."""
        if all(_holds(self.path.parent / name, text) for name, text in self.beside.items()):
            return self.path
        root = os.environ.get("HYDRALFD_CACHE_DIR") or platformdirs.user_cache_dir("hydralfd")
        files = {**self.beside, self.path.name: self.source.encode()}
        folder = Path(root, "sent", hashlib.sha256(repr(files).encode()).hexdigest()[:16])
        for name, text in files.items():
            if not _holds(folder / name, text):
                write_atomically(folder / name, text)
        return folder / self.path.name


def _holds(file: Path, content: bytes) -> bool:
    try:
        return file.read_bytes() == content
    except OSError:
        return False
