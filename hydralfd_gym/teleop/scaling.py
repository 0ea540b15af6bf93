"""The coupling's default scales and gains for each machine."""

from dataclasses import replace
from typing import Any

from hydralfd_gym.envs.scale import FORCE_RANGE, Scale, planar_scale
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.teleop.coupling import CouplingSettings
from hydralfd_gym.teleop.phantom import Hand

# The hand's spring closes a position loop around the machine, which oscillates if it is faster than
# the machine.
# The limit on that spring × the force gain, as a fraction of the rig's bandwidth.
HAND_BANDWIDTH = 0.5
FILTER_PHASE = 1.3  # rad, the limit on the coupling filter's cutoff × the rig's lag


def default_coupling(task: Any, rig: Any) -> CouplingSettings:
    """Scale the coupling so that a task's force limit feels like 5 kN on the built-in crane."""
    built_in, factor = CouplingSettings(), task.force_limit / FORCE_RANGE
    if isinstance(rig, Rig):
        scale = planar_scale(rig)
        if scale.force == 1 or factor <= 1:
            return built_in
        gains = {"force_gain": built_in.force_gain / factor}
        gains["motion_scale"] = built_in.motion_scale * scale.reach / Scale.reach
    else:
        factor = task.working_force(rig) / FORCE_RANGE
        spring = Hand.stiffness * factor * built_in.force_scale / built_in.motion_scale
        gains = {"force_gain": min(HAND_BANDWIDTH * rig.bandwidth / spring, 1 / rig.damping)}
        gains["position_gain"] = min(built_in.position_gain, rig.bandwidth)
        gains["filter"] = min(built_in.filter, FILTER_PHASE / rig.lag)
    return replace(built_in, force_scale=factor * built_in.force_scale, **gains)
