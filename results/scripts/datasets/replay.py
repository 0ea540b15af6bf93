"""How often a demonstration's actions succeed when replayed open loop in the world of its seed.

    python results/scripts/datasets/replay.py [--count 12] [--handle-count 1] [TASK ...]

The scripted operators hold the simulated Phantom. The mouse and the gamepad both steer a simulated
handle on a spring, which the expert's planner steers here in place of a person.
"""

import argparse
import math
from pathlib import Path

import numpy as np

from hardware.masters.handle import APPROACH_TIME, EASING_TIME, SprungHandle
from hydralfd_gym import HydraLfDError, make_env
from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.backends import Simulator
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.envs.actions import STEP, TICKS_PER_STEP
from hydralfd_gym.rig import Rig
from hydralfd_gym.tasks import Task
from hydralfd_gym.tasks.catalogue import ALL_TASKS
from hydralfd_gym.teleop import CouplingSettings, Take, record_demonstrations
from hydralfd_gym.teleop.habits import Habits, Manner
from hydralfd_gym.teleop.hand_control import Feel
from hydralfd_gym.teleop.planner import Planner

SEED = 77
HEADER = ["Task", "typical", "mixed", "mixed, strict", "Sprung handle", "Drift [mm]"]


def replay(name: str, demos: list[Demonstration], lenient: bool) -> tuple[str, list[float]]:
    """The successes, and the tool's greatest distance [m] from each recording."""
    if not demos:
        return "–", []
    options = {
        "backend": demos[0].metadata["backend"],
        "max_episode_steps": -1 if lenient else None,
    }
    env = make_env(name, action_mode="impedance", variant="random", lenient=lenient, **options)
    successes, drifts = 0, []
    for demo in demos:
        tips = [env.reset(seed=demo.env_seed, options={"variant": demo.variant})[1]["tip_position"]]
        for action in demo.actions:
            _, _, terminated, truncated, info = env.step(action)
            tips.append(info["tip_position"])
            if terminated or truncated:
                break
        successes += info["is_success"]
        recorded = demo.observations[: len(tips), : len(tips[0])]
        drifts.append(np.linalg.norm(recorded - tips, axis=1).max())
    return f"{successes}/{len(demos)}", drifts


def scripted(name: str, count: int, operator: str) -> list[Demonstration]:
    """Of each variant in turn. A recording on which the operator gives up is left out."""
    backend, demos = "planar" if isinstance(ALL_TASKS[name], Task) else "mujoco", []
    for index in range(count):
        options = {"variant": index, "operator": operator, "backend": backend}
        try:
            demos += record_demonstrations(name, 1, SEED + index, **options)
        except HydraLfDError as error:
            print(error)
    return demos


def by_handle(task: Task, count: int) -> list[Demonstration]:
    """The successful ones of `count` takes."""
    settings, demos = CouplingSettings(), []
    for index in range(count):
        handle, random = SprungHandle(task, Rig(), settings), np.random.default_rng((SEED, index))
        take = Take(task, Simulator(Rig(), task.geometry, "planar"), handle, random, lenient=True)
        feel, start = Feel(force_limit=task.force_limit), np.array([take.home.real, take.home.imag])
        planner = Planner(task.intent, start, feel, Manner(Habits(), random), STEP)
        handle.aim(take.home)
        for _ in range(math.ceil(2 * task.time_limit / STEP)):
            tip, force = take.reading.measured.position, take.reading.measured.force
            hand = planner.act(np.array([tip.real, tip.imag]), np.array([force.real, force.imag]))
            if hand is None or take.failure:
                break
            lead = (APPROACH_TIME + EASING_TIME) * hand[1]
            handle.target = complex(*(hand[0] + lead + hand[2] / feel.spring))
            for _ in range(TICKS_PER_STEP):
                take.tick()
        if take.success:
            demos.append(take.demonstration(variant=0))
    return demos


def row(name: str, count: int, handle_count: int) -> list[str]:
    task = ALL_TASKS[name]
    planar = isinstance(task, Task)
    count = count if planar else math.ceil(count / 4)  # These take far longer to record.
    typical, drifts = replay(name, scripted(name, count, "typical"), lenient=False)
    mixed = scripted(name, count, "mixed")
    lenient, more = replay(name, mixed, lenient=True)
    handle, _ = replay(name, by_handle(task, handle_count) if planar else [], lenient=True)
    drift = f"{1e3 * np.median(drifts + more):.1f}" if drifts + more else "–"
    cells = [name, typical, lenient, replay(name, mixed, lenient=False)[0], handle, drift]
    print(*cells, flush=True)
    return cells


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("tasks", nargs="*", default=list(ALL_TASKS))
    parser.add_argument("--count", type=int, default=12)
    parser.add_argument("--handle-count", type=int, default=1)
    parser.add_argument("--out", type=Path, default=Path("results/datasets/replay.md"))
    given = parser.parse_args()
    rows = [row(name, given.count, given.handle_count) for name in given.tasks]
    totals = [
        np.sum([list(map(int, r[i].split("/"))) for r in rows if "/" in r[i]] or [[0, 0]], axis=0)
        for i in range(1, 5)
    ]
    rows.append(["all", *(f"{won}/{tried}" for won, tried in totals), ""])
    notes = (
        "\nEach cell counts the successful recordings whose replay succeeds. `typical` is replayed "
        "in the ordinary env. `mixed` and the handle are replayed with `lenient=True`, and `mixed, "
        "strict` without. The drift is the median over the scripted recordings of the tool's "
        "greatest distance from its recorded path. A dash means that nothing was recorded.\n"
    )
    write_atomically(given.out, Table("Replay", HEADER, rows).markdown() + notes)
