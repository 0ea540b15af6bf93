"""An env with the observations that LeRobot's evaluation expects, and that the export stores."""

from functools import partial
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium import spaces
from gymnasium.envs.registration import EnvSpec
from gymnasium.vector import AsyncVectorEnv, AutoresetMode, SyncVectorEnv, VectorEnv
from numpy.typing import NDArray

from hydralfd_gym.envs.observation import Observation


def make_lerobot_env(
    env: str | EnvSpec, n_envs: int = 1, use_async_envs: bool = False, **env_kwargs: Any
) -> VectorEnv[Any, Any, Any]:
    """Make `n_envs` copies of `gym.make(env, ...)`, for the `make_env` of a LeRobot `env.py`.

    An observation holds `agent_pos`, which is the env's own observation, `environment_state`, which
    is the offset to the believed goal, and `pixels` if `width` is given.
    """
    makers = [partial(_make, env, env_kwargs)] * n_envs
    kind = AsyncVectorEnv if use_async_envs else SyncVectorEnv
    return kind(makers, autoreset_mode=AutoresetMode.SAME_STEP)


def environment_state(observations: NDArray[np.float32]) -> NDArray[np.float32]:
    """The offset to the believed goal in one observation, or in each of a batch."""
    n = len(Observation.from_array(np.atleast_2d(observations)[0]).tip_position)
    return observations[..., 3 * n : 4 * n].copy()


def _make(env: str | EnvSpec, settings: dict[str, Any]) -> gym.Env[Any, Any]:
    given = (env.kwargs if isinstance(env, EnvSpec) else {}) | settings
    # LeRobot saves videos of its evaluations, so the env must be able to render.
    defaults: dict[str, Any] = {"action_mode": "impedance", "render_mode": "rgb_array"}
    return _LeRobotEnv(gym.make(env, **defaults | given), with_pixels="width" in given)


class _LeRobotEnv(gym.ObservationWrapper[Any, Any, Any]):
    def __init__(self, env: gym.Env[Any, Any], with_pixels: bool) -> None:
        super().__init__(env)
        self.task = self.task_description = env.get_wrapper_attr("task").name
        state: Any = env.observation_space
        n = len(env.reset()[1]["tip_position"])
        goal = spaces.Box(state.low[3 * n : 4 * n], state.high[3 * n : 4 * n])
        boxes = {"agent_pos": state, "environment_state": goal}
        if with_pixels:
            boxes["pixels"] = spaces.Box(0, 255, np.shape(env.render()), np.uint8)  # type: ignore[arg-type]
        self.observation_space, self._with_pixels = spaces.Dict(boxes), with_pixels

    def observation(self, observation: NDArray[np.float32]) -> dict[str, Any]:
        seen = {"agent_pos": observation, "environment_state": environment_state(observation)}
        return seen | ({"pixels": self.env.render()} if self._with_pixels else {})
