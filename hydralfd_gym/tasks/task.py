"""A task is data: a scene, where the tool starts, what counts as done, and the operator's plan."""

import math
import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal, get_args

from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.rig.contact import Geometry
from hydralfd_gym.tasks.compiler import JUDGED_STATE, compile_tape, hidden_in
from hydralfd_gym.tasks.formula import STATE, Hidden, terms
from hydralfd_gym.tasks.intent import Stroke, check_intent
from hydralfd_gym.tasks.job import Job
from hydralfd_gym.tasks.mounts import Detent, Hinged, Loose
from hydralfd_gym.tasks.scene import Point, Solid, geometry_of

MAX_STARTS, MAX_ROUTE = 8, 16
ContactRule = Literal["pressing", "never", "any", "clear"]


@dataclass(frozen=True)
class Area:
    """The rectangle that spans the ranges `x` and `y` [m]."""

    x: Point
    y: Point

    def __post_init__(self) -> None:
        if not all(-math.inf < low <= high < math.inf for low, high in (self.x, self.y)):
            raise InputError(f"{self} needs finite (low, high) ranges.")

    @property
    def corners(self) -> tuple[complex, complex]:
        """The lower left and the upper right corner."""
        return complex(self.x[0], self.y[0]), complex(self.x[1], self.y[1])


@dataclass(frozen=True)
class Task:
    """A task for the planar crane.

    Positions are those of the tool's centre, in the base frame, with the scene at its nominal
    place.

    An episode succeeds when the tool has rested in `zone` for 0.4 s and the other rules hold. It
    fails when the force passes `force_limit` or the tool leaves `workspace`.

    Attributes:
        name: lower case, as on the command line.
        starts: the start is drawn from one of these areas.
        goal: where the tool should end. The policy is told this, less any unknown offset.
        zone: the area that counts as the goal, relative to `goal`.
        contact: `"pressing"` asks for force at the goal, and `"clear"` for none; `"never"` fails
            any touch.
        slide: the ground [m] that must be covered in contact. Going over it again adds nothing.
        route: points on the way to the goal, which shape the reward and nothing else.
        offset_axis: the direction in which a condition's `offset` moves the scene.
        job: makes it a task of feel, with a hidden placement and a goal that is not told.
        variants: the same task with other goals or jobs. It is variant 0, these are 1, 2 and so
            on, and then the cycle repeats.
    """

    name: str
    solids: Sequence[Solid]
    starts: Sequence[Area]
    goal: Point
    zone: Area
    intent: Sequence[Stroke] = ()
    contact: ContactRule = "pressing"
    slide: float = 0.0
    route: Sequence[Point] = ()
    offset_axis: Point = (0.0, 1.0)
    force_limit: float = 5000.0  # N
    time_limit: float = 14.0  # s
    workspace: Area = Area((0.7, 3.1), (0.1, 2.6))
    job: Job | None = None
    variants: Sequence["Task"] = ()

    def __post_init__(self) -> None:
        if not re.fullmatch(r"[a-z][a-z0-9_]*", self.name):
            raise InputError(
                f"The task name {self.name!r} must be lower-case letters, digits or _."
            )
        for name in ("solids", "starts", "intent", "route", "variants"):
            if not isinstance(getattr(self, name), Sequence):
                raise InputError(f"The {name} of the task {self.name!r} must be a list.")
        for point in (self.goal, self.offset_axis, *self.route):
            if not _is_point(point):
                raise InputError(
                    f"The task {self.name!r} has {point!r} as its goal, its offset_axis or a point "
                    "of its route. Give (x, y)."
                )
        if self.contact not in get_args(ContactRule):
            raise unknown_name("contact rule", self.contact, get_args(ContactRule))
        if not 1 <= len(self.starts) <= MAX_STARTS or len(self.route) >= MAX_ROUTE:
            raise InputError(
                f"The task {self.name!r} needs 1 to {MAX_STARTS} start areas, and a route of "
                f"fewer than {MAX_ROUTE} points."
            )
        if not (self.force_limit > 0 and self.time_limit > 0 and any(self.offset_axis)):
            raise InputError(
                f"The task {self.name!r} needs a positive force_limit and time_limit, and an "
                "offset_axis that is not zero."
            )
        if not _holds(self.workspace, self.goal):
            raise InputError(f"The goal {self.goal} is outside the workspace, {self.workspace}.")
        if not _holds(self.zone, (0.0, 0.0)):
            raise InputError(
                f"The zone {self.zone} does not hold the goal. Give it relative to the goal, such "
                "as Area((-0.05, 0.05), (-0.05, 0.05))."
            )
        check_intent(self.intent)
        if self.job is not None:
            self._check_job(self.job)
        if self.drawn and self.job is None:
            raise InputError(f"The task {self.name!r} has Hidden quantities, which need a Job.")
        if not all(isinstance(other, Task) and other.name == self.name for other in self.variants):
            raise InputError(f"The variants of {self.name!r} must be tasks of that name.")

    def _check_job(self, job: Job) -> None:
        if not isinstance(job, Job):
            raise InputError(f"The job of the task {self.name!r} is {job!r}. Give a Job.")
        if not (_is_point(job.landmark) and _is_point(job.otherwise or self.goal)):
            raise InputError(f"The job of {self.name!r} needs (x, y) as landmark and otherwise.")
        mounts = {type(solid.mount) for solid in self.solids}
        for name, need, met in (
            ("push", "a Loose solid", Loose in mounts),
            ("clicks", "a Detent", Detent in mounts),
            ("band", "a slide", self.slide > 0),
            ("otherwise", "a solid with a chance", any(s.chance < 1 for s in self.solids)),
        ):
            if getattr(job, name) is not None and not met:
                raise InputError(f"The job of {self.name!r} has {name}, which needs {need}.")
        compile_tape((job.shortfall, *(job.goal or ())), JUDGED_STATE)
        used = set(terms(job.shortfall))
        for variable, need, met in (
            (STATE.travel, "a Loose or Hinged solid", bool(mounts & {Loose, Hinged})),
            (STATE.clicks, "a Detent", Detent in mounts),
            (STATE.covered, "a slide", self.slide > 0),
        ):
            if variable in used and not met:
                raise InputError(f"The job of {self.name!r} uses {variable}, which needs {need}.")

    @cached_property
    def drawn(self) -> list[Hidden]:
        """The `Hidden` quantities of the scene and the job."""
        job = self.job
        formulas = [formula for solid in self.solids for formula in solid.formulas]
        return hidden_in([*formulas, *((job.shortfall, *(job.goal or ())) if job else ())])

    @property
    def start_regions(self) -> int:
        """How many start areas there are. A recording takes each in turn."""
        return len(self.starts)

    @cached_property
    def geometry(self) -> Geometry:
        """The scene as the engines read it."""
        return geometry_of(self.solids)


def _holds(area: Area, point: Point) -> bool:
    return area.x[0] <= point[0] <= area.x[1] and area.y[0] <= point[1] <= area.y[1]


def _is_point(value: Point) -> bool:
    try:
        return len(value) == 2 and all(map(math.isfinite, value))
    except TypeError:
        return False
