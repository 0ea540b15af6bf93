"""Search for the row `blind` of the suite crane-3d: the best motion in time, which feels nothing.

    python results/scripts/crane_blind.py [--generations N]

A motion follows the task's intent. Each search becomes a push that goes on from wherever the tip
is, so that a wall serves as a stop. The cross-entropy method chooses how fast and how far each push
goes, whether it taps or goes at a slant, and how the moves between are stretched. It runs on the
first variant, in worlds that no suite uses, and the other variants get the same choices.
"""

import argparse
import json

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.references import blind
from hydralfd_gym.envs import STEP, HydraVectorEnv
from hydralfd_gym.tasks import Move, Press, Search, Touch, get_task
from hydralfd_gym.tasks.registry import CRANE_TASKS
from hydralfd_gym.tasks.spatial import SpatialTask

Array = NDArray[np.float64]
FIRST_SEED = 6 * 10**9
POPULATION, PARENTS, WORLDS, FINAL_WORLDS = 24, 5, 12, 96
FREE, STIFF = -1.3, 0.0  # in the action's units: no spring, and about 50 kN/m
# For each stroke: m/s; m of a push, or m added to a move; damping; the tap's period [s] and its
# share spent going back; and the slant toward the next search.
LOWEST = np.array([0.06, -0.1, -1.0, 0.3, -0.4, -0.5])
HIGHEST = np.array([0.6, 1.3, 0.3, 1.5, 0.4, 1.5])
PUSH, MOVE = [0.15, 0.7, -0.8, 0.6, -0.1, 0.0], [0.25, 0.0, -0.8, 0.6, -0.1, 0.0]
SPREAD = np.array([0.04, 0.15, 0.3, 0.2, 0.15, 0.25])
MOVE_SPREAD = np.array([0.05, 0.015, 0.0, 0.0, 0.0, 0.0])


def motion_of(task: SpatialTask, style: Array) -> Array:
    """The segments that `blind.Playback` takes. `style` has a row for each stroke."""
    searches = [np.array(s.toward) for s in task.intent if isinstance(s, Search)]
    segments, zero = [], np.zeros(3)
    guided = not task.is_hidden  # A guide leads the tool sideways, if nothing holds it.
    for stroke, (speed, length, damping, period, back, slant) in zip(
        task.intent, style, strict=True
    ):
        if isinstance(stroke, Search | Touch):
            toward, back = np.array(stroke.toward), max(back, 0.0)
            if len(searches) > 1 and isinstance(stroke, Search) and slant > 0.1:
                toward, searches = toward + slant * searches[1], searches[1:]
            hold = np.where((toward != 0) | guided, FREE, STIFF)
            duration = max(length, 0.0) / speed / (1 - 2 * back)
            segments.append([duration, *speed * toward, *zero, *hold, *[damping] * 3, period, back])
        elif isinstance(stroke, Move):
            distance = float(np.linalg.norm(stroke.by))
            velocity = speed * np.array(stroke.by) / distance
            duration = round((distance + length) / speed / STEP) * STEP
            velocity *= (distance + length) / (speed * duration)
            segments.append([duration, *velocity, *zero, *[STIFF] * 3, *[damping] * 3, 1.0, 0.0])
        elif isinstance(stroke, Press):
            toward = np.array(stroke.toward)
            hold = np.where((toward != 0) | guided, FREE, STIFF)
            segments.append([1.0, *zero, *0.25 * toward, *hold, *[0.0] * 3, 1.0, 0.0])
    return np.array(segments)


def scores(task: SpatialTask, styles: list[Array], worlds: range) -> tuple[Array, Array]:
    """Each style's share of successes, and a merit that also counts the distance left."""
    size = len(styles) * len(worlds)
    condition = "nominal" if task.is_hidden else "large-offset"
    envs = HydraVectorEnv(size, task, action_mode="impedance", condition=condition, threads=1)
    observations, info = envs.reset(seed=[*worlds] * len(styles))
    motions = np.array([motion_of(task, style) for style in styles])
    playback = blind.Playback(motions.repeat(len(worlds), axis=0), observations)
    going, won, distance = np.ones(size, bool), np.zeros(size), info["goal_distance"]
    for _ in range(round(min(motions[:, :, 0].sum(axis=1).max() + 5, task.time_limit) / STEP)):
        observations, _, ended, truncated, info = envs.step(playback.act(observations))
        won += going * info["is_success"]
        distance = np.where(going, info["goal_distance"], distance)
        going &= ~(ended | truncated)
        if not going.any():
            break
    envs.close()
    won, distance = (each.reshape(len(styles), -1).mean(axis=1) for each in (won, distance))
    return won, won - 0.1 * distance


def best_style(task: SpatialTask, generations: int) -> tuple[Array, float]:
    """The style, and its success in the worlds that chose it, which flatters it."""
    random, moves = np.random.default_rng(0), np.array([isinstance(s, Move) for s in task.intent])
    mean = np.where(moves[:, None], MOVE, PUSH)
    spread = np.where(moves[:, None], MOVE_SPREAD, SPREAD)
    if task.is_hidden:  # The slew is soft, so the second face can be met fast. The base is near.
        mean[2, :2], mean[4, :2] = (0.4, 0.8), (0.12, 0.28)
        spread[2, 0], spread[4, :2] = 0.1, (0.02, 0.03)
    parents = [mean]
    for generation in range(generations):
        drawn = mean + spread * random.normal(size=(POPULATION - len(parents), *mean.shape))
        styles, first = (
            [*parents, *drawn.clip(LOWEST, HIGHEST)],
            FIRST_SEED + 1000 * (generation + 1),
        )
        won, merit = scores(task, styles, range(first, first + WORLDS))
        parents = [styles[index] for index in np.argsort(-merit)[:PARENTS]]
        mean, spread = np.mean(parents, axis=0), 0.6 * spread + 0.4 * np.std(parents, axis=0)
        if np.sort(won)[-PARENTS] == 1:
            break
    finalists = [mean, *parents[:3]]
    won, _ = scores(task, finalists, range(FIRST_SEED, FIRST_SEED + FINAL_WORLDS))
    return finalists[won.argmax()], won.max()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--generations", type=int, default=10)
    generations, plans = parser.parse_args().generations, dict(blind.searched())
    for task in map(get_task, CRANE_TASKS):
        style, success = best_style(task, generations)
        print(f"{task.name}: {success:.0%}\n{style.round(2)}", flush=True)
        plans[task.name] = [motion_of(each, style).round(4).tolist() for each in task.all_variants]
    rows = ",\n".join(f' "{name}": {json.dumps(motions)}' for name, motions in plans.items())
    write_atomically(blind.PLANS, f"{{\n{rows}\n}}\n")


if __name__ == "__main__":
    main()
