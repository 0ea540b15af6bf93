"""Search for the best motion in time on each variant of the tasks of feel: the row `blind`.

    python results/scripts/blind_search.py [--tasks datum,snap] [--generations 12]

Evolution starts from the operator's strokes, played in several ways: on a spring, or from the tip
with a weak push that stops at whatever it meets. It uses seeds that no suite uses.
"""

import argparse
import json
from collections.abc import Iterator
from itertools import product

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.benchmark.references import blind
from hydralfd_gym.envs import STEP, HydraVectorEnv
from hydralfd_gym.envs.actions import MAX_SPEED, VELOCITY, VELOCITY_RANGE
from hydralfd_gym.tasks import TASKS, Choose, Move, Press, Search, Task, get_task
from hydralfd_gym.tasks.catalogue import FEEL

Legs = NDArray[np.float64]
POPULATION, PARENTS, WORLDS, FINAL_WORLDS = 32, 4, 24, 96
FIRST_SEED = 5 * 10**9
SPREAD = np.array([0.35, 0.015, 0.015, 0.02, 0.02, 0.2, 0.2, 0.12, 0.12])  # of a leg's columns
FREE, SOFT, STIFF = -1.3, -0.25, 0.33  # in the action's units: none, 13 kN/m and 100 kN/m


def leg(
    duration: float, velocity: complex, force: complex = 0j, hold: tuple[float, ...] = (STIFF,) * 2
) -> list[float]:
    damping = [-0.9 if stiffness < 0 else 0.0 for stiffness in hold]
    pairs = [velocity.real, velocity.imag, force.real / 5e3, force.imag / 5e3]
    return [duration, *pairs, *hold, *damping]


def search_lengths(task: Task) -> list[float]:
    """How far each `Search` goes when the hidden placement is at its middle [m]."""
    start = sum(task.starts[0].corners) / 2
    first = abs(complex(*task.route[0]) - start)
    return {
        "notch": [0.21, start.real - task.goal[0]],
        "bay": [first, 0.25, 0.13],
        "polish": [0.4, task.goal[0] + 0.08 - start.real],
    }.get(task.name, [first])


def played(task: Task, hold: float, speed: float, beyond: float) -> Legs:
    """The operator's strokes, with each search going `beyond` [m] past the middle."""
    strokes = [
        s for each in task.intent for s in (each.then if isinstance(each, Choose) else [each])
    ]
    legs, lengths = [], search_lengths(task)
    for stroke in strokes:
        if isinstance(stroke, Search):
            toward, press = complex(*stroke.toward), complex(*(stroke.press or (0, 0)))
            length = lengths.pop(0) + beyond * (1.0 if toward.real else 0.2)
            seals = 250.0 * toward if hold == FREE else 0j
            force = seals + stroke.force * (press + 0.4 * abs(press) * toward)
            holds = (hold, FREE if press else STIFF) if toward.real else (STIFF, hold)
            legs.append(leg(length / speed, speed * toward, force, holds))
            if stroke.until == "give":
                legs.append(leg(0.13 * (stroke.count - 0.6) / 0.15, 0.15 * toward))
        elif isinstance(stroke, Move):
            by = complex(*stroke.by)
            legs.append(leg(abs(by) / 0.25, 0.25 * by / abs(by)))
    pressing = isinstance(strokes[-1], Press)
    return np.array([*legs, leg(0, 0j, -900j, (SOFT, FREE)) if pressing else leg(0, 0j)])


def first_guesses(task: Task) -> Iterator[Legs]:
    for hold, speed, beyond in product((FREE, SOFT), (0.1, 0.14, 0.18, 0.24), (-0.1, 0, 0.15, 0.3)):
        yield played(task, hold, speed, beyond)


def scores(task: Task, motions: Legs, worlds: range, mode: str = "impedance") -> tuple[Legs, Legs]:
    """Each motion's share of successes, and a merit that breaks ties by the return.

    In the velocity mode, a motion has its velocities alone.
    """
    count = len(motions) * len(worlds)
    envs = HydraVectorEnv(count, task, backend="planar", action_mode=mode, threads=1)
    observations, _ = envs.reset(seed=[*worlds] * len(motions))
    playback = blind.Playback(motions.repeat(len(worlds), axis=0), observations)
    going, won, returns = np.ones(count, bool), np.zeros(count), np.zeros(count)
    for _ in range(round(task.time_limit / STEP)):
        action = playback.act(observations)
        if mode == "velocity":
            action = action[:, VELOCITY : VELOCITY + 2] * VELOCITY_RANGE / MAX_SPEED
        observations, rewards, ended, _, info = envs.step(action)
        won += going * info["is_success"]
        returns += going * rewards
        going &= ~ended
        if not going.any():
            break
    envs.close()
    won, returns = (each.reshape(len(motions), -1).mean(1) for each in (won, returns))
    return won, won + 0.005 * returns


def evolved(task: Task, kin: Legs, changes: Legs, generations: int) -> tuple[Legs, Legs]:
    """The best motions, each as the index of a first guess and the change made to it."""
    random, guesses = np.random.default_rng(0), np.array(list(first_guesses(task)))
    for generation in range(generations):
        while len(kin) < POPULATION:
            parent, shape = random.integers(PARENTS), guesses.shape[1:]
            change = (random.random(shape) < 0.3) * SPREAD * random.normal(size=shape)
            change[-1, blind.VELOCITY] = 0.0
            kin, changes = (
                np.append(kin, kin[parent]),
                np.vstack([changes, [changes[parent] + change]]),
            )
        first = FIRST_SEED + FINAL_WORLDS + generation * WORLDS
        _, merit = scores(task, guesses[kin] + changes, range(first, first + WORLDS))
        best = np.argsort(-merit)[:PARENTS]
        kin, changes = kin[best], changes[best]
    return kin, changes


def best_motions(name: str, generations: int) -> Iterator[tuple[Legs, float]]:
    """Each variant's best motion, and its success in the worlds by which it was finally chosen.

    The other variants go on from what was found for the first.
    """
    guesses = np.array(list(first_guesses(TASKS[name])))
    found = evolved(TASKS[name], np.arange(len(guesses)), 0 * guesses, generations)
    for variant in range(1 + len(TASKS[name].variants)):
        task = get_task(name, variant)
        kin, changes = evolved(task, *found, generations // 3 * (variant > 0))
        motions = np.array(list(first_guesses(task)))[kin] + changes
        success, _ = scores(task, motions, range(FIRST_SEED, FIRST_SEED + FINAL_WORLDS))
        yield motions[success.argmax()], success.max()


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--tasks", default=",".join(FEEL))
    parser.add_argument("--generations", type=int, default=12)
    given = parser.parse_args()
    plans = json.loads(blind.PLANS.read_text()) if blind.PLANS.exists() else {}
    for name in given.tasks.split(","):
        found = list(best_motions(name, given.generations))
        print(name, *(f"{success:.0%}" for _, success in found), flush=True)
        plans[name] = [legs.round(4).tolist() for legs, _ in found]
        rows = ",\n".join(f' "{task}": {json.dumps(legs)}' for task, legs in plans.items())
        blind.PLANS.write_text(f"{{\n{rows}\n}}\n")


if __name__ == "__main__":
    main()
