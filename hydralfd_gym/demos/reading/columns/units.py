"""The known units of each quantity, with their sizes in SI units."""

import math

from hydralfd_gym.errors import InputError


def _spellings(units: dict[str, float]) -> dict[str, float]:
    return {spelling: size for names, size in units.items() for spelling in names.split()}


UNITS = {
    "time": _spellings(
        {"s sec secs second seconds": 1, "ms msec milliseconds": 1e-3}
        | {"us µs μs usec microseconds": 1e-6, "ns nsec nsecs nanosec nanoseconds": 1e-9}
        | {"min minutes": 60, "hours": 3600, "days": 86400}
    ),
    "length": _spellings(
        {"m meter meters metre metres": 1, "cm": 1e-2, "mm millimeters millimetres": 1e-3}
        | {"um µm μm": 1e-6, "in inch inches": 0.0254, "ft feet": 0.3048}
    ),
    "force": _spellings(
        {"N newton newtons": 1, "mN": 1e-3, "daN": 10, "kN": 1e3, "MN": 1e6}
        | {"kgf": 9.80665, "lbf lb lbs": 4.4482216152605}
    ),
    "angle": _spellings({"rad radian radians": 1, "deg degree degrees °": math.pi / 180}),
    "pressure": _spellings(
        {"Pa": 1, "kPa": 1e3, "MPa": 1e6, "bar barg bars": 1e5, "psi psig": 6894.757293168}
    ),
}


def quantity_of(role: str) -> str:
    """What a column with this role measures: "time", "length" or "force"."""
    return "time" if role == "t" else "force" if role.startswith("f") else "length"


def unit_size(unit: str, quantity: str) -> float | None:
    """The size of `unit` in SI units, or None if it is unknown.

    Case is ignored unless two units differ only in case, as mN and MN do.
    """
    sizes = UNITS[quantity]
    alike = {size for name, size in sizes.items() if name.casefold() == unit.casefold()}
    return sizes.get(unit, alike.pop() if len(alike) == 1 else None)


def require_unit(unit: str, quantity: str, source: str) -> float:
    """Like `unit_size`, but an unknown unit is refused. `source` says where it was written."""
    size = unit_size(unit, quantity)
    if size is None:
        usual = {size: name for name, size in reversed(UNITS[quantity].items())}
        raise InputError(
            f"{source} has {unit!r}, which is not a known unit of {quantity}. "
            f"Set --{quantity}-unit to one of: {', '.join(reversed(usual.values()))}."
        )
    return size
