"""`hydralfd inspect`: shows how logs would be read, and suggests the `learn` command for them."""

import shlex
import textwrap
import warnings
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from hydralfd_gym.cli.reading import reads_takes
from hydralfd_gym.demos import Demonstration, ReadingOptions, ReadingWarning
from hydralfd_gym.demos.frames import FRAME_OPTIONS
from hydralfd_gym.demos.reader import read_with_details
from hydralfd_gym.demos.reading.contents import contents
from hydralfd_gym.demos.reading.listing import AmbiguousFileError
from hydralfd_gym.demos.reading.sources import expand_sources
from hydralfd_gym.errors import InputError, printable
from learning.cli.outputs import check_suffix
from learning.cli.suggestion import LearnCommand, alternatives, with_remedies

MAX_IN_FULL = 3  # Files and takes. The others get a line each.
Rows = Sequence[tuple[str, str]]


@reads_takes
def inspect(
    files: Annotated[list[Path], typer.Argument(help="Logs, or folders of logs.")],
    plot: Annotated[Path | None, typer.Option(help="Draw the takes: .png, .svg, .pdf.")] = None,
    phases: Annotated[bool, typer.Option("--phases", help="As `learn --phases` would.")] = False,
    rig: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="The machine, for a log of joint angles and pressures."),
    ] = None,
    *,
    reading: ReadingOptions,
) -> None:
    """Show what files hold, how they would be read, and the `learn` command that fits."""
    check_suffix("--plot", plot, (".png", ".svg", ".pdf"))
    reading = replace(reading, rig=rig)
    paths, optional = expand_sources(files)
    for number, path in enumerate(paths):
        with suppress(InputError) if path in optional else nullcontext():
            kind, rows = contents(path, reading)
            _show(f"{path}: {kind}", rows if number < MAX_IN_FULL else [])
    given = LearnCommand(files, reading, ("--phases",) * phases)
    try:
        with warnings.catch_warnings(record=True, action="always", category=ReadingWarning) as seen:
            found = read_with_details(files, reading)
    except AmbiguousFileError as fault:
        if not fault.options:
            raise
        _show("No take can be read yet", [("cause", str(fault))])
        _show_command("Complete this command", f"{given.command} {shlex.join(fault.options)}")
        return
    takes = [each.take for each in found]
    for number, each in enumerate(found, 1):
        take = each.take
        title = f"Take {number}: {take.name}, {len(take.time)} rows over {np.ptp(take.time):.3g} s"
        _show(title, _take_rows(take, each.details) if number <= MAX_IN_FULL else [])
    given = given.examined(takes)
    doubted = {doubt.message for take in takes for doubt in take.doubts}
    notes = [("note", str(each.message)) for each in seen if str(each.message) not in doubted]
    _show("As given", [*notes, *_verdict(given)])
    if (fitting := with_remedies(given)) is not given:
        _show(
            "With the options below. They fit the numbers: check them against your rig",
            _verdict(fitting),
        )
    if others := [("option", text) for text in alternatives(fitting)]:
        _show("Your choice, in the command below", others)
    no_remedy = "No options were found that fit. Add what you know of the rig to this command"
    _show_command("Learn with" if fitting.skill else no_remedy, fitting.command)
    if plot:
        from learning.figures.saving import save_figure  # Matplotlib is slow to import.
        from learning.figures.takes import takes_figure

        save_figure(takes_figure(takes), plot)
        print(f"Saved {plot}.")


def _take_rows(take: Demonstration, details: dict[str, str]) -> Rows:
    extent, peak = np.ptp(take.position, axis=0), np.linalg.norm(take.force, axis=1).max()
    forms = " or ".join(take.orientation.forms) if take.orientation else "no rotation, so unused"
    turned = ReadingOptions(**{name: getattr(take.reading, name) for name in FRAME_OPTIONS}).flags()
    frame = "the force is taken to be the tool's on its surroundings, in the position's frame"
    return [
        ("time", details["time"]),
        ("position", f"{details['position']}; spans {_vector(extent)} m"),
        ("force", f"{details['force']}; up to {peak:.4g} N"),
        (
            "orientation",
            f"{details['orientation']}; {forms}" if "orientation" in details else "none",
        ),
        ("frame", f"the force is changed by {' '.join(turned)}" if turned else frame),
    ]


def _verdict(trial: LearnCommand) -> Rows:
    rows = [(f"doubt: {doubt.cause}", doubt.message) for doubt in trial.doubts]
    rows = rows if len(rows) <= 10 else [*rows[:10], ("doubts", f"and {len(rows) - 10} more")]
    if trial.skill is None:
        return [*rows, ("result", "`learn` refuses")]
    directions = [_vector(fit.primitive.direction, ".2f") for fit in trial.skill.fits]
    return [*(rows or [("doubts", "none")]), ("direction", ", then ".join(directions))]


def _vector(values: Sequence[float] | np.ndarray, style: str = ".3g") -> str:
    return "(" + ", ".join(f"{value:z{style}}" for value in values) + ")"


def _show(title: str, rows: Rows) -> None:
    print(printable(title))
    for label, text in rows:
        lines = textwrap.wrap(printable(text), 82, break_long_words=False, break_on_hyphens=False)
        print(f"  {label:<15} " + f"\n{'':18}".join(lines))


def _show_command(title: str, command: str) -> None:
    print(f"{title}:\n  {printable(command)}")
