"""The goal of a digging episode, and the compiled code that scores it and decides its end."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, clip, heading, norm
from hydralfd_gym.rig.movers import Span
from hydralfd_gym.soil.cutting import failure_force, penetration_limit
from hydralfd_gym.soil.ground import Ground, column_at, surface_at
from hydralfd_gym.soil.materials import GRAVITY
from hydralfd_gym.tasks import rules

MAX_STRETCHES = 2
ANY = Span(-math.inf, math.inf)
DRAG_LIMIT = 60e3  # N: a 20-tonne machine on slick ground, with μ = 0.3 [assumed]
ROCK_LIMIT, PIPE_LIMIT = 70e3, 30e3  # N [assumed]
# Pushing on rock or a pipe with more force [N] and less speed [m/s] than these is leaning.
LEANING_FORCE, LEANING_SPEED = 10e3, 0.05
# Holding the bucket RAISED [m] above the ground for HOLD_TIME [s] ends a pass.
RAISED, HOLD_TIME = 0.4, 0.8
# Resting below REST_SPEED [m/s] for GIVING_UP_TIME [s] with the job not done is a failure.
REST_SPEED, GIVING_UP_TIME = 0.08, 4.0
LEAST_VOLUME = 0.02  # m³ that counts as having dug
WORKING_DRAG, WORKING_RAKE = 0.8 * DRAG_LIMIT, math.radians(40.0)  # N and rad of a good stroke
DEEPEST_CUT = 0.5  # m
THICKEST_PASS = 0.36  # m that the bucket holds, along a whole trench
# The margins on a stroke's length: a fraction, and a distance [m] to enter and leave the soil.
SPARE_SHARE, SPARE_LENGTH = 0.08, 0.6
SPARE_DEPTH = 0.02  # m that each pass is allowed to fall short
PROGRESS_REWARD, LIFT_REWARD, END_REWARD, TIME_COST, FORCE_COST = 10.0, 5.0, 10.0, 0.1, 2.0


@dataclass(frozen=True)
class Stretch:
    """A part of the ground, from x = `near` to `far` [m], that must be dug to within `heights`.

    Its mean error may be up to `tolerance` [m].
    """

    near: float
    far: float
    heights: Span
    tolerance: float = 0.005
    above_rock: bool = False  # The heights are measured from the rock.


@dataclass(frozen=True)
class Goal:
    """Success needs all of these. Heights are in the base frame.

    Attributes:
        level: the ground's height [m] where digging begins.
        fill: the load, as a share of the bucket's capacity.
        scraping: the edge's mean force [N] on the rock.
        area: the cross-section [m²] to be dug in one stroke, which limits the stroke's length.
        middle: the x [m] at which the soil is taken to be typical of that stroke.
        depth: to be dug [m] pass after pass, which limits their number. Then the job ends when
            the bucket rests, and otherwise when it is lifted.
    """

    level: float
    count: int = 0
    stretches: Annotated[Sequence[Stretch], MAX_STRETCHES] = ()
    fill: Span = ANY
    scraping: Span = ANY
    area: float = math.inf
    middle: float = 0.0
    depth: float = 0.0
    lean_limit: float = math.inf  # s


@dataclass(slots=True)
class Score:
    """The running totals of an episode's scoring, followed by the fields that go into `info`."""

    time: float
    longest_stroke: float
    most_passes: int
    first_distance: float
    potential: float
    held: float
    leaned: float
    passes: int
    digging: bool
    done: bool  # The job would count if the bucket stayed where it is.
    ending: int
    cost: float
    goal_distance: float
    reward_progress: float
    reward_time: float
    reward_force: float
    reward_end: float
    volume: float
    fill: float
    cycle_time: float
    specific_energy: float
    peak_drag: float


@kernel
def miss(span: Span, value: float) -> float:
    """How far `value` lies outside the span."""
    return max(span.low - value, value - span.high, 0.0)


@kernel
def deepest_cut(ground: Ground, level: float) -> float:
    """The depth [m] at which a half-full bucket meets the working drag. Call it before a step."""
    cut, shallow, deep = ground.cut, 0.0, DEEPEST_CUT
    ground.floor, ground.load = heading(WORKING_RAKE), 0.5 * ground.capacity
    cut.surface = cut.bank = level
    for _ in range(10):
        cut.depth = 0.5 * (shallow + deep)
        drag = penetration_limit(ground) * ground.floor.real - failure_force(ground).real
        shallow, deep = (cut.depth, deep) if drag < WORKING_DRAG else (shallow, cut.depth)
    ground.load = cut.depth = 0.0
    return deep


@kernel
def longest_stroke(ground: Ground, goal: Goal) -> float:
    """Return the longest allowed cut [m]: the length that this soil needs, with a margin."""
    if goal.area == math.inf:
        return math.inf
    needed = goal.area / deepest_cut(ground, surface_at(ground, goal.middle))
    return (1 + SPARE_SHARE) * needed + SPARE_LENGTH


