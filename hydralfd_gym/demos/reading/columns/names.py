"""Parses a single column's name: which role it fits, and which unit it states."""

import re
from functools import lru_cache

from hydralfd_gym.demos.reading.columns.units import quantity_of, unit_size

ROLES = ("t", "x", "y", "z", "fx", "fy", "fz")
# The rank of a name of which only the last part fits the role, as `x` does in `marker/x`.
SUFFIX_RANK = 5

_WORDS = {
    "time": "t|ts|times?|stamps?|secs?|seconds|millis|micros|elapsed|date(?=time)|epoch|unix|tout"
    "|zeit|aika|ipoc",
    "length": "p|pos|pose|positions?|translation|displacement|weg",
    "force": "f|fext|forces?|wrench|load|kraft",
}
# Words that do not change a name's role: `actual_tcp_x` means the same as `x`.
FILLER = re.compile(
    "tip|tcp|ee|eef|tool|end|effector|robot|cart|cartesian|world|base|actual|current|measured|meas"
    "|estimated|est|contact|ext|external|sensor|ft|raw|filt|filtered|field|header|sim|relative"
    "|act|ist|rist|kart|feedback|slave|follower"
)
_OTHER = re.compile(
    r"\b(vel\w*|acc\w*|twist|linear|angular|orientation|torque|moment|des\w*|cmd|command\w*"
    r"|ref\w*|target|setpoint|error|master|leader|r?soll?)\b"
)
_SIMULINK_PORT = re.compile(r"/(?:(?:out|in)\d+|value)$", re.IGNORECASE)
_BRACKETS = re.compile(r"[\[({]\s*([^\[\](){}]*?)\s*[\])}]")
_BEFORE_UNIT = re.compile(r"([\s_]in|(?<=[a-z])In)?[\W_]*$")
_PIECE = re.compile(r"[^\W_]+")
_CAMEL_CASE = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[a-zA-Z])(?=\d)")


@lru_cache(2**15)
def split_unit(name: str, quantity: str) -> tuple[str, str]:
    """Split a name such as `Fx [kN]`, `t/s` or `pos_mm_x` into the bare name and the unit.

    The unit is "" if the name states none.
    """
    name = _SIMULINK_PORT.sub("", name.replace('"', "").strip())
    brackets = [m for m in _BRACKETS.finditer(name) if not _is_part_of_name(m[1].casefold())]
    if brackets:
        match = min(brackets, key=lambda match: unit_size(match[1], quantity) is None)
        return (name[: match.start()] + name[match.end() :]).strip(" _"), match[1]
    spans = [match.span() for match in _PIECE.finditer(name)]
    spans += [(match.end(), len(name)) for match in _CAMEL_CASE.finditer(name)]
    for start, stop in spans[1:]:
        word = name[start:stop]
        plain = word == "in" or (word == "ft" and stop < len(name))  # An input; a force sensor.
        if unit_size(word, quantity) and not plain:
            return _BEFORE_UNIT.sub("", name[:start]) + name[stop:], word
    return name, {"millis": "ms", "micros": "us", "IPOC": "ms"}.get(name, "")


def name_rank(role: str, name: str) -> int | None:
    """How well `name` fits `role`, where 1 is best. None if it does not fit."""
    quantity = quantity_of(role)
    bare, unit = split_unit(name, quantity)
    foreign = 10 * (unit not in ("", "-") and unit_size(unit, quantity) is None)  # As `T [°C]`.
    if name.strip() == role:
        return 1
    if _spells(role, bare):
        return foreign + (3 if role == "t" and _letters(bare) not in ("t", "time") else 2)
    *parents, leaf = re.split("[/.]", bare)
    tail = f"{parents[-1]} {leaf}" if parents else leaf
    if _OTHER.search(" ".join(words(tail))):
        return None
    if _spells(role, tail):
        return foreign + 4
    other = any(_spells(r, split_unit(tail, quantity_of(r))[0]) for r in ROLES)
    return foreign + SUFFIX_RANK if _spells(role, leaf) and not other else None


def is_nanoseconds_of(name: str, seconds: str) -> bool:
    """Whether the two are the halves of a ROS stamp, as `stamp.nanosec` and `stamp.sec` are."""
    return name != seconds and re.sub("n(ano)?(?=secs?$)", "", name, flags=re.I) == seconds


def _is_part_of_name(text: str) -> bool:
    return bool(re.fullmatch(r"[xyz]|\d+", text) or (text != "ft" and FILLER.fullmatch(text)))


def words(text: str) -> list[str]:
    """The words of a name in lower case, split at punctuation, capitals and numbers."""
    return _PIECE.findall(_CAMEL_CASE.sub(" ", text).casefold())


@lru_cache(2**15)
def _letters(text: str) -> str:
    return "".join(word for word in words(text) if not FILLER.fullmatch(word))


def _spells(role: str, text: str) -> bool:
    """Whether `text` is a usual spelling of `role`, once its filler words are removed."""
    word, axis = f"(?:{_WORDS[quantity_of(role)]})", role[-1]
    if role == "t":
        pattern = f"{word}{{1,3}}"
    else:
        pattern = f"{word}{{1,2}}{axis}|{axis}{word}" + (f"|{axis}" if role == axis else "")
    return re.fullmatch(pattern, _letters(text)) is not None
