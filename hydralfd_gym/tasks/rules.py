"""What counts as success, and the reward. Both follow from the task and the true state alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from hydralfd_gym.backends.protocol import Reading, Setup, Truth
from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, nearest_on_segment, norm
from hydralfd_gym.tasks.task import MAX_ROUTE, Task

REST_SPEED = 0.03  # m/s
REST_TIME = 0.4  # s
PRESSING_FORCE = 200.0  # N
SAFE_SHARE = 0.6  # of the force limit. Above it, force has a cost.

PROGRESS_REWARD = 10.0  # for each metre gained along the route
RESTING_REWARD = 2.0  # paid over the time at rest, and taken back if the tool moves off
TIME_PENALTY = 0.25  # a second; a whole episode of it is less than a failure
FORCE_PENALTY = 0.2  # for each unit of cost
END_REWARD = 10.0  # gained by success and lost by failure


@dataclass(frozen=True)
class Bounds:
    low: Vec2
    high: Vec2


@dataclass(frozen=True)
class Rules:
    """A `Task` as compiled code reads it. All but `workspace` is in the scene's frame."""

    goal: Vec2
    zone: Bounds
    workspace: Bounds
    must_press: bool
    must_not_touch: bool
    slide: float
    force_limit: float
    route_count: int
    route: Annotated[Sequence[Vec2], MAX_ROUTE]  # It ends at the goal.


@dataclass(slots=True)
class Verdict:
    """How an episode stands after a step."""

    success: bool = False
    failure: bool = False
    reward_progress: float = 0.0
    reward_time: float = 0.0
    reward_force: float = 0.0
    reward_end: float = 0.0
    cost: float = 0.0
    goal_distance: float = 0.0
    rest_time: float = 0.0
    potential: float = 0.0


def rules_of(task: Task) -> Rules:
    route = tuple(dict.fromkeys(complex(*point) for point in (*task.route, task.goal)))
    return Rules(
        goal=complex(*task.goal),
        zone=Bounds(*task.zone.corners),
        workspace=Bounds(*task.workspace.corners),
        must_press=task.contact == "pressing",
        must_not_touch=task.contact == "never",
        slide=task.slide,
        force_limit=task.force_limit,
        route_count=len(route),
        route=route,
    )


@kernel
def contains(bounds: Bounds, point: Vec2) -> bool:
    low, high = bounds.low, bounds.high
    return low.real <= point.real <= high.real and low.imag <= point.imag <= high.imag


@kernel
def way_left(rules: Rules, point: Vec2) -> float:
    """Distance [m] to the nearest point of the route, and along the route from there."""
    best_gap = way = norm(point - rules.goal)
    beyond = 0.0
    for index in range(rules.route_count - 1, 0, -1):
        start, end = rules.route[index - 1], rules.route[index]
        nearest = nearest_on_segment(start, end, point)
        gap = norm(point - nearest)
        if gap < best_gap:
            best_gap, way = gap, gap + norm(end - nearest) + beyond
        beyond += norm(end - start)
    return way


@kernel
def rests_at_goal(rules: Rules, truth: Truth, point: Vec2) -> bool:
    return (
        contains(rules.zone, point - rules.goal)
        and norm(truth.velocity) < REST_SPEED
        and truth.slide_distance >= rules.slide
        and (norm(truth.force) >= PRESSING_FORCE or not rules.must_press)
    )


@kernel
def has_failed(rules: Rules, truth: Truth) -> bool:
    return (
        truth.peak_force > rules.force_limit
        or (rules.must_not_touch and truth.contact_time > 0)
        or not contains(rules.workspace, truth.position)
    )


@kernel
def judge(rules: Rules, setup: Setup, reading: Reading, verdict: Verdict, dt: float) -> None:
    """Update the verdict after `dt` [s]. A `dt` of zero begins an episode, with no reward."""
    truth = reading.truth
    point = (truth.position - setup.origin) * setup.turn.conjugate()
    resting = dt > 0 and rests_at_goal(rules, truth, point)
    verdict.rest_time = verdict.rest_time + dt if resting else 0.0
    verdict.failure = dt > 0 and has_failed(rules, truth)
    verdict.success = verdict.rest_time > REST_TIME - 0.5 * dt and not verdict.failure
    verdict.goal_distance = norm(point - rules.goal)
    safe = SAFE_SHARE * rules.force_limit
    verdict.cost = max(truth.recent_peak - safe, 0.0) / (rules.force_limit - safe)

    potential = RESTING_REWARD * min(verdict.rest_time / REST_TIME, 1.0)
    potential -= PROGRESS_REWARD * way_left(rules, point)
    verdict.reward_progress = potential - verdict.potential if dt > 0 else 0.0
    verdict.potential = potential
    verdict.reward_time = -TIME_PENALTY * dt
    verdict.reward_force = -FORCE_PENALTY * min(verdict.cost, 1.0)
    verdict.reward_end = END_REWARD * (int(verdict.success) - int(verdict.failure))
