"""Writing a file so that a reader sees all of it or none of it."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from hydralfd_gym.errors import InputError


def write_atomically(path: str | Path, content: str | bytes, *, overwrite: bool = True) -> None:
    """Write `content` (text as UTF-8) to `path`, creating its folder if need be."""
    path = Path(path)
    draft = path.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            with draft.open("wb") as file:
                file.write(content.encode() if isinstance(content, str) else content)
                file.flush()
                os.fsync(file.fileno())
            if overwrite:
                draft.replace(path)
            else:
                _claim(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from error


def _claim(draft: Path, path: Path) -> None:
    """Give `draft` the name `path`, failing if that name is taken."""
    try:
        os.link(draft, path)
    except OSError:  # The name is taken, or the file system has no hard links.
        path.touch(exist_ok=False)
        draft.replace(path)


@contextmanager
def new_path(path: str | os.PathLike[str]) -> Iterator[Path]:
    """Yields a hidden name at which to build a file or a folder, and then renames it to `path`.

    `path` must be new, or an empty folder. After an error, nothing is left.
    """
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        _check_free(target, path)
        target.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            _check_free(target, path)
            if target.is_dir():
                target.rmdir()
            if draft.is_dir():
                draft.rename(target)
            else:
                _claim(draft, target)
        finally:
            if draft.is_dir():
                shutil.rmtree(draft)
            draft.unlink(missing_ok=True)
    except OSError as error:
        cause = error.strerror or error
        raise InputError(f"Cannot write {path}: {cause}. Choose another path.") from error


def _check_free(target: Path, shown: object) -> None:
    if target.exists() and (not target.is_dir() or any(target.iterdir()) or target == Path.cwd()):
        raise InputError(f"{shown} already exists, and is never overwritten. Choose a new name.")
