"""A master for devices with no motors: a simulated handle, pulled along by a spring."""

import math

from hydralfd_gym.plane import Vec2, shortened
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks import Task
from hydralfd_gym.teleop import CouplingSettings, MasterState
from hydralfd_gym.teleop.phantom import SimulatedPhantom

TOP_SPEED = 0.2  # m/s of the tool. A landing on wood at this speed stays within the force limit.
APPROACH_TIME = 0.4  # s in which the aim would reach the target at its present speed
EASING_TIME = 0.1  # s. At a quarter of APPROACH_TIME, the aim does not overshoot.
PULL_SHARE = 0.5  # of the task's force limit: the most that the spring pulls


class SprungHandle(SimulatedPhantom):
    """The scripted operator's hand and device, steered by a person.

    Attributes:
        target: where the person points, in the crane's metres from its start. None holds the aim.
        aim: the spring's far end, in the same frame. It follows `target` at a bounded speed, and
            stays near the tool, so that no jerk of the device becomes a blow.
    """

    def __init__(self, task: Task, settings: CouplingSettings) -> None:
        super().__init__(half_workspace=(math.inf, math.inf))
        self.target: Vec2 | None = None
        self.aim = self._speed = 0j
        self._scale = settings.motion_scale
        spring = self.hand.stiffness * settings.force_scale / settings.motion_scale
        self._leash = PULL_SHARE * task.force_limit / spring

    def read(self) -> MasterState:
        target, before = self.target, self.aim
        wanted = 0j if target is None else shortened((target - before) / APPROACH_TIME, TOP_SPEED)
        self._speed += TICK / EASING_TIME * (wanted - self._speed)
        tool = self._scale * self.position
        self.aim = tool + shortened(before + TICK * self._speed - tool, self._leash)
        self.move(self.aim / self._scale, (self.aim - before) / TICK / self._scale)
        return super().read()
