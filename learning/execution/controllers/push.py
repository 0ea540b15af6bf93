"""The controller of a push, which keeps to its path, and of a seat, which yields sideways."""

import numpy as np

from hydralfd_gym.envs import STEP
from learning.execution import constants as k
from learning.execution.controllers.base import (
    BoundedPush,
    Ending,
    ImpedanceCommand,
    TravelController,
)
from learning.execution.feedback import Feedback
from learning.graph.events import ReleaseDetector
from learning.graph.model import Places, Push, Seat
from learning.sphere import Array, across, norm, shortened


class PushController(TravelController):
    """The paper's primitive: a bounded push along the direction, yielding on the compliant axes."""

    def __init__(self, step: Push | Seat, feedback: Feedback, places: Places) -> None:
        super().__init__(step, feedback, places)
        self._direction = step.direction if isinstance(step, Seat) else step.heading
        guard, felt = step.guard, max(feedback.force.dot(self._direction), 0.0)
        self._releases = ReleaseDetector(guard.force, guard.span) if guard else None
        self._push = BoundedPush(self.gains.stiff, feedback.gains, felt)

    def advance(self) -> ImpedanceCommand | Ending:
        step, feedback, direction = self.step, self.feedback, self._direction
        felt, onward = feedback.force.dot(direction), feedback.velocity.dot(direction)
        left = self._left()
        self.aim = feedback.tip + (left if step.ends_at_distance else 0) * step.heading
        if ending := self._ending(left, felt):
            return ending
        share, cruise = max(direction.dot(step.heading), k.LIGHTEST), self._cruise()
        if isinstance(step, Seat) and (speed := norm(feedback.velocity)) > step.arrival / 2:
            share = max(onward / speed, 0.5)  # The taught speed is along the surface.
        speed = self._pace(share * cruise, share * left)
        speed = self._push.advance(speed, onward, felt, step.max_force, 0.0)
        lead, velocity = (self._push.lead + speed * STEP) * direction, speed * direction
        longest = step.max_force / self.gains.stiff
        if not isinstance(step, Seat):
            lead = lead + shortened(self._off_path(), longest)
            return ImpedanceCommand(
                lead, velocity, self.zero, direction, self.gains.stiff, self.gains.stiff
            )
        if len(step.axes) == 1:
            aside = across(across(self.start - feedback.tip, direction), step.axes[0])
            lead = lead + shortened(aside, longest)
            return ImpedanceCommand(
                lead, velocity, self.zero, step.axes[0], self.gains.soft, self.gains.stiff
            )
        return ImpedanceCommand(
            lead, velocity, self.zero, direction, self.gains.stiff, self.gains.soft
        )

    def _ending(self, left: float, felt: float) -> Ending | None:
        guard, tip, along = self.step.guard, self.feedback.tip, self._travelled()
        if guard and guard.event == "release" and self._releases:
            self._releases.update(along, felt)
            if len(found := self._releases.found) >= guard.count:
                return Ending("release", tip + (found[-1] - along) * self.step.heading)
        if left < k.ARRIVED / 2:
            return Ending("distance", tip)
        if self._stalls(self._push.straining):
            self.aim = tip
            return Ending("block", tip)
        return Ending(None, tip) if self._exhausted() else None

    def _off_path(self) -> Array:
        """The displacement [m] back to the taught path, across the push."""
        path, heading = self.step.path, self.step.heading
        marks = np.maximum.accumulate(path @ heading)
        wanted = np.array([np.interp(self._travelled(), marks, x) for x in path.T])
        return across(self.start + wanted - self.feedback.tip, heading)
