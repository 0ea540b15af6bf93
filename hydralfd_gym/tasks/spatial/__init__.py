"""Tasks in three dimensions, for version 2 rigs."""

from hydralfd_gym.tasks.spatial.geometry import Region, around, box, hull, plate
from hydralfd_gym.tasks.spatial.task import SpatialTask

__all__ = ["Region", "SpatialTask", "around", "box", "hull", "plate"]
