"""Learning curves of examples/train_rl.py on Funnel, one seed after another.

    python results/scripts/rl_curves.py [--out results/rl]

The clock counts training alone. Each point is 100 episodes on MuJoCo, in worlds that training has
not seen.
"""

import argparse
import runpy
import time
from pathlib import Path

import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

EXAMPLE = runpy.run_path(str(Path(__file__).parents[2] / "examples/train_rl.py"))


def curves(task: str, seeds: tuple[int, ...], points: int, steps_a_point: int) -> pd.DataFrame:
    rows = []
    for seed in seeds:
        agent, seconds = EXAMPLE["make_agent"](seed, task), 0.0
        for point in range(points + 1):
            if point:
                began = time.perf_counter()
                agent.learn(steps_a_point, reset_num_timesteps=False)
                seconds += time.perf_counter() - began
            row = {"seed": seed, "steps": agent.num_timesteps, "seconds": round(seconds, 1)}
            rows.append(row | {"success": EXAMPLE["success_on_mujoco"](agent, task=task)})
            print(task, rows[-1], flush=True)
    return pd.DataFrame(rows)


def draw(axes: Axes, table: pd.DataFrame, column: str, label: str, mark: float) -> None:
    for seed, rows in table.groupby("seed"):
        axes.plot(rows[column], 100 * rows["success"], marker=".", label=f"seed {seed}")
    axes.axhline(mark, color="0.6", linestyle=":")
    axes.set(xlabel=label)
    axes.locator_params("x", nbins=4)


def funnel(figure: Figure) -> pd.DataFrame:
    table = curves("funnel", (0, 1, 2), 12, 24_576)
    draw(figure.axes[0], table, "steps", "planar env steps", 90)
    draw(figure.axes[1], table, "seconds", "training time [s]", 90)
    figure.suptitle("PPO on Funnel, with the groove up to 10 cm from where it is believed to be")
    return table


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("results/rl"))
    out = parser.parse_args().out
    out.mkdir(parents=True, exist_ok=True)
    figure = Figure(figsize=(8, 3.2), layout="constrained")
    left, right = figure.subplots(1, 2, sharey=True)
    funnel(figure).to_csv(out / "curves.csv", index=False)
    left.set(ylabel="success on MuJoCo [%]")
    right.legend()
    figure.savefig(out / "curves.png", dpi=100)
