"""The human-like operator `mixed` on a planar crane: a `Planner` adapted for `ScriptedTake`.

With no habits, it also replaces the other operators when an intent needs more than they can do (see
`is_basic`).
"""

from collections.abc import Iterator
from typing import Any

import numpy as np

from hydralfd_gym.backends.protocol import Setup
from hydralfd_gym.envs.actions import STEP
from hydralfd_gym.plane import Vec2
from hydralfd_gym.tasks.task import Task
from hydralfd_gym.teleop.habits import Habits, Manner, Vector
from hydralfd_gym.teleop.hand_control import Feel
from hydralfd_gym.teleop.operator import OperatorSkill, PersonLikeSkill, hand_noise
from hydralfd_gym.teleop.operator_control import STEER, Act, OperatorState, Percept
from hydralfd_gym.teleop.planner import Planner


class PlanningOperator:
    """Wraps a `Planner` in the interface of `ScriptedOperator`. Each `Act` lasts one env step."""

    def __init__(
        self,
        task: Task,
        setup: Setup,
        feel: Feel,
        skill: OperatorSkill,
        generator: np.random.Generator,
        strategy: str | None = None,
    ) -> None:
        self.state: Any = OperatorState(setup.start, setup.start, hand_noise(skill, generator))
        self.percepts: Any = [Percept(tool=setup.start)]  # The planner has its own reaction time.
        self.path = np.zeros(2, complex)
        habits = skill.habits if isinstance(skill, PersonLikeSkill) else Habits()
        self._manner = Manner(habits, generator, strategy)
        self._planner = Planner(
            task.intent,
            _as_array(setup.start),
            feel,
            self._manner,
            STEP,
            reaction=skill.reaction,
            reach=abs(complex(*(*task.route, task.goal)[0]) - setup.start),
            aim=skill.aim,
            spread=skill.spread,
            prescribed_force=task.job is not None and task.job.prescribes_force,
            place=lambda point: _as_array(setup.origin + setup.turn * complex(*point)),
        )
        self.acts = self._acts()

    def notes(self) -> dict[str, object]:
        """The take's strategy and slips, for its header."""
        manner = self._manner
        if manner.habits == Habits():
            return {}
        return {"strategy": manner.strategy, "slips": ", ".join(manner.slips) or "none"}

    def _acts(self) -> Iterator[Act]:
        while True:
            now = self.percepts[0]
            if (hand := self._planner.act(_as_array(now.tool), _as_array(now.felt))) is None:
                return
            aim, velocity, push = (complex(*vector.tolist()) for vector in hand)
            yield Act(STEER, STEP, point=aim, toward=velocity, press=push)


def _as_array(vector: Vec2) -> Vector:
    return np.array([vector.real, vector.imag])
