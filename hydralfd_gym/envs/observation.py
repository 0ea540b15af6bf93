"""The observation: what a real rig can measure, and where the goal is believed to be.

With n coordinates and m axes it holds five vectors of n numbers, m joint positions, m joint rates,
2m pressures and the task's own extras. It ends with a description of the machine: n, m and the
binary logarithm of the force scale. A planar arm with the built-in ranges leaves that out.
"""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple, Self

import numpy as np
from gymnasium import spaces
from numpy.typing import ArrayLike, NDArray

from hydralfd_gym.compiled import kernel
from hydralfd_gym.control.command import Measurement
from hydralfd_gym.envs.scale import MOST_DOUBLINGS, ActionRanges, Scale, action_ranges
from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import Vec2, clip


class Slot(NamedTuple):
    """The place and scale of a pair of numbers in the planar crane's observation.

    `start` is the pair's index, and `unit` is the SI value that is observed as 1. `bound` is the
    largest observed magnitude on the built-in crane.
    """

    start: int
    unit: float
    bound: float


TIP_POSITION = Slot(0, 1.0, 5.0)
TIP_VELOCITY = Slot(2, 1.0, 10.0)
FORCE = Slot(4, 1e3, 50.0)
GOAL_OFFSET = Slot(6, 1.0, 8.0)
SETPOINT_OFFSET = Slot(8, 1.0, 2.0)
JOINT_ANGLES = Slot(10, 1.0, 4.0)
JOINT_RATES = Slot(12, 1.0, 10.0)
LIFT_PRESSURES = Slot(14, 1e7, 5.0)
TILT_PRESSURES = Slot(16, 1e7, 5.0)
SIZE = 18  # of a planar arm's observation, without the description of the machine
DESCRIPTION_SIZE = 3
_PLANAR = np.array([2, 2, 0], np.float32)  # the description that the built-in crane leaves out
_VECTORS = "tip_position", "tip_velocity", "force", "goal_offset", "setpoint_offset"


@dataclass(frozen=True, eq=False)
class Observation:
    """An observation by name, in SI units, on any machine.

    The first five fields have a number for each of the tool's coordinates, and the joint fields
    have one for each axis. `lift_pressures` and `tilt_pressures` are those of the first two axes.
    """

    tip_position: NDArray[np.float64]
    tip_velocity: NDArray[np.float64]
    force: NDArray[np.float64]  # estimated; what the tool exerts
    goal_offset: NDArray[np.float64]  # from the tip to the believed goal
    setpoint_offset: NDArray[np.float64]  # from the tip to the impedance set-point
    joint_angles: NDArray[np.float64]  # rad, or m for a sliding joint
    joint_rates: NDArray[np.float64]
    lift_pressures: NDArray[np.float64]  # cap side, rod side
    tilt_pressures: NDArray[np.float64]

    @classmethod
    def from_array(cls, observation: ArrayLike) -> Self:
        """Name the parts of the array that an env returned."""
        values = np.asarray(observation)
        description = None if values.shape == (SIZE,) else tuple(values.ravel()[-3:].tolist())
        units, parts, ranges = _layout(values.shape, description)
        scaled = values * units
        # A frozen class's constructor sets one field at a time, which would double the cost.
        named = object.__new__(cls)
        named.__dict__.update({name: scaled[part] for name, part in parts}, _ranges=ranges)
        return named

    @property
    def goal(self) -> NDArray[np.float64]:
        """Where the goal is believed to be."""
        return self.tip_position + self.goal_offset

    @property
    def pressures(self) -> NDArray[np.float64]:
        """The pressures [Pa] on the cap side and the rod side, with a row for each axis."""
        others = self.__dict__.get("_other_pressures", ())
        return np.concatenate([self.lift_pressures, self.tilt_pressures, others]).reshape(-1, 2)

    @property
    def extras(self) -> NDArray[np.float64]:
        """What the task adds, such as the heights of the ground. Most tasks add nothing."""
        return self.__dict__.get("_extras", np.zeros(0))

    @property
    def ranges(self) -> ActionRanges:
        """What the impedance action can ask for on this machine."""
        return self.__dict__.get("_ranges") or action_ranges(1.0)


def observation_units(coordinates: int, axes: int, size: int) -> NDArray[np.float64]:
    """Return the factors that convert each number of an observation to SI units."""
    units = np.ones(size)
    units[2 * coordinates : 3 * coordinates] = FORCE.unit
    units[5 * coordinates + 2 * axes : 5 * coordinates + 4 * axes] = LIFT_PRESSURES.unit
    return units


