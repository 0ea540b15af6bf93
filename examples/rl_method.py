"""Score a trained RL agent beside the methods that learn from demonstrations.

python examples/train_rl.py --out out/agent
hydralfd bench --tasks funnel --methods examples/rl_method.py:Agent,sector,dmp-force
"""

import pickle
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from stable_baselines3 import PPO

from hydralfd_gym.demos import Demonstration

FOLDER = Path("out/agent")  # Stable-Baselines3 pickles: load only what you trained or trust.


class Agent:
    action_mode = "velocity"

    def fit(self, demonstrations: Sequence[Demonstration]) -> "Agent":
        self.model = PPO.load(FOLDER / "agent.zip", device="cpu")
        self.scaling = pickle.loads((FOLDER / "scaling.pkl").read_bytes())
        return self

    def reset(self, observation: np.ndarray) -> None:
        """The agent has no memory to clear."""

    def act(self, observation: np.ndarray) -> np.ndarray:
        return self.model.predict(self.scaling.normalize_obs(observation), deterministic=True)[0]
