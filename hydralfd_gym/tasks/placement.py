"""Drawing a planar episode's start, scene placement and machine parameters at a reset."""

import warnings
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Annotated, Any

import numpy as np
import shapely

from hydralfd_gym.backends.protocol import Setup
from hydralfd_gym.backends.start import varied
from hydralfd_gym.compiled import kernel
from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.plane import Vec2, as_vec, heading
from hydralfd_gym.rig.contact import Geometry, clearance, may_touch
from hydralfd_gym.rig.kinematics import is_reachable
from hydralfd_gym.rig.movers import PLACEMENT, Span, drawn, hidden_share, is_present
from hydralfd_gym.rig.parameters import Rig, Tool
from hydralfd_gym.rig.tape import BEYOND_BIT, run_fixed, value_at
from hydralfd_gym.tasks.compiler import random_index
from hydralfd_gym.tasks.conditions import (
    CONDITIONS,
    QUANTITIES,
    ConditionSource,
    Draw,
    condition_ranges,
)
from hydralfd_gym.tasks.job import HIDEABLE, Job
from hydralfd_gym.tasks.judging import Verdict
from hydralfd_gym.tasks.rules import Bounds, Rules
from hydralfd_gym.tasks.task import MAX_STARTS, Task

OFFSET, CROSS_OFFSET, TILT, STIFFNESS, FRICTION = range(len(HIDEABLE))
# `beyond` extends the hidden offset's range on each side by this fraction of it.
BEYOND_MARGIN = 0.125
RISE, MOST_RISES = 0.02, 6  # A start inside a solid is raised by this many m, up to so many times.
# Existing seeds must keep giving the same episodes, so only the first quantities take a number from
# the generator. Each later one takes ten bits of the number that seeds the sensors' noise.
_OWN_NUMBERS = QUANTITIES.index("link_mass")
_FROM_DIGITS = slice(_OWN_NUMBERS, len(QUANTITIES))
_DIGIT_PLACES = 1024.0 ** np.arange(len(QUANTITIES) - _OWN_NUMBERS)


@dataclass(frozen=True)
class Layout:
    """What `place` needs of a task."""

    landmark: Vec2  # the point that the policy is given as its goal
    goal: Vec2
    otherwise: Vec2  # the goal when the deciding solid is there
    decider: int  # the index of the solid whose presence decides between the two goals
    decider_chance: float
    hidden: Annotated[Sequence[Span], len(HIDEABLE)]
    offset_axis: Vec2
    start_count: int
    starts: Annotated[Sequence[Bounds], MAX_STARTS]
    scene: Geometry
    radius: float  # of the tool
    # Whether `beyond` widens the offset. It does if no `Hidden` has a `beyond` range.
    offset_goes_beyond: bool


@dataclass(slots=True)
class EpisodeSample:
    """An episode's random numbers: the condition's values, then four from [0, 1)."""

    draw: Draw
    start_area: float
    start_x: float
    start_y: float
    noise: float


def layout_of(task: Task, radius: float = Tool.radius) -> Layout:
    axis = complex(*task.offset_axis)
    starts = tuple(Bounds(*area.corners) for area in task.starts)
    job = task.job or Job("", task.goal)
    ranges = condition_ranges(job.hidden).T.tolist()
    hidden = tuple(Span(*ranges[QUANTITIES.index(name)]) for name in HIDEABLE)
    uncertain = [(i, solid.chance) for i, solid in enumerate(task.solids) if solid.chance < 1]
    decider, chance = uncertain[0] if uncertain else (0, 1.0)
    return Layout(
        complex(*job.landmark),
        complex(*task.goal),
        complex(*(job.otherwise or task.goal)),
        decider,
        chance,
        hidden,
        axis / abs(axis),
        len(starts),
        starts,
        task.geometry,
        radius,
        not any(quantity.beyond for quantity in task.drawn),
    )


def check_payload(condition: ConditionSource, rig: Rig) -> None:
    """Warn if a built-in condition's payload range does not suit this rig's own payload."""
    if isinstance(condition, str) and (span := CONDITIONS.get(condition, {}).get("payload")):
        low, high = span
        if not (rig.controller.weigh_at_start or low <= rig.tool.mass <= high):
            warnings.warn(
                f"The condition {condition!r} draws a payload of {low:g} to {high:g} kg, but this "
                f"rig's controller counts on {rig.tool.mass:g} kg, so the tool may drop. Choose "
                "another condition, or give one as a dict.",
                stacklevel=2,
            )


def check_goal(task: Task, rig: Rig) -> None:
    """Refuse a goal at which this rig's tool could never rest."""
    if not is_reachable(rig, complex(*task.goal)):
        raise InputError(f"The goal {task.goal} of {task.name!r} is out of the arm's reach.")
    solids = [
        shapely.Polygon(solid.corners)
        for solid in task.solids
        if solid.mount is None and solid.chance == 1 and not solid.formulas
    ]
    if np.any(shapely.distance(shapely.Point(task.goal), solids) < rig.tool.radius / 2):
        raise InputError(
            f"The goal {task.goal} of {task.name!r} puts the tool inside the scene. It is where "
            f"the tool's centre ends, {rig.tool.radius} m from what it touches."
        )


