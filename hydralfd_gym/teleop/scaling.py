"""The coupling's default scales and gains for each machine."""

from dataclasses import replace
from typing import Any

from hydralfd_gym.envs.scale import FORCE_RANGE, Scale, planar_scale
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.teleop.coupling import CouplingSettings
from hydralfd_gym.teleop.phantom import Hand

# The hand's spring closes a loop around the machine, which rings if it is faster than the machine.
HAND_BANDWIDTH = 0.5  # of the rig's bandwidth: that spring × the force gain
FILTER_PHASE = 1.3  # rad that the rig's lag turns a signal at the coupling's filter


def default_coupling(task: Any, rig: Any) -> CouplingSettings:
    """On a larger machine, the force limit of the task feels as 5 kN does on the built-in crane."""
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