@kernel
def most_passes(ground: Ground, goal: Goal) -> int:
    """Return the number of passes that this soil needs at the working drag. 0 means no limit."""
    count, dug = 0, 0.0
    while dug < goal.depth and count < 100:
        dug += min(deepest_cut(ground, goal.level - dug), THICKEST_PASS) - SPARE_DEPTH
        count += 1
    return count


@kernel
def shortfall(ground: Ground, stretch: Stretch) -> float:
    """The surface's mean distance [m] from the allowed heights, beyond the tolerance."""
    first, last = column_at(ground, stretch.near), column_at(ground, stretch.far)
    total = 0.0
    for column in range(first, last + 1):
        height = ground.bank[column] + ground.loose[column]
        total += miss(stretch.heights, height - (ground.rock[column] if stretch.above_rock else 0))
    return max(total / (last - first + 1) - stretch.tolerance, 0.0)


@kernel
def distance_to_goal(ground: Ground, goal: Goal) -> float:
    """Return the remaining error as a depth of soil [m]. A load error is spread along 1 m."""
    full = ground.capacity * GRAVITY / (ground.spoil.unit_weight * ground.width)
    distance = full * miss(goal.fill, ground.load / ground.capacity)
    for index in range(goal.count):
        distance += shortfall(ground, goal.stretches[index])
    return distance


@kernel
def broken_limit(ground: Ground, goal: Goal, score: Score) -> int:
    totals = ground.totals
    if totals.peak_pipe_force > PIPE_LIMIT:
        return rules.PIPE_HARMED
    if totals.peak_rock_force > ROCK_LIMIT:
        return rules.RAMMED
    if totals.peak_drag > DRAG_LIMIT:
        return rules.DRAGGED
    if score.leaned > goal.lean_limit:
        return rules.LEANED
    wasteful = totals.stroke > score.longest_stroke or 0 < score.most_passes < score.passes
    return rules.WASTEFUL if wasteful else rules.GOING


@kernel
def ending_of(ground: Ground, goal: Goal, score: Score) -> int:
    broken = broken_limit(ground, goal, score)
    if broken != rules.GOING or score.held < HOLD_TIME:
        return broken
    if score.done:
        return rules.SUCCESS
    return rules.GOING if goal.depth > 0 and score.held < GIVING_UP_TIME else rules.UNDONE


@kernel
def follow(
    ground: Ground, goal: Goal, score: Score, height: float, speed: float, dt: float
) -> None:
    """Count the time, the passes, and how long the bucket has been held up or has leaned."""
    raised = height > RAISED
    score.time += dt
    if ground.cut.depth > 0 and height < 0 and not score.digging:
        score.passes += 1
        score.digging = True
    score.digging = score.digging and not raised
    holding = raised and ground.totals.volume > LEAST_VOLUME
    score.held = score.held + dt if holding and (speed < REST_SPEED or goal.depth == 0) else 0.0
    if ground.totals.obstruction > LEANING_FORCE and speed < LEANING_SPEED:
        score.leaned += dt


@kernel
def judge(
    ground: Ground, goal: Goal, score: Score, edge: Vec2, velocity: Vec2, energy: float, dt: float
) -> None:
    """Score a step of `dt` [s], or with `dt` = 0 begin an episode. `energy` [J] is the pump's."""
    totals, height = ground.totals, edge.imag - goal.level
    score.goal_distance = distance_to_goal(ground, goal)
    if dt == 0:
        score.longest_stroke = longest_stroke(ground, goal)
        score.most_passes = most_passes(ground, goal)
        score.first_distance = max(score.goal_distance, 1e-3)
    follow(ground, goal, score, height, norm(velocity), dt)
    scraping = totals.scraping / max(totals.scraped, 1e-9)
    score.done = height > RAISED and score.goal_distance + miss(goal.scraping, scraping) == 0
    score.ending = ending_of(ground, goal, score)

    done = 1 - score.goal_distance / score.first_distance
    lifted = clip((height + DEEPEST_CUT) / (RAISED + DEEPEST_CUT), 0.0, 1.0)
    potential = PROGRESS_REWARD * done + LIFT_REWARD * lifted * max(done, 0.0) ** 4
    score.reward_progress, score.potential = potential - score.potential, potential
    score.cost = max(abs(totals.drag) - WORKING_DRAG, 0.0) / (DRAG_LIMIT - WORKING_DRAG)
    score.reward_time, score.reward_force = -TIME_COST * dt, -FORCE_COST * score.cost * dt
    failed = score.ending != rules.GOING and score.ending != rules.SUCCESS
    score.reward_end = END_REWARD * ((score.ending == rules.SUCCESS) - 0.2 * failed)

    score.volume, score.fill = totals.volume, ground.load / ground.capacity
    score.cycle_time = score.time / max(score.passes, 1)
    score.specific_energy = energy / max(totals.volume, LEAST_VOLUME)
    score.peak_drag = totals.peak_drag
