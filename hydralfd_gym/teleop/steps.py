"""Converting a 500 Hz recording to an env's 25 Hz observations and impedance actions.

The coupling drives the machine by an impedance law (the paper's eq. 4), and so does an env. But the
coupling gives a new set-point in each tick, and an env in each step of 20 ticks. Nothing here
depends on the number of coordinates.
"""

import json
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.envs.actions import MAX_ACCELERATION, STEP, TICKS_PER_STEP
from hydralfd_gym.envs.encoding import impedance_action
from hydralfd_gym.envs.observation import SETPOINT_OFFSET, Observation
from hydralfd_gym.envs.seeds import RecordedWorld, seed_of
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks.conditions import ConditionSource

Array = NDArray[np.float64]
_TO_STEP_END = STEP - TICK * (TICKS_PER_STEP - 1) / 2  # s, from the middle of a step's ticks


class Commanded(NamedTuple):
    """The set-point of each tick, as (ticks, coordinates) arrays, and the law's fixed gains."""

    position: Array
    velocity: Array
    force: Array
    stiffness: float  # N/m
    damping: float  # N·s/m


def recorded_steps(
    observations: NDArray[np.float32], commanded: Commanded
) -> dict[str, NDArray[np.float32]]:
    """The `observations` and `actions` of a `Demonstration`.

    `observations` has a row for the reset and for the end of each step. Its set-point offsets are
    filled in here. Ticks after the last whole step are left out.
    """
    steps, first = len(observations) - 1, Observation.from_array(observations[0])
    n, ranges = len(first.tip_position), first.ranges
    tips = observations[:, :n].astype(float)
    position, velocity, force = _step_setpoints(commanded, steps, ranges.velocity)
    # An offset beyond the action's range is replaced by the equivalent spring force.
    excess = position - tips[:-1] - (position - tips[:-1]).clip(-ranges.offset, ranges.offset)
    position, force = position - excess, force + commanded.stiffness * excess
    gains: Any = {"stiffness": commanded.stiffness, "damping": commanded.damping, "saturate": True}
    actions = np.tile(impedance_action(first, position=tips[0], **gains), (steps, 1))
    motion = (position - tips[:-1]) / ranges.offset, velocity / ranges.velocity
    actions[:, : 3 * n] = np.hstack([*motion, force / ranges.force]).clip(-1.0, 1.0)
    observations, bound = observations.copy(), SETPOINT_OFFSET.bound
    observations[0, 4 * n : 5 * n] = 0.0
    observations[1:, 4 * n : 5 * n] = (position - tips[1:]).clip(-bound, bound)
    return {"observations": observations, "actions": actions}


def outruns_actions(observations: NDArray[np.float32], actions: NDArray[np.float32]) -> bool:
    """Whether the set-point ever moved or accelerated faster than an env lets it."""
    first = Observation.from_array(observations[0])
    n = len(first.tip_position)
    velocity = actions[:, n : 2 * n]
    change = first.ranges.velocity * np.linalg.norm(np.diff(velocity, axis=0, prepend=0), axis=1)
    return bool(np.abs(velocity).max() >= 1 or change.max() > MAX_ACCELERATION * STEP)


def _step_setpoints(
    commanded: Commanded, steps: int, top_speed: float
) -> tuple[Array, Array, Array]:
    """Return each step's final set-point, chosen so that an env commands the same mean motion.

    The law's required velocity is linear in the set-point (eq. 3). So the position is chosen to
    give that velocity the mean that it had over the step's ticks. Sampling the set-point instead
    would alias the hand's tremor, and a replay would drift. The position also makes up for a
    velocity past the action's `top_speed`.
    """
    position, velocity, force = (
        values[: steps * TICKS_PER_STEP].reshape(steps, TICKS_PER_STEP, -1)
        for values in commanded[:3]
    )
    last = velocity[:, -1].clip(-top_speed, top_speed)
    change = np.diff(last, axis=0, prepend=0.0)
    size = np.linalg.norm(change, axis=1, keepdims=True)
    acceleration = change * MAX_ACCELERATION / np.maximum(size, MAX_ACCELERATION * STEP)
    ahead = STEP - TICK * np.arange(TICKS_PER_STEP)
    env_velocity = last - _TO_STEP_END * acceleration
    env_lag = _TO_STEP_END * last - 0.5 * np.mean(ahead**2) * acceleration
    missing = (velocity.mean(axis=1) - env_velocity) * commanded.damping / commanded.stiffness
    return position.mean(axis=1) + env_lag + missing, last, force.mean(axis=1)


def fresh_entropy(generator: np.random.Generator) -> tuple[int, ...] | None:
    """The one to three numbers that seeded a generator, if nothing has been drawn from it yet."""
    entropy: Any = getattr(generator.bit_generator.seed_seq, "entropy", None)
    numbers = tuple(entropy) if isinstance(entropy, tuple | list) else (entropy,)
    if entropy is None or len(numbers) > 3:
        return None
    again = RecordedWorld(*map(int, numbers)).generator()
    same = again.bit_generator.state == generator.bit_generator.state
    return tuple(map(int, numbers)) if same else None


def world_metadata(
    entropy: tuple[int, ...] | None,
    start_region: int | None,
    discarded_draws: int,
    condition: ConditionSource,
) -> dict[str, str]:
    """Return the header fields (`env_seed`, `condition`) that reproduce a simulated take."""
    if entropy is None:
        return {}
    world = RecordedWorld(*entropy)._replace(
        start_region=start_region, discarded_draws=discarded_draws
    )
    if (seed := seed_of(world)) is None:
        return {}
    if isinstance(condition, Mapping):
        condition = json.dumps({key: np.asarray(v).tolist() for key, v in condition.items()})
    return {"env_seed": str(seed), "condition": condition}
