"""The controller of a move, which follows a path through free space until a touch or its end."""

import math

import numpy as np

from hydralfd_gym.envs import STEP
from learning.execution import constants as k
from learning.execution.controllers.base import Ending, ImpedanceCommand, TravelController
from learning.execution.feedback import Feedback
from learning.graph import constants as c
from learning.graph.model import Event, Move, Places
from learning.graph.recordings import arc_length
from learning.sphere import across, norm, shortened

_WINDOW = np.linspace(-1, 1, 9)


class MoveController(TravelController):
    """Follows the taught path, bent to end where the anchors now put it.

    Args:
        cautious: whether the scene is unlike the taught one. If so, go slowly and stop at a touch.
    """

    def __init__(self, step: Move, feedback: Feedback, places: Places, cautious: bool) -> None:
        super().__init__(step, feedback, places)
        path, along, heading = step.path, arc_length(step.path), step.heading
        error, self._slow_from = step.end(places) - self.start - path[-1], math.inf
        if (
            step.guard
        ):  # Correct sideways before the earliest taught touch, and extend the path past the last.
            earliest = max(along[-1] - (path[-1].dot(heading) - step.guard.travel[0]), k.ARRIVED)
            shares = np.minimum(along / (c.UPPER * earliest), 1)
            path = path + np.outer(shares, across(error, heading))
            reach = step.guard.reach if self._target is None else self._left()
            far = max(reach - path[-1].dot(heading), 0) + 2 * k.ARRIVED
            path, self._slow_from = np.vstack([path, path[-1] + far * heading]), earliest / 2
        else:
            path = path + np.outer(np.linspace(0, 1, len(path)), error)
        self._path, self._along = self.start + path, arc_length(path)
        self._rounding, self._felt = step.speed * k.RAMP / 2, 0.0
        self._gone = self._waited = 0.0
        self._cautious, self._toward = cautious, self.zero
        # On a path that first draws back, touch detection starts only after a delay.
        ahead = path @ heading
        drawn_back = ahead.min() < -2 * k.ARRIVED
        self._armed_from = self._along[np.argmin(ahead)] / 2 if drawn_back else 0.0
        if norm(feedback.force) > feedback.contact and not feedback.feels(heading, 0.0):
            self._armed_from = max(self._armed_from, min(k.TURNING, along[-1] / 4))

    def advance(self) -> ImpedanceCommand | Ending:
        step, feedback = self.step, self.feedback
        if event := self._felt_event():
            self.aim = feedback.tip
            return Ending(event, feedback.first_felt)
        left, lag = self._along[-1] - self._gone, norm(self.aim - feedback.tip)
        if step.guard and self._left() <= 0 and self._gone > self._slow_from:
            return Ending("distance", feedback.tip)
        if left < k.ARRIVED / 4:
            self._waited += STEP
            if lag < k.ARRIVED or self._waited > k.RAMP:
                return Ending("distance" if step.ends_at_distance else None, self.aim)
        along = self.gains.gentle if step.guard else self.gains.stiff
        longest = (step.max_force + feedback.uncertainty) / along
        longest += 2 * step.speed * STEP
        if self._stalls(lag > longest and feedback.feels(self._toward, feedback.contact)):
            self.aim = feedback.tip
            return Ending(step.awaited or "block", feedback.tip)
        cruise = step.speed if self._gone < self._slow_from else step.arrival
        cruise = min(cruise, k.SINKING) if self._cautious else cruise
        held_up = lag > longest + self.gains.dead_band / along * (
            norm(feedback.force) < feedback.contact
        )
        self._gone += max(self._pace(cruise * (not held_up), left), 0.0) * STEP
        before = self.aim
        # Average over a short window to round the corners, whose jolts would look like touches.
        half = min(self._rounding, self._gone, self._along[-1] - self._gone)
        marks = self._gone + half * _WINDOW
        self.aim = np.array([np.interp(marks, self._along, x).mean() for x in self._path.T])
        if stride := norm(self.aim - before):
            self._toward = (self.aim - before) / stride
        lead = shortened(self.aim - feedback.tip, longest + self.gains.dead_band / along)
        sideways = 2 * self.gains.gentle if step.guard else self.gains.stiff
        velocity = (self.aim - before) / STEP
        return ImpedanceCommand(lead, velocity, self.zero, step.heading, along, sideways)

    def _felt_event(self) -> Event | None:
        """The expected touch or, in cautious mode, a block in any other direction."""
        step, feedback = self.step, self.feedback
        if self._gone < min(self._armed_from, k.TURNING):
            return None
        armed = self._gone >= self._armed_from
        sought = step.guard is not None and armed and feedback.feels(step.heading, step.guard.force)
        felt = sought or (self._cautious and feedback.feels(self._toward, step.max_force / 2))
        # An obstacle slows the tool or keeps up its force. An error of the estimate does neither.
        self._felt = (self._felt + STEP) * felt
        slowed = feedback.velocity.dot(self._toward) < self._speed / 2
        if felt and (slowed or self._felt > k.STALL_TIME):
            return "touch" if sought else "block"
        return None
