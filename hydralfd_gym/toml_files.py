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
    table = _parse(path, text.replace("\r\n", "\n").replace("\r", "\n"))
    if not table:
        raise InputError(f"{path} is empty. Give it at least the line `format_version = 1`.")
    version = table.pop("format_version", 1)
    if type(version) is not int or version < 1:
        raise InputError(f"{path} has format_version {version!r}. Give a whole number, unquoted.")
    if version > newest_version:
        raise InputError(
            f"{path} has format_version {version}, and this release reads up to "
            f"{newest_version}. Upgrade hydralfd-gym."
        )
    return table


def _parse(path: str | os.PathLike[str], text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        if "\xa0" in text:  # Text copied from a web page brings no-break spaces.
            return _parse(path, text.replace("\xa0", " "))
        raise InputError(f"{path} is not valid TOML: {error}.") from None
