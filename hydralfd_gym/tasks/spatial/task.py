"""A 3-D task as data (scene, starts, goal and operator's plan), and its simulation."""

import math
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from itertools import product
from typing import Any, cast, get_args

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from hydralfd_gym.backends.machine import EMBEDDED, RUNNING
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.machines import MachineRig, MachineSimulator
from hydralfd_gym.machines.scene import Solid
from hydralfd_gym.records import Records
from hydralfd_gym.tasks.conditions import ConditionSource
from hydralfd_gym.tasks.intent import Stroke
from hydralfd_gym.tasks.machine_task import Array, MachineTask, Shape
from hydralfd_gym.tasks.spatial.conditions import ConditionSampler, Sample, write_variation
from hydralfd_gym.tasks.spatial.geometry import Point3, Region, overlaps, vertices_of
from hydralfd_gym.tasks.spatial.goal_batch import GoalBatch
from hydralfd_gym.tasks.task import ContactRule

RISE, MAX_RISES = 0.05, 10  # A start inside a solid is raised by RISE [m], up to MAX_RISES times.
VIEW_MARGIN = 0.6  # m that the close views show around the starts and the goal
SINKING = 0.01  # m by which a pressed ball may enter a solid
WORKSPACE_MARGIN = 1.5  # m around the starts and the goal, if the task gives no workspace


