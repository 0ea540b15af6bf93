"""Running a graph on the arm, through the env's impedance action."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.envs import Observation
from hydralfd_gym.envs.encoding import encode_impedance
from hydralfd_gym.errors import InputError
from hydralfd_gym.rig.files import RigSource, load_rig
from learning.execution.motions.motion import DAMPING
from learning.execution.runner import Passage, Runner
from learning.execution.senses import Senses
from learning.graph.drag import Drag
from learning.graph.model import Event, Graph


class GraphPolicy:
    """Runs one step after another. When the job is done, or a step fails, the tool holds still."""

    action_mode = "impedance"

    def __init__(self, graph: Graph, rig: RigSource = None) -> None:
        """`rig` describes the arm, so that its seals and its inertia can be told from a touch."""
        if not isinstance(graph, Graph):
            raise InputError("The skill is no graph. Run it with SkillPolicy, or use learn_graph.")
        if len(graph.nodes[0].direction) != 2:
            raise InputError("The skill is 3-D, and the arm is planar. Learn from t,x,y,fx,fy.")
        self.graph, self._rig = graph, load_rig(rig)

    @property
    def step(self) -> int | None:
        """The index of the running step, or None once the tool holds still."""
        return self._run.step

    @property
    def passages(self) -> list[Passage]:
        """How each step so far ended, and what was surprising there."""
        return self._run.passages

    @property
    def missed(self) -> Event | None:
        """The event that was awaited in vain, if the skill gave up."""
        return self._run.missed

    def reset(self, observation: NDArray[Any]) -> None:
        """Begin the first step."""
        seen = Observation.from_array(observation)
        model = Drag(self._rig, complex(*seen.tip_position))
        senses = Senses(seen.tip_position, self.graph.contact, model)
        self._run = Runner(self.graph, senses, seen.goal)

    def act(self, observation: NDArray[Any]) -> NDArray[np.float32]:
        """The set-point at the end of the coming step."""
        seen = Observation.from_array(observation)
        drive = self._run.drive(seen.tip_position, seen.force)
        (x, y), extra = drive.axis.tolist(), drive.along - drive.across
        stiffness = drive.across + extra * x * x, extra * x * y, drive.across + extra * y * y
        vectors = drive.lead, drive.velocity, drive.force + self._run.senses.drag
        lead, velocity, force = (complex(*vector.tolist()) for vector in vectors)
        return encode_impedance(lead, velocity, force, stiffness, (DAMPING, DAMPING))
