"""The scripted operator teleoperating a version 2 rig through a simulated Phantom."""

import math
from typing import Any

import numpy as np

from hydralfd_gym.errors import InputError
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks.machine_task import Array, MachineTask
from hydralfd_gym.teleop.habits import Habits, Manner
from hydralfd_gym.teleop.hand_control import TOUCH_SHARE, Feel
from hydralfd_gym.teleop.machine_take import MachineTake
from hydralfd_gym.teleop.operator import OperatorSkill, PersonLikeSkill, hand_noise
from hydralfd_gym.teleop.planner import Planner
from hydralfd_gym.teleop.spatial_coupling import SpatialPhantom

DECISION_TICKS = 10  # between the operator's decisions
DECISION_TIME = DECISION_TICKS * TICK
FEELING_TIME = 0.05  # s over which the hand averages the force on it
SETTLING_TIME = 4.0  # s for which the operator waits at the end for the machine to come to rest
PATIENCE = 4.0  # times the task's time limit, for an operator with a person's habits


class ScriptedMachineTake(MachineTake):
    """One scripted demonstration on a version 2 rig. Call `perform` until it returns False."""

    def __init__(
        self,
        task: MachineTask,
        station: Any,
        skill: OperatorSkill,
        random: np.random.Generator,
        strategy: str | None = None,
        **world: Any,
    ) -> None:
        self._device, person = SpatialPhantom(), isinstance(skill, PersonLikeSkill)
        super().__init__(task, station, self._device, random, lenient=person, **world)
        self.most_ticks = math.ceil(task.time_limit * (PATIENCE if person else 1.0) / TICK - 1e-3)
        settings = self.settings
        spring = self._device.hand.stiffness * settings.force_scale / settings.motion_scale
        self._manner = Manner(getattr(skill, "habits", Habits()), random, strategy)
        own = self.worlds.operator(skill, random, self._manner)
        self._operator = own or self._planner(skill, spring)
        self._operator.spring = spring
        self._waited = 0.0
        self._shakes = _shakes(skill, random, self._size)
        self._ticks, (self._rest_at, self._pace, self._push, self._felt) = 0, np.zeros((4, 3))

    def perform(self, ticks: int) -> bool:
        """Go on for `ticks`. Returns False if the take ended before that."""
        for _ in range(ticks):
            if self._ticks % DECISION_TICKS == 0 and not self._decide():
                return False
            self._rest_at += TICK * self._pace
            self._device.move(self._rest_at, self._pace, self._push)
            self.tick()
            self._ticks += 1
        return True

    def demonstration(self, **metadata: object) -> Any:
        manner = self._manner
        if manner.habits != Habits():
            metadata |= {"strategy": manner.strategy, "slips": ", ".join(manner.slips) or "none"}
        return super().demonstration(**metadata)

    def _decide(self) -> bool:
        if self.failure or self._ticks >= self.most_ticks:
            return False
        settings, n, time = self.settings, self._size, self._ticks * TICK
        felt = -settings.force_scale * self._device.force
        self._felt += DECISION_TIME / FEELING_TIME * (felt - self._felt)
        tip = self._simulator.readings["measured"]["position"][0, :n].copy()
        if (hand := self._operator.act(time, tip, self._felt[:n].copy())) is None:
            self._pace[:], self._waited = 0.0, self._waited + DECISION_TIME
            return not self.success and self._waited < SETTLING_TIME
        aim, *velocity, push = hand
        rest = (aim - self.home) / settings.motion_scale
        if velocity:
            self._rest_at[:n], self._pace[:n] = rest, velocity[0] / settings.motion_scale
        else:
            self._pace[:n] = (rest - self._rest_at[:n]) / DECISION_TIME
        sizes, rates, phases = self._shakes
        self._push[:n] = push / settings.force_scale + (sizes * np.sin(rates * time + phases)).sum(
            0
        )
        return True

    def _planner(self, skill: OperatorSkill, spring: float) -> Any:
        task, worlds = self.task, self.worlds
        if not (intent := worlds.intent(task)):
            raise InputError(f"The task {task.name!r} has no intent for the scripted operator.")
        planner = Planner(
            intent,
            self.home,
            feel_of(task, spring),
            self._manner,
            DECISION_TIME,
            reaction=skill.reaction,
            aim=skill.aim,
            spread=skill.spread,
            prescribed_force=False,
            place=lambda point: worlds.placed(0, point),
        )
        return _PlannerOperator(planner)


def feel_of(task: MachineTask, spring: float) -> Feel:
    """Return the operator's model of the machine.

    It assumes a rigid scene, so the operator never searches faster than the intent says.
    """
    return Feel(spring, 0.0, TOUCH_SHARE * task.force_limit, task.force_limit, math.inf)


class _PlannerOperator:
    spring = 0.0

    def __init__(self, planner: Planner) -> None:
        self._planner = planner

    def act(self, time: float, tip: Array, felt: Array) -> tuple[Array, ...] | None:
        return self._planner.act(tip, felt)


def _shakes(skill: OperatorSkill, random: np.random.Generator, size: int) -> Array:
    """The sizes [N], rates and phases of the hand's tremor and wander, each (bands, size)."""
    drawn = [hand_noise(skill, random)[::2] for _ in range(size)]
    return np.array([[(abs(s.force), s.rate, s.phase) for s in axis] for axis in drawn]).T
