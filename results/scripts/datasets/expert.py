"""How often `Expert` finishes a job, alone and after a learner has led the tool astray.

    python results/scripts/datasets/expert.py [--episodes 4] [TASK ...]

The learner takes over at a random time in the first 60% of the job, and moves at 0.1 m/s in a
random direction for a second. An episode that the learner itself ends is not counted.
"""

import argparse
from pathlib import Path

import numpy as np

from hydralfd_gym import make_env
from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark import Expert, run_episode
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.envs import Observation, impedance_action
from hydralfd_gym.tasks import Task
from hydralfd_gym.tasks.catalogue import ALL_TASKS

FIRST_SEED, ASTRAY_STEPS, ASTRAY_SPEED = 500, 25, 0.1


class LedAstray:
    def __init__(self, expert: Expert, began: int, velocity: np.ndarray) -> None:
        self.action_mode, self._expert = expert.action_mode, expert
        self._astray, self._velocity = range(began, began + ASTRAY_STEPS), velocity

    def reset(self, observation: np.ndarray) -> None:
        self._expert.reset(observation)
        self._step = -1

    def act(self, observation: np.ndarray) -> np.ndarray:
        label, seen = self._expert.act(observation), Observation.from_array(observation)
        self._step += 1
        if not self.is_driving:
            return label
        gains = {"stiffness": 1e4, "damping": 3e3}
        gains = {name: gain * seen.ranges.force_scale for name, gain in gains.items()}
        return impedance_action(seen, position=seen.tip_position, velocity=self._velocity, **gains)

    @property
    def is_driving(self) -> bool:
        return self._step in self._astray


def counts(name: str, episodes: int) -> np.ndarray:
    """Successes and episodes: alone, and then led astray."""
    backend = "planar" if isinstance(ALL_TASKS[name], Task) else "mujoco"
    env = make_env(name, action_mode="impedance", variant="random", backend=backend)
    expert, found = Expert(env), np.zeros(4, int)
    for seed in range(FIRST_SEED, FIRST_SEED + episodes):
        alone, random = run_episode(env, expert, seed), np.random.default_rng(seed)
        way = random.normal(size=alone.trace.position.shape[1])
        began = random.integers(0.6 * len(alone.trace.time))
        policy = LedAstray(expert, began, ASTRAY_SPEED * way / np.linalg.norm(way))
        success = run_episode(env, policy, seed).success
        found += alone.success, 1, success and not policy.is_driving, not policy.is_driving
    print(name, found, flush=True)
    return found


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tasks", nargs="*", default=list(ALL_TASKS))
    parser.add_argument("--episodes", type=int, default=4)
    parser.add_argument("--out", type=Path, default=Path("results/datasets/expert.md"))
    given = parser.parse_args()
    found = {name: counts(name, given.episodes) for name in given.tasks}
    found["all"] = sum(found.values())
    rows = [[name, f"{a}/{b}", f"{c}/{d}"] for name, (a, b, c, d) in found.items()]
    write_atomically(given.out, Table("", ["Task", "Alone", "Led astray"], rows).markdown())
