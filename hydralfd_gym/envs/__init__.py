"""The env and the vector env, their observations and their actions."""

from hydralfd_gym.envs.actions import STEP
from hydralfd_gym.envs.encoding import ClippingWarning, impedance_action
from hydralfd_gym.envs.env import HydraEnv
from hydralfd_gym.envs.goals import GoalConditioned
from hydralfd_gym.envs.observation import Observation
from hydralfd_gym.envs.vector import HydraVectorEnv

__all__ = [
    "STEP",
    "ClippingWarning",
    "GoalConditioned",
    "HydraEnv",
    "HydraVectorEnv",
    "Observation",
    "impedance_action",
]
