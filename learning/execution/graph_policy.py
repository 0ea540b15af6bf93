"""Running a graph on a machine, through the env's impedance action."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.control import ContactForceEstimator
from hydralfd_gym.envs import STEP, Observation, impedance_action
from hydralfd_gym.errors import InputError
from learning.execution.constants import DAMPING
from learning.execution.feedback import Feedback
from learning.execution.runner import Passage, Runner
from learning.graph.model import Event, Graph
from learning.preflight.check import check_at_reset, check_skill
from learning.preflight.graph_commands import graph_commands


class GraphPolicy:
    """Runs one step after another. When the job is done, or a step fails, the tool holds still."""

    action_mode = "impedance"

    def __init__(self, graph: Graph, rig: Any = None) -> None:
        """`rig` is the machine, for the estimator that tells its seals and inertia from a touch."""
        if not isinstance(graph, Graph):
            raise InputError("The skill is no graph. Run it with SkillPolicy, or use learn_graph.")
        self.graph, self._rig = graph, rig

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

    def preflight(self, env: Any) -> None:
        """Check the skill against the env's rig, limits and task, as `run_episode` and `reset` do.

        On a real rig, a dangerous skill raises `InputError`. In a simulator it gives a warning.
        """
        rig = getattr(getattr(env, "unwrapped", env), "rig", None)
        self._check_size(len(getattr(rig, "coordinates", "xy")))
        check_skill(self, graph_commands(self.graph), env)

    def reset(self, observation: NDArray[Any]) -> None:
        """Begin the first step."""
        seen = Observation.from_array(observation)
        self._check_size(given := len(seen.tip_position))
        check_at_reset(self, graph_commands(self.graph), observation)
        self._estimator = ContactForceEstimator(self._rig, seen.tip_position)
        feedback = Feedback(seen.tip_position, self.graph.contact, seen.ranges.force_scale)
        self._run, self._identity = Runner(self.graph, feedback, seen.goal), np.eye(given)

    def act(self, observation: NDArray[Any]) -> NDArray[np.float32]:
        """The set-point at the end of the coming step."""
        seen, estimator = Observation.from_array(observation), self._estimator
        force = estimator.update(seen.tip_position, seen.force, STEP)
        command = self._run.command(seen.tip_position, force, estimator.uncertainty)
        axial = (command.along - command.across) * command.axis[:, None] * command.axis
        scale = self._run.feedback.force_scale
        return impedance_action(
            seen,
            position=seen.tip_position + command.lead,
            velocity=command.velocity,
            force=command.force + estimator.friction,
            stiffness=scale * (command.across * self._identity + axial),
            damping=scale * DAMPING,
        )

    def _check_size(self, given: int) -> None:
        if (taught := len(self.graph.nodes[0].heading)) != given:
            raise InputError(
                f"The skill is {taught}-D, and this machine's tool has {given} coordinates. "
                "Learn it from demonstrations with the same coordinates."
            )
