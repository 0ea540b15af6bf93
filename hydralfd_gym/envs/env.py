"""The Gymnasium environment."""

from copy import deepcopy
from dataclasses import replace
from typing import Any

import gymnasium as gym
import numpy as np
from gymnasium.envs.registration import EnvSpec
from gymnasium.error import ResetNeeded
from numpy.typing import ArrayLike, NDArray

from hydralfd_gym.backends.bank import FIRST_ROW
from hydralfd_gym.backends.simulator import ENGINES
from hydralfd_gym.envs.attributes import EnvAttributes
from hydralfd_gym.envs.display import HEIGHT, METADATA, WIDTH, Display
from hydralfd_gym.envs.factory import open_batch
from hydralfd_gym.envs.resets import forget_env, note_reset
from hydralfd_gym.envs.seeds import recorded_world
from hydralfd_gym.envs.state import check_keys
from hydralfd_gym.envs.task_data import from_data
from hydralfd_gym.envs.time_limit import set_elapsed_steps
from hydralfd_gym.envs.variants import VariantChoice
from hydralfd_gym.rig.files import RigSource
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.task import Task
from hydralfd_gym.tool_limits import ToolLimits


class HydraEnv(EnvAttributes, gym.Env[Any, Any]):
    """A hydraulic machine at a task, stepped at 25 Hz over a 500 Hz controller.

    docs/envs.md is the specification, with the tables of observations, actions and rewards.

    Args:
        task: a name from `hydralfd_gym.tasks.TASKS`, or a `Task`.
        action_mode: `"velocity"`, `"impedance"` or `"valve"`.
        backend: `"mujoco"`, `"planar"`, or a rig's address.
        condition: a name from `hydralfd_gym.tasks.CONDITIONS`, or a dict of ranges.
        rig: overrides of the rig's parameters, the path of a TOML file, or the preset `"patu"`.
        render_mode: `"rgb_array"` or `"human"`.
        view: `"side"`, which needs no GL, or MuJoCo's `"3d"`.
        arm: allows a real rig to move.
        variant: chooses the hidden part of the goal, which only demonstrations show. With
            `"random"`, each reset draws one.
        reveal: shows in `rgb_array` frames what is hidden from the policy, for a video.
        observe_variant: adds the variant to the observation, as a one-hot vector.
        privileged: adds `info["privileged"]`, with the hidden scene and the drawn machine.
        width, height: the size of a frame in pixels.
        lenient: uses the rules for demonstrations, where leaning and pausing are not failures.
    """

    metadata = METADATA
    _spec: EnvSpec | None = None

    def __init__(
        self,
        task: str | Task = "slide",
        *,
        action_mode: str = "velocity",
        backend: str = "mujoco",
        condition: ConditionSource = "nominal",
        rig: RigSource = None,
        render_mode: str | None = None,
        view: str = "side",
        arm: bool = False,
        variant: VariantChoice = 0,
        reveal: bool = False,
        observe_variant: bool = False,
        privileged: bool = False,
        width: int = WIDTH,
        height: int = HEIGHT,
        lenient: bool = False,
    ) -> None:
        self._display = Display(render_mode, view, reveal, width, height)
        self._batch = open_batch(
            from_data(task),
            from_data(rig),
            variant,
            action_mode=action_mode,
            backend=backend,
            condition=condition,
            observe_variant=observe_variant,
            privileged=privileged,
            lenient=lenient,
            arm=arm,
        )
        self.action_space = self._batch.action_space
        self.observation_space = self._batch.observation_space
        self._ready = self._restored = False

    @property
    def condition(self) -> ConditionSource:
        """What the next reset draws from. A curriculum may set it at any time."""
        return deepcopy(self._batch.conditions[0])

    @condition.setter
    def condition(self, condition: ConditionSource) -> None:
        self._batch.set_conditions({0: condition})

    @property
    def rig_limits(self) -> ToolLimits | None:
        """The workspace, speed and force at which a real rig disarms. None in a simulator."""
        return self._batch.rig_limits

    @property
    def spec(self) -> EnvSpec | None:
        """What `gym.make` was given, marked as nondeterministic on a real rig."""
        return self._spec

    @spec.setter
    def spec(self, spec: EnvSpec | None) -> None:
        real = self.backend not in ENGINES
        self._spec = replace(spec, nondeterministic=True) if spec and real else spec

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Begin an episode. `seed` may be the `env_seed` of a recorded `Demonstration`.

        `options` may fix the `start` (a position) or the `start_region` (an index), and the
        `variant` of an env that draws one.
        """
        seed = int(seed) if isinstance(seed, np.integer) else seed
        if world := recorded_world(seed):
            self._np_random, self._np_random_seed = world.generator(), seed
        else:
            super().reset(seed=seed)
        self._ready = False
        self._batch.reset(FIRST_ROW, [self.np_random], options, {0: world} if world else None)
        self._ready = True
        observation, _, _, _, info = self._result()
        note_reset(self, observation)
        return observation, info

    def step(
        self, action: ArrayLike
    ) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        """Advance 40 ms. An action past [−1, 1] is clipped; one that is not finite is refused."""
        if not self._ready:
            raise ResetNeeded("The episode has ended, or has not begun. Call reset().")
        batch = self._batch
        if self._restored:
            set_elapsed_steps(self, int(batch.outcomes["steps"][0]))
            self._restored = False
        batch.step(FIRST_ROW, action, batch.action_space.shape)
        result = self._result()
        self._ready = not result[2]
        return result

    def render(self) -> Any:
        """A (height, width, 3) picture in `rgb_array` mode. `human` mode draws by itself."""
        if self.render_mode is None:
            gym.logger.warn("There is nothing to render. Make the env with a render_mode.")
            return None
        return self._display.render(self._batch, 0)

    def get_state(self) -> dict[str, Any]:
        """The whole simulated state, for `set_state` on an env made with the same arguments."""
        random = deepcopy(self.np_random.bit_generator.state)
        return {"batch": self._batch.get_state(), "random": random, "ready": self._ready}

    def set_state(self, state: dict[str, Any]) -> None:
        """Go back to a state from `get_state`. The time limit counts from that state's reset."""
        check_keys(state, "batch", "random", "ready")
        self._batch.set_state(state["batch"])
        self.np_random.bit_generator.state = state["random"]
        self._ready, self._restored = state["ready"], True

    def close(self) -> None:
        forget_env(self)
        self._display.close()
        self._batch.close()

    def _result(self) -> tuple[NDArray[np.float32], float, bool, bool, dict[str, Any]]:
        reward, terminated, info = self._batch.first_result()
        if self.render_mode == "human":
            self.render()
        return self._batch.observed(0), reward, terminated, False, info
