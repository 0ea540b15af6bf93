"""Reading the project's TOML files, however an editor saved them."""

import codecs
import os
import tomllib
from pathlib import Path
from typing import Any

from hydralfd_gym.errors import InputError

MAX_BYTES = 1_000_000


def read_toml(path: str | os.PathLike[str], newest_version: int) -> dict[str, Any]:
    """The file's table, less its `format_version`, which must be one that this release knows."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > MAX_BYTES:
        raise InputError(f"{path} is over the limit of {MAX_BYTES} bytes for a TOML file.")
    wide = content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
    try:
        text = content.decode("utf-16" if wide else "utf-8-sig")
    except UnicodeDecodeError:
        text = content.decode("cp1252", errors="replace")
    try:
        table = tomllib.loads(text.replace("\r\n", "\n").replace("\r", "\n"))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"{path} is not valid TOML: {error}.") from None
    version = table.pop("format_version", 1)
    if version not in range(1, newest_version + 1):
        raise InputError(
            f"{path} has format_version {version!r}, and this release reads up to "
            f"{newest_version}. Upgrade hydralfd-gym."
        )
    return table
