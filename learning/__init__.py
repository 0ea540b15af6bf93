"""Learning a desired direction and compliant axes from demonstrations.

The method is that of Suomalainen, Koivumäki, Lampinen, Kyrki and Mattila, "Learning from
Demonstration for Hydraulic Manipulators". docs/method.md maps its equations to this package.
"""

from typing import TYPE_CHECKING, Any

from learning.doubts.review import DoubtWarning
from learning.execution.graph_policy import GraphPolicy
from learning.execution.policy import SkillPolicy
from learning.graph.model import Graph
from learning.method import SectorGraphMethod, SectorMethod, SectorPhasesMethod
from learning.settings import Settings
from learning.skill import Skill, learn_skill
from learning.skill_file import read_skill, write_skill
from learning.whole_job import learn_graph

if TYPE_CHECKING:
    from learning.estimator import SectorLearner

__all__ = [
    "DoubtWarning",
    "Graph",
    "GraphPolicy",
    "SectorGraphMethod",
    "SectorLearner",
    "SectorMethod",
    "SectorPhasesMethod",
    "Settings",
    "Skill",
    "SkillPolicy",
    "learn_graph",
    "learn_skill",
    "read_skill",
    "write_skill",
]


def __getattr__(name: str) -> Any:
    """The estimator loads on first use, because scikit-learn takes a second to import."""
    if name != "SectorLearner":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from learning.estimator import SectorLearner

    return SectorLearner
