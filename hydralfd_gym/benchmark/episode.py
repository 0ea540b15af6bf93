"""Running one episode of a policy in an env, and recording its outcome and trace."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import gymnasium as gym
import numpy as np

from hydralfd_gym.benchmark.method import Policy
from hydralfd_gym.demos.demonstration import Demonstration
from hydralfd_gym.envs import STEP
from hydralfd_gym.tasks.rules import ENDINGS, FORCED, GOING, LEANED, MISPLACED, UNDONE, WASTEFUL


@dataclass(frozen=True, eq=False)
class Episode:
    """How an episode ended, and what happened on the way.

    Attributes:
        outcome: "success", "damage" (a limit of the task was broken), "timeout", or in a task of
            feel "missed" (the job failed with no harm done).
        trace: tip position and estimated force, at the reset and after every step. Simulators
            add the true force as the extras `fx_true`, `fy_true` and, in 3-D, `fz_true`.
        info: the env's last `info`, with `peak_force`, `contact_time`, `energy` and
            `goal_distance` for the whole episode.
    """

    outcome: str
    trace: Demonstration
    info: Mapping[str, Any]

    @property
    def success(self) -> bool:
        return self.outcome == "success"

    @property
    def ending(self) -> str:
        """Why it ended: one of `hydralfd_gym.tasks.ENDINGS`, or else the outcome."""
        ending = self.info.get("ending", GOING)
        return self.outcome if ending == GOING else ENDINGS[ending]


def run_episode(
    env: gym.Env[Any, Any],
    policy: Policy,
    seed: int | None,
    options: dict[str, Any] | None = None,
    *,
    on_frame: Callable[[Any], object] | None = None,
) -> Episode:
    """Run `policy` in an env of its action mode until the episode ends.

    `on_frame` receives `env.render()` after the reset and after each step; pass `frames.append`
    to collect a video. If the policy has a method `preflight`, that is given the env before the
    reset, and may refuse to run by raising an error.
    """
    if preflight := getattr(policy, "preflight", None):
        preflight(env)
    observation, info = env.reset(seed=seed, options=options)
    policy.reset(observation)
    infos = [info]
    terminated = truncated = False
    while True:
        if on_frame is not None:
            on_frame(env.render())
        if terminated or truncated:
            break
        observation, _, terminated, truncated, info = env.step(policy.act(observation))
        infos.append(info)
    failure = outcome_of(info.get("ending", FORCED)) if terminated else "timeout"
    return Episode("success" if info["is_success"] else failure, trace_of(infos, seed), info)


def outcome_of(ending: int) -> str:
    """The outcome of an episode that its task ended as a failure."""
    return "missed" if ending in (LEANED, UNDONE, MISPLACED, WASTEFUL) else "damage"


def trace_of(infos: list[dict[str, Any]], seed: int | None) -> Demonstration:
    """The trace in the `info` of a reset and of the steps after it."""

    def column(key: str) -> Any:
        return np.array([info[key] for info in infos], dtype=float)

    extras = {}
    if "contact_force" in infos[0]:
        extras = {f"f{a}_true": f for a, f in zip("xyz", column("contact_force").T, strict=False)}
    return Demonstration(
        time=STEP * np.arange(len(infos), dtype=np.float64),
        position=column("tip_position"),
        force=column("force_estimate"),
        extras=extras,
        metadata={} if seed is None else {"seed": str(seed)},
    )
