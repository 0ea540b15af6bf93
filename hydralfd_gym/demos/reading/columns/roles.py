"""Assigns a column to each component of the position and the force, or explains why it cannot."""

from collections.abc import Mapping, Sequence

from hydralfd_gym.demos.reading.columns.choices import (
    Choices,
    MissingColumnsError,
    chosen_columns,
    describe_columns,
)
from hydralfd_gym.demos.reading.columns.groups import (
    best_vectors,
    column_groups,
    is_unrelated,
    kind_of,
)
from hydralfd_gym.demos.reading.columns.names import (
    ROLES,
    SUFFIX_RANK,
    is_nanoseconds_of,
    name_rank,
    words,
)
from hydralfd_gym.demos.reading.columns.units import quantity_of
from hydralfd_gym.demos.reading.listing import AmbiguousFileError
from hydralfd_gym.demos.reading.table import AXES

BOTH = ("length", "force")
_TOOL_FRAME = {"ee", "eef", "k", "tool", "tcp", "sensor", "flange", "local", "body"}
_BASE_FRAME = ("o", "0", "w", "world", "base", "global")


def count_roles(names: Sequence[str], choices: Choices) -> int:
    """How many roles find a column among `names`. The header is the row with the most."""
    named = {role: choice for role, choice in choices.items() if not str(choice).isdecimal()}
    return sum(bool(candidates(role, names, named)) for role in ROLES)


def assign_roles(
    names: Sequence[str], choices: Choices, quantities: Sequence[str] = BOTH
) -> dict[str, int]:
    """The index of the column for each role. `choices` gives names, or numbers from 1."""
    roles = [role for quantity in quantities for role in AXES[quantity]]
    found: dict[str, int] = {}
    for role in sorted(roles, key=lambda role: role not in choices):
        fitting = candidates(role, names, choices)
        free = [index for index in fitting if index not in found.values()]
        if len(free) > 1:
            raise ambiguity_error(role, free, names)
        if free:
            found[role] = free[0]
        elif choices.get(role, "") != "":
            fault = "is chosen twice" if fitting else "is not there"
            raise MissingColumnsError(
                f"The column {choices[role]!r} for {role} {fault}. {describe_columns(names)}"
            )
    spatial = "z" in found or "fz" in found
    needed = [role for role in roles if spatial or not role.endswith("z")]
    if missing := [role for role in needed if role not in found]:
        usual = ",".join(f"{role}={number}" for role, number in usual_order(len(names)).items())
        if {"x", "y", "fx", "fy"} <= set(missing) and len(names) > 7:
            missing = [role for role in roles if role not in found]
        blanks = ",".join(f"{role}={'NAME' if any(names) else 'NUMBER'}" for role in missing)
        mapping = usual if len(missing) >= 4 and usual else blanks
        raise MissingColumnsError(
            f"Found no column for {', '.join(missing)}. {describe_columns(names)} "
            f"{_remedy(missing, mapping)}",
            ("--columns", mapping),
        )
    return {role: found[role] for role in needed}


def force_in_base_frame(names: Sequence[str], roles: Mapping[str, int]) -> dict[str, int]:
    """If the force is logged in two frames, as `Fx_EE` and `Fx_O` are, the base frame's columns.

    The result is empty unless the force in `roles` is named as being in the tool's frame.
    """
    forces = {role: words(names[roles[role]]) for role in AXES["force"] if role in roles}
    if not all(set(own) & _TOOL_FRAME for own in forces.values()):
        return {}
    columns = {tuple(words(name)): index for index, name in enumerate(names)}
    for base in _BASE_FRAME:
        twins = {
            role: columns.get(tuple(base if word in _TOOL_FRAME else word for word in own), -1)
            for role, own in forces.items()
        }
        if -1 not in twins.values():
            return twins
    return {}


def candidates(role: str, names: Sequence[str], choices: Choices) -> list[int]:
    """The columns that fit `role` best."""
    quantity = quantity_of(role)
    if role in choices:
        return chosen_columns(choices[role], names, quantity)
    ranks = {index: place for index, name in enumerate(names) if (place := name_rank(role, name))}
    ranks = {i: p for i, p in ranks.items() if _may_be(quantity, names[i], p)}
    least = min(ranks.values(), default=SUFFIX_RANK)
    best = [index for index, place in ranks.items() if place == least]
    best = [i for i in best if not any(is_nanoseconds_of(names[i], names[j]) for j in best)]
    best = [index for index in best if not is_unrelated(names[index])] or best
    if role == "t" or len(best) == 1:
        return best
    axis = AXES[quantity].index(role)
    members = [i for each in best_vectors(names, quantity) for i in each.vector[axis : axis + 1]]
    return (members or best) if least >= SUFFIX_RANK else best


def ambiguity_error(role: str, indices: Sequence[int], names: Sequence[str]) -> AmbiguousFileError:
    """The error for columns that fit a role equally."""
    rivals = " and ".join(f"{names[index]!r} (column {index + 1})" for index in indices[:4])
    choice = f"{role}={indices[0] + 1}"
    for group in column_groups(names) if role != "t" else ():
        if group.vector[:1] == indices[:1]:
            vector = "force" if role.startswith("f") else "position"
            choice = f"{vector}={'+'.join(str(index + 1) for index in group.vector)}"
    return AmbiguousFileError(
        f"{role} could be {rivals}. Choose one, as in --columns {choice}.", ("--columns", choice)
    )


def usual_order(count: int) -> dict[str, str | int]:
    """The column numbers of t, x, y[, z], fx, fy[, fz] in a table of 4 to 7 unnamed columns.

    A table with an even number of columns has no time. Any other width gives an empty result.
    """
    roles = [role for role in ROLES[1 - count % 2 :] if count > 5 or not role.endswith("z")]
    return {role: number for number, role in enumerate(roles, 1)} if 4 <= count <= 7 else {}


def _may_be(quantity: str, name: str, place: int) -> bool:
    """Rule out names that only end in an axis: `ee_force/x` and `joint/x` are no position."""
    kind = kind_of(name)
    if place != SUFFIX_RANK:
        return (quantity, kind) != ("length", "force")
    return quantity == "time" or kind == quantity or (kind == "other" and not is_unrelated(name))


def _remedy(missing: Sequence[str], mapping: str) -> str:
    """The advice that ends the error about `missing` columns."""
    if "=N" not in mapping:
        usual = f"Map them by name or number. In the usual order that is --columns {mapping}."
        halves = (
            " If it has a time and one vector, and another file the other, give both with "
            "--columns t=1,x=2,y=3,z=4,fx=2,fy=3,fz=4."
        )
        swapped = " If the force comes first, swap its numbers with the position's."
        return usual + swapped + halves * mapping.endswith("fy=4")
    if missing == ["y", "fy"]:
        return "For planar data in x and z, map those as in --columns y=z,fy=fz,z=,fz=."
    planar = " For planar data, leave z out with --columns z=,fz=." * (missing in (["z"], ["fz"]))
    if len({quantity_of(role) for role in missing}) == 1 and len(missing) > 1:
        lacking = "force" if missing[0].startswith("f") else "position"
        return (
            f"If another file has the {lacking}, give both: they are joined by their times. If "
            f"this one has, map it with --columns {mapping}."
        )
    return f"Map them by name or number, as in --columns {mapping}.{planar}"
