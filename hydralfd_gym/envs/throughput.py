"""Measuring what an env costs: steps a second, memory, and the time to make one."""

import subprocess
import sys
import time
import tracemalloc
from collections.abc import Callable
from contextlib import closing
from typing import Any

import gymnasium as gym
import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.envs.actions import STEP
from hydralfd_gym.tasks.catalogue import EASY, FEEL

ENV_ID, REFERENCE_ID = "HydraLfD/Slide-v0", "Reacher-v5"
MAX_TURN_SECONDS = 3.0  # s


def rubbing(steps: int) -> NDArray[np.float32]:
    """Actions for one episode of Slide: come down, lean on the pallet, and rub to and fro."""
    clock = STEP * np.arange(steps)
    return np.stack([-0.3 * np.sin(clock * 1.5), -0.6 * (clock < 1.1)], axis=1).astype(np.float32)


class EnvRunner:
    """Runs an episode's actions over and over, with resets, in one env or a vector of `count`."""

    def __init__(self, env_id: str, count: int = 1, **kwargs: Any) -> None:
        self.count, steps = count, gym.spec(env_id).max_episode_steps or 0
        self._env: Any
        if count == 1:
            self._env = gym.make(env_id, **kwargs)
        else:
            self._env = gym.make_vec(env_id, count, **kwargs)
        actions = rubbing(steps)
        self._actions = list(actions if count == 1 else np.repeat(actions[:, None], count, axis=1))
        self._env.reset(seed=0)
        self._env.step(self._actions[0])  # This loads or compiles the loop.
        self._taken = 0
        self.contact_share = 0.0

    def rate(self, seconds: float, clock: Callable[[], float] = time.perf_counter) -> float:
        """Env steps a second, over the whole episodes that fill at least `seconds`.

        A vector env stops after `MAX_TURN_SECONDS`, and continues its episode in the next call.
        """
        env, actions, began, before = self._env, self._actions, clock(), self._taken
        while self._taken == before or clock() - began < seconds:
            if not (first := self._taken % len(actions)):
                env.reset()
            for action in actions[first:]:
                info = env.step(action)[4]
                self._taken += 1
                if self.count > 1 and clock() - began > MAX_TURN_SECONDS:
                    break
            else:
                touching = float(np.mean(info.get("contact_time", 0.0)))
                self.contact_share = touching / (STEP * len(actions))
        return (self._taken - before) * self.count / (clock() - began)

    def close(self) -> None:
        self._env.close()


class EnvPoolRunner:
    """Times an EnvPool vector env, for comparison with `EnvRunner`."""

    def __init__(self, env_id: str, count: int, threads: int) -> None:
        import envpool

        self._envs = envpool.make_gymnasium(env_id, num_envs=count, num_threads=threads)
        self._actions = np.zeros(
            (count, *self._envs.action_space.shape), self._envs.action_space.dtype
        )
        self._envs.reset()

    def rate(self, seconds: float) -> float:
        steps, began = 0, time.perf_counter()
        while (elapsed := time.perf_counter() - began) < seconds:
            self._envs.step(self._actions)
            steps += len(self._actions)
        return steps / elapsed

    def close(self) -> None:
        self._envs.close()


def slowest_task() -> str:
    """The id of the built-in task on which a planar vector takes the most CPU time."""
    rates = {f"HydraLfD/{name.title()}-v0": 0.0 for name in (*EASY, *FEEL)}
    for env_id in [*rates] * 3:  # The best of three: a busy host slows even CPU time.
        with closing(EnvRunner(env_id, 128, backend="planar", threads=1)) as runner:
            rates[env_id] = max(rates[env_id], runner.rate(0.0, time.thread_time))
    return min(rates, key=rates.__getitem__)


def bytes_per_env(count: int = 4096) -> float:
    """The peak memory of a planar vector env through a reset and a step, for each of its envs."""
    tracemalloc.start()
    try:
        envs = gym.make_vec(ENV_ID, count, backend="planar")
        envs.reset(seed=0)
        envs.step(np.zeros((count, 2)))
        envs.close()
        return tracemalloc.get_traced_memory()[1] / count
    finally:
        tracemalloc.stop()


def seconds_to_make(code: str) -> float:
    """The least time that `code` takes in three new interpreters."""
    timed = f"import time; t = time.perf_counter(); {code}; print(time.perf_counter() - t)"
    return min(float(subprocess.check_output([sys.executable, "-c", timed])) for _ in range(3))
