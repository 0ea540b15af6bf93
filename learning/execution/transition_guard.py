"""Detecting the event that ends a phase of a skill of primitives."""

import math

from learning.fitting.primitive import Primitive
from learning.sequencing.switches import Switch
from learning.sphere import Array, length

SET_OFF = 0.1  # The share of the travel after which the seals' stiction no longer matters.
PACE = 0.7  # A freely sliding tool moves at more than this share of the set-point's speed.
STALL = 0.25  # The spring force of the lag that means a block, as a share of the phase's force.


class TransitionGuard:
    """Detects one phase's switching event from the tool's force and motion.

    The operator who meets a wall turns to the next stroke, while the primitive pushes straight
    on. So a tool also counts as blocked when it falls behind its set-point.
    """

    def __init__(self, primitive: Primitive, switch: Switch, start: Array) -> None:
        self._primitive, self._switch, self._start = primitive, switch, start
        self._under_way, self._least = False, math.inf
        self._before, self._lag = (start, start), 0.0

    def sees(self, position: Array, setpoint: Array, force: Array) -> bool:
        """Whether the phase is over, given this step's tip, set-point and estimated force."""
        way = length(self._primitive.displacement)
        if not self._under_way and length(position - self._start) >= SET_OFF * way:
            self._under_way, self._lag = True, 0.0
        stalled = self._switch.kind == "blocked" and self._stalls(position, setpoint)
        return stalled or (self._under_way and self._feels(force))

    def _feels(self, force: Array) -> bool:
        felt, level = float(force @ self._switch.axis), self._switch.force
        self._least = min(self._least, felt)
        if self._switch.kind == "released":
            return self._least < level < felt
        return felt - max(self._least, 0.0) > level  # The least force so far is the arm's drag.

    def _stalls(self, position: Array, setpoint: Array) -> bool:
        """A CUSUM test on the lag behind the set-point, as a force. It ignores brief stalls."""
        primitive, (position_before, setpoint_before) = self._primitive, self._before
        lost = PACE * (setpoint - setpoint_before) - (position - position_before)
        self._before = position, setpoint
        self._lag = max(self._lag + float(primitive.direction @ primitive.stiffness @ lost), 0.0)
        usual = max(primitive.push, 2 * self._switch.force)
        return self._lag > usual * (STALL if self._under_way else 1.0)
