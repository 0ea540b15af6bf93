"""Running a skill of one or more primitives, through the env's impedance action."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.envs import STEP, Observation, impedance_action
from hydralfd_gym.errors import InputError
from hydralfd_gym.rig.files import RigSource
from learning.execution.graph_policy import GraphPolicy
from learning.execution.stroke import Stroke
from learning.execution.transition_guard import TransitionGuard
from learning.graph.model import Graph
from learning.preflight.check import check_at_reset, check_skill
from learning.preflight.commands import skill_commands
from learning.skill import Skill
from learning.sphere import length

DAMPING = (2.0e3, 2.4e3)  # N·s/m: the paper's D. The env raises it to what the machine can follow.
HALTED = 0.1  # Below this share of the demonstrated speed, the tool is at rest.
SETTLING = 1.0  # s in which the last push builds up.
_MISMATCHES = {
    2: "The skill is planar, and the machine's tool has three coordinates. Teach it on this one.",
    3: "The skill is 3-D, and the arm is planar. Learn from t,x,y,fx,fy.",
}


class SkillPolicy:
    """Moves the set-point of each primitive along a quintic, from wherever the tool is.

    A phase ends on its switch, or once its path is run and the tool has come to rest. The last
    one aims at the believed goal, unless it ends on a force. In three coordinates, a last phase
    in free space turns toward that goal.
    """

    action_mode = "impedance"

    def __init__(self, skill: Skill | Graph, press: float = 1.0) -> None:
        """`press` scales the push that the demonstrations ended with."""
        if isinstance(skill, Graph):
            raise InputError("The skill is a graph. Run it with GraphPolicy.")
        self.skill, self.press = skill, press
        self._switches = skill.switches or [None]

    @property
    def step(self) -> int:
        """The index of the running phase."""
        return self.phase

    def preflight(self, env: Any) -> None:
        """Check the skill against the env's rig, limits and task, as `run_episode` and `reset` do.

        On a real rig, a dangerous skill raises `InputError`. In a simulator it gives a warning.
        """
        rig = getattr(getattr(env, "unwrapped", env), "rig", None)
        self._check_size(len(getattr(rig, "coordinates", "xy")))
        check_skill(self, skill_commands(self.skill, self.press), env)

    def reset(self, observation: NDArray[Any]) -> None:
        """Begin the first phase."""
        seen = Observation.from_array(observation)
        self._check_size(len(seen.tip_position))
        check_at_reset(self, skill_commands(self.skill, self.press), observation)
        self._begin(0, seen)

    def act(self, observation: NDArray[Any]) -> NDArray[np.float32]:
        """The set-point at the end of the coming step."""
        seen = Observation.from_array(observation)
        if self.phase + 1 < len(self._switches):
            if self._meets_switch(seen) or self._has_finished(seen):
                self._begin(self.phase + 1, seen)
        elif self._meets_switch(seen):
            self._settle(seen)
        self._time += STEP
        position, velocity = self._stroke.at(self._time)
        stiffness = self.skill.primitives[self.phase].stiffness
        damping = DAMPING if len(position) == 2 else DAMPING[0]
        return impedance_action(
            seen, position=position, velocity=velocity, stiffness=stiffness, damping=damping
        )

    def _check_size(self, coordinates: int) -> None:
        if (size := len(self.skill.primitives[0].direction)) != coordinates:
            raise InputError(_MISMATCHES[size])

    def _begin(self, phase: int, seen: Observation) -> None:
        self.phase, self._time = phase, 0.0
        primitive, start = self.skill.primitives[phase], seen.tip_position
        travel, switch = primitive.displacement, self._switches[phase]
        self._guard = TransitionGuard(primitive, switch, start) if switch else None
        searching = switch is not None
        if not searching and phase + 1 == len(self._switches) and self.skill.past_goal is not None:
            travel = seen.goal + self.skill.past_goal - start
            if len(start) == 3 and primitive.push == 0:  # Nothing guides the tool, so it is aimed.
                stretch = max(float(length(travel) / length(primitive.displacement)), 1.0)
                self._stroke = Stroke(start, travel, stretch * primitive.duration)
                return
        path = primitive.direction @ travel + self.press * primitive.stretch
        self._stroke = Stroke(start, path * primitive.direction, primitive.duration, searching)

    def _meets_switch(self, seen: Observation) -> bool:
        tip, guard = seen.tip_position, self._guard
        return guard is not None and guard.sees(tip, tip + seen.setpoint_offset, seen.force)

    def _has_finished(self, seen: Observation) -> bool:
        primitive = self.skill.primitives[self.phase]
        slow = length(seen.tip_velocity) * primitive.duration < HALTED * primitive.length
        return bool(slow) and self._time >= self._stroke.end_time

    def _settle(self, seen: Observation) -> None:
        """The last phase has met its obstacle: stay there, with the demonstrated push."""
        primitive, lead = self.skill.primitives[self.phase], seen.setpoint_offset
        lacking = max(self.press * primitive.stretch - float(lead @ primitive.direction), 0.0)
        self._stroke = Stroke(seen.tip_position + lead, lacking * primitive.direction, SETTLING)
        self._time, self._guard = 0.0, None


def policy_for(skill: Skill | Graph, rig: RigSource = None) -> SkillPolicy | GraphPolicy:
    """The policy that runs whatever `read_skill` gave."""
    return GraphPolicy(skill, rig) if isinstance(skill, Graph) else SkillPolicy(skill)
