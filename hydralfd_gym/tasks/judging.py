"""Success, failure and reward of the planar tasks, computed from the task and the true state."""

from dataclasses import dataclass, field

from hydralfd_gym.backends.protocol import Reading, Setup, Truth
from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, nearest_on_segment, norm
from hydralfd_gym.records import part
from hydralfd_gym.rig.tape import VALUE, Registers, new_registers, run_step, value_at
from hydralfd_gym.tasks.coverage import Trail, extend_trail
from hydralfd_gym.tasks.rules import (
    ESCAPED,
    FORCED,
    GOING,
    LEANED,
    MISPLACED,
    OVERDONE,
    SAFE_SHARE,
    SUCCESS,
    TOUCHED,
    UNDONE,
    Rules,
    contains,
)

REST_SPEED = 0.03  # m/s
REST_TIME = 0.4  # s
PRESSING_FORCE = 200.0  # N
# A job is judged once the tool has stayed within this radius [m] for this time [s].
STILL_RADIUS, STILL_TIME = 0.01, 2.0
# Contact is not leaning while a solid moves, or new surface is covered, faster than this [m/s].
ADVANCING_SPEED = 0.005

PROGRESS_REWARD = 10.0  # for each metre gained along the route
RESTING_REWARD = 2.0  # paid over the time at rest, and taken back if the tool moves off
TIME_PENALTY = 0.25  # per second; over a whole episode it costs less than a failure
FORCE_PENALTY = 0.2  # for each unit of cost
END_REWARD = 10.0  # gained by success and lost by failure
MISS_PENALTY = 5.0  # lost in place of END_REWARD when a job fails without doing harm
TOUCH_WEIGHT = 0.3  # A job's first touch is rewarded like this much progress [m].


@dataclass(slots=True)
class Verdict:
    """An episode's scoring state after a step. `goal` is set at the reset, in the scene's frame."""

    goal: Vec2 = 0j
    success: bool = False
    failure: bool = False
    ending: int = GOING
    done: bool = False  # whether it would succeed if it were judged now
    reward_progress: float = 0.0
    reward_time: float = 0.0
    reward_force: float = 0.0
    reward_end: float = 0.0
    cost: float = 0.0
    goal_distance: float = 0.0
    rest_time: float = 0.0
    potential: float = 0.0
    trail: Trail = part(Trail)
    lean_time: float = 0.0
    still_time: float = 0.0
    still_at: Vec2 = 0j
    contact_time: float = 0.0  # as at the latest step
    travel: float = 0.0  # The moving solids' travel at the latest step.
    registers: Registers = field(default_factory=new_registers)  # of the job's tape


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
def work_left(rules: Rules, truth: Truth, verdict: Verdict) -> float:
    """Return the unmet requirements, other than reaching the goal, as a distance [m] to go."""
    job, covered = rules.job, verdict.trail.covered
    left = max(rules.slide - covered, 0.0)
    if job.given:
        left += value_at(verdict.registers, job.shortfall)
        left += 0.0 if truth.contact_time > 0 else TOUCH_WEIGHT
    return left


@kernel
def job_way_left(rules: Rules, truth: Truth, verdict: Verdict, point: Vec2) -> float:
    """Distance [m] to a job's goal, by way of the route's first point until the first touch."""
    if truth.contact_time > 0:
        return norm(point - verdict.goal)
    return norm(point - rules.route[0]) + norm(rules.route[0] - verdict.goal)


@kernel
def rests(rules: Rules, truth: Truth) -> bool:
    """Whether the tool is at rest, pressing or clear as the task asks."""
    force = norm(truth.force)
    return (
        norm(truth.velocity) < REST_SPEED
        and (force >= PRESSING_FORCE or not rules.must_press)
        and (force == 0 or not rules.must_let_go)
    )


@kernel
def follow_job(
    rules: Rules, truth: Truth, verdict: Verdict, point: Vec2, gained: float, dt: float
) -> None:
    """Update the timers for leaning (contact with no progress) and for standing still."""
    travel = truth.loose_travel + truth.detent_travel
    advancing = max(gained, abs(travel - verdict.travel)) > ADVANCING_SPEED * dt
    touching = truth.contact_time - verdict.contact_time
    settled = contains(rules.zone, point - verdict.goal) and not rules.must_let_go
    verdict.lean_time += 0.0 if advancing or settled else touching
    verdict.travel, verdict.contact_time = travel, truth.contact_time
    verdict.still_time += dt
    if truth.contact_time == 0 or norm(point - verdict.still_at) > STILL_RADIUS:
        verdict.still_at, verdict.still_time = point, 0.0
    if dt == 0:
        verdict.lean_time = 0.0


