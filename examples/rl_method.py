"""Score an agent from `train_rl.py` beside the methods that learn from demonstrations.

    python examples/train_rl.py --task crate --out out/agent
    hydralfd bench --suite feel-quick --tasks crate --methods examples/rl_method.py:Agent,dmp-force

The variable HYDRALFD_AGENT names another folder. The agent has practised in the simulator, with a
reward that knows the job, so its score is a reference, and is not ranked.
"""

import os
import pickle
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from gymnasium import spaces
from stable_baselines3 import PPO
from train_rl import HOLD, Memory

from hydralfd_gym.demos import Demonstration
from hydralfd_gym.tasks import get_task
from hydralfd_gym.teleop import record_demonstrations


def outcome(demonstrations: Sequence[Demonstration]) -> np.ndarray:
    """Where the demonstrations typically end, seen from their first touch, and how they press."""
    ends = []
    for demo in demonstrations:
        memory = Memory(demo.observations[:1])
        last = [memory.update(observation[None]) for observation in demo.observations][-1]
        press = np.percentile(np.linalg.norm(demo.force, axis=1), 75) / 1e4 * 0.6 / memory.threshold
        ends.append([*last[0, -memory.n :], press])
    return np.median(ends, axis=0)


def shown_variant(task: str, demonstrations: Sequence[Demonstration]) -> np.ndarray:
    """The benchmark tells no variant, so find the one whose own demonstrations are most alike."""
    count, shown = 1 + len(get_task(task).variants), outcome(demonstrations)
    own = [outcome(record_demonstrations(task, 3, variant=variant)) for variant in range(count)]
    return np.eye(count)[np.linalg.norm(own - shown, axis=1).argmin()]


class Agent:
    action_mode = "velocity"

    def fit(self, demonstrations: Sequence[Demonstration]) -> "Agent":
        # Stable-Baselines3 pickles: load only what you trained or trust.
        folder = Path(os.environ.get("HYDRALFD_AGENT", "out/agent"))
        self.policy = PPO.load(folder / "agent.zip", device="cpu").policy
        self.scaling = pickle.loads((folder / "scaling.pkl").read_bytes())
        self.remembers = isinstance(self.policy.action_space, spaces.Discrete)
        if self.remembers:
            self.variant = shown_variant((folder / "task.txt").read_text(), demonstrations)
        return self

    def reset(self, observation: np.ndarray) -> None:
        self.memory, self.steps = Memory(observation[None]), 0

    def act(self, observation: np.ndarray) -> np.ndarray:
        if not self.remembers:
            return self._predict(observation)
        remembered = self.memory.update(observation[None])[0]
        if self.steps % HOLD == 0:
            self.move = self.memory.moves[self._predict(np.hstack([self.variant, remembered]))]
        self.steps += 1
        return self.move

    def _predict(self, seen: np.ndarray) -> np.ndarray:
        return self.policy.predict(self.scaling.normalize_obs(seen), deterministic=True)[0]
