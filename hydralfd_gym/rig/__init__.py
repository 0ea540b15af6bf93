"""The machine: parameters, kinematics, dynamics, hydraulics, contact and sensors."""

from hydralfd_gym.rig.files import load_rig, save_rig
from hydralfd_gym.rig.parameters import Rig

__all__ = ["Rig", "load_rig", "save_rig"]
