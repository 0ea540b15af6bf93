"""The events that a slide watches for: a wall ahead, and the drops under it."""

import math

from hydralfd_gym.envs import STEP
from learning.execution import constants as k
from learning.graph.events import DropDetector
from learning.graph.model import Guard, Places, Slide
from learning.sphere import Array, norm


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
    """Counts drops, or finds the bottom of the drop that the tool is in."""

    def __init__(self, step: Slide, guard: Guard, places: Places) -> None:
        self.guard, self._drops, self._heading = (
            guard,
            DropDetector(guard.depth, guard.span),
            step.heading,
        )
        self._start = step.anchors[0].target(places) - step.anchors[0].offset
        self._depth, self._lowest = -math.inf, step.heading
        self._usual: Array | None = None

    def update(self, tip: Array, inward: float, stalled: bool) -> Array | None:
        """Take in the tool's position and depth [m]. Gives the event's place once it is known."""
        drops, guard, along = self._drops, self.guard, tip.dot(self._heading)
        if guard.event == "drop":
            drops.update(along, inward)
            counted = len(drops.found) >= guard.count
            return tip + (drops.found[-1] - along) * self._heading if counted else None
        if inward > self._depth:
            self._depth, self._lowest = inward, tip
        passed = (tip - self._lowest).dot(self._heading) > guard.span / 4
        if stalled or passed or inward < self._depth - guard.depth / 2:
            return self._lowest
        usual = sum(guard.travel) / 2  # An edge has no bottom, so use the taught distance.
        if self._usual is None or along - self._start < usual:
            self._usual = tip
        return self._usual if norm(tip - self._usual) > usual else None
