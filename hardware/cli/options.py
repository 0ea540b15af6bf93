"""Options and checks that several `hydralfd rig` commands share."""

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
    Path | None, typer.Option(metavar="FILE", help="A rig file, or patu. Default: the built-in.")
]
Backend = Annotated[str | None, typer.Option(help="The rig, as udp://HOST:PORT.")]
Arm = Annotated[bool, typer.Option("--arm", help="Allow the rig to move.")]


def check_new(path: Path) -> None:
    """Before anything moves, make sure that its recording has somewhere to go."""
    from learning.cli.outputs import check_writable  # The learner would slow `rig stop`.

    if path.exists():
        raise InputError(f"{path} exists, and a recording is never overwritten. Choose another.")
    check_writable(path)


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Show what a reader had to mend as sentences, with no source lines."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always", ReadingWarning)
        yield
    for warning in caught:
        print(f"Warning: {warning.message}", file=sys.stderr)
