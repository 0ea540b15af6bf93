"""One episode of a dataset, and running an env to get one."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

Controller = Callable[[int, NDArray[np.float32]], NDArray[np.float32] | None]
"""Maps a step number and an observation to an action, or to None to stop."""


@dataclass
class Episode:
    """T steps, with T + 1 observations, images and infos. `reset(seed, options)` gives its start.

    An episode that does not terminate is truncated at its last step. `source` says how it was made.
    """

    observations: NDArray[np.float32]
    actions: NDArray[np.float32]
    rewards: NDArray[np.float64]
    terminated: bool
    infos: dict[str, NDArray[Any]]
    source: str
    images: NDArray[np.uint8] | None = None
    seed: int | None = None
    options: dict[str, Any] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.actions)

    @property
    def success(self) -> bool:
        return bool(self.infos["is_success"][-1])

    @property
    def is_last(self) -> NDArray[np.bool_]:
        return np.arange(len(self)) == len(self) - 1


def run(
    env: gym.Env[Any, Any], controller: Controller, seed: int, options: dict[str, Any], source: str
) -> Episode:
    """Step until the episode or the controller ends. An env that can render gives images."""
    observation, info = env.reset(seed=seed, options=options)
    observations, infos, actions, rewards = [observation], [info], [], []  # type: ignore[var-annotated]
    images = [env.render()] if env.render_mode else []
    terminated = truncated = False
    while not (terminated or truncated):
        if (action := controller(len(actions), observation)) is None:
            break
        observation, reward, terminated, truncated, info = env.step(action)
        observations.append(observation)
        infos.append(info)
        actions.append(action)
        rewards.append(reward)
        if images:
            images.append(env.render())
    arrays = np.array(observations), np.array(actions), np.array(rewards)
    frames = np.array(images) if images else None
    return Episode(*arrays, terminated, _stacked(infos), source, frames, seed, options)


def _stacked(infos: list[dict[str, Any]]) -> dict[str, Any]:
    columns = {key: [info[key] for info in infos] for key in infos[0]}
    return {k: _stacked(v) if isinstance(v[0], dict) else np.array(v) for k, v in columns.items()}
