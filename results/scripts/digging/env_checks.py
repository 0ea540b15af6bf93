"""The excavator in soil: its speed, a soak test, and how its results depend on the time step.

python results/scripts/digging/env_checks.py speed [--threads 2]
python results/scripts/digging/env_checks.py soak [--steps 10000000]
python results/scripts/digging/env_checks.py expert
"""

import argparse
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import gymnasium as gym
import numpy as np

from hydralfd_gym import make_env
from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.benchmark.references import expert_policy
from hydralfd_gym.envs import STEP
from hydralfd_gym.envs.actions import TICKS_PER_STEP
from hydralfd_gym.soil import SOILS
from hydralfd_gym.tasks import get_task
from hydralfd_gym.tasks.digging.catalogue import DIGGING

OUT = Path(__file__).parents[2] / "digging"


def stroke(step: int) -> np.ndarray:
    """Velocities that enter the soil within two seconds, and then cut at about 0.15 m."""
    return np.float32([-0.6, -0.7 if step < 45 else 0.0, 0.0])


def speed(threads: int) -> list[str]:
    def stepper(env: Any, actions: list[Any], count: int) -> Callable[[], int]:
        def episode() -> int:
            env.reset()
            for action in actions:
                env.step(action)
            return count * len(actions)

        env.reset(seed=0)
        env.step(actions[0])
        return episode

    fill, settings = "HydraLfD/Fill-v0", {"condition": {"soil": "loam"}}
    actions = [stroke(step) for step in range(150)]
    reacher = stepper(gym.make("Reacher-v5"), [np.zeros(2, np.float32)] * 50, 1)
    many = gym.make_vec(fill, 256, threads=threads, **settings)
    runs = {
        "One `Reacher-v5`": lambda: sum(reacher() for _ in range(40)),
        "One env": stepper(gym.make(fill, **settings), actions, 1),
        f"256 envs, `threads={threads}`": stepper(
            many, [np.tile(a, (256, 1)) for a in actions], 256
        ),
    }
    rates: dict[str, list[Any]] = {name: [] for name in runs}
    for name, run in [*runs.items()] * 3:
        wall, processor = time.perf_counter(), time.process_time()
        steps = run()
        rates[name].append(
            steps / np.array([time.perf_counter() - wall, time.process_time() - processor])
        )
    best = {name: np.max(each, axis=0) for name, each in rates.items()}
    lines = [
        "| Best of three | Steps a second | ÷ Reacher | × real time | Steps a CPU second "
        "| ÷ Reacher |",
        "| --- | --: | --: | --: | --: | --: |",
    ]
    for name, (wall, processor) in best.items():
        ratios = best[name] / best["One `Reacher-v5`"]
        real = "" if "Reacher" in name else f"{wall * STEP:,.0f}"
        lines.append(
            f"| {name} | {wall:,.0f} | {ratios[0]:.2f} | {real} "
            f"| {processor:,.0f} | {ratios[1]:.2f} |"
        )
    return lines


def soak(steps: int) -> list[str]:
    """Steps the batch itself, so that an episode goes on after any ending. A divergence raises."""
    count, length, random = 32, 500, np.random.default_rng(0)
    modes, taken, rounds, peak, volume = ("valve", "impedance", "velocity"), 0, 0, 0.0, 0.0
    while taken < steps:
        name, condition = list(DIGGING)[rounds % 4], {"soil": str(random.choice(list(SOILS)))}
        settings = {"action_mode": modes[rounds % 3], "condition": condition, "threads": 1}
        envs = gym.make_vec(f"HydraLfD/{name.title()}-v0", count, **settings)
        envs.reset(seed=count * rounds)
        batch, shape = envs.unwrapped._batch, envs.action_space.shape
        actions, change = np.zeros(shape), np.geomspace(0.02, 1.0, count)[:, None]
        for _ in range(length):
            drawn = random.uniform(-1, 1, shape)
            drawn[::2] = np.sign(drawn[::2])
            actions = np.where(random.random(shape) < change, drawn, actions)
            batch.step(np.arange(count), actions, shape)
            if not np.isfinite(batch.observations).all():
                raise SystemExit(f"An observation is not finite in round {rounds}.")
        peak = max(peak, batch.outcomes["peak_force"].max())
        volume += batch.outcomes["volume"].sum()
        taken, rounds = taken + count * length, rounds + 1
        envs.close()
    return [
        "| Env steps | Physics steps | Divergences | Soil cut [m³] | Largest force [kN] |",
        "| --: | --: | --: | --: | --: |",
        f"| {taken:,} | {taken * TICKS_PER_STEP:,} | 0 | {volume:.0f} | {peak / 1e3:.0f} |",
    ]


def expert() -> list[str]:
    lines = [
        "| `expert` on Fill | Stroke [s] | Volume [m³] | Peak drag [kN] | Energy [kJ/m³] "
        "| Largest change at half the time step |",
        "| --- | --: | --: | --: | --: | --: |",
    ]
    for soil in SOILS:
        runs = []
        for factor in (1, 2):
            with make_env("fill", action_mode="impedance", condition={"soil": soil}) as env:
                env.unwrapped._batch.worlds.simulator.world["substeps"] *= factor
                info = run_episode(env, expert_policy(get_task("fill")), seed=0).info
            keys = "cycle_time", "volume", "peak_drag", "specific_energy"
            runs.append(np.array([info[key] for key in keys]) * (1, 1, 1e-3, 1e-3))
        cells = "{:.1f} | {:.2f} | {:.0f} | {:.0f}".format(*runs[0])
        lines.append(f"| {soil} | {cells} | {np.abs(runs[1] / runs[0] - 1).max():.1%} |")
    return lines


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("checks", nargs="+", choices=["speed", "soak", "expert"])
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--steps", type=int, default=10_000_000, help="env steps of the soak")
    given = parser.parse_args()
    checks = {
        "speed": lambda: speed(given.threads),
        "soak": lambda: soak(given.steps),
        "expert": expert,
    }
    for name in given.checks:
        text = "\n".join([*checks[name](), ""])
        print(text, flush=True)
        write_atomically(OUT / f"{name}.md", text.encode())


if __name__ == "__main__":
    main()
