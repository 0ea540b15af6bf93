"""The env, its observations and its actions."""

from hydralfd_gym.envs.actions import STEP, impedance_action
from hydralfd_gym.envs.env import HydraEnv
from hydralfd_gym.envs.observation import Observation

__all__ = ["STEP", "HydraEnv", "Observation", "impedance_action"]
