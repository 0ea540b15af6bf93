"""The files of a finished run that a later one reads. A published run has them compressed."""

import csv
import io
import lzma
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.running.store import MAX_BYTES
from hydralfd_gym.documents import parse_json, read_text
from hydralfd_gym.errors import InputError

PUBLISHED = Path(__file__).parents[1] / "published"
RECORD, EPISODES = "run.json", "episodes.csv"
FINGERPRINTS, EXAMPLES = "fingerprints.json", "examples.json"


def publish(folder: Path, target: Path) -> None:
    """Copy what `--against` needs of the run in `folder`. Its takes are left out, and
    are recorded again by each run that joins it.
    """
    write_atomically(target / RECORD, (folder / RECORD).read_bytes())
    for name in (EPISODES, FINGERPRINTS, EXAMPLES):
        write_atomically(target / f"{name}.xz", lzma.compress((folder / name).read_bytes()))


def locate(name: str) -> Path:
    """A published run by its name, or else a folder."""
    published = {path.parent.name: path.parent for path in sorted(PUBLISHED.glob(f"*/{RECORD}"))}
    folder = published.get(name, Path(name))
    if not (folder / RECORD).is_file():
        choice = f", or one of: {', '.join(published)}" if published else ""
        raise InputError(f"{name} holds no {RECORD}. Give --against a run's folder{choice}.")
    if name in published and Path(name, RECORD).is_file():
        print(f"The published {name} is used. For the folder here, give ./{name}.", file=sys.stderr)
    return folder


def text_of(path: Path) -> str | None:
    """The text of a file or of its compressed copy, or None if the run has neither."""
    packed = path.with_name(f"{path.name}.xz")
    if path.exists() or not packed.exists():
        return read_text(path, MAX_BYTES) if path.exists() else None
    try:
        with lzma.open(packed) as file:
            content = file.read(MAX_BYTES + 1)
        if len(content) > MAX_BYTES:
            raise ValueError(f"it is over the limit of {MAX_BYTES} bytes")
        return content.decode()
    except (OSError, EOFError, ValueError, lzma.LZMAError) as error:
        raise InputError(f"Cannot read {packed}: {error}.") from error


def json_of(path: Path) -> Any:
    return None if (text := text_of(path)) is None else parse_json(text, path)


def lines_of(text: str) -> Iterator[dict[str, str]]:
    """The rows of a CSV file, which a spreadsheet may have saved again."""
    delimiter = max(",;\t", key=text[:100].count)
    rows = csv.DictReader(io.StringIO(text), delimiter=delimiter, restval="")
    return (row for row in rows if any(row.values()))
