"""Writing a file so that a reader sees all of it or none of it."""

import os
import uuid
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
    except OSError:  # Taken, or a file system without hard links.
        path.touch(exist_ok=False)
        draft.replace(path)
