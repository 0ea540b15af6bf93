"""Search for the best motion in time on each variant of a task of feel: the row `blind`.

    python results/scripts/blind_search.py                   the tasks of feel-hard that have none
    python results/scripts/blind_search.py --tasks datum,snap --effort 2   improve these

The search needs nothing of a task but its expert. It cuts a few of the expert's episodes into
straight segments, and first evolves a style of playing them: how fast and how far to search,
whether on a spring or from the tip, and whether to tap. It then evolves each segment's numbers,
starting from the best styles, from replays of demonstrations and from the motion that is stored.
No suite uses its seeds.
"""

import argparse
import json
from collections.abc import Callable, Sequence
from itertools import count, islice, pairwise, product
from math import ceil
from typing import NamedTuple

import numpy as np
from joblib import Parallel, delayed
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from hydralfd_gym import make_env
from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.benchmark.planning.suite_file import read_suite
from hydralfd_gym.benchmark.references import blind, expert_policy
from hydralfd_gym.envs import STEP, HydraVectorEnv
from hydralfd_gym.envs.actions import FORCE_RANGE, MAX_SPEED, VELOCITY, VELOCITY_RANGE
from hydralfd_gym.tasks import TASKS, Task
from hydralfd_gym.teleop import record_demonstrations

Array = NDArray[np.float64]
FIRST_SEED = 5 * 10**9
POPULATION, PARENTS, WORLDS, FINAL_WORLDS = 32, 4, 16, 96
# At an effort of 1. The later variants start from the first one's styles, and need half as many.
STYLE_GENERATIONS, SEGMENT_GENERATIONS = 4, 4
TRACES, MAX_SEGMENTS = 4, 30
COMPLIANCE = 5e-5  # m/N, which makes a change of force a distance when a trace is cut up
CONTACT, FORCE_STEP, SHORTEST_MOVE = 150.0, 250.0, 0.02  # N, N, m
FREE, SOFT, STIFF = -1.3, -0.25, 0.33  # in the action's units: none, 13 kN/m and 100 kN/m
SPREAD = np.array([0.25, 0.015, 0.015, 0.02, 0.02, 0.2, 0.2, 0.12, 0.12, 0.1, 0.04])  # by column


class Stroke(NamedTuple):
    """A straight part of an episode. A search is one that something stopped."""

    duration: float
    way: Array
    force: Array
    is_search: bool


class Style(NamedTuple):
    """How strokes are played. All but the last four apply to the searches alone."""

    trace: float  # which of the expert's episodes
    speed: float  # m/s
    beyond: float  # m past where the expert was stopped
    stiffness: float
    damping: float
    push: float  # N
    tap_period: float  # s
    tap_back: float  # no taps below zero
    pace: float  # multiplies the speed of the other moves
    stretch: float  # multiplies their length
    dwell: float  # multiplies the time at rest
    press: float  # multiplies the expert's force


LOWEST = np.array(Style(0, 0.08, -0.1, -2.2, -1.0, 0.0, 0.25, -0.4, 0.8, 0.85, 0.0, 0.8))
HIGHEST = np.array(Style(TRACES - 1e-9, 0.45, 0.5, 0.0, 0.0, 700.0, 1.0, 0.4, 1.8, 1.15, 1.1, 1.3))
# Styles that are known to work: creeping up on a wall, tapping it, and running at it.
KNOWN = [
    Style(trace, speed, beyond, FREE, damping, push, 0.4, back, 1.2, 1.02, 0.3, 1.0)
    for trace in range(TRACES)
    for speed, damping, push, back in (
        (0.15, -1, 420, -0.1),
        (0.16, -0.85, 420, 0.33),
        (0.28, -0.1, 0, -0.1),
    )
    for beyond in (0.0, 0.2, 0.4)
]


def segment(
    duration: float, velocity: Array, force: Array, hold: Array | tuple[float, ...] = (STIFF,) * 2
) -> Array:
    damping = np.where(np.less(hold, 0), -0.9, 0.0)
    return np.r_[duration, velocity, np.divide(force, FORCE_RANGE), hold, damping, 1.0, 0.0]


def corners(points: Array, tolerance: float) -> list[int]:
    """The rows that Ramer–Douglas–Peucker keeps of a path, but for the last."""
    chord, offsets = points[-1] - points[0], points - points[0]
    nearest = (offsets @ chord / max(chord @ chord, 1e-12)).clip(0, 1)[:, None] * chord
    errors = np.linalg.norm(offsets - nearest, axis=1)
    if errors[worst := int(errors.argmax())] < tolerance:
        return [0]
    later = corners(points[worst:], tolerance)
    return [*corners(points[: worst + 1], tolerance), *(worst + row for row in later)]


def merged(pair: list[Stroke]) -> list[Stroke]:
    """One stroke, if one of the two is only the other's braking or getting under way."""
    short, long = (sorted(pair, key=lambda each: np.linalg.norm(each.way)) * 2)[:2]
    lengths = np.linalg.norm([short.way, long.way], axis=1)
    aligned = short.way @ long.way > 0.9 * lengths.prod()
    if len(pair) == 1 or not aligned or lengths[0] > 2 * SHORTEST_MOVE:
        return pair
    return [long._replace(duration=short.duration + long.duration, way=short.way + long.way)]


