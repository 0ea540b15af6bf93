"""What makes a task one of feel: what is hidden, and what must be done besides arriving."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from numbers import Integral

from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.tasks.conditions import condition_ranges
from hydralfd_gym.tasks.mounts import Range, span_of, unit_of
from hydralfd_gym.tasks.scene import Point

HIDEABLE = ("offset", "cross_offset", "tilt", "stiffness", "friction")


@dataclass(frozen=True)
class Job:
    """A task with a job needs a touch, and is judged once, so that nothing tells when to stop.

    That is when the tool has stood still for 2 s after a touch, wherever it is, or else at the
    time limit.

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

    @property
    def prescribes_force(self) -> bool:
        """Whether success depends on how hard the tool presses."""
        return self.band is not None
