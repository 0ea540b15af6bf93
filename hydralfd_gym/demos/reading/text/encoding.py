"""Detects the encoding of a text file."""

import codecs
from functools import partial
from pathlib import Path

from hydralfd_gym.demos.reading.limits import MAX_ROWS, check_size
from hydralfd_gym.errors import InputError

LEGACY = "cp1252"
BLOCK = 2**22
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),  # Before UTF-16, whose mark begins it.
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def detect_encoding(path: Path, stated: str | None) -> str:
    """The marked encoding, else the `stated` one, else UTF-8 if that decodes, else `LEGACY`.

    The same pass counts the lines, so that too long a file is refused before it is parsed.
    """
    with path.open("rb") as file:
        head = file.read(4096)
        encoding = next((name for mark, name in _MARKS if head.startswith(mark)), None)
        encoding = encoding or _checked(stated) or _unmarked_utf16(head)
        file.seek(0)
        lines, decoder = 0, codecs.getincrementaldecoder("utf-8")()
        for block in iter(partial(file.read, BLOCK), b""):
            ends = block.count(b"\n") or block.count(b"\r")
            if not ends and len(block.rstrip(b"\0")) == BLOCK:
                raise InputError(f"Row {lines + 1} runs on for megabytes. Give a row a sample.")
            lines += ends
            check_size(lines, MAX_ROWS, "rows")
            if encoding is None:
                try:
                    decoder.decode(block)
                except UnicodeDecodeError:
                    encoding = LEGACY
    return encoding or "utf-8"


def _checked(encoding: str | None) -> str | None:
    try:
        "a".encode(encoding or "utf-8")
    except LookupError as error:
        raise InputError(f"Unknown encoding {encoding!r}. Give one such as cp1250.") from error
    return encoding


def _unmarked_utf16(head: bytes) -> str | None:
    """Detect UTF-16 with no byte-order mark, in which every other byte of a digit is zero.

    A file with any other zero bytes is refused, since it is not text.
    """
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 3 and min(even, odd) < len(head) / 50:
        return "utf-16-le" if odd > even else "utf-16-be"
    if head.startswith((b"\x1f\x8b", b"BZh9", b"\xfd7zXZ", b"7z\xbc", b"\x28\xb5\x2f\xfd")):
        raise InputError("It is a compressed archive. Unpack it.")
    if b"\0" in head.rstrip(b"\0"):
        raise InputError(
            "It is neither text nor a MATLAB file, HDF5, NumPy, a workbook or a ROS bag. "
            "Export it as CSV."
        )
    return None