def with_force_steps(cuts: list[int], points: Array) -> list[int]:
    """A segment has one force, so a long stroke along which the force changes is cut into steps."""
    finer = []
    for start, end in pairwise(cuts):
        way, change = np.linalg.norm((points[end] - points[start]).reshape(2, 2), axis=1)
        steps = max(int(min(change / COMPLIANCE / FORCE_STEP, way / (4 * SHORTEST_MOVE))), 1)
        finer += np.linspace(start, end, steps, endpoint=False).astype(int).tolist()
    return [*dict.fromkeys(finer), cuts[-1]]


def strokes_of(position: Array, force: Array) -> list[Stroke]:
    points = np.hstack([position, COMPLIANCE * gaussian_filter1d(force, 2.0, axis=0)])
    cuts = (corners(points, 0.015 * 1.3**tries) for tries in count())
    kept, strokes = next(each for each in cuts if len(each) < MAX_SEGMENTS), []
    for start, end in pairwise(with_force_steps([*kept, len(points) - 1], points)):
        way, usual = position[end] - position[start], np.median(force[start : end + 1], axis=0)
        length = np.linalg.norm(way)
        against = (force[max(end - 2, start) : end + 12] - usual) @ way / max(length, 1e-9)
        is_search = length > 2 * SHORTEST_MOVE and against.max() > CONTACT
        strokes.append(Stroke(STEP * (end - start), way, usual, bool(is_search)))
        strokes[-2:] = merged(strokes[-2:])
    return [*strokes, Stroke(0.0, np.zeros(2), force[-5:].mean(axis=0), False)]


def expert_strokes(task: Task) -> list[list[Stroke]]:
    with make_env(task, backend="planar", action_mode="impedance") as env:
        episodes = (run_episode(env, expert_policy(task), FIRST_SEED + n) for n in range(40))
        traces = [each.trace for each in islice(filter(lambda e: e.success, episodes), TRACES)]
    if not traces:
        raise SystemExit(f"The expert never succeeds in {task.name}, so there is nothing to play.")
    forces = (np.c_[each.extras["fx_true"], each.extras["fy_true"]] for each in traces)
    return [strokes_of(each.position, force) for each, force in zip(traces, forces, strict=True)]


def played(traces: list[list[Stroke]], style: Style) -> Array:
    segments = []
    for duration, way, force, is_search in traces[int(style.trace) % len(traces)]:
        length = float(np.linalg.norm(way))
        toward = way / max(length, 1e-9) * (length > SHORTEST_MOVE)
        along = np.abs(toward) > 0.5
        pressing = (np.abs(force) > CONTACT) & ~along
        hold, force = np.where(pressing, FREE, STIFF), style.press * force
        if is_search:
            back = max(style.tap_back, 0.0)
            duration = max(length + style.beyond, 0.0) / style.speed / (1 - 2 * back)
            hold = np.where(along, style.stiffness, hold)
            own = segment(duration, style.speed * toward, force + style.push * toward, hold)
            own[blind.DAMPING][along] = style.damping
            own[[blind.TAP_PERIOD, blind.TAP_BACK]] = style.tap_period, style.tap_back
        elif along.any():
            velocity = style.pace * style.stretch * way / duration
            own = segment(duration / style.pace, velocity, force, hold)
        else:
            own = segment(style.dwell * duration, np.zeros(2), force, hold)
        segments.append(own)
    return np.array(segments)


def replays(task: Task) -> list[Array]:
    """Demonstrations' velocity and force, with each step taken from the tip on one axis or both."""
    takes = record_demonstrations(task, 4, backend="planar", operator="mixed")
    holds, motions = ((FREE, FREE), (FREE, SOFT), (SOFT, FREE)), []
    for take, hold, share in product((each.averaged(5.0) for each in takes), holds, (1.0, 0.5)):
        pairs = zip(np.gradient(take.position, 0.2, axis=0), take.force, strict=True)
        rest = segment(0, np.zeros(2), take.force[-1] * (task.contact == "pressing"), hold)
        motions.append(np.array([*(segment(0.2, v, share * f, hold) for v, f in pairs), rest]))
    return motions


def stacked(motions: list[Array]) -> Array:
    """One array, in which the shorter motions begin with segments that take no time."""
    longest = max(map(len, motions))
    return np.array([np.pad(each, ((longest - len(each), 0), (0, 0))) for each in motions])


def scores(
    task: Task, motions: list[Array], worlds: range, mode: str = "impedance"
) -> tuple[Array, Array]:
    """Each motion's share of successes, and a merit that also counts the return.

    In the velocity mode, a motion has its velocities alone.
    """
    size = len(motions) * len(worlds)
    envs = HydraVectorEnv(size, task, backend="planar", action_mode=mode, threads=1)
    observations, _ = envs.reset(seed=[*worlds] * len(motions))
    playback = blind.Playback(stacked(motions).repeat(len(worlds), axis=0), observations)
    going, won, returns = np.ones(size, bool), np.zeros(size), np.zeros(size)
    for _ in range(round(task.time_limit / STEP)):
        action = playback.act(observations)
        if mode == "velocity":
            action = action[:, VELOCITY : VELOCITY + 2] * VELOCITY_RANGE / MAX_SPEED
        observations, rewards, ended, _, info = envs.step(action)
        won += going * info["is_success"]
        returns += going * rewards
        going &= ~ended
        if not going.any():
            break
    envs.close()
    won, returns = (each.reshape(len(motions), -1).mean(1) for each in (won, returns))
    return won, won + 0.01 * returns


