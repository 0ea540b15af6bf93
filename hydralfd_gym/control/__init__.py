"""Virtual decomposition control, the impedance law, the force estimate and the quintic path."""

from hydralfd_gym.control.command import FREE_MOTION, IMPEDANCE, VALVES, Command, Measurement
from hydralfd_gym.control.impedance import Gains, Setpoint, impedance_gains
from hydralfd_gym.control.path import quintic

__all__ = [
    "FREE_MOTION",
    "IMPEDANCE",
    "VALVES",
    "Command",
    "Gains",
    "Measurement",
    "Setpoint",
    "impedance_gains",
    "quintic",
]
