"""Reads text and JSON files in any common encoding, with limits on size and nesting."""

import codecs
import json
import os
import re
from itertools import pairwise
from pathlib import Path
from typing import Any

import numpy as np

from hydralfd_gym.errors import InputError, printable

MAX_BYTES = 1_000_000
MAX_DEPTH = 32  # of brackets, and of the parts of a dotted key
MAX_DIGITS = 64

Source = str | os.PathLike[str]

_JSON_STRING = re.compile(r'"(?:[^"\\\n]|\\.)*+"?')
_LONG_NUMBER = re.compile(rf"(?<![\da-fA-F_])(?:\d|0x)[\da-fA-F_]{{{MAX_DIGITS}}}")
_LOOKALIKES = str.maketrans(
    {"−": "-", "–": "-", "\u200b": "", "\ufeff": ""}
    | dict.fromkeys("\xa0\u2009\u202f\u3000", " ")
    | dict.fromkeys("“”„", '"')
    | dict.fromkeys("‘’", "'")
)
_HINTS = {
    r"^```": "Remove this fence, and the one at the end.",
    r"^(?://|/\*)": "Remove the comment.",
    r"^[\]}],?$": "A comma before it may be too many.",
    r"\\": "Write a path with / in place of \\.",
    r"[=:]\s*-?\d+(?:[., ']\d+)*[, ']\d+(?:[eE][-+]?\d+)?\s*,?$": (
        "Write a number with a decimal point, and without a separator of thousands."
    ),
    r"[=:\[,]\s*-?(?:\.\d|\d+\.(?!\d)|0\d)": "Write a number as 0.5, 5.0 or 5.",
    r"[=:]\s*-?[\d.]+(?:[eE][-+]?\d+)?\s*(?![eE][-+\d])[A-Za-z%°]": (
        "Write a number in SI units, without the unit."
    ),
    r"[=:]\s*(?:True|False|TRUE|FALSE|[Yy]es|[Nn]o|on|off)\b": "Write true or false.",
    r"[=:]\s*\[?\s*(?!true|false|null)[A-Za-z]": "Put text in double quotes.",
}


def read_text(path: Source, most_bytes: int = MAX_BYTES) -> str:
    """The file in UTF-8, UTF-16, UTF-32 or Windows-1252, with any line ends made `\\n`."""
    try:
        with Path(path).open("rb") as file:
            content = file.read(most_bytes + 1)
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    if len(content) > most_bytes:
        raise InputError(f"{path} is over the limit of {most_bytes} bytes for such a file.")
    try:
        text = content.decode(json.detect_encoding(content))
    except UnicodeDecodeError:
        text = content.removeprefix(codecs.BOM_UTF8).decode("cp1252", errors="replace")
    return text.replace("\r\n", "\n").replace("\r", "\n").lstrip("\ufeff").rstrip("\0\x1a")


def read_json(path: Source, most_bytes: int = MAX_BYTES) -> Any:
    return parse_json(read_text(path, most_bytes), path)


def parse_json(text: str, source: Source) -> Any:
    """Parse JSON and refuse duplicate keys. `source` names the text in error messages."""

    def table(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        found = dict(pairs)
        if len(found) < len(pairs):
            keys = sorted(key for key, _ in pairs)
            twice = next(key for key, after in pairwise(keys) if key == after)
            raise InputError(f"{source} has the key {twice!r} twice. Keep one.")
        return found

    if not text.strip():
        raise InputError(f"{source} is empty.")
    check_limits(_JSON_STRING.sub("s", text), source)
    try:
        return json.loads(text, object_pairs_hook=table)
    except json.JSONDecodeError as error:
        if (plain := without_lookalikes(text)) != text:
            return parse_json(plain, source)
        raise InputError(f"{source} is not JSON: {error}.{advice(text, error.lineno)}") from None


def check_limits(bare: str, source: Source) -> None:
    """Refuse nesting or numbers that would overflow. `bare` is the text without its strings."""
    codes = np.frombuffer(re.sub(r"[^\[\]{}]+", "", bare).encode(), np.uint8)
    if np.where(np.isin(codes, list(b"[{")), 1, -1).cumsum().max(initial=0) > MAX_DEPTH:
        raise InputError(f"{source} is nested deeper than the limit of {MAX_DEPTH} brackets.")
    if _LONG_NUMBER.search(bare):
        raise InputError(f"{source} has a number longer than the limit of {MAX_DIGITS} digits.")


def without_lookalikes(text: str) -> str:
    """Restore the quotes, minus signs and spaces that a word processor or web page replaced."""
    return text.translate(_LOOKALIKES)


def advice(text: str, number: int) -> str:
    """Text for an error message: line `number` of `text`, and what is likely wrong with it."""
    lines = text.split("\n")
    line = lines[min(number, len(lines)) - 1].strip()[:100]
    hint = next((hint for form, hint in _HINTS.items() if re.search(form, line)), "")
    return f" The line is: {printable(line)}  {hint}".rstrip() if line else ""
