"""The error of a real rig."""

from hydralfd_gym.errors import HydraLfDError


class RigError(HydraLfDError, RuntimeError):
    """The rig is gone, refuses an order, or has been stopped by one of the safety checks."""
