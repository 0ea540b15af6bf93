"""Virtual decomposition control, the impedance law, the force estimate and the quintic path."""

from hydralfd_gym.control.command import FREE_MOTION, IMPEDANCE, VALVES, Command, Measurement
from hydralfd_gym.control.contact_estimator import ContactForceEstimator, contact_force
from hydralfd_gym.control.impedance import Gains, Setpoint, impedance_gains
from hydralfd_gym.control.path import quintic

__all__ = [
    "FREE_MOTION",
    "IMPEDANCE",
    "VALVES",
    "Command",
    "ContactForceEstimator",
    "Gains",
    "Measurement",
    "Setpoint",
    "contact_force",
    "impedance_gains",
    "quintic",
]
