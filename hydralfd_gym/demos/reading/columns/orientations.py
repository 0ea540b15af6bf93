"""Finds the columns that hold the tool's orientation, and the forms that they may be in."""

import re
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos.orientation import Orientation, is_rotation
from hydralfd_gym.demos.reading.columns.choices import Choices, chosen_group
from hydralfd_gym.demos.reading.columns.groups import (
    ColumnGroup,
    bare_words,
    column_groups,
    is_unrelated,
)
from hydralfd_gym.demos.reading.listing import Heading
from hydralfd_gym.errors import InputError

_EULER = ("rpy", "euler-XYZ", "euler-ZYX", "euler-ZYZ")
_BY_WIDTH = {
    1: ("angle",),
    3: ("rotvec", *_EULER),
    4: ("xyzw", "wxyz", "axis-angle", "angle-axis"),
    9: ("matrix", "matrix-columns"),
}
_BARE = {
    "w p r": ("rpy",),  # As FANUC names them.
    "phi theta psi": _EULER,
    "alpha beta gamma": _EULER,
    **{f"{a}x {a}y {a}z {b}": ("axis-angle",) for a in "akn" for b in ("angle", "theta")},
}
_IN_DEGREES = re.compile(r"deg|°", re.IGNORECASE)
_IN_RADIANS = re.compile(r"(?<![a-z])rad", re.IGNORECASE)


class OrientationColumns(NamedTuple):
    """The indices of an orientation's columns, and the forms that their names allow."""

    indices: list[int]
    forms: tuple[str, ...]


def find_orientation(
    names: Sequence[str], roles: Mapping[str, int], choices: Choices
) -> OrientationColumns | None:
    """The orientation that `--columns` names, or else the one logged nearest to the position."""
    named = [
        candidate
        for candidate in _named(names, roles)
        if not set(candidate.indices) & set(roles.values())
    ]
    if "orientation" not in choices:
        named = [
            candidate for candidate in named if not is_unrelated(names[candidate.indices[0]][:-1])
        ]
        start = roles.get("x", 0)
        return min(
            named, key=lambda candidate: _distance(names, start, candidate.indices[0]), default=None
        )
    if choices["orientation"] == "":
        return None
    indices = chosen_group("orientation", choices["orientation"], names)
    if len(indices) not in _BY_WIDTH:
        raise InputError(
            f"--columns gives {len(indices)} for the orientation. It has 1, 3, 4 or 9."
        )
    same = (candidate for candidate in named if candidate.indices == indices)
    return next(same, OrientationColumns(indices, _BY_WIDTH[len(indices)]))


