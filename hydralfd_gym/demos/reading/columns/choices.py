"""Resolves the user's `--columns` option to column indices."""

import re
from collections.abc import Mapping, Sequence

from hydralfd_gym.demos.reading.columns.groups import bare_words, column_groups
from hydralfd_gym.demos.reading.columns.names import ROLES, split_unit
from hydralfd_gym.demos.reading.listing import AmbiguousFileError
from hydralfd_gym.demos.reading.table import AXES
from hydralfd_gym.errors import unknown_name

Choices = Mapping[str, str | int]
# The roles that name a whole vector, and the quantity that each measures.
VECTOR_ROLES = {"position": "length", "force": "force"}


class MissingColumnsError(AmbiguousFileError):
    """A listing has no column for some role. Another file of the same take may have it."""


def chosen_columns(choice: str | int, names: Sequence[str], quantity: str) -> list[int]:
    """The indices of the columns that `choice` gives by number, by name or by part of a path."""
    choice = str(choice).strip()
    if not choice:
        return []
    if choice.isdecimal():
        return [int(choice) - 1] if 1 <= int(choice) <= len(names) else []
    wanted = _path(choice)
    paths = [(_path(name), _path(split_unit(name, quantity)[0])) for name in names]
    return (
        [index for index, name in enumerate(names) if name.strip() == choice]
        or [index for index, forms in enumerate(paths) if wanted in forms]
        or [index for index, forms in enumerate(paths) if any(wanted in form for form in forms)]
    )


def chosen_group(role: str, choice: str | int, names: Sequence[str]) -> list[int]:
    """The indices of a range `5:8`, of a list `qx+qy+qz+qw`, or of a vector named like `quat`."""
    text = str(choice).strip()
    if span := re.fullmatch(r"(\d{1,6})[:-](\d{1,6})", text):
        found = [chosen_columns(number, names, "length") for number in _span(span, len(names))]
    elif "+" in text:
        found = [chosen_columns(part, names, "length") for part in text.split("+")]
    else:
        found = [
            [index] for index in _named_vector(text, names) or chosen_columns(text, names, "length")
        ]
    if not found or any(len(each) != 1 for each in found):
        raise MissingColumnsError(
            f"The columns {text!r} for {role} are not there. {describe_columns(names)}"
        )
    return [each[0] for each in found]


def by_axis(choices: Choices, names: Sequence[str], quantities: Sequence[str]) -> Choices:
    """Expand a choice such as `position=2:4` into x, y and z, and likewise the force."""
    for role in set(choices) - {*ROLES, *VECTOR_ROLES, "orientation"}:
        raise unknown_name("column role", role, (*ROLES, *VECTOR_ROLES, "orientation"))
    spelled: dict[str, str | int] = {}
    for group, quantity in VECTOR_ROLES.items():
        if group in choices and quantity in quantities:
            numbers = [index + 1 for index in chosen_group(group, choices[group], names)]
            spelled |= zip(AXES[quantity], [*numbers, "", ""], strict=False)
    return spelled | dict(choices)


def describe_columns(names: Sequence[str]) -> str:
    """A sentence that lists the columns, for an error message."""
    if not any(names):
        return f"It has {len(names)} columns and no header."
    shown = ", ".join(repr(name[:80]) for name in names[:30]) + (", ..." if len(names) > 30 else "")
    return f"Its columns are {shown}."


def _span(span: re.Match[str], count: int) -> range:
    return range(int(span[1]), min(int(span[2]), count + 1) + 1)


def _named_vector(text: str, names: Sequence[str]) -> list[int]:
    """The columns of the vector whose name ends in `text`. The shortest such name wins."""
    wanted, fitting = "".join(bare_words(text)), []
    for group in column_groups(names):
        members = group.numbered or list(group.members.values())
        stem = bare_words(names[members[0]])
        stem = (
            stem[:-1] if len(stem[-1]) == 1 or stem[-1].isdecimal() else [*stem[:-1], stem[-1][:-1]]
        )
        if any("".join(stem[at:]) == wanted for at in range(len(stem))):
            is_vector = group.kind != "orientation" and not group.numbered
            fitting.append((len(stem), group.vector if is_vector else members))
    shortest = [members for size, members in fitting if size == min(fitting)[0]]
    return shortest[0] if len(shortest) == 1 else []


def _path(name: str) -> str:
    segments = name.replace('"', "").casefold().split("/")
    return f"/{'/'.join(segment.strip() for segment in segments if segment.strip())}/"
