"""Success on the tasks of feel with feeling and the variant, and with only one of them.

    python results/scripts/feel_attacks.py [--out results/envs/feel.md]

Each attacker knows the variant, or has its takes. It is chosen in one set of worlds, and scored in
others. All on the planar engine, in `nominal`, on the first three variants.
"""

import argparse
from itertools import product
from pathlib import Path

import numpy as np
from blind_search import FIRST_SEED, FREE, SOFT, Legs, first_guesses, leg, scores
from joblib import Parallel, delayed

from hydralfd_gym import make_env
from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.backends import Simulator
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.benchmark.references import blind, expert_policy
from hydralfd_gym.rig import Rig
from hydralfd_gym.tasks import TASKS, Task, get_task
from hydralfd_gym.tasks.catalogue import FEEL
from hydralfd_gym.teleop import record_demonstrations
from hydralfd_gym.teleop.scripted import teleoperate

VARIANTS, EPISODES = range(3), 80
TRIALS, FINALISTS, FINAL_TRIALS, GENERATIONS = 10, 4, 40, 4


def scored(task: Task) -> range:
    """Worlds of its own for each task and variant, so that their luck does not add up."""
    first = TASKS[task.name]
    start = 1000 * (10 * FEEL.index(task.name) + (first, *first.variants).index(task))
    return range(start, start + EPISODES)


def best_of(task: Task, mode: str, motions: Legs, generations: int = 0) -> float:
    """The success in fresh worlds of the motion that did best, after evolving its timing."""
    random, first = np.random.default_rng(0), FIRST_SEED
    for generation in range(generations + 1):
        if generation:
            copies = motions.repeat(5, axis=0)
            copies[..., :3] *= np.exp(0.12 * random.normal(size=copies[..., :3].shape))
            motions = np.vstack([motions, copies])
        merit = scores(task, motions, range(first, first := first + TRIALS), mode)[1]
        motions = motions[np.argsort(-merit)[:FINALISTS]]
    merit = scores(task, motions, range(first, first + FINAL_TRIALS), mode)[1]
    return scores(task, motions[[merit.argmax()]], scored(task), mode)[0][0]


def constant(task: Task) -> float:
    speeds = (-0.15, -0.06, 0.0, 0.06, 0.15)
    ways = [complex(*pair) for pair in product(speeds, speeds)]
    plain = np.array([[leg(0, way)] for way in ways])
    pushing = np.array([[leg(0, way, 8e3 * way, (FREE, FREE))] for way in ways])
    return max(best_of(task, "velocity", plain), best_of(task, "impedance", pushing))


def set_point_path(task: Task) -> float:
    motions = np.array(list(first_guesses(task)))[:16]
    motions[:, -1, blind.VELOCITY] = 0.0
    sliding = (motions[..., 4] < -0.1) & (motions[..., 1] != 0)
    motions[..., 2] -= 0.005 * sliding  # The spring has no other way to keep pressing.
    return best_of(task, "velocity", motions, GENERATIONS)


def from_the_tip(task: Task) -> float:
    """A take's velocity and force, each step taken from where the tip is, on one axis or both."""
    takes = [take.averaged(5.0) for take in record_demonstrations(task, 4, backend="planar")]
    motions = np.zeros((len(takes), 6, 1 + max(len(take.time) for take in takes), 9))
    holds = product(((FREE, FREE), (FREE, SOFT), (SOFT, FREE)), (1.0, 0.5))
    for (row, take), (column, (hold, share)) in product(enumerate(takes), enumerate(holds)):
        velocity, force = np.gradient(take.position, 0.2, axis=0) @ (1, 1j), take.force @ (1, 1j)
        legs = [leg(0.2, v, share * f, hold) for v, f in zip(velocity, force, strict=True)]
        motions[row, column, : len(legs)] = legs
        motions[row, column, -1] = leg(0, 0j, force[-1] * (task.contact == "pressing"), hold)
    return best_of(task, "impedance", motions.reshape(-1, *motions.shape[2:]))


def expert(name: str, variant: int, believed: int) -> float:
    policy, worlds = expert_policy(get_task(name, believed)), scored(get_task(name, variant))
    env = make_env(name, backend="planar", action_mode="impedance", variant=variant)
    return float(np.mean([run_episode(env, policy, seed).success for seed in worlds]))


def operator(task: Task) -> float:
    simulator = Simulator(Rig(), task.geometry, "planar")
    return float(np.mean([teleoperate(task, simulator, seed).success for seed in scored(task)]))


def row(name: str, variant: int) -> dict[str, float]:
    task = get_task(name, variant)
    found = blind.blind_policy(task).legs
    return {
        "Scripted operator": operator(task),
        "Expert": expert(name, variant, variant),
        "Expert of the next variant": expert(name, variant, variant + 1),
        "Blind": scores(task, found, scored(task))[0][0],
        "Best constant action": constant(task),
        "Searched set-point path": set_point_path(task),
        "Best replay from the tip": from_the_tip(task),
    }


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("results/envs/feel.md"))
    parser.add_argument("--jobs", type=int, default=-1)
    given = parser.parse_args()
    cells = Parallel(given.jobs)(delayed(row)(*each) for each in product(FEEL, VARIANTS))
    shares = np.array([[*cell.values()] for cell in cells]).reshape(len(FEEL), len(VARIANTS), -1)
    shares = np.vstack([shares.mean(1), shares.mean((0, 1))])
    rows = [[name, *(f"{100 * s:.0f}" for s in shares[:, i])] for i, name in enumerate(cells[0])]
    caption = f"Success [%] in {EPISODES * len(VARIANTS)} episodes a cell"
    write_atomically(given.out, text := Table(caption, ["Policy", *FEEL, "All"], rows).markdown())
    print(text)
