"""Adds the reading options, such as `--columns`, to every command that reads demonstrations."""

import inspect
import re
import sys
import warnings
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import wraps
from typing import Annotated, Any

import typer

from hydralfd_gym.demos import ReadingOptions, ReadingWarning
from hydralfd_gym.errors import InputError, printable

_OPTIONS: dict[str, tuple[Any, str]] = {
    "columns": (list[str], "Names or numbers, as in t=Stamp,x=2,fx=Load X,orientation=5:8."),
    "time_unit": (str, "s, ms, us, ns or min."),
    "length_unit": (str, "m, cm, mm, um, in or ft."),
    "force_unit": (str, "N, mN, daN, kN, MN, kgf or lbf."),
    "angle_unit": (str, "rad or deg, of joint angles. They are read with --rig."),
    "pressure_unit": (str, "Pa, kPa, MPa, bar or psi, of chamber pressures."),
    "rate": (float, "The sampling rate in Hz, of a log with no time column."),
    "encoding": (str, "Of text that is not Unicode, as cp1250."),
    "pose_topic": (str, "The topic of a bag that holds the tool's pose, or /tf:FRAME."),
    "wrench_topic": (str, "The topic of a bag that holds the force."),
    "takes": (str, "Which of a file's takes, by name or number, as in 1,3:5."),
    "take_column": (str, "The column that tells a table's takes apart."),
    "keep_idle": (bool, "Do not trim the still time before and after each take."),
    "flip_force": (bool, "The files hold the force on the tool, as wrist sensors do."),
    "force_frame": (str, "world, as the position is; or tool, if the sensor turns with it."),
    "orientation": (str, "Its form: xyzw, wxyz, rotvec, axis-angle, rpy, euler-ZYX-deg, matrix..."),
    "sensor_turn": (str, "Turn the logged force about fixed axes, in degrees: z90 or z90,x-7."),
    "tool_turn": (str, "The same about the tool's axes, of a force logged in the world's frame."),
    "tool_point": (str, "From the logged position to the contact, in the tool's frame: x,y,z, m."),
    "tool_weight": (float, "Take the tool's weight off the force, N."),
    "gravity": (str, "The way down, for the weight. Default: 0,0,-1, or 0,-1 in a plane."),
    "force_bias": (str, "The sensor's own offset x,y,z in N; or start, if takes begin in the air."),
}
_printed: set[str] = set()


def reads_takes(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command the reading options in place of its parameter `reading`, a `ReadingOptions`.

    While it runs, each `ReadingWarning` is printed with `warn`.
    """

    @wraps(command)
    def wrapped(*arguments: Any, **keywords: Any) -> None:
        options = {name: keywords.pop(name) for name in _OPTIONS if name in keywords}
        options["columns"] = _choices(options.get("columns") or [])
        keywords.setdefault("reading", ReadingOptions(**options))
        with _printed_warnings():
            command(*arguments, **keywords)

    signature = inspect.signature(command)
    own = [each for each in signature.parameters.values() if each.name != "reading"]
    parameters = [*own, *map(_parameter, _OPTIONS)]
    wrapped.__signature__ = signature.replace(parameters=parameters)  # type: ignore[attr-defined]
    wrapped.__annotations__ = {each.name: each.annotation for each in parameters}
    return wrapped


def with_flags(reading: ReadingOptions, words: Sequence[str]) -> tuple[ReadingOptions, list[str]]:
    """Apply the command-line arguments `words` to `reading`. Also return those it does not know."""
    changes: dict[str, Any] = {}
    others, rest = [], iter(words)
    for word in rest:
        name = word.removeprefix("--").removeprefix("no-").replace("-", "_")
        if not word.startswith("--") or name not in _OPTIONS:
            others.append(word)
        elif name == "columns":
            changes[name] = {**reading.columns, **_choices([next(rest)])}
        else:
            kind = _OPTIONS[name][0]
            changes[name] = not word.startswith("--no-") if kind is bool else kind(next(rest))
    return replace(reading, **changes), others


def warn(text: str) -> None:
    """Print a warning, unless this command has printed it already."""
    if text not in _printed:
        _printed.add(text)
        print(f"Warning: {printable(text)}", file=sys.stderr)


def _parameter(name: str) -> inspect.Parameter:
    kind, text = _OPTIONS[name]
    flag = f"--{name.replace('_', '-')}"
    flag += f"/--no-{flag[2:]}" if kind is bool else ""
    option = typer.Option(flag, help=text, rich_help_panel="Reading the files")
    kind, default = (bool, False) if kind is bool else (kind | None, None)
    return inspect.Parameter(
        name, inspect.Parameter.KEYWORD_ONLY, default=default, annotation=Annotated[kind, option]
    )


def _choices(options: Sequence[str]) -> dict[str, str]:
    """`t=Stamp,x=2` as a dict. A name may itself hold commas."""
    choices = {}
    for item in re.split(r",(?=\s*\w+\s*=)", ",".join(options)) if options else []:
        role, equals, column = item.partition("=")
        if not equals:
            raise InputError(f"--columns has {item!r}. Write ROLE=COLUMN, as in t=Stamp,x=2.")
        choices[role.strip().lower()] = column
    return choices


@contextmanager
def _printed_warnings() -> Iterator[None]:
    with warnings.catch_warnings(action="always", category=ReadingWarning):
        previous = warnings.showwarning

        def show(message: Any, category: type[Warning], *where: Any, **more: Any) -> None:
            if issubclass(category, ReadingWarning):
                warn(str(message))
            else:
                previous(message, category, *where, **more)

        warnings.showwarning = show
        try:
            yield
        finally:
            _printed.clear()
