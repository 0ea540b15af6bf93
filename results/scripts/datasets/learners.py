"""Rank the two example learners from outside: a PPO agent, and robomimic's BC-RNN.

    python results/scripts/datasets/learners.py ppo [--agents DIR]
    python results/scripts/datasets/learners.py robomimic     in an environment that has robomimic

`--agents` keeps the trained agents, in a folder for each task. One that is there is not retrained.
"""

import argparse
import os
import runpy
import subprocess
import sys
import tempfile
from pathlib import Path

import pandas as pd
import tomli_w

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.tasks.catalogue import FEEL, TASKS

ROOT = Path(__file__).parents[3]
HYDRALFD = [sys.executable, "-c", "from hydralfd_gym.cli.main import main; main()"]
PPO_RUNS = {"datum": (0, 300_000), "crate": (1, 200_000)}  # the seed, and the decisions
OTHERS = ["sector-graph", "dmp-force"]


def bench(method: str, tasks: list[str], **suite: object) -> pd.DataFrame:
    """The episodes of a part of `feel`, which has the same sets and worlds."""
    with tempfile.TemporaryDirectory() as folder:
        table = {"format_version": 1, "tasks": tasks, "methods": [method, *OTHERS], **suite}
        table |= {"demonstrations": 8, "backend": "planar", "references": ["expert"]}
        Path(folder, "part.toml").write_text(tomli_w.dumps(table))
        flags = ["--suite", f"{folder}/part.toml", "--jobs", "1", "--out", f"{folder}/run"]
        subprocess.run([*HYDRALFD, "bench", *flags], check=True)
        return pd.read_csv(f"{folder}/run/episodes.csv")


def success_table(episodes: pd.DataFrame, names: dict[str, str]) -> str:
    tasks, rows = list(episodes["task"].unique()), []
    for method, own in episodes.groupby("method", sort=False):
        parts = [*(own[own["task"] == task] for task in tasks), own]
        cells = [f"{(part['outcome'] == 'success').sum()}/{len(part)}" for part in parts]
        rows.append([names.get(str(method), str(method)), *cells])
    return Table("", ["Successes", *tasks, "all"], rows).markdown()


def ppo(agents: Path) -> str:
    command, runs, rows = [sys.executable, ROOT / "examples/train_rl.py"], [], []
    for task, (seed, steps) in PPO_RUNS.items():
        folder = agents / task
        if not folder.exists():
            flags = f"--task {task} --seed {seed} --steps {steps}".split()
            subprocess.run([*command, *flags, "--out", folder], check=True)
        os.environ["HYDRALFD_AGENT"] = str(folder)
        part = {"sets": 4, "episodes": 4, "conditions": ["nominal", "field"]}
        runs.append(bench(f"{ROOT}/examples/rl_method.py:Agent", [task], **part))
        rows.append([task, str(seed), f"{steps:,}", *by_variant(task, folder)])
    header = [
        "PPO, observing the variant",
        "Seed",
        "Decisions",
        *map("Variant {}".format, range(4)),
    ]
    episodes = pd.concat(runs)
    episodes["task"] += ", " + episodes["condition"]
    names = {"Agent": "PPO (not ranked)", "expert": "expert (not ranked)"}
    return f"{Table('', header, rows).markdown()}\n{success_table(episodes, names)}"


def by_variant(task: str, folder: Path) -> list[str]:
    """Of 50 episodes each on MuJoCo, in worlds that training has not used."""
    example = runpy.run_path(str(ROOT / "examples/train_rl.py"))
    envs = example["make_envs"](task, 64, "planar")
    scaling = example["VecNormalize"].load(folder / "scaling.pkl", envs)
    agent = example["PPO"].load(folder / "agent.zip", scaling, device="cpu")
    variants = range(1 + len(TASKS[task].variants))
    return [f"{example['success_on_mujoco'](agent, 50, task, each):.0%}" for each in variants]


def robomimic() -> str:
    method = f"{ROOT}/examples/robomimic_method.py:BcRnn"
    episodes = bench(method, list(FEEL), sets=1, episodes=8, conditions=["nominal"])
    return success_table(episodes, {"BcRnn": "robomimic's BC-RNN", "expert": "expert (not ranked)"})


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("learner", choices=["ppo", "robomimic"])
    parser.add_argument("--agents", type=Path)
    given = parser.parse_args()
    with tempfile.TemporaryDirectory() as scratch:
        text = ppo(given.agents or Path(scratch)) if given.learner == "ppo" else robomimic()
    out = "rl/ppo.md" if given.learner == "ppo" else "datasets/robomimic.md"
    write_atomically(ROOT / "results" / out, text)
    print(text)
