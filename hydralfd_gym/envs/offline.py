"""Demonstrations as a Minari dataset."""

import re
import warnings
from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.actions import (
    FIXED_DAMPING,
    FIXED_STIFFNESS,
    MAX_SPEED,
    STEP,
)
from hydralfd_gym.envs.encoding import impedance_action
from hydralfd_gym.envs.observation import SETPOINT_OFFSET, TIP_POSITION, Observation
from hydralfd_gym.envs.vector import HydraVectorEnv
from hydralfd_gym.errors import InputError, missing_extra, unknown_name

__all__ = ["export_minari"]
RANDOM_EPISODES = 100
WORLDS = 256  # that are tried for each demonstration of a task of feel
_TIP, _TO_SETPOINT = (slice(s.start, s.start + 2) for s in (TIP_POSITION, SETPOINT_OFFSET))


def export_minari(
    demonstrations: Sequence[Demonstration], dataset_id: str, env_id: str, **env_kwargs: Any
) -> Any:
    """Save the demonstrations as episodes of `gym.make(env_id, **env_kwargs)`.

    Teleoperation has no env actions. So each demonstration is performed again from its own
    start, by actions that ask for its path and its force. Episode i has the seed i, but in a task
    of feel, whose placement is hidden, it has the seed whose world is most like its own.

    Returns:
        The `MinariDataset`. Its episodes replay bit for bit in `recover_environment()`. Its
        normalised score is 0 for random actions, and 1 for its own successful episodes.
    """
    try:
        import minari
        from minari.data_collector import EpisodeBuffer
    except ImportError as error:
        raise missing_extra("Minari", "minari") from error
    if not demonstrations:
        raise InputError("There are no demonstrations to export. Give at least one.")
    if not re.fullmatch(r"([-\w]+/)*[-\w]+-v\d+", dataset_id):
        raise InputError(
            f"The dataset id is {dataset_id!r}. Write NAME-vN, such as hydralfd/funnel-v0."
        )
    mode = env_kwargs.get("action_mode", "velocity")
    if mode not in _ACTIONS:
        raise unknown_name("action mode for an export", mode, _ACTIONS)
    operators = sorted({demo.metadata.get("operator", "unknown") for demo in demonstrations})
    with gym.make(env_id, **env_kwargs) as env, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "`(author|author_email|code_permalink)` is set to None")
        episodes = [_perform(env, mode, demo, seed) for seed, demo in enumerate(demonstrations)]
        try:
            return minari.create_dataset_from_buffers(
                dataset_id,
                [EpisodeBuffer(**episode) for episode in episodes],
                env=env,
                eval_env=env,
                algorithm_name=f"teleoperation ({', '.join(operators)})",
                description="Teleoperated demonstrations, performed again through env actions.",
                requirements=["hydralfd-gym"],
                **_reference_scores(env, episodes),
            )
        except ValueError as error:
            raise InputError(f"Minari refuses the dataset {dataset_id!r}: {error}") from error


def _reference_scores(env: gym.Env[Any, Any], episodes: list[dict[str, Any]]) -> dict[str, Any]:
    """The mean returns of uniformly random actions, and of the episodes that succeed."""
    returns = [sum(each["rewards"]) for each in episodes if each["infos"]["is_success"][-1]]
    floor = _random_return(env) if returns else 0.0
    if not returns or np.mean(returns) <= floor:
        warnings.warn(
            "No episode succeeds and beats random actions, so the dataset has no reference scores.",
            stacklevel=3,
        )
        return {}
    return {
        "ref_min_score": floor,
        "ref_max_score": float(np.mean(returns)),
        "num_episodes_average_score": RANDOM_EPISODES,
    }


def _copies(env: gym.Env[Any, Any], count: int, **changes: Any) -> HydraVectorEnv:
    """On the planar engine, where a vector takes a moment for an episode in each."""
    spec: Any = env.spec
    options = spec.kwargs | {"backend": "planar", "render_mode": None} | changes
    return HydraVectorEnv(count, **options | {"max_episode_steps": spec.max_episode_steps})


