"""A method in one file: hydralfd bench --methods examples/my_method.py:MyMethod,dmp"""

from collections.abc import Sequence

import numpy as np

from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs import Observation, impedance_action


class MyMethod:
    """Follows the demonstration that starts nearest on a soft spring, and pushes as it did."""

    action_mode = "impedance"
    tuning_grid = ({"stiffness": 2e4}, {"stiffness": 8e4})  # Optional, for `hydralfd tune`.

    def __init__(self, stiffness: float = 2e4) -> None:
        self.stiffness = stiffness

    def fit(self, demonstrations: Sequence[Demonstration]) -> "MyMethod":
        self.takes = demonstrations  # One sample for each step of the env.
        return self  # The policy: anything with `action_mode`, `reset` and `act`.

    def reset(self, observation: np.ndarray) -> None:
        seen = Observation.from_array(observation)
        take = min(self.takes, key=lambda t: np.hypot(*(t.position[0] - seen.tip_position)))
        shift = np.linspace(
            seen.tip_position - take.position[0], seen.goal - take.position[-1], len(take.time)
        )
        self.plan = list(zip(take.position + shift, take.force, strict=True))

    def act(self, observation: np.ndarray) -> np.ndarray:
        position, force = self.plan.pop(0) if len(self.plan) > 1 else self.plan[0]
        return impedance_action(
            observation, position=position, force=force, stiffness=self.stiffness, damping=2e3
        )
