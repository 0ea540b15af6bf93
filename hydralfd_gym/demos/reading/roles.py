"""Which column holds the time, and which the components of position and force."""

import re
from collections.abc import Mapping, Sequence

from hydralfd_gym.demos.reading.units import quantity_of, split_unit
from hydralfd_gym.errors import InputError, unknown_name

ROLES = ("t", "x", "y", "z", "fx", "fy", "fz")
Choices = Mapping[str, str | int]

_WORDS = {
    "time": "t|time|times|timestamp|stamp|sec|secs|seconds|elapsed|elapsedtime|datetime|epoch"
    "|epochtime|unixtime|tout|zeit|aika",
    "length": "|p|pos|position|positions|translation",
    "force": "f|force|forces",
}
_FILLER = re.compile(
    r"\b(tip|tcp|ee|eef|tool|actual|measured|meas|estimated|est|contact|ext|field|pose|wrench)\b"
)
_SIMULINK_PORT = re.compile(r"(out|in)\d+|value", re.IGNORECASE)


def count_roles(names: Sequence[str], choices: Choices) -> int:
    """How many roles find a column among `names`: a measure of being the header."""
    named = {role: choice for role, choice in choices.items() if not str(choice).isdecimal()}
    return sum(bool(_candidates(role, names, named)) for role in ROLES)


def assign_roles(names: Sequence[str], choices: Choices) -> dict[str, int]:
    """The index of the column for each role. `choices` gives names, or numbers from 1."""
    for role in set(choices) - set(ROLES):
        raise unknown_name("column role", role, ROLES)
    found: dict[str, int] = {}
    for role in sorted(ROLES, key=lambda role: role not in choices):
        fitting = _candidates(role, names, choices)
        free = [index for index in fitting if index not in found.values()]
        if len(free) > 1:
            rivals = " and ".join(f"{names[index]!r} (column {index + 1})" for index in free[:4])
            raise InputError(
                f"{role} could be {rivals}. Choose one, as in --columns {role}={free[0] + 1}."
            )
        if free:
            found[role] = free[0]
        elif choices.get(role, "") != "":
            fault = "is chosen twice" if fitting else "is not there"
            raise InputError(f"The column {choices[role]!r} for {role} {fault}. {_listing(names)}")
    spatial = "z" in found or "fz" in found
    needed = [role for role in ROLES if spatial or not role.endswith("z")]
    if missing := [role for role in needed if role not in found]:
        planar = " For planar data, leave z out with --columns z=,fz=." if spatial else ""
        raise InputError(
            f"Found no column for {', '.join(missing)}. {_listing(names)} Map them by name or "
            f"number, as in --columns {','.join(f'{role}=NAME' for role in missing)}.{planar}"
        )
    return {role: found[role] for role in needed}


def _candidates(role: str, names: Sequence[str], choices: Choices) -> list[int]:
    """The columns that fit `role` best."""
    if role in choices:
        return _chosen(str(choices[role]).strip(), names, quantity_of(role))
    ranks = {index: _rank(role, name) for index, name in enumerate(names)}
    best = min(filter(None, ranks.values()), default=None)
    return [index for index, rank in ranks.items() if best and rank == best]


def _chosen(choice: str, names: Sequence[str], quantity: str) -> list[int]:
    if not choice:
        return []
    if choice.isdecimal():
        return [int(choice) - 1] if 1 <= int(choice) <= len(names) else []
    wanted = f"/{choice.casefold().replace(chr(34), '')}/"
    paths = [f"/{'/'.join(_segments(split_unit(name, quantity)[0])).casefold()}/" for name in names]
    return (
        [index for index, name in enumerate(names) if name.strip() == choice]
        or [index for index, path in enumerate(paths) if path == wanted]
        or [index for index, path in enumerate(paths) if wanted in path]
    )


def _rank(role: str, name: str) -> int | None:
    """1 for the role's own name, 2 for a usual spelling, 3 for a path that ends in one."""
    quantity = quantity_of(role)
    if name.strip() == role:
        return 1
    path = _segments(split_unit(name, quantity)[0])
    if len(path) > 1 and _SIMULINK_PORT.fullmatch(path[-1]):
        path.pop()
        path[-1] = split_unit(path[-1], quantity)[0]
    if _spells(role, " ".join(path[-2:])):
        return 2
    other = len(path) > 1 and any(_spells(r, " ".join(path[-2:])) for r in ROLES)
    return 3 if _spells(role, path[-1]) and not other else None


def _spells(role: str, text: str) -> bool:
    words = re.sub(r"[\W_]+|(?<=[a-z])(?=[A-Z])", " ", text).casefold()
    usual, axis = _WORDS[quantity_of(role)], role[-1]
    pattern = usual if role == "t" else f"({usual}){axis}|{axis}({usual})"
    return re.fullmatch(pattern, _FILLER.sub("", words).replace(" ", "")) is not None


def _segments(name: str) -> list[str]:
    return [segment.strip() for segment in name.replace('"', "").split("/")]


def _listing(names: Sequence[str]) -> str:
    if not any(names):
        return f"It has {len(names)} columns and no header."
    shown = ", ".join(repr(name) for name in names[:30]) + (", ..." if len(names) > 30 else "")
    return f"Its columns are {shown}."