@dataclass(frozen=True)
class SpatialTask(MachineTask):
    """A task for a rig whose tool moves in x, y and z. Positions are those of the tool's point.

    An episode succeeds when the tool has rested in `zone` for 0.4 s and the other rules hold. It
    fails when the force passes `force_limit` or the tool leaves `workspace`.

    Attributes:
        solids: from `box`, `plate` and `hull`, with the scene where it is believed to be.
        starts: the start is drawn from one of these regions.
        goal: where the tool should end. The policy is told this, unless there is a `landmark`.
        zone: the region that counts as the goal, relative to `goal`.
        intent: the scripted operator's strokes, with points and directions as (x, y, z).
        contact: `"pressing"` asks for force at the goal, and `"clear"` for none; `"never"` fails
            any touch.
        offset_axis: the direction in which a condition's `offset` moves the scene. By default,
            each episode draws a level one.
        landmark: makes it a task of feel. The policy is told this in place of the goal, and is
            judged once: when the tool has stood still for 2 s after a touch, or at the time limit.
        hidden: the ranges from which each episode draws an unknown shift of the scene.
        lean_limit: seconds that the tool may spend, in all, touching outside the zone.
        appearance: solids to draw in place of `solids`.
    """

    _: KW_ONLY
    solids: Sequence[Solid]
    starts: Sequence[Region]
    goal: Point3
    zone: Region
    intent: Sequence[Stroke] = ()
    contact: ContactRule = "pressing"
    offset_axis: Point3 | None = None
    workspace: Region | None = None
    landmark: Point3 | None = None
    hidden: Region | None = None
    lean_limit: float = math.inf
    appearance: Sequence[Solid] = ()

    def __post_init__(self) -> None:
        super().__post_init__()
        self._check_kinds()
        if self.contact not in get_args(ContactRule):
            raise unknown_name("contact rule", self.contact, get_args(ContactRule))
        if not self.zone.holds((0.0, 0.0, 0.0)):
            raise InputError(
                f"The zone {self.zone} does not hold the goal. Give it relative to the goal, such "
                "as around((0, 0, 0), 0.05)."
            )
        if self.workspace is not None and not self.workspace.holds(self.goal):
            raise InputError(f"The goal {self.goal} is outside the workspace, {self.workspace}.")
        if not (self.lean_limit >= 0 and (self.offset_axis is None or any(self.offset_axis))):
            raise InputError(
                f"The task {self.name!r} needs a lean_limit from 0 up, and an offset_axis that is "
                "not zero."
            )
        if any(list(other.solids) != list(self.solids) for other in self.all_variants):
            raise InputError(f"The variants of {self.name!r} must have the same solids.")

    def _check_kinds(self) -> None:
        regions = [self.zone, *filter(None, (self.workspace, self.hidden))]
        for name, items, kind, example in (
            ("solids", self.solids, Solid, "a list of box(...), plate(...) or hull(...)"),
            ("starts", self.starts or None, Region, "a list of one Region or more"),
            ("zone, workspace and hidden", regions, Region, "Regions"),
            ("intent", self.intent, get_args(Stroke), "a list of strokes, such as Touch(...)"),
        ):
            if not (isinstance(items, Sequence) and all(isinstance(i, kind) for i in items)):
                raise InputError(f"The {name} of the task {self.name!r} must be {example}.")
        given = [point for point in (self.landmark, self.offset_axis) if point is not None]
        for point in (self.goal, *given, *_points_of(self.intent)):
            if not _is_point(point):
                raise InputError(f"The task {self.name!r} has the point {point!r}. Give (x, y, z).")

    @property
    def all_variants(self) -> Sequence["SpatialTask"]:
        return cast(Sequence[SpatialTask], (self, *self.variants))

    @property
    def start_regions(self) -> int:
        return len(self.starts)

    @property
    def is_hidden(self) -> bool:
        return self.landmark is not None

    @property
    def told(self) -> Array:
        """The point that a policy is given as its goal: the landmark, if there is one."""
        return np.array(self.goal if self.landmark is None else self.landmark, float)

    def bounds(self, margin: Any) -> tuple[Array, Array]:
        """Return the corners of a box `margin` [m] around the starts and the given goal."""
        points = np.vstack([self.told, *(region.corners for region in self.starts)])
        return points.min(axis=0) - margin, points.max(axis=0) + margin

    def free_zone(self, rig: MachineRig) -> tuple[Array, Array] | None:
        return None if self.is_hidden or self.contact == "pressing" else self.zone.corners

    def sampler(self, rig: MachineRig, condition: ConditionSource) -> ConditionSampler:
        return ConditionSampler(rig, condition, len(self.starts))

    def batch(self, rig: MachineRig, count: int, threads: int) -> "SceneBatch":
        if tuple(rig.coordinates) != ("x", "y", "z"):
            raise InputError(
                f"The task {self.name!r} needs a tool that moves in x, y and z, and that of the "
                f"rig {rig.name} has {', '.join(rig.coordinates)}. Reach3D runs on any rig."
            )
        for task in self.all_variants:
            if rig.posture(np.array(task.goal, float)) is None:
                raise InputError(
                    f"The goal {task.goal} of {task.name!r} is out of the reach of the rig "
                    f"{rig.name}. `hydralfd rig show` draws its reach."
                )
            task._check_room(rig.tool.radius or 0.0)
        return SceneBatch(self, rig, count, threads)

    def _check_room(self, radius: float) -> None:
        """Refuse a zone in which the tool's ball could never rest."""
        steps = np.linspace(*self.zone.corners, 5).T
        places = np.vstack([np.zeros(3), *product(*steps)]) + self.goal
        blocked = [overlaps(solid, places, radius - SINKING) for solid in self.solids]
        if blocked and np.any(blocked, axis=0).all():
            raise InputError(
                f"The goal {self.goal} of {self.name!r} puts the tool inside the scene. It is "
                f"where the centre of the tool's ball ends, {radius:.4g} m from what it touches."
            )


