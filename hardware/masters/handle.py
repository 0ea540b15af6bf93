"""A master for devices with no motors: a simulated handle, pulled along by a spring."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from hydralfd_gym.plane import Vec2
from hydralfd_gym.rig import Rig
from hydralfd_gym.rig.kinematics import is_reachable
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks import Task
from hydralfd_gym.tasks.machine_task import MachineTask
from hydralfd_gym.teleop import CouplingSettings, MasterState
from hydralfd_gym.teleop.phantom import Hand, SimulatedPhantom
from hydralfd_gym.teleop.spatial_coupling import SpatialPhantom, SpatialState

TOP_SPEED = 0.2  # m/s of the tool. A landing on wood at this speed stays within the force limit.
APPROACH_TIME = 0.4  # s in which the aim would reach the target at its present speed
EASING_TIME = 0.1  # s. At a quarter of APPROACH_TIME, the aim does not overshoot.
PULL_SHARE = 0.5  # of the task's force limit: about the most that the spring pulls
# In a task of feel every touch is a surprise, and the job itself may take over half the limit.
FEELING_SPEED, FEELING_SHARE = 0.1, 0.8
LEASH_TIME = 0.2  # s. A rigid leash would move the aim with the tool, and undo the damping.
STOP_MARGIN = 0.1  # m of reach that must be left ahead, or a piston would hit its end stop


class _Steered:
    """The spring's far end, the aim, follows the person's target at a bounded speed.

    It stays near the tool, so that no jerk of the mouse becomes a blow. Points are in the machine's
    base frame, as complex numbers or as arrays.
    """

    hand: Hand
    position: Any
    move: Callable[..., None]

    def _prepare(self, force_limit: float, by_feel: bool, settings: CouplingSettings) -> None:
        self._scale = settings.motion_scale
        spring = self.hand.stiffness * settings.force_scale / settings.motion_scale
        self.top_speed = FEELING_SPEED if by_feel else TOP_SPEED
        self._leash = (FEELING_SHARE if by_feel else PULL_SHARE) * force_limit / spring
        self._home = self._travel = self._speed = 0 * self.position
        self.target: Any = None  # None holds the aim where it is.

    def aim(self, home: Any) -> Any:
        """Where the aim is. Call it before setting a target, with the take's `home`."""
        self._home = home
        return home + self._travel

    def _is_reachable(self, point: Any) -> bool:
        return True

    def _follow(self) -> None:
        self._speed = self._speed + TICK / EASING_TIME * (self._wanted_speed() - self._speed)
        self._travel = self._travel + TICK * self._speed
        self.move(self._travel / self._scale, self._speed / self._scale)

    def _wanted_speed(self) -> Any:
        target, wanted = self.target, 0 * self._speed
        aim, tool = self._home + self._travel, self._home + self._scale * self.position
        if target is not None and (distance := _length(target - aim)):
            toward = (target - aim) / distance
            if self._is_reachable(tool + STOP_MARGIN * toward):
                wanted = min(distance / APPROACH_TIME, self.top_speed) * toward
        if stretch := _length(aim - tool):
            outward = (aim - tool) / stretch
            excess = _dot(wanted, outward) - (self._leash - stretch) / LEASH_TIME
            wanted = wanted - max(excess, 0.0) * outward
        return wanted


class SprungHandle(SimulatedPhantom, _Steered):
    """The scripted operator's hand and device, steered by a person."""

    def __init__(self, task: Task, rig: Rig, settings: CouplingSettings) -> None:
        super().__init__(half_workspace=(math.inf, math.inf))
        self._rig = rig
        self._prepare(task.force_limit, task.job is not None, settings)

    def read(self) -> MasterState:
        self._follow()
        return super().read()

    def _is_reachable(self, point: Vec2) -> bool:
        return is_reachable(self._rig, point)


class SpatialHandle(SpatialPhantom, _Steered):
    """The same for a version 2 rig, whose controller keeps the pistons off their end stops."""

    def __init__(self, task: MachineTask, rig: Any, settings: CouplingSettings) -> None:
        super().__init__()
        self._prepare(task.force_limit, task.is_hidden, settings)
        self.top_speed = task.steering_speed or self.top_speed

    def aim(self, home: Any) -> Any:
        return super().aim(np.pad(home, (0, 3 - len(home))))

    def read(self) -> SpatialState:
        self._follow()
        return super().read()


def handle_for(task: Any, rig: Any, settings: CouplingSettings) -> Any:
    return (SprungHandle if isinstance(task, Task) else SpatialHandle)(task, rig, settings)


def _dot(a: Any, b: Any) -> float:
    return float(np.vdot(a, b).real)


def _length(vector: Any) -> float:
    return math.sqrt(_dot(vector, vector))
