"""What a machine, its limits and a task allow a skill to command."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np

from hydralfd_gym.envs.scale import action_ranges, machine_scale, planar_scale
from hydralfd_gym.rig import Rig
from hydralfd_gym.rig.kinematics import is_reachable
from hydralfd_gym.tasks import Task
from hydralfd_gym.tasks.conditions import QUANTITIES, condition_ranges
from hydralfd_gym.tool_limits import ToolLimits
from learning.sphere import Array

FASTEST_ACTION = "the fastest that an action can ask for"
STIFFEST_ACTION = "the stiffest that an action can ask for"
PEAK_RATIO = ToolLimits.force / Task.force_limit  # of a rig's default force limit to a task's


class Bound(NamedTuple):
    """A largest value, and where it comes from, such as "the task's force limit"."""

    value: float
    source: str


@dataclass(frozen=True, eq=False)
class Envelope:
    """The bounds on a skill in one env.

    Attributes:
        speed: of the set-point [m/s].
        force: that a step may keep up [N].
        peak_force: that the tool may exert for a moment [N].
        stiffness: that the controller can give [N/m].
        impact: the peak force [N] of a head-on landing on the scene, for each m/s.
        low, high: the corners [m] of the workspace.
        origins: the middle of the starts, and the goal, where the task states them.
        reaches: whether the machine can put its tool at a point.
    """

    speed: Bound
    force: Bound
    peak_force: Bound
    stiffness: Bound
    impact: float
    low: Array
    high: Array
    origins: dict[str, Array]
    reaches: Callable[[Array], bool]

    @property
    def distance(self) -> Bound:
        return Bound(float(np.linalg.norm(self.high - self.low)), "the workspace's diagonal")


def envelope_of(env: Any) -> Envelope:
    """The bounds in a `HydraEnv`. A simulator is given those of a rig with default limits."""
    return _planar_envelope(env) if isinstance(env.task, Task) else _machine_envelope(env)


def _planar_envelope(env: Any) -> Envelope:
    task, rig = env.task, env.rig
    ranges = action_ranges(planar_scale(rig).force)
    limits = env.rig_limits or _stand_in_limits(task)
    rig_force = Bound(limits.force, "the rig's force limit")
    starts = [[np.mean(area.x), np.mean(area.y)] for area in task.starts]
    told = task.goal if task.job is None else task.job.landmark
    return Envelope(
        speed=min(
            Bound(limits.speed, "the rig's speed limit"),
            Bound(ranges.velocity, FASTEST_ACTION),
        ),
        force=min(rig_force, Bound(task.force_limit, "the task's force limit")),
        peak_force=rig_force,
        stiffness=Bound(ranges.stiffness[1], STIFFEST_ACTION),
        impact=impact_per_speed(_scene_stiffness(task, env.condition), _moving_mass(rig)),
        low=np.array([limits.x_min, limits.y_min]),
        high=np.array([limits.x_max, limits.y_max]),
        origins={"start": np.mean(starts, axis=0), "goal": np.array(told, float)},
        reaches=partial(_reaches, rig),
    )


def _machine_envelope(env: Any) -> Envelope:
    """The bounds on a machine from a version 2 rig file. Such a machine is always simulated."""
    task, rig = env.task, env.rig
    ranges = action_ranges(machine_scale(rig, task.working_force(rig)).force)
    angles = rig.posture(rig.home)
    jacobian = rig.jacobian(angles)
    mobility = jacobian @ np.linalg.solve(rig.inertia(angles), jacobian.T)  # 1/kg at the tool
    stiffness = max((each.stiffness for each in getattr(task, "solids", ())), default=0.0)
    told: Any = getattr(task, "landmark", None) or getattr(task, "goal", None)
    return Envelope(
        # A teacher may go as fast as an action can, and a quintic peaks at nearly twice its mean.
        speed=Bound(2 * ranges.velocity, f"twice {FASTEST_ACTION}"),
        force=Bound(task.force_limit, "the task's force limit"),
        peak_force=Bound(PEAK_RATIO * task.force_limit, f"{PEAK_RATIO:g} times the task's limit"),
        stiffness=Bound(ranges.stiffness[1], STIFFEST_ACTION),
        impact=impact_per_speed(stiffness, len(mobility) / float(np.trace(mobility))),
        low=rig.low,
        high=rig.high,
        origins={"goal": np.array(told, float)} if np.shape(told) == rig.home.shape else {},
        reaches=lambda _: True,
    )


def impact_per_speed(stiffness: float, mass: float) -> float:
    """A mass that lands on a spring at speed v stores ½mv² in it, and so peaks at v·√(km).

    That takes about 50 ms on wood, which is too soon for the controller to soften it.
    """
    return math.sqrt(stiffness * mass)


def _stand_in_limits(task: Task) -> ToolLimits:
    """The default limits, widened for a task that is larger or rougher than they allow."""
    usual, (x, y) = ToolLimits(), (task.workspace.x, task.workspace.y)
    return ToolLimits(
        *(min(usual.x_min, x[0]), max(usual.x_max, x[1])),
        *(min(usual.y_min, y[0]), max(usual.y_max, y[1])),
        speed=usual.speed,
        force=max(usual.force, PEAK_RATIO * task.force_limit),
    )


def _scene_stiffness(task: Task, condition: Any) -> float:
    """The stiffness [N/m] of the stiffest solid, or 0 if there is none."""
    drawn = condition_ranges(condition)[1, QUANTITIES.index("stiffness")]
    stiffnesses = [np.fmax(solid.material.stiffness, drawn) for solid in task.solids]
    return float(max(stiffnesses, default=0.0))


def _moving_mass(rig: Rig) -> float:
    """The mass [kg] of the tool and both links. The effective mass is less with the arm bent."""
    return rig.tool.mass + rig.lift.link.mass + rig.tilt.link.mass


def _reaches(rig: Rig, point: Array) -> bool:
    return bool(is_reachable(rig, complex(*point)))
