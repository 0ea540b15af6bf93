"""Loads, controls and simulates any hydraulic machine given by a rig file and a URDF or MJCF."""

from hydralfd_gym.machines.files import load_any_rig, load_machine
from hydralfd_gym.machines.rig import MachineRig
from hydralfd_gym.machines.scene import Solid
from hydralfd_gym.machines.simulator import MachineSimulator

__all__ = ["MachineRig", "MachineSimulator", "Solid", "load_any_rig", "load_machine"]
