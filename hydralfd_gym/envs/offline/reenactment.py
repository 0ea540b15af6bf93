"""Generating env actions for a demonstration by tracking its recorded path and force.

This serves recordings that hold no actions, and exports in the velocity mode.
"""

from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.actions import FIXED_DAMPING, FIXED_STIFFNESS, MAX_SPEED, STEP
from hydralfd_gym.envs.encoding import impedance_action
from hydralfd_gym.envs.observation import SETPOINT_OFFSET, TIP_POSITION, Observation
from hydralfd_gym.envs.offline.episode import Episode, run
from hydralfd_gym.envs.vector import HydraVectorEnv
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.tasks.task import Task

PERFORMED = "performed again"
WORLDS = 256  # The number of random scenes to try when a recording of a hidden scene has no seed.
_TIP, _TO_SETPOINT = (slice(s.start, s.start + 2) for s in (TIP_POSITION, SETPOINT_OFFSET))


def reenact(env: gym.Env[Any, Any], demo: Demonstration, index: int) -> Episode:
    """Track a demonstration in `env`, reset with its recorded seed, and return the episode.

    A demonstration with no seed starts at its first position, with the seed `index`. If the task
    hides its scene, the seed is instead the one whose scene fits the recorded path best.
    """
    task, mode = env.get_wrapper_attr("task"), env.get_wrapper_attr("action_mode")
    name = demo.name or f"Demonstration {index + 1}"
    if mode not in _ACTIONS:
        raise unknown_name("action mode for an export", mode, _ACTIONS)
    if not isinstance(task, Task):
        raise InputError(
            f"{name} would have to be performed again, which only a planar crane can do. Export "
            "recordings that hold actions, in the impedance mode."
        )
    if demo.position.shape[1] != 2:
        raise InputError(f"{name} is in 3-D, and the env is planar.")
    plan, seed, options = _plan(demo), demo.env_seed, {}
    if seed is None:
        options = {"start": demo.position[0].copy()}
        seed = _likeliest_seed(env, plan, options, index * WORLDS) if task.job else index

    def controller(step: int, observation: NDArray[np.float32]) -> NDArray[np.float32]:
        return _ACTIONS[mode](Observation.from_array(observation), *plan[min(step, len(plan) - 1)])

    return run(env, controller, seed, options, PERFORMED)


def _likeliest_seed(
    env: gym.Env[Any, Any], plan: NDArray[np.float64], options: dict[str, Any], first: int
) -> int:
    """Find which of the `WORLDS` seeds from `first` lets the tool track the plan best.

    Success is ignored, so that a failed demonstration is not turned into a successful one.
    """
    spec: Any = env.spec
    quick = {"backend": "planar", "action_mode": "velocity", "render_mode": None}
    envs = HydraVectorEnv(WORLDS, max_episode_steps=spec.max_episode_steps, **spec.kwargs | quick)
    seen, _ = envs.reset(seed=first, options=options)
    misfit, going = np.zeros(WORLDS), np.ones(WORLDS, bool)
    tips = seen[:, _TIP].copy()
    for position, velocity, force in plan:
        actions = setpoint_velocity(
            seen[:, _TIP] + seen[:, _TO_SETPOINT], position, velocity, force
        )
        seen, _, terminated, truncated, _ = envs.step(actions)
        tips[going] = seen[going, _TIP]
        misfit += np.square(tips - position).sum(axis=1)
        going &= ~(terminated | truncated)
    envs.close()
    return first + int(misfit.argmin())


def _plan(demo: Demonstration) -> NDArray[np.float64]:
    """Position, velocity and force for the end of each step. It ends at rest."""
    smooth = demo.averaged(1 / STEP)
    clock = demo.time[0] + STEP * np.arange(1, np.ptp(demo.time) / STEP + 4)
    position, force = (
        np.column_stack([np.interp(clock, smooth.time, axis) for axis in values.T])
        for values in (smooth.position, smooth.force)
    )
    return np.stack([position, np.gradient(position, STEP, axis=0), force], axis=1)


def _by_velocity(seen: Observation, position: Any, velocity: Any, force: Any) -> Any:
    return setpoint_velocity(seen.tip_position + seen.setpoint_offset, position, velocity, force)


def setpoint_velocity(setpoint: Any, position: Any, velocity: Any, force: Any) -> Any:
    """Return the velocity action at which the fixed spring and damper give `force` (eq. 2)."""
    stretch = setpoint + STEP * velocity - position
    wanted = velocity + (force - FIXED_STIFFNESS * stretch) / FIXED_DAMPING
    return (wanted / MAX_SPEED).clip(-1, 1).astype(np.float32)


def _by_impedance(seen: Observation, position: Any, velocity: Any, force: Any) -> Any:
    gains: Any = {"stiffness": 2 * FIXED_STIFFNESS, "damping": FIXED_DAMPING, "saturate": True}
    return impedance_action(seen, position=position, velocity=velocity, force=force, **gains)


_ACTIONS = {"velocity": _by_velocity, "impedance": _by_impedance}
