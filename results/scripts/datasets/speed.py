"""What mixed variants, small frames and large exports cost. All figures are CPU time on one thread.

python results/scripts/datasets/speed.py [--out results/datasets/speed.md]
"""

import argparse
import multiprocessing
import resource
import tempfile
import time
from collections.abc import Callable
from itertools import cycle, islice
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.envs.offline import export_dataset
from hydralfd_gym.envs.throughput import rubbing
from hydralfd_gym.teleop import record_demonstrations

ROUNDS = 15
SMALL = {"render_mode": "rgb_array", "width": 84, "height": 84}


def ratios(runs: dict[str, Callable[[], int]]) -> dict[str, float]:
    """Each run's steps a second over the first's. The runs take turns, and this is the median."""
    rates = np.zeros((ROUNDS + 1, len(runs)))
    for turn, column in np.ndindex(rates.shape):
        began = time.process_time()
        rates[turn, column] = list(runs.values())[column]() / (time.process_time() - began)
    return dict(zip(runs, np.median(rates[1:] / rates[1:, :1], axis=0), strict=True))


def vector(count: int, variant: Any) -> Callable[[], int]:
    """Crates that are pushed until they end, so that resets are counted too."""
    envs = gym.make_vec("HydraLfD/Crate-v0", count, backend="planar", threads=1, variant=variant)
    actions, steps = np.tile(np.float32([0.4, 0.0]), (count, 1)), 75_000 // count
    envs.reset(seed=0)

    def run() -> int:
        for _ in range(steps):
            envs.step(actions)
        return steps * count

    return run


def single(env_id: str, **options: Any) -> Callable[[], int]:
    env = gym.make(env_id, **options)
    actions = np.zeros((300, *env.action_space.shape), np.float32)
    actions[:, [0, -1]] = rubbing(300) * (1.0 if actions.shape[1] == 2 else 0.2)

    def run() -> int:
        env.reset(seed=0)
        for action in actions:
            if any(env.step(action)[2:4]):
                env.reset()
            if env.render_mode:
                env.render()
        return len(actions)

    return run


def export_costs(format: str) -> list[str]:
    """In a process of its own, so that the peak of memory is this format's."""
    demos, costs = record_demonstrations("crate", 4, backend="planar"), []
    with tempfile.TemporaryDirectory() as folder:
        for count in (2, 20, 200):  # The first loads what is needed.
            began, many = time.process_time(), islice(cycle(demos), count)
            export_dataset(many, f"{folder}/{count}", "HydraLfD/Crate-v0", format=format)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
            costs += [time.process_time() - began, peak]
    few, low, lots, high = costs[2:]
    return [format, f"{few:.2f}", f"{lots:.2f}", f"{lots / few:.1f}", f"{low:.0f}", f"{high:.0f}"]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("results/datasets/speed.md"))
    out, mixing = parser.parse_args().out, []
    with multiprocessing.get_context("spawn").Pool(1, maxtasksperchild=1) as pool:
        exports = pool.map(export_costs, ["minari", "lerobot", "robomimic"], 1)
    for count in (256, 4096):
        choices = {"one": 0, "a list": [i % 4 for i in range(count)], "random": "random"}
        found = ratios({name: vector(count, variant) for name, variant in choices.items()})
        mixing.append([f"{count:,}", f"{found['a list']:.2f}", f"{found['random']:.2f}"])
    frames = ratios(
        {
            "Reacher-v5, no frames": single("Reacher-v5"),
            "Slide, MuJoCo, 84 × 84": single("HydraLfD/Slide-v0", **SMALL),
            "Notch, MuJoCo, 84 × 84": single("HydraLfD/Notch-v0", **SMALL),
            "Slide, planar, 84 × 84": single("HydraLfD/Slide-v0", backend="planar", **SMALL),
            "Cone, slewing crane, 84 × 84": single("HydraLfD/Cone-v0", **SMALL),
            "Fill, excavator, 84 × 84": single("HydraLfD/Fill-v0", **SMALL),
        }
    )
    drawn = [[name, f"{ratio:.2f}"] for name, ratio in frames.items()]
    header = ["Export", "20 demos [s]", "200 [s]", "Ratio", "Peak at 20 [MB]", "At 200 [MB]"]
    tables = [
        Table("", ["Planar envs of Crate", "Speed with a list of variants", "With random"], mixing),
        Table("", ["One env, with a frame after each step", "Steps a second, relative"], drawn),
        Table("", header, exports),
    ]
    note = (
        f"Speeds are medians of {ROUNDS} rounds, in CPU time on one thread. A mixed vector's is "
        "relative to a vector of one variant.\n"
    )
    text = "\n".join([*(table.markdown() for table in tables), note])
    write_atomically(out, text)
    print(text)
