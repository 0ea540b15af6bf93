"""Search for the best fixed stroke for each digging variant, and score it in other worlds.

python results/scripts/digging/blind_search.py [--effort 1] [--tasks fill,pipe]

It writes the strokes of `blind`, and a table with `blind` and the same stroke made slow and soft.
Each round of the search plays all its candidates in the same worlds, and keeps the best few.
"""

import argparse
import json
import math
from dataclasses import asdict, replace
from pathlib import Path

import gymnasium as gym
import numpy as np

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.references.digging import STROKES, FixedStroke, Playback
from hydralfd_gym.tasks.digging.catalogue import DIGGING
from hydralfd_gym.tasks.digging.digger import BUCKET_AREA
from hydralfd_gym.tasks.digging.jobs import Bedrock, DiggingJob, Fill, Trench

OUT = Path(__file__).parents[2] / "digging"
ROUNDS = (20, 4), (5, 8), (2, 16)  # candidates, and worlds for each
SEARCH_SEED, SCORING_SEED, SCORING_WORLDS = 5_000_000, 6_000_000, 30
CONDITIONS = "nominal", "new-soil"  # Those of the suite, in turn.
SLOW, SOFT = 0.2, 1.5e5  # m/s and N/m


def candidate(job: DiggingJob, random: np.random.Generator) -> FixedStroke:
    """A stroke that would do the job in some soil, with the rest of its numbers drawn."""
    uniform, stiffness = random.uniform, math.exp(random.uniform(math.log(4e5), math.log(6e6)))
    if isinstance(job, Fill):
        depth = uniform(0.15, 0.38)
        length = job.fill * BUCKET_AREA / depth * uniform(0.9, 1.15) + 0.8 * depth - 0.2
        return FixedStroke(depth, length, uniform(0.4, 0.8), max(stiffness, 1e6))
    if isinstance(job, Trench):
        depth, passes = job.depth + uniform(-0.03, 0.04), int(random.integers(1, 5))
        return FixedStroke(
            depth, uniform(1.85, 2.05), 0.6, max(stiffness, 1e6), passes, taper=uniform(0.7, 1.2)
        )
    stiffness = math.exp(uniform(math.log(8e4), math.log(1e6)))
    if isinstance(job, Bedrock):
        hop = uniform([1.3, 0.0, 0.0], [2.2, 0.25, 0.3]) * (random.random() < 0.6)
        press = job.force * uniform(0.7, 1.3)
        return FixedStroke(
            uniform(0.2, 0.3), uniform(2.5, 2.9), uniform(0.2, 0.6), stiffness, 0, press, *hop
        )
    whole = job.go_on or random.random() < 0.2
    hop = uniform([0.9, 0.2, 0.2], [2.2, 0.35, 0.7]) * (job.go_on and random.random() < 0.7)
    length = uniform(2.8, 3.1) if whole else uniform(0.8, 2.2)
    return FixedStroke(uniform(0.17, 0.24), length, uniform(0.2, 0.6), stiffness, 0, 0.0, *hop)


def play(name: str, variant: int, strokes: list[FixedStroke], worlds: int, seed: int) -> np.ndarray:
    """Each stroke's share of successes, and its mean distance from the goal at the end."""
    count, settings = len(strokes) * worlds, {"action_mode": "impedance", "threads": 1}
    envs = gym.make_vec(f"HydraLfD/{name.title()}-v0", count, variant=variant, **settings)
    envs.set_attr("condition", [CONDITIONS[row % worlds % 2] for row in range(count)])
    observations, _ = envs.reset(seed=[seed + row % worlds for row in range(count)])
    playback = Playback([stroke for stroke in strokes for _ in range(worlds)], observations)
    results, going = np.zeros((2, count)), np.ones(count, bool)
    while going.any():
        observations, _, terminated, truncated, info = envs.step(playback.act(observations))
        ended = going & (terminated | truncated)
        results[:, ended] = info["is_success"][ended], info["goal_distance"][ended]
        going &= ~ended
    envs.close()
    return results.reshape(2, len(strokes), worlds).mean(axis=2)


def search(name: str, variant: int, job: DiggingJob, effort: int) -> FixedStroke:
    random = np.random.default_rng(variant)
    strokes = [candidate(job, random) for _ in range(effort * ROUNDS[0][0])]
    for number, (count, worlds) in enumerate(ROUNDS):
        strokes = strokes[: effort * count]
        success, distance = play(name, variant, strokes, worlds, SEARCH_SEED + 1000 * number)
        strokes = [strokes[index] for index in np.lexsort((distance, -success))]
    return FixedStroke(
        **{key: round(np.asarray(value).item(), 3) for key, value in asdict(strokes[0]).items()}
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--effort", type=int, default=1, help="multiplies the candidates")
    parser.add_argument("--tasks", default=",".join(DIGGING), help="those to search again")
    options = parser.parse_args()
    found = json.loads(STROKES.read_text("utf-8"))
    lines = [
        f"| Success [%] in {SCORING_WORLDS} new worlds a variant | `blind` | Slow and soft |",
        "| --- | --: | --: |",
    ]
    for name, task in DIGGING.items():
        jobs = [each.work for each in (task, *task.variants)]
        effort = options.effort * (2 if name == "fill" else 1)  # Its wins are rare, and short.
        if name in options.tasks.split(","):
            found[name] = [asdict(search(name, n, job, effort)) for n, job in enumerate(jobs)]
            write_atomically(STROKES, (json.dumps(found, indent=1) + "\n").encode())
        scores = []
        for variant, numbers in enumerate(found[name]):
            best = FixedStroke(**numbers)
            both = [best, replace(best, speed=SLOW, stiffness=SOFT)]
            scores.append(play(name, variant, both, SCORING_WORLDS, SCORING_SEED)[0])
            print(name, variant, best, scores[-1], flush=True)
        blind, gentle = 100 * np.mean(scores, axis=0)
        lines.append(f"| {name.title()} | {blind:.0f} | {gentle:.0f} |")
    write_atomically(OUT / "blind.md", "\n".join([*lines, ""]).encode())


if __name__ == "__main__":
    main()
