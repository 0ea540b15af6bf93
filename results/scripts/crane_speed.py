"""Steps a second of Cone, beside Gymnasium's Reacher-v5 in the same run.

    python results/scripts/crane_speed.py [--rounds N]

The tool goes down into the cone and then rubs around in it, so that most steps have contact. On a
busy computer, trust the column for CPU time: it counts the time of all threads.
"""

import argparse
import os
import time
from pathlib import Path
from statistics import median
from typing import Any

import gymnasium as gym
import numpy as np

import hydralfd_gym  # noqa: F401
from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.envs import STEP

STEPS, COUNT, THREADS = 150, 256, 2
CLOCK = STEP * np.arange(STEPS)
RUBBING = np.c_[0.2 * np.sin(2 * CLOCK), 0.2 * np.cos(2 * CLOCK), -0.3 * (CLOCK < 4.5)]


def timed(env: Any, actions: Any, episodes: int) -> tuple[float, float, float]:
    """Steps for each second of the clock and of CPU time, with resets, and the share in contact."""
    began = time.perf_counter(), time.process_time()
    for episode in range(episodes):
        env.reset(seed=episode)
        for action in actions:
            _, _, ended, _, info = env.step(action)
            if ended is True:
                env.reset()
    steps = episodes * len(actions) * getattr(env, "num_envs", 1)
    touching = float(np.mean(info.get("contact_time", 0.0))) / (STEP * len(actions))
    return (
        steps / (time.perf_counter() - began[0]),
        steps / (time.process_time() - began[1]),
        touching,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--out", type=Path, default=Path("results/machines/crane_speed.md"))
    given, cone = parser.parse_args(), "HydraLfD/Cone-v0"
    paths = {
        "One Reacher-v5": (gym.make("Reacher-v5"), RUBBING[:50, :2], 100),
        "One Cone": (gym.make(cone), RUBBING, 10),
        f"{COUNT} Cones, {THREADS} threads": (
            gym.make_vec(cone, COUNT, threads=THREADS),
            RUBBING[:, None].repeat(COUNT, axis=1),
            1,
        ),
    }
    for env, actions, _ in paths.values():
        timed(env, actions[:2], 1)  # This loads or compiles the loop.
    rounds = [[timed(*path) for path in paths.values()] for _ in range(given.rounds)]
    rates = [
        [median(column) for column in zip(*path, strict=True)] for path in zip(*rounds, strict=True)
    ]
    lines = [
        "| Path | Steps/s | Ratio | Steps for each CPU-second | Ratio |",
        "|---|--:|--:|--:|--:|",
    ]
    for name, (wall, cpu, _) in zip(paths, rates, strict=True):
        by_clock, by_cpu = wall / rates[0][0], cpu / rates[0][1]
        lines.append(f"| {name} | {wall:,.0f} | {by_clock:.2f} | {cpu:,.0f} | {by_cpu:.2f} |")
    note = (
        f"Medians of {given.rounds} rounds, with resets, on {os.cpu_count()} cores with a load of "
        f"{os.getloadavg()[0]:.1f}. The cones are touched for {rates[2][2]:.0%} of the time."
    )
    write_atomically(given.out, text := "\n".join([*lines, "", note, ""]))
    print(text)


if __name__ == "__main__":
    main()
