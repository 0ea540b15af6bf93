"""The native vector env behind Stable-Baselines3's own `VecEnv` interface."""

from collections.abc import Sequence
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.vector import AutoresetMode
from numpy.typing import NDArray

from hydralfd_gym.errors import missing_extra

try:
    from stable_baselines3.common.vec_env.base_vec_env import VecEnv, VecEnvIndices
except ImportError as error:
    raise missing_extra("Stable-Baselines3", "rl") from error

__all__ = ["Sb3VecEnv"]


class Sb3VecEnv(VecEnv):
    """`gym.make_vec(env_id, num_envs, **kwargs)` for Stable-Baselines3.

    To keep steps cheap, an env's info holds `cost` alone until its episode ends. All envs are
    one object, so an attribute or a method reaches them all.
    """

    def __init__(self, env_id: str, num_envs: int, **kwargs: Any) -> None:
        self.envs = gym.make_vec(env_id, num_envs, autoreset_mode=AutoresetMode.SAME_STEP, **kwargs)
        self._actions: NDArray[Any] = np.empty(0)
        super().__init__(
            num_envs, self.envs.single_observation_space, self.envs.single_action_space
        )

    def reset(self) -> NDArray[Any]:
        observations, _ = self.envs.reset(seed=self._seeds, options=self._options[0])  # type: ignore[arg-type]
        self._reset_seeds()
        self._reset_options()
        return observations

    def step_async(self, actions: NDArray[Any]) -> None:
        self._actions = actions

    def step_wait(self) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any], list[dict[str, Any]]]:
        observations, rewards, terminated, truncated, info = self.envs.step(self._actions)
        infos, done = [{"cost": cost} for cost in info["cost"].tolist()], terminated | truncated
        for row in np.flatnonzero(done).tolist():
            infos[row] = {k: v[row] for k, v in info["final_info"].items() if k[0] != "_"} | {
                "terminal_observation": info["final_obs"][row],
                "TimeLimit.truncated": bool(truncated[row] and not terminated[row]),
            }
        return observations, rewards.astype(np.float32), done, infos

    def get_images(self) -> Sequence[Any]:
        return self.envs.render() or []

    def close(self) -> None:
        self.envs.close()

    def get_attr(self, attr_name: str, indices: VecEnvIndices = None) -> list[Any]:
        return self._for_each(getattr(self.envs, attr_name), indices)

    def set_attr(self, attr_name: str, value: Any, indices: VecEnvIndices = None) -> None:
        setattr(self.envs, attr_name, value)

    def env_method(
        self, method_name: str, *args: Any, indices: VecEnvIndices = None, **kwargs: Any
    ) -> list[Any]:
        return self._for_each(getattr(self.envs, method_name)(*args, **kwargs), indices)

    def env_is_wrapped(self, wrapper_class: type, indices: VecEnvIndices = None) -> list[bool]:
        return self._for_each(False, indices)

    def _for_each(self, value: Any, indices: VecEnvIndices) -> list[Any]:
        return [value for _ in self._get_indices(indices)]