class SceneBatch(GoalBatch):
    """The worlds of a `SpatialTask`."""

    def __init__(self, task: SpatialTask, rig: MachineRig, count: int, threads: int) -> None:
        super().__init__(rig, MachineSimulator(rig, task.solids, count=count, threads=threads))
        self._task = task
        self._scenery = [(vertices_of(s), s.rgba) for s in task.appearance or task.solids]

    def reset(
        self,
        rows: Records,
        variants: Sequence[int],
        samples: Sequence[Sample],
        starts: Sequence[Array | None],
    ) -> None:
        for row, variant, sample, start in zip(rows, variants, samples, starts, strict=True):
            task, setup = self._task.all_variants[variant], self.simulator.setups[row]
            self.goals[row] = believed = task.told + sample.vector("goal")
            shift, turn = _displacement(task, sample)
            rotation = turn.as_matrix()
            origin = believed + shift - rotation @ task.told
            setup["origin"], setup["quaternion"] = origin, np.roll(turn.as_quat(), 1)
            setup["start"] = _drawn_start(task, sample) if start is None else start
            write_variation(setup, sample)
            workspace = task.workspace.corners if task.workspace else task.bounds(WORKSPACE_MARGIN)
            contact = [task.contact == rule for rule in ("pressing", "never", "clear")]
            limits = task.force_limit, task.time_limit, task.lean_limit
            self.rules[row] = (
                *(origin, rotation, task.goal, *task.zone.corners, *workspace),
                *(*contact, task.is_hidden, *limits),
            )
        self._start(rows, np.array([start is None for start in starts]))

    def _start(self, rows: Records, drawn: NDArray[np.bool_]) -> None:
        """Start the simulator, raising any random start that lies inside the displaced scene."""
        for _ in range(MAX_RISES):
            statuses = self.simulator.try_start(rows)
            rows, drawn = rows[statuses != RUNNING], drawn[statuses != RUNNING]
            if not (
                len(rows) and drawn.all() and (statuses[statuses != RUNNING] == EMBEDDED).all()
            ):
                break
            self.simulator.setups["start"][rows, 2] += RISE
        if len(rows):
            self.simulator.start(rows)

    def shapes(self, row: int, reveal: bool) -> list[Shape]:
        if self._task.is_hidden and not reveal:
            return []
        believed = self.goals[row] - self._task.told
        return [
            Shape(self.placed(row, points) if reveal else points + believed, _colour(rgba))
            for points, rgba in self._scenery
        ]

    def intent(self, task: Any) -> Sequence[Stroke]:
        return task.intent

    def placed(self, row: int, points: Any) -> Array:
        rules = self.rules[row]
        return rules["origin"] + np.asarray(points) @ rules["rotation"].T

    def work_area(self) -> tuple[Array, Array]:
        hidden = self._task.hidden
        return self._task.bounds(
            VIEW_MARGIN + (1.5 * np.abs(hidden.corners).max(0) if hidden else 0)
        )

    def ground_level(self) -> float:
        lowest = [points[:, 2].min() for points, _ in self._scenery]
        return float(min(0.0, self._task.goal[2] - (self.rig.tool.radius or 0.0), *lowest))

    def hidden(self) -> dict[str, NDArray[Any]]:
        origin, rotation = self.rules["origin"], self.rules["rotation"]
        landmarks = origin + (rotation * self._task.told).sum(axis=2)
        scene = {"scene_origin": origin, "scene_rotation": rotation.reshape(-1, 9)}
        return super().hidden() | scene | {"scene_offset": landmarks - self.goals}


def _drawn_start(task: SpatialTask, sample: Sample) -> Array:
    area = int(sample.uniforms[0] * len(task.starts)) if sample.area is None else sample.area
    low, high = task.starts[area].corners
    return low + sample.uniforms[1:4] * (high - low) + sample.vector("start")


def _displacement(task: SpatialTask, sample: Sample) -> tuple[Array, Rotation]:
    """Return the scene's shift and its rotation about the given goal, which no policy sees."""
    along, hinge = (_level(share) for share in sample.uniforms[4:6])
    across = np.array([-along[1], along[0], 0.0])
    if task.offset_axis is not None:
        along = np.divide(task.offset_axis, np.linalg.norm(task.offset_axis))
        if level := math.hypot(along[0], along[1]):
            across = np.array([-along[1], along[0], 0.0]) / level
    shift = sample.values["offset"] * along + sample.values["cross_offset"] * across
    if task.hidden is not None:
        low, high = task.hidden.corners
        shift += low + sample.uniforms[6:9] * (high - low)
    return shift, Rotation.from_rotvec(sample.values["tilt"] * hinge)


def _level(share: float) -> Array:
    return np.array([math.cos(math.tau * share), math.sin(math.tau * share), 0.0])


def _colour(rgba: Sequence[float]) -> tuple[int, int, int]:
    red, green, blue = (round(255 * share) for share in rgba[:3])
    return red, green, blue


def _points_of(intent: Sequence[Stroke]) -> list[Any]:
    points = []
    for stroke in intent:
        fields = vars(stroke)
        points += [fields[k] for k in ("to", "toward", "by", "press") if fields.get(k) is not None]
        points += [*fields.get("via", ()), *_points_of(fields.get("then", ()))]
        points += _points_of(fields.get("otherwise", ()))
    return points


def _is_point(value: Any) -> bool:
    try:
        return len(value) == 3 and all(map(math.isfinite, value))
    except TypeError:
        return False
