"""A soil model for digging: cutting forces, filling and settling. It needs no physics engine."""

from hydralfd_gym.soil.bucket import Bucket
from hydralfd_gym.soil.materials import SOILS, Soil
from hydralfd_gym.soil.terrain import Pipe, Terrain
from hydralfd_gym.soil.wedge import cutting_force

__all__ = ["SOILS", "Bucket", "Pipe", "Soil", "Terrain", "cutting_force"]
