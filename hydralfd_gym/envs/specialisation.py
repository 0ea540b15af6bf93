"""Common settings that are compiled as constants into a second, faster vector step.

With these as constants, the compiler removes the branches for a crane's optional parts and for the
other action modes. The arithmetic is the same, and so is every bit of the result.
"""

from typing import Any

from hydralfd_gym.envs.actions import VELOCITY_MODE

COMMON_VALUES = {  # Each key is the end of a field's dotted path.
    ".mode": VELOCITY_MODE,
    ".scale.force": 1.0,
    ".substeps": 1,
    ".oil.air": 0.0,
    ".cylinder.cap_air": 0.0,
    ".cylinder.rod_air": 0.0,
    ".four_bar.rocker": 0.0,
    ".valve.matched": True,
    ".valve.compensator_drop": 0.0,
    ".controller.spool_boost": 1.0,
    ".controller.friction_share": 0.0,
    ".controller.compensated_estimate": False,
}


def common_value(path: str) -> float | None:
    """The constant for the field at a path such as `.rig.oil.air`, or None if it has none."""
    return next((value for end, value in COMMON_VALUES.items() if path.endswith(end)), None)


def can_specialise(records: Any, path: str = "") -> bool:
    """Whether all these records match `COMMON_VALUES`, so that the faster step can run them."""
    if names := records.dtype.names:
        return all(can_specialise(records[name], f"{path}.{name}") for name in names)
    return (value := common_value(path)) is None or bool((records == value).all())
