"""The Master protocol, bilateral coupling and the scripted operator."""

from hydralfd_gym.teleop.coupling import CouplingSettings
from hydralfd_gym.teleop.master import Master, MasterModel, MasterState
from hydralfd_gym.teleop.operator import OPERATORS, OperatorSkill
from hydralfd_gym.teleop.scripted import record_demonstrations
from hydralfd_gym.teleop.session import Console, Cue, Phase, Session
from hydralfd_gym.teleop.take import Take

__all__ = [
    "OPERATORS",
    "Console",
    "CouplingSettings",
    "Cue",
    "Master",
    "MasterModel",
    "MasterState",
    "OperatorSkill",
    "Phase",
    "Session",
    "Take",
    "record_demonstrations",
]
