"""Running a skill on the arm, through the env's impedance action."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.control import quintic
from hydralfd_gym.envs import STEP, Observation, impedance_action
from hydralfd_gym.errors import InputError
from learning.skill import Skill
from learning.sphere import Array, length

DAMPING = (2.0e3, 2.4e3)  # N·s/m: the paper's D.
SEARCH = 2.0  # A phase that waits for a force goes on to this many times its length.
SET_OFF = 0.25  # The share of its path that the tool covers before a force can end a phase.
HALTED = 0.1  # Of the demonstrated speed.


@dataclass
class _Stroke:
    """The set-point's path in the running phase."""

    start: Array
    end: Array
    duration: float
    time: float = 0.0
    armed: bool = False


class SkillPolicy:
    """Moves the set-point of each primitive along a quintic, from wherever the tool is.

    A phase ends on its switch, or once its path is run and the tool has come to rest. The last
    one aims at the believed goal, unless it ends on a force.
    """

    action_mode = "impedance"

    def __init__(self, skill: Skill, press: float = 1.0) -> None:
        """`press` scales the push that the demonstrations ended with."""
        if len(skill.primitives[0].direction) != 2:
            raise InputError("The skill is 3-D, and the arm is planar. Learn from t,x,y,fx,fy.")
        self.skill, self.press = skill, press
        self._switches = skill.switches or [None]

    def reset(self, observation: NDArray[Any]) -> None:
        """Begin the first phase."""
        self._begin(0, Observation.from_array(observation))

    def act(self, observation: NDArray[Any]) -> NDArray[np.float32]:
        """The set-point at the end of the coming step."""
        seen = Observation.from_array(observation)
        if self.phase + 1 < len(self._switches):
            if self._feels_switch(seen) or self._has_finished(seen):
                self._begin(self.phase + 1, seen)
        elif self._feels_switch(seen):
            self._settle(seen)
        stroke = self._stroke
        stroke.time += STEP
        position, velocity, _ = quintic(stroke.start, stroke.end, stroke.duration, stroke.time)
        stiffness = self.skill.primitives[self.phase].stiffness
        return impedance_action(
            seen, position=position, velocity=velocity, stiffness=stiffness, damping=DAMPING
        )

    def _begin(self, phase: int, seen: Observation) -> None:
        self.phase, self._settled = phase, False
        primitive, start = self.skill.primitives[phase], seen.tip_position
        travel, duration = primitive.displacement, primitive.duration
        if self._switches[phase] is not None:
            travel, duration = SEARCH * travel, SEARCH * duration
        elif phase + 1 == len(self._switches) and self.skill.past_goal is not None:
            travel = seen.goal + self.skill.past_goal - start
        path = primitive.direction @ travel + self.press * primitive.stretch
        self._stroke = _Stroke(start, start + path * primitive.direction, duration)

    def _feels_switch(self, seen: Observation) -> bool:
        switch, stroke = self._switches[self.phase], self._stroke
        if switch is None or self._settled:
            return False
        felt = bool(seen.force @ switch.axis > switch.force)
        stroke.armed |= not felt
        return felt and stroke.armed

    def _has_finished(self, seen: Observation) -> bool:
        primitive = self.skill.primitives[self.phase]
        slow = length(seen.tip_velocity) * primitive.duration < HALTED * primitive.length
        return bool(slow) and self._stroke.time >= self._stroke.duration

    def _settle(self, seen: Observation) -> None:
        """The last phase has met its obstacle: stop the set-point where it is."""
        here = seen.tip_position + seen.setpoint_offset
        self._stroke, self._settled = _Stroke(here, here, STEP), True