def orientation_of(
    values: NDArray[np.float64], candidate: OrientationColumns, headings: Sequence[Heading]
) -> Orientation | None:
    """Keep the forms in which most rows are valid rotations. None if there is no such form.

    Angles are taken to be in degrees if their unit says so, or if they exceed 2π.
    """
    logged = values[np.isfinite(values).all(axis=1) & (values.any(axis=1) | (len(values.T) < 4))]
    sample = logged[:: len(logged) // 1000 + 1]
    forms = [
        form for form in candidate.forms if len(sample) and is_rotation(sample, form).mean() > 0.5
    ]
    if "xyzw" in forms and np.abs(np.linalg.norm(sample, axis=1) - 1).mean() < 1e-3:
        forms = [form for form in forms if "axis" not in form]
    text = " ".join(f"{headings[at].name} {headings[at].unit}" for at in candidate.indices)
    large = np.abs(sample).max(initial=0) > 2.1 * np.pi and not _IN_RADIANS.search(text)
    if large or _IN_DEGREES.search(text):
        forms = [f if f in ("xyzw", "wxyz") or "matrix" in f else f"{f}-deg" for f in forms]
    return Orientation(values, tuple(forms)) if forms else None


def _distance(names: Sequence[str], position: int, candidate: int) -> tuple[int, int]:
    shared = set(bare_words(names[position])[:-1]) & set(bare_words(names[candidate]))
    return -len(shared), abs(candidate - position)


def _named(names: Sequence[str], roles: Mapping[str, int]) -> Iterator[OrientationColumns]:
    """Every set of columns whose names suggest an orientation."""
    ends = [(bare_words(name) or [""]) for name in names]
    lone = {"".join(parts): index for index, parts in enumerate(ends)}
    for group in column_groups(names):
        if group.kind == "orientation":
            angle = [lone[name] for name in _angle_column_names(group) if name in lone]
            yield from _of_group(group, angle[:1])
        elif roles.get("x", -1) in group.members.values() or (
            not group.stem and set("abc") <= set(group.members)
        ):
            yield from _of_pose(group)
    for stem in dict.fromkeys("".join(parts[:-1]) for parts in ends if parts[-1] == "roll"):
        found = [lone.get(stem + word, -1) for word in ("roll", "pitch", "yaw")]
        if min(found) >= 0:
            backwards = found == sorted(found, reverse=True)
            yield (
                OrientationColumns(found[::-1], ("euler-ZYX",))
                if backwards
                else OrientationColumns(found, ("rpy",))
            )
    for spelled, forms in _BARE.items():
        if all(word in lone for word in spelled.split()):
            yield OrientationColumns([lone[word] for word in spelled.split()], forms)
    if "x" in roles and "z" not in roles:
        yield from (
            OrientationColumns([lone[n]], ("angle",))
            for n in ("theta", "angle", "yaw")
            if n in lone
        )


def _angle_column_names(group: ColumnGroup) -> list[str]:
    stems = ("".join(group.stem), "".join(group.stem[:-1]))
    return [stem + word for stem in stems for word in ("angle", "theta")]


def _of_group(group: ColumnGroup, angle: list[int]) -> Iterator[OrientationColumns]:
    """The orientation in a group named like one, such as `quat_x` to `quat_w`."""
    members, said = group.members, " ".join(group.stem)
    lettered = [members[key] for key in "xyz" if key in members]
    indices = group.numbered or lettered or [members[key] for key in "abcd" if key in members]
    scalar = members.get("w", members.get("0"))
    if len(lettered) == 3 and scalar is not None:
        first = scalar < members["x"]
        yield (
            OrientationColumns([scalar, *lettered], ("wxyz",))
            if first
            else OrientationColumns([*lettered, scalar], ("xyzw",))
        )
    elif len(lettered) == 3 and angle:
        first = angle[0] == lettered[0] - 1
        yield (
            OrientationColumns(angle + lettered, ("angle-axis",))
            if first
            else OrientationColumns(lettered + angle, ("axis-angle",))
        )
    elif len(indices) == 9 and ("33" in members or "22" in members):
        yield OrientationColumns(indices, ("matrix",))
    elif len(indices) == 3 and re.search("rotvec|axisangle|aa|rpy|eul", said):
        vector = re.search("rotvec|axisangle|aa", said)
        yield OrientationColumns(
            indices, ("rotvec",) if vector else ("rpy",) if "rpy" in said else _EULER
        )
    elif len(indices) == 4 and (stated := re.search("xyzw|wxyz", said)):
        yield OrientationColumns(indices, (stated[0],))
    elif len(indices) in (4, 9) or (len(indices) == 3 and group.stem[-1] not in ("q", "u", "o")):
        yield OrientationColumns(indices, _BY_WIDTH[len(indices)])


def _of_pose(group: ColumnGroup) -> Iterator[OrientationColumns]:
    """The orientation that follows the position within one pose vector."""
    numbered = group.numbered
    if set("abc") <= set(group.members):  # As KUKA names them.
        yield OrientationColumns([group.members[key] for key in "abc"], ("euler-ZYX", "rpy"))
    elif len(numbered) == 16:
        yield OrientationColumns(
            [numbered[4 * column + row] for row in range(3) for column in range(3)], ("matrix",)
        )
    elif len(numbered) in (6, 7):
        yield OrientationColumns(numbered[3:], _BY_WIDTH[len(numbered) - 3])
