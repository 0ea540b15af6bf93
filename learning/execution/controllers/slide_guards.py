"""The events that a slide watches for: a wall ahead, and the drops under it."""

from hydralfd_gym.envs import STEP
from learning.execution import constants as k
from learning.graph import constants as c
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
    """Counts drops, and for the event `bottom` finds the lowest point of the last."""

    def __init__(self, guard: Guard) -> None:
        self.guard, self._drops = guard, DropDetector(guard.depth, guard.span)

    @property
    def in_last(self) -> bool:
        """Whether the last drop has been reached."""
        return len(self._drops.found) >= self.guard.count

    def update(self, along: float, inward: float, stalled: bool) -> float | None:
        """Take in the tool's position [m]. Gives how far along the event was, once it is known."""
        drops, guard = self._drops, self.guard
        drops.update(along, inward)
        if not self.in_last:
            return None
        if guard.event == "drop":
            return drops.found[guard.count - 1]
        depth, lowest = drops.bottoms[guard.count - 1]
        if stalled or drops.sunk < c.LOADED * depth or along - lowest > guard.span / 4:
            return lowest
        usual = drops.found[guard.count - 1] + guard.beyond  # An edge has no bottom.
        over = along - usual > guard.beyond or depth > c.HEADROOM * guard.depth / c.DROP_SHARE
        return usual if over and along > usual else None
