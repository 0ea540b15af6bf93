"""The settings that most vectors have, for which the lanes are compiled a second time.

With these known, the branches for a crane's optional parts and for the other action modes fall
away. The arithmetic is the same, and so is every bit of the result.
"""

from typing import Any

from hydralfd_gym.envs.actions import VELOCITY_MODE

USUAL = {  # By how a field's path ends.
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


def usual_value(path: str) -> float | None:
    """What the field at a path such as `.rig.oil.air` usually holds, if it is one of these."""
    return next((value for ending, value in USUAL.items() if path.endswith(ending)), None)


def is_usual(records: Any, path: str = "") -> bool:
    """Whether every such field of these records holds its usual value."""
    if names := records.dtype.names:
        return all(is_usual(records[name], f"{path}.{name}") for name in names)
    return (value := usual_value(path)) is None or bool((records == value).all())
