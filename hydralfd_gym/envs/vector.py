"""Many envs stepped in one compiled call, on threads."""

import os
from collections.abc import Mapping, Sequence
from copy import deepcopy
from numbers import Integral
from typing import Any

import numpy as np
from gymnasium.error import ResetNeeded
from gymnasium.vector import AutoresetMode, VectorEnv
from gymnasium.vector.utils import batch_space
from numpy.typing import ArrayLike, NDArray

from hydralfd_gym.envs.attributes import NO_LIMIT, VectorAttributes, one_each
from hydralfd_gym.envs.batch import Options
from hydralfd_gym.envs.display import HEIGHT, METADATA, WIDTH, Display
from hydralfd_gym.envs.factory import open_batch
from hydralfd_gym.envs.seeds import RecordedWorld, recorded_world
from hydralfd_gym.envs.state import check_keys
from hydralfd_gym.envs.task_data import from_data
from hydralfd_gym.envs.variants import VariantChoice
from hydralfd_gym.errors import DivergenceError, InputError, unknown_name
from hydralfd_gym.rig.files import RigSource
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.task import Task

MAX_ENVS = 1_000_000  # About 9 GB.
# With fewer envs for each thread, waking the threads takes longer than it saves.
_ENVS_A_THREAD = {"mujoco": 2, "planar": 24}
Flags = NDArray[np.bool_]


