"""Which column holds the time, and which the components of position and force."""

from collections.abc import Mapping, Sequence

from hydralfd_gym.demos.reading.names import ROLES, component, is_nanoseconds_of, rank, split_unit
from hydralfd_gym.demos.reading.units import quantity_of
from hydralfd_gym.errors import InputError, unknown_name

Choices = Mapping[str, str | int]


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
        raise InputError(
            f"Found no column for {', '.join(missing)}. {_listing(names)} {_remedy(names, missing)}"
        )
    return {role: found[role] for role in needed}


def _candidates(role: str, names: Sequence[str], choices: Choices) -> list[int]:
    """The columns that fit `role` best."""
    if role in choices:
        return _chosen(str(choices[role]).strip(), names, quantity_of(role))
    ranks = {index: place for index, name in enumerate(names) if (place := rank(role, name))}
    if not ranks:
        return _numbered(role, names)
    best = [index for index, place in ranks.items() if place == min(ranks.values())]
    return [i for i in best if not any(is_nanoseconds_of(names[i], names[j]) for j in best)]


def _numbered(role: str, names: Sequence[str]) -> list[int]:
    """A vector's components count from zero if any does, and otherwise from one."""
    numbers = [component(name, quantity_of(role)) for name in names]
    wanted = "xyz".find(role[-1]) + (0 not in numbers)
    return [index for index, number in enumerate(numbers) if number == wanted]


def _chosen(choice: str, names: Sequence[str], quantity: str) -> list[int]:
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


def _path(name: str) -> str:
    segments = name.replace('"', "").casefold().split("/")
    return f"/{'/'.join(segment.strip() for segment in segments)}/"


def _listing(names: Sequence[str]) -> str:
    if not any(names):
        return f"It has {len(names)} columns and no header."
    shown = ", ".join(repr(name[:80]) for name in names[:30]) + (", ..." if len(names) > 30 else "")
    return f"Its columns are {shown}."


def _remedy(names: Sequence[str], missing: Sequence[str]) -> str:
    if len(missing) >= 5 and len(names) in (5, 7):
        roles = [role for role in ROLES if len(names) == 7 or not role.endswith("z")]
        usual = ",".join(f"{role}={number}" for number, role in enumerate(roles, 1))
        return f"Map them by name or number. In the usual order that is --columns {usual}."
    if missing == ["y", "fy"]:
        return "For planar data in x and z, map those as in --columns y=z,fy=fz,z=,fz=."
    planar = " For planar data, leave z out with --columns z=,fz=." * (missing in (["z"], ["fz"]))
    example = ",".join(f"{role}=NAME" for role in missing)
    return f"Map them by name or number, as in --columns {example}.{planar}"
