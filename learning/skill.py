"""A skill: one primitive, or one for each phase of a task."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from hydralfd_gym.demos import Demonstration, Doubt
from learning.doubts.fit_checks import check_one_motion
from learning.doubts.review import judged, reviewed, warn_of
from learning.fitting.primitive import Fit, Primitive, fit_primitive
from learning.sequencing.phases import fit_phases
from learning.sequencing.switches import Switch
from learning.settings import Settings
from learning.signals.friction import check_force_sign
from learning.signals.steps import Steps, named, prepare
from learning.sphere import Array


@dataclass(frozen=True, eq=False)
class Skill:
    """What was learned.

    Attributes:
        primitives: in the order in which they run.
        switches: for a skill in phases, the event that ends each, or None if it ends by distance.
        past_goal: where the demonstrations ended, from the believed goal [m], if they name one.
        fits: the evidence for each primitive. A skill read from a file has none.
        doubts: the reasons not to trust it.
    """

    primitives: Sequence[Primitive]
    switches: Sequence[Switch | None] | None = None
    past_goal: Array | None = None
    fits: Sequence[Fit] = ()
    doubts: Sequence[Doubt] = ()


def learn_skill(
    demonstrations: Iterable[Demonstration], *, phases: bool = False, **settings: Any
) -> Skill:
    """Learn the paper's single primitive or, with `phases`, a sequence of them.

    `settings` are the fields of `Settings`. `LearningError` refuses the demonstrations, and each
    of the skill's `doubts` is also a `DoubtWarning`.
    """
    checked = Settings(**settings)
    skill = skill_from_steps(prepare(named(demonstrations), checked), checked, phases)
    warn_of(skill.doubts)
    return skill


def skill_from_steps(demonstrations: Sequence[Steps], settings: Settings, phases: bool) -> Skill:
    """`learn_skill`, for demonstrations that are named and prepared. It gives no warnings."""
    switches = None
    with reviewed(demonstrations, settings) as doubts:
        if phases:
            fits, switches = fit_phases(demonstrations, settings)
        else:
            check_force_sign(demonstrations)
            fits = [fit_primitive(demonstrations, settings)]
            check_one_motion(fits[0])
    fits, doubts = judged(fits, doubts, phases)
    misses = [steps.position[-1] - steps.goal for steps in demonstrations if steps.goal is not None]
    past_goal = np.mean(misses, axis=0) if misses else None
    return Skill([fit.primitive for fit in fits], switches, past_goal, fits, doubts)
