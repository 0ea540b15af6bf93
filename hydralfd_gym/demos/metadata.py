"""The `# key: value` lines on top of a file."""

import json
import re
from collections.abc import Iterable, Mapping

from hydralfd_gym.errors import InputError

FORMAT_KEY = "format"
FORMAT_NAME = "hydralfd-demonstration"
FORMAT_VERSION = 1

_LINE = re.compile(r'#\s*(?P<key>"(?:[^"\\]|\\.)*"|[^:]+?)\s*:\s*(?P<value>.*?)\s*')


def format_metadata(metadata: Mapping[str, str]) -> list[str]:
    """One line for each item. Text that would not survive as it is becomes a JSON string."""
    return [
        f"# {_quoted(key, forbidden=':')}: {_quoted(value, forbidden='')}"
        for key, value in metadata.items()
    ]


def parse_metadata(lines: Iterable[str]) -> dict[str, str]:
    """The items among `lines`, without the format line, whose version is checked."""
    matches = filter(None, (_LINE.fullmatch(line.rstrip(",;\t\n ")) for line in lines))
    metadata = {_unquoted(match["key"]): _unquoted(match["value"]) for match in matches}
    name, _, version = metadata.get(FORMAT_KEY, "").partition(" ")
    if name == FORMAT_NAME:
        del metadata[FORMAT_KEY]
        if version != str(FORMAT_VERSION):
            raise InputError(
                f"The format version is {version!r}, and this release reads version "
                f"{FORMAT_VERSION}. Upgrade hydralfd-gym."
            )
    return metadata


def _quoted(text: str, forbidden: str) -> str:
    plain = text.isprintable() and text == text.strip() and not set(text) & set(forbidden)
    # Spreadsheets pad a line with delimiters, so the reader drops those at its end.
    if plain and text and not text.startswith('"') and text[-1] not in ",;":
        return text
    return json.dumps(text)


def _unquoted(text: str) -> str:
    try:
        return json.loads(text) if text.startswith('"') else text
    except ValueError:
        return text
