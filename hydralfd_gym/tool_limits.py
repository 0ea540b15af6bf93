"""The limits on the tool that a real rig enforces."""

from dataclasses import dataclass


@dataclass(frozen=True)
class ToolLimits:
    """A backend may offer these as its attribute `limits`. Skills are then checked against them.

    The defaults are wider than the tasks' own limits, so a failed episode does not trip them.
    """

    x_min: float = 0.6  # m, of the tool's centre
    x_max: float = 3.2
    y_min: float = 0.0
    y_max: float = 2.7
    speed: float = 1.5  # m/s of the tool
    force: float = 8e3  # N, estimated
