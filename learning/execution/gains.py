"""The impedance gains with which the executor drives a machine."""

from typing import Any, NamedTuple

from learning.execution import constants as k


class Gains(NamedTuple):
    """A damping [N·s/m], three stiffnesses [N/m], and the force [N] that worn valves may lose."""

    damping: float = k.DAMPING
    stiff: float = k.STIFF
    gentle: float = k.GENTLE
    soft: float = k.SOFT
    dead_band: float = k.DEAD_BAND


def gains_for(rig: Any, force_scale: float, least_stiffness: float) -> Gains:
    """The gains that a version 2 rig states, or else the paper's crane's times `force_scale`."""
    gains = Gains(*(force_scale * each for each in Gains()))
    if not hasattr(rig, "bandwidth"):
        return gains
    soft = max(rig.stiffness * k.SOFT / k.STIFF, least_stiffness)
    gentle = min(rig.stiffness, rig.damping * k.GENTLE / k.DAMPING)
    return Gains(rig.damping, rig.stiffness, gentle, soft, gains.dead_band)
