"""The planar crane's three action modes, which turn numbers in [−1, 1] into controller commands."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.compiled import kernel
from hydralfd_gym.control.command import IMPEDANCE, VALVES, Command
from hydralfd_gym.control.impedance import Gains, Setpoint
from hydralfd_gym.envs.scale import (
    DAMPING_RANGE,
    FORCE_RANGE,
    OFFSET_RANGE,
    STIFFNESS_RANGE,
    VELOCITY_RANGE,
)
from hydralfd_gym.plane import Vec2, clip, heading, scale, shortened
from hydralfd_gym.rig.parameters import TICK

TICKS_PER_STEP = 20
STEP = TICKS_PER_STEP * TICK  # s: 25 Hz, the rate of the paper's learning data

ACTION_SIZES = {"velocity": 2, "impedance": 11, "valve": 2}
VELOCITY_MODE, IMPEDANCE_MODE, VALVE_MODE = range(3)  # in the order of ACTION_SIZES
MAX_ACCELERATION = 3.0  # m/s² of the set-point

# The velocity mode. Its gains are multiplied by the machine's force scale.
MAX_SPEED = 0.5  # m/s on each axis
FIXED_STIFFNESS, FIXED_DAMPING = 1e4, 3e3
# The farthest [m] the set-point may be from the tip. Any task's force limit is reached sooner.
LEASH = 0.7

# The index of each quantity in an impedance action. `scale.py` has their ranges.
OFFSET, VELOCITY, FORCE, STIFFNESS, ANGLE, DAMPING = 0, 2, 4, 6, 8, 9
MAX_BANDWIDTH = 20.0  # 1/s: the largest K/D that the valves can follow, and the paper's


@dataclass(slots=True)
class Aim:
    """The set-point at the end of the latest step."""

    position: Vec2 = 0j
    velocity: Vec2 = 0j


@kernel
def number(action: NDArray[np.float32], index: int) -> float:
    return clip(np.float64(action[index]), -1.0, 1.0)


@kernel
def vector(action: NDArray[np.float32], index: int, size: float) -> Vec2:
    return complex(size * number(action, index), size * number(action, index + 1))


@kernel
def logarithmic(
    action: NDArray[np.float32], index: int, span: tuple[float, float], force_scale: float
) -> float:
    return span[0] * (force_scale * span[1] / span[0]) ** (0.5 * number(action, index) + 0.5)


@kernel
def set_gains(
    gains: Gains, along: float, across: float, axis: Vec2, damping_x: float, damping_y: float
) -> None:
    """Set the controller's gains from a stiffness and a damping (the paper's Condition 1).

    The stiffness is `along` in the direction of the unit vector `axis`, and `across` normal to it.
    """
    least = max(along, across) / MAX_BANDWIDTH
    per_x, per_y = 1 / max(damping_x, least), 1 / max(damping_y, least)
    extra = along - across
    gains.force.xx, gains.force.yy = per_x, per_y
    gains.force.xy = gains.force.yx = 0.0
    gains.position.xx = per_x * (across + extra * axis.real**2)
    gains.position.xy = per_x * extra * axis.real * axis.imag
    gains.position.yx = per_y * extra * axis.real * axis.imag
    gains.position.yy = per_y * (across + extra * axis.imag**2)


@kernel
def lead_up_to(target: Setpoint, aim: Aim, acceleration: Vec2) -> None:
    """Set `target` so that it arrives at `aim` after one step of constant acceleration."""
    target.acceleration = acceleration
    target.velocity = aim.velocity - scale(STEP, acceleration)
    target.position = aim.position - scale(0.5 * STEP, aim.velocity + target.velocity)


@kernel
def decode(
    mode: int,
    force_scale: float,
    action: NDArray[np.float32],
    tip: Vec2,
    aim: Aim,
    command: Command,
) -> None:
    """Turn an action into the command for one step, and move `aim` to that step's end."""
    if mode == VALVE_MODE:
        command.mode = VALVES
        command.lift_valve, command.tilt_valve = number(action, 0), number(action, 1)
        return
    command.mode = IMPEDANCE
    if mode == VELOCITY_MODE:
        change = shortened(vector(action, 0, MAX_SPEED) - aim.velocity, MAX_ACCELERATION * STEP)
        ahead = aim.position + scale(STEP, aim.velocity + scale(0.5, change))
        aim.position = tip + shortened(ahead - tip, LEASH)
        aim.velocity += change
        stiffness, damping = force_scale * FIXED_STIFFNESS, force_scale * FIXED_DAMPING
        set_gains(command.gains, stiffness, stiffness, 1 + 0j, damping, damping)
    else:
        velocity = vector(action, VELOCITY, VELOCITY_RANGE)
        change = shortened(velocity - aim.velocity, MAX_ACCELERATION * STEP)
        aim.position, aim.velocity = tip + vector(action, OFFSET, OFFSET_RANGE), velocity
        command.target.force = vector(action, FORCE, force_scale * FORCE_RANGE)
        set_gains(
            command.gains,
            logarithmic(action, STIFFNESS, STIFFNESS_RANGE, force_scale),
            logarithmic(action, STIFFNESS + 1, STIFFNESS_RANGE, force_scale),
            heading(0.5 * math.pi * number(action, ANGLE)),
            logarithmic(action, DAMPING, DAMPING_RANGE, force_scale),
            logarithmic(action, DAMPING + 1, DAMPING_RANGE, force_scale),
        )
    lead_up_to(command.target, aim, scale(1 / STEP, change))