class EpisodeSampler:
    """Draws episodes, as rows of floats in the order of `EpisodeSample`'s fields.

    Every sample takes the same count of numbers, so a seed gives the same start in any condition.
    """

    def __init__(self, task: Task, condition: ConditionSource) -> None:
        self._areas = len(task.starts)
        low, high = np.hstack([condition_ranges(condition), [[0.0] * 4, [1.0] * 4]])
        self._low, self._span = low, high - low
        self._shares = np.zeros(len(low))
        self._uses_digits = bool((self._span[_FROM_DIGITS] > 0).any())

    def draw(self, generator: np.random.Generator, area: int | None = None) -> Any:
        numbers, shares = generator.random(_OWN_NUMBERS + 4), self._shares
        shares[:_OWN_NUMBERS], shares[-4:] = numbers[:_OWN_NUMBERS], numbers[-4:]
        if self._uses_digits:
            shares[_FROM_DIGITS] = numbers[-1] * _DIGIT_PLACES % 1.0
        sample = self._low + self._span * shares
        if area is not None:
            if not (isinstance(area, Integral) and 0 <= area < self._areas):
                raise InputError(f"start_region is {area!r}. Give 0 to {self._areas - 1}.")
            sample[-4] = (area + 0.5) / self._areas
        return sample


def start_options(options: Mapping[str, Any] | None) -> tuple[int | None, Vec2 | None]:
    """The `start_region` and the `start` that a reset's options ask for."""
    options = options or {}
    for key in options.keys() - {"start_region", "start"}:
        raise unknown_name("reset option", key, ["start", "start_region"])
    try:
        start = as_vec(options["start"]) if "start" in options else None
    except (TypeError, ValueError):
        raise InputError(f"start is {options['start']!r}. Give (x, y) in metres.") from None
    return options.get("start_region"), start


@kernel
def hidden_value(layout: Layout, quantity: int, seed: int) -> float:
    return drawn(layout.hidden[quantity], seed, PLACEMENT + quantity)


@kernel
def hidden_offset(layout: Layout, seed: int) -> float:
    """The scene's hidden offset [m]. For `beyond`, it lies just outside its range."""
    if not (seed & BEYOND_BIT and layout.offset_goes_beyond):
        return hidden_value(layout, OFFSET, seed)
    span, side = layout.hidden[OFFSET], 2 * hidden_share(seed, PLACEMENT + OFFSET) - 1
    return (span.low if side < 0 else span.high) + side * BEYOND_MARGIN * (span.high - span.low)


@kernel
def draw_job(layout: Layout, rules: Rules, setup: Setup, verdict: Verdict) -> None:
    """Give the verdict this episode's hidden quantities, and its goal in the scene's frame."""
    job, registers = rules.job, verdict.registers
    run_fixed(job.tape, registers, setup.seed)
    there = is_present(layout.decider_chance, layout.decider, setup.seed)
    verdict.goal = layout.otherwise if there else layout.goal
    if job.draws_goal:
        verdict.goal = complex(value_at(registers, job.goal_x), value_at(registers, job.goal_y))


def shows_branch(task: Task, seed: int, branch: int) -> bool:
    """Whether a setup's seed draws case number `branch` of a task, modulo the number of cases.

    The cases are a job's two goals, or else the values of the first `Hidden` list.
    """
    if task.job is not None and task.job.otherwise is not None:
        index, solid = next(each for each in enumerate(task.solids) if each[1].chance < 1)
        return is_present(solid.chance, index, seed) == (branch % 2 == 0)
    for quantity in task.drawn:
        if quantity.discrete:
            cases = len(quantity.taught)
            return int(cases * hidden_share(seed, random_index(quantity))) == branch % cases
    return True


@kernel
def is_embedded(layout: Layout, setup: Setup) -> bool:
    """Whether the start is inside a solid. Solids that are placed by formulas are ignored."""
    scene, point = layout.scene, (setup.start - setup.origin) * setup.turn.conjugate()
    for index in range(scene.count):
        piece = scene.pieces[index]
        near = piece.body == 0 and may_touch(piece, point, layout.radius)
        if near and clearance(scene, piece, point)[0] < layout.radius:
            return True
    return False


@kernel
def place(layout: Layout, sample: EpisodeSample, setup: Setup) -> Vec2:
    """Fill in the setup. Returns where the goal is believed to be."""
    draw, area = sample.draw, layout.starts[int(sample.start_area * layout.start_count)]
    size = area.high - area.low
    within = complex(sample.start_x * size.real, sample.start_y * size.imag)
    setup.start = area.low + within + complex(draw.start_x, draw.start_y)
    believed = layout.landmark + complex(draw.goal_x, draw.goal_y)
    setup.seed = seed = int(sample.noise * 2.0**53) + (BEYOND_BIT if draw.beyond >= 0.5 else 0)
    offset = draw.offset + hidden_offset(layout, seed)
    across = draw.cross_offset + hidden_value(layout, CROSS_OFFSET, seed)
    actual = believed + layout.offset_axis * complex(offset, across)
    setup.turn = heading(draw.tilt + hidden_value(layout, TILT, seed))
    setup.origin = actual - setup.turn * layout.landmark
    for _ in range(MOST_RISES):
        if not is_embedded(layout, setup):
            break
        setup.start += complex(0.0, RISE)
    variation = setup.variation
    variation.stiffness = varied(draw.stiffness, hidden_value(layout, STIFFNESS, seed))
    variation.friction = varied(draw.friction, hidden_value(layout, FRICTION, seed))
    variation.payload, variation.bulk_modulus = draw.payload, draw.bulk_modulus
    variation.seal_friction, variation.dead_band = draw.seal_friction, draw.dead_band
    variation.sensor_noise, variation.sensor_delay = draw.sensor_noise, draw.sensor_delay
    variation.link_mass, variation.supply_pressure = draw.link_mass, draw.supply_pressure
    variation.valve_bandwidth, variation.valve_gain = draw.valve_bandwidth, draw.valve_gain
    return believed
