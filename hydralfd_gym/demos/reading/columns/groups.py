"""Groups the columns that form one vector, and tells from its name what the vector measures.

Examples are `robot0_eef_pos/x` with its y and z, and `pose.0` to `pose.6`.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import lru_cache

from hydralfd_gym.demos.reading.columns.names import FILLER, split_unit, words

_KINDS = {
    "length": re.compile("pos|poses?|positions?|trans|translation|xyz|point|ote"),
    "force": re.compile("forces?|wrench(es)?|ft|fext|ofe|forcetorque"),
    "orientation": re.compile(
        r"q|r|u|o|quat\w*|ori|orient\w*|rot\w*|euler|eul|rpy|axis|axisangle|angles?|ang|aa|theta"
    ),
    "other": re.compile(
        r"torques?|moments?|tau|d?vel\w*|speed|acc\w*|twist|linear|angular|cov\w*|err\w*|delta"
        r"|stiffness|damping|gains?|bias|offset|limits?|times?|stamps?|timestamps?"
    ),
}
_PHRASES = {  # Franka's O_T_EE and O_F_ext are the tool's pose and the force in the base's frame.
    "o t ee": "ote",
    "o f ext hat k": "ofe",
    "f ext": "fext",
    "force torque": "forcetorque",
    "axis angle": "axisangle",
    "rot vec": "rotvec",
    "rotation vector": "rotvec",
}
_NOT_THE_TOOL = re.compile(r"joints?|qpos|fingers?|elbow|next")
_COMMANDED = re.compile(
    r"des|desired|d|c|cmd|command\w*|ref|reference|target|setpoint|goal|actions?|equilibrium|master"
    "|leader|r?soll?"
)
_TOOL = re.compile("tip|tcp|ee|eef|tool|effector|flange|ote|ofe")
_GLUED = re.compile("(q|r|u|o|quat|rot|pos|force)([wxyz])")
_ANGLE_UNIT = re.compile("deg|degrees?|rad|radians?")


@dataclass(frozen=True)
class ColumnGroup:
    """Columns whose names differ only in a last letter or number.

    `stem` is the words that the names share. `members` maps each last part to its column's index.
    """

    stem: tuple[str, ...]
    members: dict[str, int]

    @property
    def kind(self) -> str:
        """One of "length", "force", "orientation" and "other", by the last word that tells."""
        if any(map(_NOT_THE_TOOL.fullmatch, self.stem)):
            return "other"
        if self.stem[-1:] == ("f",) and len(self.numbered) == 6:
            return "force"
        said = (k for word in self.stem[::-1] for k, form in _KINDS.items() if form.fullmatch(word))
        return next(said, "length" if self.stem and _TOOL.fullmatch(self.stem[-1]) else "other")

    @property
    def commanded(self) -> bool:
        """Whether the name marks it as a command to the robot, and not as a measurement."""
        return any(map(_COMMANDED.fullmatch, self.stem))

    @property
    def merit(self) -> tuple[bool, bool, bool]:
        """A sort key. The greater it is, the likelier that this is the tool's measured signal."""
        forms = (FILLER, *_KINDS.values())
        plain = all(any(form.fullmatch(word) for form in forms) for word in self.stem)
        return not self.commanded, plain, any(map(_TOOL.fullmatch, self.stem))

    @property
    def numbered(self) -> list[int]:
        """The indices of the members that end in a number, in the order of those numbers."""
        return [self.members[key] for key in sorted(filter(str.isdecimal, self.members), key=int)]

    @property
    def vector(self) -> list[int]:
        """The indices of its x, y and perhaps z. Empty if it is no vector."""
        if {"x", "y"} <= set(self.members):
            return [self.members[axis] for axis in "xyz" if axis in self.members]
        if "ote" in self.stem and len(self.numbered) == 16:
            return self.numbered[12:15]
        return self.numbered[:3] if 2 <= len(self.numbered) <= 8 else []


def column_groups(names: Sequence[str]) -> list[ColumnGroup]:
    """Every set of two or more columns that differ only in a last letter or number."""
    found: dict[tuple[str, ...], dict[str, int]] = {}
    for index, name in enumerate(names):
        if parts := _stem_and_member(name):
            found.setdefault(parts[0], {}).setdefault(parts[1], index)
    return [ColumnGroup(stem, members) for stem, members in found.items() if len(members) > 1]


def best_vectors(names: Sequence[str], quantity: str) -> list[ColumnGroup]:
    """The groups that are likeliest to be the position, or the force.

    A commanded force is accepted if there is no measured one. A commanded position never is.
    """
    fitting = [each for each in column_groups(names) if each.kind == quantity and each.vector]
    fitting = [each for each in fitting if quantity == "force" or not each.commanded]
    best = max((each.merit for each in fitting), default=None)
    return [each for each in fitting if each.merit == best]


def bare_words(name: str) -> list[str]:
    """The words of a name, without its unit."""
    bare = split_unit(split_unit(name, "length")[0], "force")[0]
    return [word for word in words(bare) if not _ANGLE_UNIT.fullmatch(word)]


def is_unrelated(name: str) -> bool:
    """Whether the name marks a command, a joint's signal, or the next time step's value."""
    return any(_COMMANDED.fullmatch(word) or _NOT_THE_TOOL.fullmatch(word) for word in words(name))


def kind_of(name: str) -> str:
    """What the name of an array, a topic or a file says that it holds."""
    return ColumnGroup(_stem(bare_words(name)), {}).kind


@lru_cache(2**15)
def _stem_and_member(name: str) -> tuple[tuple[str, ...], str] | None:
    *stem, last = bare_words(name) or [""]
    if stem and FILLER.fullmatch(last) and re.fullmatch("[abcxyz]", stem[-1]):  # As `X_Act`.
        stem, last = [*stem[:-1], last], stem[-1]
    if glued := _GLUED.fullmatch(last):
        stem, last = [*stem, glued[1]], glued[2]
    if stem and re.fullmatch("f[xyz]", last):  # As `wrist_fx`.
        stem, last = [*stem, "force"], last[1]
    elif len(stem) > 1 and stem[-1] == "f" and last in ("x", "y", "z"):
        stem[-1] = "force"
    return (_stem(stem), last) if re.fullmatch(r"\d{1,3}|[a-dw-z]", last) else None


def _stem(parts: Sequence[str]) -> tuple[str, ...]:
    text = f" {' '.join(parts)} "
    for phrase, word in _PHRASES.items():
        text = text.replace(f" {phrase} ", f" {word} ")
    return tuple(text.split())