@lru_cache(maxsize=32)
def _layout(
    shape: tuple[int, ...], description: tuple[float, ...] | None
) -> tuple[NDArray[np.float64], list[tuple[str, slice]], ActionRanges]:
    n, m, doublings = (2, 2, 0) if description is None else (*description, 0, 0, 0)[:3]
    end = math.prod(shape) - (0 if description is None else DESCRIPTION_SIZE)
    whole = all(float(number).is_integer() for number in (n, m, doublings))
    fits = n in (2, 3) and m >= 1 and 5 * n + 4 * m <= end and abs(doublings) <= MOST_DOUBLINGS
    if not (len(shape) == 1 and whole and fits):
        raise InputError(
            f"The observation has shape {shape}. Give one of ({SIZE},), or one from a larger "
            "machine as its env returned it, with the last three numbers unchanged."
        )
    n, m = int(n), int(m)
    sizes = dict.fromkeys(_VECTORS, n) | {"joint_angles": m, "joint_rates": m, "lift_pressures": 2}
    sizes |= {"tilt_pressures": min(2 * m - 2, 2), "_other_pressures": max(2 * m - 4, 0)}
    sizes["_extras"] = end - 5 * n - 4 * m
    ends = np.cumsum(list(sizes.values())).tolist()
    parts = [
        (name, slice(e - size, e)) for (name, size), e in zip(sizes.items(), ends, strict=True)
    ]
    return observation_units(n, m, shape[0]), parts, action_ranges(2.0**doublings)


def description_of(
    scale: Scale, coordinates: int = 2, axes: int = 2, extras: int = 0
) -> list[float]:
    """Return the machine description that ends an observation, or [] if it is left out."""
    description = [coordinates, axes, math.log2(scale.force)]
    return [] if description == [2, 2, 0] and not extras else description


def with_extras(observations: NDArray[Any], extras: NDArray[Any]) -> NDArray[Any]:
    """Append numbers to the task's `extras` in one observation, or in each of a batch."""
    if observations.shape[-1] == SIZE:
        description = np.broadcast_to(_PLANAR, (*extras.shape[:-1], DESCRIPTION_SIZE))
        return np.concatenate([observations, extras, description], axis=-1)
    end = -DESCRIPTION_SIZE
    return np.concatenate([observations[..., :end], extras, observations[..., end:]], axis=-1)


def observation_space(
    scale: Scale = Scale(),  # noqa: B008
    coordinates: int = 2,
    joint_bounds: ArrayLike = (JOINT_ANGLES.bound,) * 2,
    extra_bounds: ArrayLike = (),
) -> spaces.Box:
    """Build the observation space. The defaults give that of the built-in crane."""
    axes, goal = np.size(joint_bounds), scale.reach * GOAL_OFFSET.bound / TIP_POSITION.bound
    vectors = (
        scale.reach,
        TIP_VELOCITY.bound,
        FORCE.bound * scale.force,
        goal,
        SETPOINT_OFFSET.bound,
    )
    description = description_of(scale, coordinates, axes, np.size(extra_bounds))
    parts = [
        np.repeat(vectors, coordinates),
        joint_bounds,
        np.full(axes, JOINT_RATES.bound),
        np.full(2 * axes, scale.pressure),
        extra_bounds,
        np.full(len(description), max(MOST_DOUBLINGS, axes)),
    ]
    bounds = np.concatenate(parts).astype(np.float32)
    return spaces.Box(-bounds, bounds, dtype=np.float32)


@kernel
def put(out: NDArray[np.float32], slot: Slot, first: float, second: float, bound: float) -> None:
    out[slot.start] = clip(first / slot.unit, -bound, bound)
    out[slot.start + 1] = clip(second / slot.unit, -bound, bound)


@kernel
def put_vector(out: NDArray[np.float32], slot: Slot, vector: Vec2, bound: float) -> None:
    put(out, slot, vector.real, vector.imag, bound)


@kernel
def write_observation(
    out: NDArray[np.float32], scale: Scale, measured: Measurement, goal: Vec2, setpoint: Vec2
) -> None:
    lift, tilt = measured.lift, measured.tilt
    farthest_goal = scale.reach * GOAL_OFFSET.bound / TIP_POSITION.bound
    put_vector(out, TIP_POSITION, measured.position, scale.reach)
    put_vector(out, TIP_VELOCITY, measured.velocity, TIP_VELOCITY.bound)
    put_vector(out, FORCE, measured.force, FORCE.bound * scale.force)
    put_vector(out, GOAL_OFFSET, goal - measured.position, farthest_goal)
    put_vector(out, SETPOINT_OFFSET, setpoint - measured.position, SETPOINT_OFFSET.bound)
    put(out, JOINT_ANGLES, lift.angle, tilt.angle, JOINT_ANGLES.bound)
    put(out, JOINT_RATES, lift.rate, tilt.rate, JOINT_RATES.bound)
    put(out, LIFT_PRESSURES, lift.cap_pressure, lift.rod_pressure, scale.pressure)
    put(out, TILT_PRESSURES, tilt.cap_pressure, tilt.rod_pressure, scale.pressure)
