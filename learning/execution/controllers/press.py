"""The controller of a graph's press step, in which the tool stays in place and exerts a force."""

from hydralfd_gym.envs import STEP
from hydralfd_gym.plane import clip
from learning.execution import constants as k
from learning.execution.controllers.base import Ending, ImpedanceCommand
from learning.execution.feedback import Feedback
from learning.graph.model import Press
from learning.sphere import Array, across, shortened


class PressController:
    """Ramps up to the taught force along the step's heading, and holds it.

    Sideways, a spring holds the tool at the position `aim`. That spring is soft if the step has a
    compliant axis. The step ends once the force has been held for the taught duration with the tool
    at rest. The last step of a job does not end, and goes on pressing.
    """

    def __init__(self, step: Press, feedback: Feedback, aim: Array) -> None:
        self.step, self.feedback, self.start, self.aim = step, feedback, feedback.tip, aim
        self._pressed = clip(feedback.force.dot(step.heading), 0.0, step.force)
        self._held, self.gains = 0.0, feedback.gains

    def advance(self) -> ImpedanceCommand | Ending:
        step, feedback, heading = self.step, self.feedback, self.step.heading
        tip, sinking = feedback.tip, feedback.velocity.dot(heading)
        self._held += STEP * (self._pressed >= step.force and sinking < k.STILL * k.SINKING)
        stays = all(way.to is None for way in step.exits)
        if self._held > max(step.duration, k.STALL_TIME) and not stays:
            self.aim = tip
            return Ending("time", tip)
        if (tip - self.start).dot(heading) > step.reach:
            return Ending(None, tip, "found nothing to press on")
        self._pressed = min(self._pressed + step.force * STEP / k.RAMP, step.force)
        if sinking > k.SINKING:
            felt = max(feedback.force.dot(heading), 0.0)
            self._pressed = min(self._pressed, felt + feedback.gains.damping * k.SINKING)
        sideways = self.gains.soft if len(step.axes) else self.gains.stiff
        longest = step.force / sideways
        aside = shortened(across(self.aim - tip, heading), longest)
        return ImpedanceCommand(
            aside, 0 * tip, self._pressed * heading, heading, self.gains.soft, sideways
        )