@kernel
def write_state(
    verdict: Verdict, reading: Reading, point: Vec2, force: Vec2, gained: float
) -> None:
    """Put the variables of `JUDGED_STATE` in their registers. Vectors are in the scene's frame."""
    truth, registers = reading.truth, verdict.registers
    registers[0].words[VALUE], registers[1].words[VALUE] = point.real, point.imag
    registers[2].words[VALUE], registers[3].words[VALUE] = force.real, force.imag
    registers[4].words[VALUE], registers[5].words[VALUE] = norm(force), norm(truth.velocity)
    registers[6].words[VALUE], registers[7].words[VALUE] = reading.time, truth.slide_distance
    registers[8].words[VALUE], registers[9].words[VALUE] = verdict.trail.covered, gained
    registers[10].words[VALUE], registers[11].words[VALUE] = truth.loose_travel, truth.clicks


@kernel
def broken_limit(rules: Rules, truth: Truth, verdict: Verdict) -> int:
    """The ending for the first limit that is broken, or `GOING`."""
    if truth.peak_force > rules.force_limit:
        return FORCED
    if rules.must_not_touch and truth.contact_time > 0:
        return TOUCHED
    if not contains(rules.workspace, truth.position):
        return ESCAPED
    if truth.clicks > rules.job.most_clicks:
        return OVERDONE
    return LEANED if verdict.lean_time > rules.job.lean_limit else GOING


@kernel
def ending_of(rules: Rules, reading: Reading, verdict: Verdict, left: float, dt: float) -> int:
    """How the episode ends at this step. `left` is from `work_left`."""
    broken = broken_limit(rules, reading.truth, verdict)
    if broken != GOING:
        return broken
    if not rules.job.given:
        return SUCCESS if verdict.done else GOING
    still = verdict.still_time > STILL_TIME - 0.5 * dt
    if verdict.done and (still or reading.time > rules.job.time_limit - 0.5 * dt):
        return SUCCESS
    if still:
        return UNDONE if left > 0 else MISPLACED
    return GOING


@kernel
def judge(rules: Rules, setup: Setup, reading: Reading, verdict: Verdict, dt: float) -> None:
    """Update the verdict after `dt` [s]. A `dt` of zero begins an episode, with no reward."""
    truth, job = reading.truth, rules.job
    point = (truth.position - setup.origin) * setup.turn.conjugate()
    gained = 0.0
    if rules.slide > 0:
        gained = extend_trail(verdict.trail, point, truth.slide_distance, rules.slide)
    if job.given:
        if job.tape.count > job.tape.fixed:
            write_state(verdict, reading, point, truth.force * setup.turn.conjugate(), gained)
            run_step(job.tape, verdict.registers, dt == 0)
        follow_job(rules, truth, verdict, point, gained, dt)
    left = work_left(rules, truth, verdict)
    arrived = left == 0 and contains(rules.zone, point - verdict.goal)
    resting = dt > 0 and arrived and rests(rules, truth)
    verdict.rest_time = verdict.rest_time + dt if resting else 0.0
    verdict.done = verdict.rest_time > REST_TIME - 0.5 * dt
    verdict.ending = ending_of(rules, reading, verdict, left, dt) if dt > 0 else GOING
    verdict.success, verdict.failure = verdict.ending == SUCCESS, verdict.ending > SUCCESS
    verdict.goal_distance = norm(point - verdict.goal)
    way = job_way_left(rules, truth, verdict, point) + left if job.given else way_left(rules, point)
    reward(rules, truth, verdict, way, dt)


@kernel
def reward(rules: Rules, truth: Truth, verdict: Verdict, way: float, dt: float) -> None:
    """Write the reward's terms. Progress is the change in a potential of the `way` [m] to go."""
    safe = SAFE_SHARE * rules.force_limit
    verdict.cost = max(truth.recent_peak - safe, 0.0) / (rules.force_limit - safe)
    potential = RESTING_REWARD * min(verdict.rest_time / REST_TIME, 1.0) - PROGRESS_REWARD * way
    verdict.reward_progress = potential - verdict.potential if dt > 0 else 0.0
    verdict.potential = potential
    verdict.reward_time = -TIME_PENALTY * dt
    verdict.reward_force = -FORCE_PENALTY * min(verdict.cost, 1.0)
    harmless = verdict.ending == LEANED or verdict.ending >= UNDONE
    lost = MISS_PENALTY if harmless else END_REWARD
    verdict.reward_end = END_REWARD if verdict.success else -lost if verdict.failure else 0.0
