"""Running a skill in the simulator, to find the true force that it would exert on a rig.

A rig stops an episode by its force estimate, which is filtered and misses impacts. The rehearsal
stops as late as the rig would, and reads the simulator's true force.
"""

import copy
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from hydralfd_gym.envs import STEP, HydraEnv

DRAWS = 4  # episodes, each with a random start and scene
STOPPING_STEPS = 2  # control steps for which the arm moves on after the estimate passes a limit
NO_LIMIT = 1e12  # N


class Peak(NamedTuple):
    """The largest true force [N], when it came [s], and the index of the step that was running."""

    force: float
    time: float
    step: int


def rehearse(policy: Any, env: Any, stopping_force: float) -> Peak:
    """The worst of a few episodes of a copy of `policy`, in a simulated twin of `env`.

    The policy has an attribute `step`, which is an index or None.
    """
    task = replace(env.task, force_limit=NO_LIMIT, variants=())
    settings = {"action_mode": env.action_mode, "condition": env.condition, "rig": env.rig}
    with HydraEnv(task, backend="planar", **settings) as twin:
        peaks = [_episode(copy.copy(policy), twin, seed, stopping_force) for seed in range(DRAWS)]
    return max(peaks)


def _episode(policy: Any, twin: Any, seed: int, stopping_force: float) -> Peak:
    observation, _ = twin.reset(seed=seed)
    policy.reset(observation)
    peak, step, steps, last = Peak(0.0, 0.0, 0), 0, 0, round(twin.task.time_limit / STEP)
    while steps < last:
        observation, _, ended, _, info = twin.step(policy.act(observation))
        steps, step = steps + 1, step if policy.step is None else policy.step
        if info["peak_force"] > peak.force:
            peak = Peak(info["peak_force"], steps * STEP, step)
        if ended:
            break
        if np.linalg.norm(info["force_estimate"]) > stopping_force:
            last = min(last, steps + STOPPING_STEPS)
    return peak
