"""Running the learner for a report, with a refusal returned as a warning and not raised."""

from collections.abc import Sequence

from hydralfd_gym.demos import Demonstration, Doubt
from hydralfd_gym.errors import LearningError
from learning.settings import Settings
from learning.signals.steps import named, prepare
from learning.skill import Skill, skill_from_steps


def examine(
    takes: Sequence[Demonstration], settings: Settings | None = None, phases: bool = False
) -> tuple[Skill | None, list[Doubt]]:
    """The skill and all warnings. After a refusal, the skill is None and the reason is first."""
    settings = settings or Settings()
    try:
        skill = skill_from_steps(prepare(named(takes), settings), settings, phases)
    except LearningError as refusal:
        own = [doubt for take in takes for doubt in take.doubts]
        found = refusal.doubts or [Doubt("refused", str(refusal))]
        return None, list(dict.fromkeys([*found, *own]))
    return skill, list(skill.doubts)
