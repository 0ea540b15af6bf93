"""The Backend protocol, and the simulator with its two engines."""

from hydralfd_gym.backends.factory import make_backend
from hydralfd_gym.backends.protocol import Backend, Reading, Setup, Truth, Variation
from hydralfd_gym.backends.simulator import Simulator

__all__ = ["Backend", "Reading", "Setup", "Simulator", "Truth", "Variation", "make_backend"]
