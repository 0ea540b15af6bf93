"""A SIMD compiler that runs a kernel on several array rows at once, one row in each vector lane.

A kernel is written in plain Python for one row, such as one simulated machine. This package
translates its source into LLVM vector code, which numba optimises and caches as part of an `entry`.
"""

from hydralfd_gym.lanes.block import ONE_LANE, Lanes, all_lanes, in_lanes, instruction_set
from hydralfd_gym.lanes.prefetch import look_ahead

__all__ = ["ONE_LANE", "Lanes", "all_lanes", "in_lanes", "instruction_set", "look_ahead"]
