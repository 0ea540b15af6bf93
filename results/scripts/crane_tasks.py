"""The paper's learner in three dimensions, and the floor and the ceiling of Socket.

    python results/scripts/crane_tasks.py [--only sector|socket] [--out results/machines]

The demonstrations are scripted. These seeds were not used while the tasks were made.
"""

import argparse
import warnings
from collections import Counter
from pathlib import Path
from typing import Any

from baselines import SoftReplay
from hydralfd_gym import LearningError, make_env
from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.benchmark.references import blind_policy, expert_policy
from hydralfd_gym.machines import load_machine
from hydralfd_gym.tasks import get_task
from hydralfd_gym.teleop import record_demonstrations
from learning import SectorGraphMethod, SkillPolicy, learn_skill

FIRST_SEED = 7000
SECTOR_SETS, SOCKET_SETS, EPISODES = 5, 3, 10
MOVED = {"offset": (-0.1, 0.1)}
CONDITIONS = MOVED, MOVED | {"goal_x": (-0.15, 0.15), "goal_y": (-0.15, 0.15)}


def endings(task: str, policy: Any, number: int, **made: Any) -> Counter[str]:
    seeds = range(FIRST_SEED + number * EPISODES, FIRST_SEED + (number + 1) * EPISODES)
    with make_env(task, action_mode=policy.action_mode, **made) as env:
        return Counter(run_episode(env, policy, seed).ending for seed in seeds)


def cell(counts: Counter[str]) -> str:
    return f"{counts['success']}/{counts.total()}"


def failures(counts: Counter[str]) -> str:
    return ", ".join(f"{n} {name}" for name, n in counts.most_common() if name != "success")


def sector_rows() -> list[list[str]]:
    rows = [["Task", "Operator", "Compliant axes in each set", "Moved", "Moved further"]]
    for task in ("cone", "valley", "reach3d"):
        for operator in ("typical", "mixed"):
            axes, counts = [], [Counter[str]() for _ in CONDITIONS]
            for number in range(SECTOR_SETS):
                demos = record_demonstrations(task, 4, FIRST_SEED + number, operator=operator)
                try:
                    skill = learn_skill(demos)
                except LearningError:
                    axes.append("refused")
                    for each in counts:
                        each["refused"] += EPISODES
                    continue
                axes.append(str(len(skill.primitives[0].axes)))
                for each, condition in zip(counts, CONDITIONS, strict=True):
                    each.update(endings(task, SkillPolicy(skill), number, condition=condition))
            rows.append([task, operator, ", ".join(axes), *map(cell, counts)])
    return rows


def socket_rows() -> list[list[str]]:
    totals: dict[tuple[str, str], Counter[str]] = {}
    methods = {
        "sector-graph": SectorGraphMethod(rig=load_machine("slewing-crane")),
        "soft-replay": SoftReplay(),
    }
    for variant in range(SOCKET_SETS):
        task = get_task("socket", variant)
        policies: dict[Any, Any] = {
            ("expert", ""): expert_policy(task),
            ("blind", ""): blind_policy(task),
        }
        for operator in ("typical", "mixed"):
            seed = FIRST_SEED + variant
            demos = record_demonstrations("socket", 8, seed, variant=variant, operator=operator)
            for name, method in methods.items():
                try:
                    policies[name, operator] = method.fit(demos)
                except LearningError:
                    totals.setdefault((name, operator), Counter())["refused"] += EPISODES
        for key, policy in policies.items():
            totals.setdefault(key, Counter()).update(
                endings("socket", policy, variant, variant=variant)
            )
    body = [[*key, cell(counts), failures(counts)] for key, counts in sorted(totals.items())]
    return [["Policy", "Operator", "Success", "Failures"], *body]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=("sector", "socket"))
    parser.add_argument("--out", type=Path, default=Path("results/machines"))
    given = parser.parse_args()
    warnings.simplefilter("ignore")
    for name, rows in (("sector", sector_rows), ("socket", socket_rows)):
        if given.only in (None, name):
            head, *body = rows()
            text = "".join(f"| {' | '.join(row)} |\n" for row in (head, ["---"] * len(head), *body))
            write_atomically(given.out / f"crane_{name}.md", text)
            print(text, flush=True)


if __name__ == "__main__":
    main()
