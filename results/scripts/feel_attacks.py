"""Success on the tasks of feel-hard of policies that feel nothing, or do not know the variant.

    python results/scripts/feel_attacks.py [--tasks datum,snap] [--variants 1]

An attack is chosen in one set of worlds, and scored in others. All run on the planar engine, in
`nominal`, on each task's first variants. Rows of tasks that are not run are kept.
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
from blind_search import (
    FIRST_SEED,
    FREE,
    Array,
    Style,
    best_styles,
    expert_strokes,
    played,
    replays,
    scores,
    segment,
)
from joblib import Parallel, delayed

from hydralfd_gym import make_env
from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.benchmark.planning.suite_file import read_suite
from hydralfd_gym.benchmark.references import blind_policy, expert_policy
from hydralfd_gym.tasks import Task, get_task

WORLDS, EXPERT_WORLDS = 100, 25
TRIALS, FINALISTS, FINAL_TRIALS = 8, 4, 32
HEADER = [
    *("Task", "Expert", "Expert of the next variant", "Blind", "Constant action"),
    *("Searched set-point path", "Replay from the tip"),
]


def best_of(task: Task, mode: str, motions: list[Array], worlds: range) -> float:
    """The success in `worlds` of the motion that did best in others."""
    merit = scores(task, motions, range(FIRST_SEED, FIRST_SEED + TRIALS), mode)[1]
    finalists = [motions[n] for n in np.argsort(-merit)[:FINALISTS]]
    first = FIRST_SEED + TRIALS
    merit = scores(task, finalists, range(first, first + FINAL_TRIALS), mode)[1]
    return scores(task, [finalists[merit.argmax()]], worlds, mode)[0][0]


def constant(task: Task, worlds: range) -> float:
    ways = np.array([*product((-0.15, -0.06, 0.0, 0.06, 0.15), repeat=2)])
    plain = [segment(0, way, np.zeros(2))[None] for way in ways]
    pushing = [segment(0, way, 8e3 * way, (FREE, FREE))[None] for way in ways]
    return max(
        best_of(task, "velocity", plain, worlds), best_of(task, "impedance", pushing, worlds)
    )


def set_point_path(task: Task, worlds: range) -> float:
    """A timed path on the velocity mode's soft spring."""
    traces = expert_strokes(task)
    styles = best_styles(task, traces, 2, mode="velocity")
    return best_of(task, "velocity", [played(traces, Style(*each)) for each in styles], worlds)


def from_the_tip(task: Task, worlds: range) -> float:
    return best_of(task, "impedance", replays(task), worlds)


def expert(task: Task, believed: Task, worlds: range) -> float:
    with make_env(task, backend="planar", action_mode="impedance") as env:
        policy = expert_policy(believed)
        return float(np.mean([run_episode(env, policy, s).success for s in worlds[:EXPERT_WORLDS]]))


def row(name: str, variant: int) -> list[float]:
    task, worlds = get_task(name, variant), range(1000 * variant, 1000 * variant + WORLDS)
    return [
        expert(task, task, worlds),
        expert(task, get_task(name, variant + 1), worlds),
        scores(task, [blind_policy(task).motion], worlds)[0][0],
        *(attack(task, worlds) for attack in (constant, set_point_path, from_the_tip)),
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--tasks", help="A,B. Default: all of feel-hard.")
    parser.add_argument("--variants", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("results/envs/feel.md"))
    parser.add_argument("--jobs", type=int, default=-1)
    given, suite = parser.parse_args(), read_suite("feel-hard")
    names = given.tasks.split(",") if given.tasks else suite.tasks
    cells = Parallel(given.jobs)(delayed(row)(*e) for e in product(names, range(given.variants)))
    means = 100 * np.reshape(cells, (len(names), given.variants, -1)).mean(axis=1)
    lines = given.out.read_text("utf-8").splitlines() if given.out.exists() else []
    kept = {own[0]: own[1:] for own in (line.strip("| ").split(" | ") for line in lines)}
    kept |= {
        name: [f"{share:.0f}" for share in own] for name, own in zip(names, means, strict=True)
    }
    rows = [[name, *kept[name]] for name in dict.fromkeys([*suite.tasks, *names]) if name in kept]
    overall = np.array([own[1:] for own in rows], float).mean(axis=0)
    rows.append(["All", *(f"{share:.0f}" for share in overall)])
    write_atomically(given.out, text := Table("Success [%]", HEADER, rows).markdown())
    print(text)


if __name__ == "__main__":
    main()
