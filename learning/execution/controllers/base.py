"""What the controllers share: commands and endings, a speed that ramps, and a bounded push."""

import math
from typing import NamedTuple

from hydralfd_gym.envs import STEP
from hydralfd_gym.plane import clip
from learning.execution import constants as k
from learning.execution.feedback import Feedback
from learning.execution.gains import Gains
from learning.graph import constants as c
from learning.graph.model import Event, Places, Travel
from learning.sphere import Array, norm


class ImpedanceCommand(NamedTuple):
    """The set-point's lead over the tool, its velocity and its force.

    The stiffness is `along` the unit vector `axis` and `across` it.
    """

    lead: Array
    velocity: Array
    force: Array
    axis: Array
    along: float
    across: float


class Ending(NamedTuple):
    """An event and its place. The event is None for a step that found nothing.

    Attributes:
        surprise: what happened that no demonstration showed, in words.
    """

    event: Event | None
    place: Array
    surprise: str = ""


class TravelController:
    """The base of the controllers that follow a path: progress, speed ramp and stall detection.

    Attributes:
        start: where it set off.
        aim: where the tool should stay when the step is over.
    """

    def __init__(self, step: Travel, feedback: Feedback, places: Places) -> None:
        self.step, self.feedback, self.places = step, feedback, places
        self.gains = feedback.gains
        self.start = self.aim = feedback.tip
        self.zero = 0 * step.heading
        self._speed = clip(feedback.velocity.dot(step.heading), 0.0, step.speed)
        self._stalled = 0.0
        self._target = step.anchors[0].target(places) if step.ends_at_distance else None

    def _left(self) -> float:
        """How far [m] it is to the first anchor, if reaching that ends the step."""
        if self._target is None:
            return math.inf
        return self._target - self.step.anchors[0].axis.dot(self.feedback.tip)

    def _travelled(self) -> float:
        return (self.feedback.tip - self.start).dot(self.step.heading)

    def _exhausted(self) -> bool:
        guard = self.step.guard
        return self._target is None and guard is not None and self._travelled() > guard.reach

    def _cruise(self) -> float:
        """The taught speed, or the arrival speed from halfway to the earliest taught block."""
        guard = self.step.guard
        near = guard and guard.event == "block" and self._travelled() > guard.travel[0] / 2
        return self.step.arrival if near else self.step.speed

    def _pace(self, cruise: float, left: float) -> float:
        """The next speed [m/s] of a ramp that stops `left` [m] ahead."""
        rate = self.step.speed / k.RAMP
        stopping = min(math.sqrt(rate * abs(left)), 2 * abs(left) / (k.STALL_TIME + STEP))
        wanted = math.copysign(min(cruise, stopping), left)
        self._speed = clip(wanted, self._speed - 2 * rate * STEP, self._speed + rate * STEP)
        return self._speed

    def _stalls(self, straining: bool) -> bool:
        still = straining and norm(self.feedback.velocity) < k.STILL * self.step.arrival
        self._stalled = self._stalled + STEP if still else max(self._stalled - STEP, 0)
        return self._stalled > k.STALL_TIME - STEP / 2


class BoundedPush:
    """A spring along the motion whose force is bounded, so that its set-point cannot run away.

    Worn valves deliver less force than is asked, so the bound rises while the force falls short.

    Attributes:
        lead: how far [m] the set-point is ahead of the tool.
        straining: whether the spring is at its bound, and the force is felt.
    """

    def __init__(self, stiffness: float, gains: Gains, force: float = 0.0) -> None:
        self._stiffness, self._gains = stiffness, gains
        self.lead, self.straining, self._spare = force / self._stiffness, False, 0.0

    def advance(self, speed: float, onward: float, felt: float, bound: float, bias: float) -> float:
        """The speed [m/s] to command, for a tool that goes at `onward` and exerts `felt` [N].

        `bias` [N] is fed forward besides, and counts toward the `bound` [N].
        """
        most = bound + self._spare - bias
        self.lead += (speed - onward) * STEP
        self.lead = clip(self.lead, (-most - 2 * bias) / self._stiffness, most / self._stiffness)
        room = most - self.lead * self._stiffness
        self.straining = room < (1 - c.LOADED) / 2 * bound
        if self.straining and felt < c.LOADED * bound and self._spare < self._gains.dead_band:
            self._spare += max(bound, self._gains.dead_band) * STEP / (2 * k.RAMP)
            self.straining = False
        # The damper pushes too, while the tool lags.
        damping = self._gains.damping + self._stiffness * STEP
        return min(speed, max(onward, 0.0) + room / damping) * (not self.straining)
