"""Running a graph on a machine, through the env's impedance action."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.control import ContactForceEstimator
from hydralfd_gym.envs import STEP, Observation, impedance_action
from hydralfd_gym.errors import InputError
from hydralfd_gym.rig.files import is_machine, load_rig
from learning.execution.feedback import Feedback
from learning.execution.gains import gains_for
from learning.execution.runner import Passage, Runner
from learning.graph.model import Event, Graph
from learning.preflight.check import check_at_reset, check_skill
from learning.preflight.graph_commands import graph_commands


def loaded(rig: Any) -> Any:
    """Load a rig of either version. MuJoCo is imported only for version 2."""
    if not (is_machine(rig) or hasattr(rig, "coordinates")):
        return load_rig(rig)
    from hydralfd_gym.machines import load_machine

    return load_machine(rig)


class GraphPolicy:
    """Runs one step after another. When the job is done, or a step fails, the tool holds still."""

    action_mode = "impedance"

    def __init__(self, graph: Graph, rig: Any = None) -> None:
        """`rig` is the machine, whose seal friction and inertia are removed from the force."""
        if not isinstance(graph, Graph):
            raise InputError("The skill is no graph. Run it with SkillPolicy, or use learn_graph.")
        self.graph, self._rig = graph, loaded(rig)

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
        """The event that never came, if the skill gave up."""
        return self._run.missed

    def preflight(self, env: Any) -> None:
        """Check the skill against the env's rig, limits and task, as `run_episode` and `reset` do.

        On a real rig, a dangerous skill raises `InputError`. In a simulator it gives a warning.
        """
        rig = getattr(getattr(env, "unwrapped", env), "rig", None)
        self._check_size(len(getattr(rig, "coordinates", "xy")))
        if hasattr(rig, "coordinates") and not hasattr(self._rig, "coordinates"):
            self._rig = rig  # The default, the paper's crane, is not this machine.
        check_skill(self, graph_commands(self.graph), env)

    def reset(self, observation: NDArray[Any]) -> None:
        """Begin the first step."""
        seen = Observation.from_array(observation)
        self._check_size(given := len(seen.tip_position))
        check_at_reset(self, graph_commands(self.graph), observation)
        self._estimator = ContactForceEstimator(self._rig, seen.tip_position)
        gains = gains_for(self._rig, seen.ranges.force_scale, seen.ranges.stiffness[0])
        feedback = Feedback(seen.tip_position, self.graph.contact, gains)
        self._run, self._identity = Runner(self.graph, feedback, seen.goal), np.eye(given)

    def act(self, observation: NDArray[Any]) -> NDArray[np.float32]:
        """The set-point at the end of the coming step."""
        seen, estimator = Observation.from_array(observation), self._estimator
        force = estimator.update(seen.tip_position, seen.force, STEP)
        command = self._run.command(seen.tip_position, force, estimator.uncertainty)
        axial = (command.along - command.across) * command.axis[:, None] * command.axis
        return impedance_action(
            seen,
            position=seen.tip_position + command.lead,
            velocity=command.velocity,
            force=command.force + estimator.friction,
            stiffness=command.across * self._identity + axial,
            damping=self._run.gains.damping,
        )

    def _check_size(self, given: int) -> None:
        if (taught := len(self.graph.nodes[0].heading)) != given:
            raise InputError(
                f"The skill is {taught}-D, and this machine's tool has {given} coordinates. "
                "Learn it from demonstrations with the same coordinates."
            )