def evolved(
    task: Task,
    population: list[Array],
    mutated: Callable[[Array], Array],
    motion_of: Callable[[Array], Array],
    seeds: range,
    mode: str = "impedance",
) -> list[Array]:
    """The best few genomes after a generation for each `WORLDS` of `seeds`.

    A parent's lead over the other parents is carried on, so that one lucky score seldom ousts it.
    """
    lead = np.zeros(0)
    for first in seeds[::WORLDS]:
        parents = population[:PARENTS]
        population += [
            mutated(parents[n % len(parents)]) for n in range(POPULATION - len(population))
        ]
        merit = scores(task, list(map(motion_of, population)), range(first, first + WORLDS), mode)[
            1
        ]
        merit[: len(lead)] += lead
        best = np.argsort(-merit)[:PARENTS]
        population, lead = [population[n] for n in best], (merit[best] - merit[best[-1]]) / 2
    return population


def best_styles(
    task: Task,
    traces: list[list[Stroke]],
    generations: int,
    start: Sequence[Array] = (),
    mode: str = "impedance",
) -> list[Array]:
    """The best styles, from those of `start`, or else from `KNOWN` and random ones."""
    random, span = np.random.default_rng(0), HIGHEST - LOWEST

    def mutated(style: Array) -> Array:
        change = (
            random.choice([0.07, 0.2])
            * span
            * random.normal(size=len(span))
            * (random.random(len(span)) < 0.4)
        )
        return (style + change).clip(LOWEST, HIGHEST)

    def motion_of(style: Array) -> Array:
        return played(traces, Style(*style))

    seeds = range(FIRST_SEED + 10**3, FIRST_SEED + 10**3 + generations * WORLDS)
    if len(start):
        return evolved(task, list(start), mutated, motion_of, seeds, mode)
    # Tapping needs finer timing, so it evolves apart until it can compete.
    first = [*np.array(KNOWN), *random.uniform(LOWEST, HIGHEST, (POPULATION // 2, len(span)))]
    kinds = [[each for each in first if (Style(*each).tap_back > 0) == taps] for taps in (0, 1)]
    best = [evolved(task, kind, mutated, motion_of, seeds, mode) for kind in kinds]
    return [style for pair in zip(*best, strict=True) for style in pair]


def best_motions(name: str, effort: float) -> list[tuple[Array, float]]:
    """For each variant, with its success in the worlds that chose it, which flatters it."""
    random, first_styles, found = np.random.default_rng(1), [], []

    def mutated(motion: Array) -> Array:
        changed = random.random(motion.shape) < min(0.3, 1.5 / len(motion))
        change = changed * SPREAD * random.normal(size=motion.shape)
        change[-1, blind.VELOCITY] = 0.0
        return motion + change

    for variant, task in enumerate([TASKS[name], *TASKS[name].variants]):
        traces, generations = expert_strokes(task), effort * STYLE_GENERATIONS
        styles = best_styles(task, traces, ceil(generations / (2 if variant else 1)), first_styles)
        first_styles = first_styles or styles
        stored = [np.array(each) for each in blind.searched().get(name, [])[variant : variant + 1]]
        motions = [played(traces, Style(*style)) for style in styles]
        first = FIRST_SEED + 10**6
        seeds = range(first, first + ceil(effort * SEGMENT_GENERATIONS) * WORLDS)
        population = stored + motions + replays(task)
        finalists = stored + motions[:2] + evolved(task, population, mutated, np.asarray, seeds)
        success, _ = scores(task, finalists, range(FIRST_SEED, FIRST_SEED + FINAL_WORLDS))
        found.append((finalists[success.argmax()], success.max()))
    return found


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("--tasks", help="A,B. Default: those of feel-hard that have no motion.")
    parser.add_argument("--effort", type=float, default=1.0, help="Multiplies the generations.")
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    plans = dict(blind.searched())
    names = given.tasks.split(",") if given.tasks else read_suite("feel-hard").tasks
    names = [name for name in names if given.tasks or name not in plans]
    searches = (delayed(best_motions)(name, given.effort) for name in names)
    for name, found in zip(
        names, Parallel(given.jobs, return_as="generator")(searches), strict=True
    ):
        print(name, *(f"{success:.0%}" for _, success in found), flush=True)
        plans[name] = [motion.round(4).tolist() for motion, _ in found]
        rows = ",\n".join(f' "{task}": {json.dumps(motions)}' for task, motions in plans.items())
        write_atomically(blind.PLANS, f"{{\n{rows}\n}}\n")


if __name__ == "__main__":
    main()
