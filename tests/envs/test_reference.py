"""The `-v0` envs keep their behaviour. A change that fails here needs a new version of the id.

An entry of `samples/v0.json` is never made again. The tolerances allow for other machines.
"""

import json
from pathlib import Path

import gymnasium as gym
import numpy as np
import pytest

from hydralfd_gym.benchmark.references import expert_policy
from hydralfd_gym.tasks import TASKS

REFERENCE = json.loads((Path(__file__).parent / "samples/v0.json").read_text())
TOLERANCES = {
    "start": {"abs": 1e-4},
    "steps": {"abs": 1},
    "success": {"abs": 0},
    "return": {"abs": 0.03},
    "tip": {"abs": 1e-3},
    "peak_force": {"rel": 0.02},
    "energy": {"rel": 0.03},
}
SWEEPS = {
    "impedance": [-0.1, -0.2, -0.1, -0.1, 0.05, -0.1, -0.3, -0.4, 0.3, -0.5, -0.4],
    "valve": [0.04, -0.06],
}


def figures_of(env_id, mode, backend, pilot):
    """The mode `expert` is `impedance` with the task's expert, in the condition `field`."""
    options = {"action_mode": "impedance", "condition": "field"} if mode == "expert" else {}
    env = gym.make(env_id, backend=backend, **{"action_mode": mode, "condition": "hard", **options})
    task, rewards, done = env.unwrapped.task, [], False
    start = observation = env.reset(seed=11)[0]
    if mode == "expert":
        (expert := expert_policy(task)).reset(start)
    steer = expert.act if mode == "expert" else pilot(task)
    while not done:
        fade = np.cos(len(rewards) / 30)
        action = fade * np.array(SWEEPS[mode]) if mode in SWEEPS else steer(observation)
        observation, reward, terminated, truncated, info = env.step(action)
        rewards.append(reward)
        done = terminated or truncated or (mode in SWEEPS and len(rewards) == 30)
    return {
        "start": start.tolist(),
        "steps": len(rewards),
        "success": int(info["is_success"]),
        "return": sum(rewards),
        "tip": info["tip_position"].tolist(),
        "peak_force": info["peak_force"],
        "energy": info["energy"],
    }


@pytest.mark.parametrize("case", REFERENCE)
def test_an_episode_has_its_reference_figures(case, backend, pilot):
    figures = figures_of(*case.split(), backend, pilot)
    for name, expected in REFERENCE[case].items():
        assert figures[name] == pytest.approx(expected, **TOLERANCES[name]), name


@pytest.mark.parametrize("task", TASKS)
def test_every_built_in_id_has_a_reference(task):
    mode = "expert" if TASKS[task].job else "velocity"
    assert f"HydraLfD/{task.title()}-v0 {mode}" in REFERENCE
