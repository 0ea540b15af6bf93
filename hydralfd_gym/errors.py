"""The errors that HydraLfD raises on purpose. The command line shows them without a traceback."""

from collections.abc import Iterable
from typing import Any


class HydraLfDError(Exception):
    """Base of every error whose message is meant for the user."""


class InputError(HydraLfDError, ValueError):
    """A value, name or file that cannot be used. The message gives the cause and the remedy."""


class LearningError(HydraLfDError):
    """A method refuses demonstrations that are well formed but that it cannot learn from.

    Attributes:
        doubts: the `Doubt` (a problem in the data) that caused the refusal, followed by any others.
            Empty if the method names none.
    """

    doubts: tuple[Any, ...] = ()


class DivergenceError(HydraLfDError, RuntimeError):
    """The simulation left the physical range, so its state is meaningless."""


class PluginError(HydraLfDError):
    """A plug-in or an optional dependency could not be loaded."""


def unknown_name(kind: str, name: object, valid: Iterable[str]) -> InputError:
    """The error for a mistyped name, listing the good ones."""
    return InputError(f"Unknown {kind} {name!r}. Choose from: {', '.join(valid)}.")


def missing_extra(library: str, extra: str) -> PluginError:
    """The error for an optional dependency that is not installed."""
    return PluginError(f"This needs {library}. Install it: pip install 'hydralfd-gym[{extra}]'")


def printable(text: str) -> str:
    """`text` with control and invisible characters escaped, as in `\\x1b`, for safe display."""
    if text.isprintable():
        return text
    return "".join(
        each if each.isprintable() else " " if each.isspace() else ascii(each)[1:-1]
        for each in text
    )