# `np_random` and `np_random_seed` are tuples, as in Gymnasium's own vectors and unlike their base.
class HydraVectorEnv(VectorAttributes, VectorEnv[Any, Any, Any]):  # type: ignore[misc]
    """`num_envs` copies of `HydraEnv`, whose arguments it shares. `gym.make_vec` gives one.

    After `reset(seed=s)`, env i runs bit for bit as a single env after `reset(seed=s + i)`.

    Args:
        max_episode_steps: where episodes are truncated; by default, the task's time limit. −1
            sets no limit.
        autoreset_mode: an `AutoresetMode`, or `"NextStep"`, `"SameStep"` or `"Disabled"`.
        variant: one for all envs, or a list with one for each.
        threads: by default, as many as there are cores and work for them.
    """

    metadata: dict[str, Any] = {**METADATA, "autoreset_mode": AutoresetMode.NEXT_STEP}  # noqa: RUF012

    def __init__(
        self,
        num_envs: int = 1,
        task: str | Task = "slide",
        *,
        max_episode_steps: int | None = None,
        autoreset_mode: AutoresetMode | str = AutoresetMode.NEXT_STEP,
        threads: int | None = None,
        action_mode: str = "velocity",
        backend: str = "mujoco",
        condition: ConditionSource = "nominal",
        rig: RigSource = None,
        render_mode: str | None = None,
        view: str = "side",
        # Unused. It is accepted so that asking for a real rig gives an error about the backend.
        arm: bool = False,
        variant: VariantChoice = 0,
        reveal: bool = False,
        observe_variant: bool = False,
        privileged: bool = False,
        width: int = WIDTH,
        height: int = HEIGHT,
        lenient: bool = False,
    ) -> None:
        self.num_envs = count = _count("num_envs", num_envs)
        self.autoreset_mode = _autoreset_mode(autoreset_mode)
        self.metadata = {**self.metadata, "autoreset_mode": self.autoreset_mode}
        if backend not in _ENVS_A_THREAD:
            raise unknown_name("backend for a vector env", backend, _ENVS_A_THREAD)
        if threads is None:
            threads = min(_cores(), max(count // _ENVS_A_THREAD[backend], 1))
        self._display = Display(render_mode, view, reveal, width, height)
        self._batch = open_batch(
            from_data(task),
            from_data(rig),
            variant,
            count,
            action_mode=action_mode,
            backend=backend,
            condition=condition,
            observe_variant=observe_variant,
            privileged=privileged,
            lenient=lenient,
            threads=_count("threads", threads),
        )
        self.max_episode_steps = max_episode_steps
        self.single_action_space = self._batch.action_space
        self.single_observation_space = self._batch.observation_space
        self.action_space = batch_space(self.single_action_space, count)
        self.observation_space = batch_space(self.single_observation_space, count)
        self._generators, self._seeds = [None] * count, [None] * count
        self._ended = np.ones(count, bool)
        self._ready = False

    def reset(
        self, *, seed: int | Sequence[int | None] | None = None, options: Options = None
    ) -> tuple[NDArray[np.float32], dict[str, Any]]:
        """Begin new episodes, in all envs or in those of `options["reset_mask"]`.

        `options` may be a list with a dict for each env. An autoreset uses none.
        """
        mask = np.ones(self.num_envs, bool)
        if isinstance(options, list | tuple):
            options = one_each("options", options, self.num_envs)
        elif isinstance(options, Mapping):
            options = dict(options)
            mask = np.array(options.pop("reset_mask", mask))
        if mask.shape != (self.num_envs,) or mask.dtype != bool:
            raise InputError(f"reset_mask is {mask!r}. Give {self.num_envs} booleans.")
        if not (self._ready or mask.all()):
            raise ResetNeeded("Reset all envs before resetting some.")
        rows = np.flatnonzero(mask)
        worlds = self._seed(rows.tolist(), _seeds_of(seed, self.num_envs))
        self._restart(rows, options, worlds)
        self._ended[rows] = False
        return self._batch.observed(), self._batch.infos(mask)

    def step(
        self, actions: ArrayLike
    ) -> tuple[NDArray[np.float32], NDArray[np.float64], Flags, Flags, dict[str, Any]]:
        """Advance each env by 40 ms, or reset it as the autoreset mode says."""
        batch, mode, (waiting,) = self._batch, self.autoreset_mode, self._ended.nonzero()
        if not self._ready:
            raise ResetNeeded("Call reset() before step().")
        if len(waiting) and mode is AutoresetMode.DISABLED:
            raise ResetNeeded(f"Env {waiting[0]} has ended. Reset it with options['reset_mask'].")
        try:
            batch.step((~self._ended).nonzero()[0], actions, self.action_space.shape or ())
        except DivergenceError:  # The others have taken their step.
            self._ended |= np.logical_or(*self._ends())
            raise
        self._restart(waiting)
        rewards, (terminated, truncated) = batch.outcomes["reward"].copy(), self._ends()
        self._ended, final = terminated | truncated, {}
        if mode is AutoresetMode.SAME_STEP and self._ended.any():
            final = self._final()
            self._restart(np.flatnonzero(self._ended))
            self._ended[:] = False
        info = batch.infos() | final
        if self.render_mode == "human":
            self.render()
        return batch.observed(), rewards, terminated, truncated, info

    def render(self) -> tuple[Any, ...] | None:
        """A frame for each env. In `human` mode the window shows the first env."""
        if self.render_mode == "rgb_array":
            return tuple(self._display.render(self._batch, row) for row in range(self.num_envs))
        if self.render_mode == "human":
            self._display.render(self._batch, 0)
        return None

    def get_state(self) -> dict[str, Any]:
        """The whole simulated state, for `set_state` on an env made with the same arguments."""
        own = deepcopy((self._generators, self._seeds, self._ended, self._ready))
        return {"batch": self._batch.get_state(), "own": own}

    def set_state(self, state: Mapping[str, Any]) -> None:
        """Go back to a state from `get_state`."""
        check_keys(state, "batch", "own")
        self._batch.set_state(state["batch"])
        self._generators, self._seeds, self._ended, self._ready = deepcopy(state["own"])

    def close_extras(self, **_: Any) -> None:
        self._display.close()
        self._batch.close()

    def _restart(
        self,
        rows: NDArray[np.int64],
        options: Options = None,
        worlds: Mapping[int, RecordedWorld] | None = None,
    ) -> None:
        if len(rows):
            self._ready = False
            self._batch.reset(rows, self._generators, options, worlds)
            self._ready = True

    def _ends(self) -> tuple[Flags, Flags]:
        """Which envs are terminated, and which are truncated."""
        limit = np.inf if self._limit == NO_LIMIT else self._limit
        outcomes = self._batch.outcomes
        return outcomes["terminated"].copy(), outcomes["steps"] >= limit

    def _final(self) -> dict[str, Any]:
        observations = np.full(self.num_envs, None, object)
        for row in np.flatnonzero(self._ended).tolist():
            observations[row] = self._batch.observed(row)
        final = {"final_obs": observations, "final_info": self._batch.infos(self._ended)}
        return final | {f"_{key}": self._ended.copy() for key in final}


def _count(name: str, value: Any) -> int:
    if not (isinstance(value, Integral) and 1 <= int(value) <= MAX_ENVS):
        raise InputError(f"{name} is {value!r}. Give a whole number from 1 to {MAX_ENVS}.")
    return int(value)


def _seeds_of(seed: Any, count: int) -> list[int | None]:
    if seed is None:
        return [None] * count
    # Every env gets this seed, since adding i to a packed seed would be meaningless.
    if recorded_world(seed):
        return [int(seed)] * count
    seeds: Any = range(int(seed), int(seed) + count) if isinstance(seed, Integral) else seed
    if np.shape(seeds) != (count,) or not all(
        each is None or (isinstance(each, Integral) and (int(each) >= 0 or recorded_world(each)))
        for each in seeds
    ):
        raise InputError(f"seed is {seed!r}. Give a whole number from 0 up, or {count} of them.")
    return [None if each is None else int(each) for each in seeds]


def _autoreset_mode(mode: AutoresetMode | str) -> AutoresetMode:
    try:
        return AutoresetMode(mode)
    except ValueError:
        raise unknown_name("autoreset mode", mode, [m.value for m in AutoresetMode]) from None


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
