"""Detectors that count drops and releases, used both in learning and in execution."""

import bisect
import math
from collections import deque

from learning.graph import constants as c


class DropDetector:
    """Counts the times that a sliding tool sinks by `depth` [m] within `span` [m] of travel.

    Depth is measured from the surface's median slope, so a tilt does not count. Only forward
    progress counts, so a hollow that the tool crosses three times is one drop.

    Attributes:
        found: how far along [m] each drop passed the depth.
        sunk: how deep [m] the tool is now.
        inside: whether it is still in the latest drop.
        slopes: the slopes of the ground outside the drops, in order of size.
    """

    def __init__(self, depth: float, span: float) -> None:
        self._depth, self._span = depth, span
        self._behind: deque[tuple[float, float]] = deque()
        self.slopes = [0.0]
        self.found: list[float] = []
        self.sunk, self.inside, self._deepest = 0.0, False, 0.0

    def update(self, along: float, inward: float) -> None:
        """Take in the tool's next position [m], along the surface and into it."""
        behind = self._behind
        if behind:
            step = along - behind[-1][0]
            if step < self._span / c.POINTS:
                return
            if not self.inside:
                bisect.insort(self.slopes, (inward - behind[-1][1]) / step)
        slope, before = self.slopes[len(self.slopes) // 2], self.sunk
        behind.append((along, inward))
        while not self.inside and behind[0][0] < along - self._span:
            behind.popleft()
        self.sunk = inward - slope * along - min(h - slope * s for s, h in behind)
        if self.inside:
            self._deepest = max(self._deepest, self.sunk)
            if self.sunk < self._deepest / 2:
                self.inside, self.sunk, self._behind = False, 0.0, deque([(along, inward)])
        elif self.sunk > self._depth:
            beyond = (self.sunk - self._depth) / (self.sunk - min(before, self._depth))
            self.found.append(along - beyond * (along - behind[-2][0]))
            self.inside, self._deepest = True, self.sunk


class ReleaseDetector:
    """Counts the times that a push gives way.

    A force above `force` [N] falls, and the tool then goes on by `span` [m] without it. An operator
    who eases off also loses the force, but the tool does not go on.

    Attributes:
        found: how far along [m] each release began.
    """

    def __init__(self, force: float, span: float) -> None:
        self._force, self._span = force, span
        self._peak, self._slack_from, self._before = (0.0, 0.0), math.inf, 0.0
        self.found: list[float] = []

    def update(self, along: float, force: float) -> None:
        """Take in the tool's next position [m] and force [N], both along the push."""
        if force > self._peak[0] and force > self._before:
            self._peak = force, along
        self._before, (peak, where) = force, self._peak
        fallen = peak > self._force and force < (1 - c.RELEASE) * peak
        self._slack_from = min(self._slack_from, max(along, where)) if fallen else math.inf
        if along > self._slack_from + self._span:
            self.found.append(where)
            self._peak, self._slack_from = (0.0, 0.0), math.inf
