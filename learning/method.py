"""The learner as a method of the benchmark."""

from collections.abc import Collection, Sequence
from typing import Any, ClassVar

from hydralfd_gym.demos import Demonstration
from learning.execution.graph_policy import GraphPolicy
from learning.execution.policy import SkillPolicy
from learning.settings import Settings
from learning.signals.steps import named, prepare
from learning.skill import skill_from_steps
from learning.whole_job import graph_of


class SectorMethod:
    """`sector`: the paper's single primitive.

    Args:
        stiffness: along the direction [N/m].
        press: scales the push that the demonstrations ended with.
    """

    phases: ClassVar[bool] = False
    tuning_grid: ClassVar[list[dict[str, Any]]] = [
        {},
        {"press": 1.5},
        {"stiffness": 2.5e4},
        {"stiffness": 2.5e4, "press": 1.5},
    ]

    def __init__(self, stiffness: float = Settings.stiffness, press: float = 1.0) -> None:
        self.stiffness, self.press = stiffness, press

    def fit(self, demonstrations: Sequence[Demonstration]) -> SkillPolicy:
        """Learn a policy. `LearningError` refuses demonstrations that share no direction."""
        settings = Settings(stiffness=self.stiffness)
        skill = skill_from_steps(prepare(named(demonstrations), settings), settings, self.phases)
        return SkillPolicy(skill, self.press)


class SectorPhasesMethod(SectorMethod):
    """`sector-phases`: a primitive for each phase, switched by what the tool feels."""

    phases = True


class SectorGraphMethod:
    """`sector-graph`: a graph of primitives, with events, anchors, branches, loops and forces.

    `without` names any of "events", "anchors", "branches" and "force" to leave out, as an ablation.
    `rig` describes the machine, if that is not the default one.
    """

    def __init__(self, without: Collection[str] = (), rig: Any = None) -> None:
        self.without, self.rig = without, rig

    def fit(self, demonstrations: Sequence[Demonstration]) -> GraphPolicy:
        """Learn a policy. `LearningError` refuses demonstrations that show no job."""
        return GraphPolicy(graph_of(demonstrations, Settings(), self.rig, self.without), self.rig)
