"""Writing CSV in which a spreadsheet cannot take a user's text for a formula."""

import io
import math
import re
import unicodedata
from collections.abc import Iterable
from typing import Any, TextIO

from hydralfd_gym.errors import printable

# A spreadsheet that splits at semicolons starts a cell after each, within quotes too.
_FORMULA = re.compile(r'(^|;)(?=[ "]*[-=+@])')


def one_line(text: str) -> str:
    return " ".join(printable(unicodedata.normalize("NFC", text)).split())


def defused(text: str) -> str:
    """With an apostrophe wherever a spreadsheet could find the start of a formula."""
    return _FORMULA.sub(r"\1'", one_line(text))


def write_csv(file: TextIO, rows: Iterable[Iterable[Any]]) -> None:
    file.writelines(",".join(map(_cell, row)) + "\n" for row in rows)


def csv_text(rows: Iterable[Iterable[Any]]) -> str:
    write_csv(text := io.StringIO(), rows)
    return text.getvalue()


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return "" if math.isnan(value) else f"{value:.6g}"
    if not isinstance(value, str):
        return "" if value is None else str(value)
    text = defused(value)
    return '"' + text.replace('"', '""') + '"' if re.search('[,;"]', text) else text
