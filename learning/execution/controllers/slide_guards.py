"""The events that a slide watches for: a wall ahead, and the drops under it."""

import math

from hydralfd_gym.envs import STEP
from learning.execution import constants as k
from learning.graph.events import DropDetector
from learning.graph.model import Guard


class WallGuard:
    """Notices when the force along the motion rises well over the friction so far."""

    def __init__(self) -> None:
        self._friction, self._moved = 0.0, 0.0

    def update(self, felt: float, load: float, moving: bool, uncertainty: float) -> bool:
        """Take in the force [N] along the motion, under a `load` [N] across it."""
        if moving:
            self._moved += STEP
            self._friction += (felt / load - self._friction) * STEP / min(self._moved, k.RAMP)
        return self._moved > 2 * k.RAMP and felt > (self._friction + k.WALL) * load + uncertainty


class DropGuard:
    """Counts drops, or, within one, finds its bottom."""

    def __init__(self, guard: Guard, start: float) -> None:
        self.guard, self._drops = guard, DropDetector(guard.depth, guard.span)
        self._lowest, self._start = (-math.inf, start), start

    def update(self, along: float, inward: float, stalled: bool) -> float | None:
        """Take in the tool's position [m]. Gives how far along the event was, once it is known."""
        drops, guard = self._drops, self.guard
        if guard.event == "drop":
            drops.update(along, inward)
            return drops.found[-1] if len(drops.found) >= guard.count else None
        depth, lowest = self._lowest = max(self._lowest, (inward, along))
        if stalled or inward < depth - guard.depth / 2 or along - lowest > guard.span / 4:
            return lowest
        usual = sum(guard.travel) / 2  # An edge has no bottom, so the taught distance must do.
        return self._start + usual if along - self._start > 2 * usual else None