def _random_return(env: gym.Env[Any, Any]) -> float:
    envs = _copies(env, RANDOM_EPISODES)
    envs.reset(seed=0)
    envs.action_space.seed(0)
    returns, going = np.zeros(RANDOM_EPISODES), np.ones(RANDOM_EPISODES, bool)
    while going.any():
        _, rewards, terminated, truncated, _ = envs.step(envs.action_space.sample())
        returns += going * rewards
        going &= ~(terminated | truncated)
    envs.close()
    return float(returns.mean())


def _likeliest_seed(
    env: gym.Env[Any, Any], plan: NDArray[np.float64], options: dict[str, Any], first: int
) -> int:
    """Of the `WORLDS` seeds from `first`, the one in which the tool follows the plan best.

    Only the path counts, and not the verdict, so a take that failed is not made to succeed.
    """
    envs = _copies(env, WORLDS, action_mode="velocity")
    seen, _ = envs.reset(seed=first, options=options)
    misfit, going = np.zeros(WORLDS), np.ones(WORLDS, bool)
    tips = seen[:, _TIP].copy()
    for position, velocity, force in plan:
        actions = _pace(seen[:, _TIP] + seen[:, _TO_SETPOINT], position, velocity, force)
        seen, _, terminated, truncated, _ = envs.step(actions)
        tips[going] = seen[going, _TIP]
        misfit += np.square(tips - position).sum(axis=1)
        going &= ~(terminated | truncated)
    envs.close()
    return first + int(misfit.argmin())


def _perform(env: gym.Env[Any, Any], mode: str, demo: Demonstration, seed: int) -> dict[str, Any]:
    if demo.position.shape[1] != 2:
        raise InputError(f"Demonstration {seed + 1} is in 3-D, and the env is planar.")
    plan = _plan(demo)
    options = {"start": demo.position[0].copy()}
    if env.get_wrapper_attr("task").job:
        seed = _likeliest_seed(env, plan, options, seed * WORLDS)
    steps: list[Any] = [env.reset(seed=seed, options=options)]
    actions: list[NDArray[np.float32]] = []
    while len(steps) == 1 or not any(steps[-1][2:4]):
        seen = Observation.from_array(steps[-1][0])
        actions.append(_ACTIONS[mode](seen, *plan[min(len(actions), len(plan) - 1)]))
        steps.append(env.step(actions[-1]))
    _, rewards, terminations, truncations, _ = map(list, zip(*steps[1:], strict=True))
    return {
        "seed": seed,
        "options": options,
        "observations": np.array([step[0] for step in steps]),
        "actions": np.array(actions),
        "rewards": rewards,
        "terminations": terminations,
        "truncations": truncations,
        "infos": {key: np.array([step[-1][key] for step in steps]) for key in steps[0][1]},
    }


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
    return _pace(seen.tip_position + seen.setpoint_offset, position, velocity, force)


def _pace(setpoint: Any, position: Any, velocity: Any, force: Any) -> Any:
    """The set-point's velocity at which the fixed spring and damper give the force (eq. 2)."""
    stretch = setpoint + STEP * velocity - position
    wanted = velocity + (force - FIXED_STIFFNESS * stretch) / FIXED_DAMPING
    return (wanted / MAX_SPEED).clip(-1, 1).astype(np.float32)


def _by_impedance(seen: Observation, position: Any, velocity: Any, force: Any) -> Any:
    gains: Any = {"stiffness": 2 * FIXED_STIFFNESS, "damping": FIXED_DAMPING, "saturate": True}
    return impedance_action(seen, position=position, velocity=velocity, force=force, **gains)


_ACTIONS = {"velocity": _by_velocity, "impedance": _by_impedance}
