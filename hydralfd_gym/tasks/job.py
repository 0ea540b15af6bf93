"""The `Job` of a task of feel: how its scene is hidden, and its extra conditions for success."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from numbers import Integral

from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.tasks.compiler import NEW_GROUND, is_fixed
from hydralfd_gym.tasks.conditions import condition_ranges
from hydralfd_gym.tasks.formula import STATE, Formula, Value, as_formula, terms
from hydralfd_gym.tasks.mounts import Range, span_of, unit_of
from hydralfd_gym.tasks.requirements import Requirement, miss
from hydralfd_gym.tasks.scene import Point

HIDEABLE = ("offset", "cross_offset", "tilt", "stiffness", "friction")
BAND_SHARE = 0.8  # The force must be in `Job.band` over this fraction of the distance slid.
# In the shaped reward, a missing click and a metre of missing push count as this far [m] to go.
CLICK_WEIGHT, PUSH_WEIGHT = 0.3, 2.0


@dataclass(frozen=True)
class Job:
    """What a task of feel hides, and what it asks for. The tool must touch something.

    A job is judged once: when the tool has stood still for 2 s after a touch, wherever it is, or
    else at the time limit. So a policy cannot find the goal by waiting to be told of success.

    Attributes:
        words: what a person is told to do.
        landmark: what the policy is told in place of the goal. It marks the work area.
        hidden: ranges of a condition's `offset`, `cross_offset`, `tilt`, `stiffness` and
            `friction`, drawn at every reset. A condition adds to the first three, and replaces
            the others.
        lean_limit: seconds that the tool may spend, in all, touching outside the zone while
            nothing advances. It stops a policy from finding things by pushing without feeling.
        push: the range [m] in which the loose solid's travel must end.
        clicks: how many the detent must make. One more fails at once.
        band: the range [N] of the force toward `press`, over four fifths of the ground slid.
        otherwise: the goal when the scene's first solid that has a `chance` is there.
        success: further requirements, all of which must be met.
        goal: the true goal, where it depends on `Hidden` quantities. `Task.goal` is then only a
            typical one.
    """

    words: str
    landmark: Point
    hidden: Mapping[str, Range] = field(default_factory=dict)
    lean_limit: float = math.inf
    push: tuple[float, float] | None = None
    clicks: int | None = None
    band: tuple[float, float] | None = None
    press: Point = (0.0, -1.0)
    otherwise: Point | None = None
    success: Sequence[Requirement] = ()
    goal: tuple[Value, Value] | None = None

    def __post_init__(self) -> None:
        condition_ranges(self.hidden if isinstance(self.hidden, Mapping) else [self.hidden])
        for name in self.hidden.keys() - set(HIDEABLE):
            raise unknown_name("hidden quantity", name, HIDEABLE)
        span_of("job's lean_limit", self.lean_limit, 0.0, math.inf)
        unit_of("job's press", self.press)
        if self.push is not None:
            span_of("job's push", self.push, -10.0, 10.0)
        if self.band is not None:
            span_of("job's band", self.band, 0.0, 1e5)
        if self.clicks is not None and not (isinstance(self.clicks, Integral) and self.clicks >= 0):
            raise InputError(f"The job's clicks are {self.clicks!r}. Give a whole number.")
        if not (
            isinstance(self.success, Sequence)
            and all(isinstance(each, Requirement) for each in self.success)
        ):
            raise InputError(f"The job's success is {self.success!r}. Give a list of Requirement.")
        if self.goal is not None:
            pair = isinstance(self.goal, Sequence) and len(self.goal) == 2
            if not (pair and all(map(is_fixed, self.goal)) and self.otherwise is None):
                raise InputError(
                    f"The job's goal is {self.goal!r}. Give (x, y), as numbers or formulas of "
                    "Hidden quantities, and no `otherwise` beside it."
                )

    @property
    def shortfall(self) -> Formula:
        """The unmet requirements, other than reaching the goal, as an equivalent distance [m]."""
        parts = []
        if self.band is not None:
            press = unit_of("job's press", self.press)
            force = press.real * STATE.fx + press.imag * STATE.fy
            outside = (NEW_GROUND * ~force.between(*self.band)).total()
            parts.append((outside - (1 - BAND_SHARE) * STATE.covered).max(0.0))
        if self.push is not None:
            parts.append(PUSH_WEIGHT * miss(STATE.travel, *self.push))
        if self.clicks is not None:
            parts.append(CLICK_WEIGHT * miss(STATE.clicks, self.clicks, self.clicks))
        parts += [requirement.shortfall for requirement in self.success]
        return sum(parts[1:], parts[0]) if parts else as_formula(0.0)

    @property
    def prescribes_force(self) -> bool:
        """Whether success depends on how hard the tool presses, and not just on whether it does."""
        forces = STATE.fx, STATE.fy, STATE.force
        return any(
            argument in forces and term != STATE.touching
            for term in terms(self.shortfall)
            for argument in term.arguments
        )
