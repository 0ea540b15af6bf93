"""`expert` for Cone and Valley: go down, let the walls guide the tool, and press at the bottom."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.envs import STEP, Observation, impedance_action

SPEED, PRESS = 0.13, 3000.0  # m/s in the air, and N at rest
RAMP_TIME = 1.0  # s to reach that speed


class SeatingExpert:
    """A weak spring pulls the tool toward the believed goal. Downward, it is a damper alone."""

    action_mode = "impedance"

    def reset(self, observation: NDArray[Any], /) -> None:
        self._time = 0.0

    def act(self, observation: NDArray[Any], /) -> NDArray[np.float32]:
        seen, self._time = Observation.from_array(observation), self._time + STEP
        return impedance_action(
            seen,
            position=(*seen.goal[:2], seen.tip_position[2]),
            velocity=(0.0, 0.0, -SPEED * min(self._time / RAMP_TIME, 1.0)),
            stiffness=3e3,
            damping=(1e4, 1e4, PRESS / SPEED),
        )
