"""Demonstrations as datasets for Minari, LeRobot and robomimic. docs/datasets.md is the manual."""

from hydralfd_gym.envs.offline.export import export_dataset, export_minari
from hydralfd_gym.envs.offline.lerobot_env import make_lerobot_env

__all__ = ["export_dataset", "export_minari", "make_lerobot_env"]
