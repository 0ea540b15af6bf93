"""The native vector env behind Stable-Baselines3's own `VecEnv` interface."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from hydralfd_gym.envs.attributes import rows_of
from hydralfd_gym.envs.batch import row_of
from hydralfd_gym.errors import InputError, missing_extra

try:
    from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices
except ImportError as error:
    raise missing_extra("Stable-Baselines3", "rl") from error

__all__ = ["Sb3VecEnv"]


class Sb3VecEnv(VecEnv):
    """`gym.make_vec(env_id, num_envs, **kwargs)` for Stable-Baselines3.

    To keep steps cheap, an env's info holds only `cost`, and `privileged` if that was asked for,
    until its episode ends. `set_attr` gives each env its own `condition`. The options of
    `set_options` apply only to the next `reset()`.
    """

    def __init__(self, env_id: str, num_envs: int, **kwargs: Any) -> None:
        mode = AutoresetMode.SAME_STEP
        self.envs: Any = gym.make_vec(env_id, num_envs, autoreset_mode=mode, **kwargs)
        self._actions: NDArray[Any] = np.empty(0)
        super().__init__(
            num_envs, self.envs.single_observation_space, self.envs.single_action_space
        )

    def reset(self) -> NDArray[Any]:
        observations, info = self.envs.reset(seed=self._seeds, options=self._options)
        self.reset_infos = _split(info, np.arange(self.num_envs))
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], list[dict[str, Any]]]:
        observations, rewards, terminated, truncated, info = self.envs.step(self._actions)
        infos, done = [{"cost": cost} for cost in info["cost"].tolist()], terminated | truncated
        if "privileged" in info:
            for row, own in enumerate(infos):
                own["privileged"] = row_of(info["privileged"], row)
        if "final_info" in info:
            rows = np.flatnonzero(done)
            ends = zip(
                rows.tolist(), _split(info["final_info"], rows), _split(info, rows), strict=True
            )
            for row, last, first in ends:
                last["terminal_observation"] = info["final_obs"][row]
                last["TimeLimit.truncated"] = not terminated[row]
                infos[row], self.reset_infos[row] = last, first
        return observations, rewards.astype(np.float32), done, infos

    def get_images(self) -> Sequence[Any]:
        return self.envs.render() or []

    def close(self) -> None:
        self.envs.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return list(self.envs.get_attr(attr_name, indices))

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        rows = rows_of(indices, self.num_envs)
        self.envs.set_attr(attr_name, [value] * len(rows), rows)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        """Call a method of the vector, once. Only getters, setters and `render` take `indices`."""
        rows = rows_of(indices, self.num_envs)
        if method_name == "get_wrapper_attr":
            return self.get_attr(args[0], rows)
        if method_name == "set_wrapper_attr":
            self.set_attr(args[0], args[1], rows)
            return [True] * len(rows)
        if method_name == "render":
            frames = self.get_images() or [None] * self.num_envs
            return [frames[row] for row in rows]
        if len(set(rows)) < self.num_envs and method_name != "get_state":
            raise InputError(f"{method_name}() would reach every env. Leave `indices` out.")
        return [getattr(self.envs, method_name)(*args, **kwargs)] * len(rows)

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return [False] * len(rows_of(indices, self.num_envs))


def _split(info: dict[str, Any], rows: NDArray[np.int64]) -> list[dict[str, Any]]:
    """Split a vector env's `info` into one dict for each of `rows`, as a single env gives it."""
    own = {key: values for key, values in info.items() if not key.startswith("final_")}
    return [row_of(own, row) for row in rows.tolist()]
