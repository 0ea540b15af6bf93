"""What the `rig` commands share."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated

import typer

from hydralfd_gym.demos import ReadingWarning
from hydralfd_gym.errors import InputError

RigFile = Annotated[
    Path | None, typer.Option(metavar="FILE", help="The rig's TOML file. Default: the built-in.")
]
Backend = Annotated[str | None, typer.Option(help="The rig, as udp://HOST:PORT.")]
Arm = Annotated[bool, typer.Option("--arm", help="Allow the rig to move.")]


def check_new(path: Path) -> None:
    """Before anything moves, make sure that its recording has somewhere to go."""
    if path.exists():
        raise InputError(f"{path} exists, and a recording is never overwritten. Choose another.")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        path.touch(exist_ok=False)
        path.unlink()
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. Choose another path.") from None


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show what a reader had to mend as sentences, with no source lines."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReadingWarning)
        yield
    for warning in caught:
        print(f"Warning: {warning.message}", file=sys.stderr)
