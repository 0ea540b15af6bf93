"""Success and reward of the three-dimensional tasks, by the same rules as the planar tasks."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.machines.state import Matrix, Reading, Truth, Vector
from hydralfd_gym.records import Records
from hydralfd_gym.tasks.judging import (
    REST_SPEED,
    REST_TIME,
    STILL_RADIUS,
    STILL_TIME,
    reward,
)
from hydralfd_gym.tasks.rules import ESCAPED, FORCED, GOING, LEANED, MISPLACED, SUCCESS, TOUCHED

TOUCH_WORTH = 0.3  # m of progress that the first touch is worth in a task of feel
PRESSING_SHARE = 0.04  # of the force limit: the least force that counts as pressing


@dataclass(slots=True)
class Rules:
    """One episode's goal and limits. A point p of the scene lies at `origin + rotation @ p`."""

    origin: Vector
    rotation: Matrix
    goal: Vector  # in the scene's frame
    zone_low: Vector  # relative to the goal, in the scene's frame
    zone_high: Vector
    workspace_low: Vector  # in the base frame
    workspace_high: Vector
    must_press: bool
    must_not_touch: bool
    must_let_go: bool
    judged_once: bool  # at a standstill after a touch, or at the time limit
    force_limit: float
    time_limit: float
    lean_limit: float


@dataclass(slots=True)
class Verdict:
    """How an episode stands after a step."""

    success: bool
    failure: bool
    done: bool  # whether it would succeed if it were judged now
    ending: int
    cost: float
    reward_progress: float
    reward_time: float
    reward_force: float
    reward_end: float
    goal_distance: float
    potential: float
    rest_time: float
    lean_time: float
    contact_time: float  # as at the latest step
    still_time: float
    still_at: Vector
    miss: Vector  # from the goal to the tool, in the scene's frame


@kernel
def length(a: Sequence[float]) -> float:
    return math.sqrt(a[0] * a[0] + a[1] * a[1] + a[2] * a[2])


@kernel
def is_within(point: Sequence[float], low: Sequence[float], high: Sequence[float]) -> bool:
    inside = True
    for i in range(3):
        inside &= low[i] <= point[i] <= high[i]
    return inside


@kernel
def locate(rules: Rules, truth: Truth, verdict: Verdict) -> None:
    for i in range(3):
        verdict.miss[i] = -rules.goal[i]
        for j in range(3):
            verdict.miss[i] += rules.rotation[j, i] * (truth.position[j] - rules.origin[j])
    verdict.goal_distance = length(verdict.miss)


@kernel
def rests(rules: Rules, truth: Truth) -> bool:
    force = length(truth.force)
    return (
        length(truth.velocity) < REST_SPEED
        and (force >= PRESSING_SHARE * rules.force_limit or not rules.must_press)
        and (force == 0 or not rules.must_let_go)
    )


@kernel
def keep_times(rules: Rules, truth: Truth, verdict: Verdict, arrived: bool, dt: float) -> None:
    """Update three timers: resting in the goal zone, touching outside it, and standing still."""
    resting = dt > 0 and arrived and rests(rules, truth)
    verdict.rest_time = verdict.rest_time + dt if resting else 0.0
    leaning = 0.0 if arrived else truth.contact_time - verdict.contact_time
    verdict.lean_time = verdict.lean_time + leaning if dt > 0 else 0.0
    verdict.contact_time = truth.contact_time
    verdict.still_time += dt
    moved = 0.0
    for i in range(3):
        moved += (truth.position[i] - verdict.still_at[i]) ** 2
    if truth.contact_time == 0 or moved > STILL_RADIUS**2:
        verdict.still_time = 0.0
        for i in range(3):
            verdict.still_at[i] = truth.position[i]


@kernel
def ending_of(rules: Rules, reading: Reading, verdict: Verdict, dt: float) -> int:
    truth = reading.truth
    if max(truth.peak_force, truth.link_force) > rules.force_limit:
        return FORCED
    if rules.must_not_touch and (truth.contact_time > 0 or truth.link_force > 0):
        return TOUCHED
    if not is_within(truth.position, rules.workspace_low, rules.workspace_high):
        return ESCAPED
    if verdict.lean_time > rules.lean_limit:
        return LEANED
    if not rules.judged_once:
        return SUCCESS if verdict.done else GOING
    still = verdict.still_time > STILL_TIME - 0.5 * dt
    if verdict.done and (still or reading.time > rules.time_limit - 0.5 * dt):
        return SUCCESS
    return MISPLACED if still else GOING


@kernel
def judge(rules: Rules, reading: Reading, verdict: Verdict, dt: float) -> None:
    """Update the verdict after `dt` [s]. A `dt` of zero begins an episode, with no reward."""
    truth = reading.truth
    locate(rules, truth, verdict)
    keep_times(rules, truth, verdict, is_within(verdict.miss, rules.zone_low, rules.zone_high), dt)
    verdict.done = verdict.rest_time > REST_TIME - 0.5 * dt
    verdict.ending = ending_of(rules, reading, verdict, dt) if dt > 0 else GOING
    verdict.success, verdict.failure = verdict.ending == SUCCESS, verdict.ending > SUCCESS
    untouched = rules.judged_once and truth.contact_time == 0
    way = verdict.goal_distance + (TOUCH_WORTH if untouched else 0.0)
    reward(rules, truth, verdict, way, dt)  # type: ignore[arg-type]


@entry
def judge_goals(
    rules: Records, readings: Records, verdicts: Records, rows: Records, dt: float
) -> None:
    for row in rows:
        judge(rules[row], readings[row], verdicts[row], dt)
