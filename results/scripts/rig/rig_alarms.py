"""How near the sensor checks come to a false alarm: every task, and blows, on sound machines.

    python results/scripts/rig/rig_alarms.py [--out results/hardware/rig_alarms.md] [--seed 200]

The emulator runs in lockstep with `control=host`, and checks nothing itself. Each cell is one reset
and one scripted take, and one reset leads on from the take before. The checks narrow as they learn,
so a second table has several takes on one connection. It takes about six minutes.
"""

from collections.abc import Callable
from contextlib import closing
from functools import partial

import numpy as np
from rig_emulator import parser_of, publish
from rig_wire import ADDRESS, Bench, Machine, drawn, machines

from hardware import RigError
from hardware.link.codes import Status
from hydralfd_gym.backends import Backend, Setup, Variation, make_backend
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.control import IMPEDANCE, Command, Setpoint, impedance_gains
from hydralfd_gym.tasks import TASKS, Task, get_task
from hydralfd_gym.teleop.scripted import teleoperate

ABOVE_FLOOR, BLOW_SPEED, HARD = 2.2 + 0.95j, 0.4, 8e5  # m, m/s, N/m
TAKES = 3  # in a session
GAINS = impedance_gains(2e4, 1e4)


def take(task: Task, machine: Machine, seed: int, backend: Backend) -> bool:
    return teleoperate(task, backend, seed, condition=machine.condition).success


def blow(seed: int, backend: Backend) -> bool:
    """Down onto a hard floor, and on for 15 cm past it."""
    backend.reset(Setup(ABOVE_FLOOR, seed=seed, variation=Variation(stiffness=HARD)))
    for step in range(100):
        speed = BLOW_SPEED * (step < 60)
        target = Setpoint(ABOVE_FLOOR - 0.02j * BLOW_SPEED * min(step, 60), -1j * speed)
        reading = backend.advance(Command(IMPEDANCE, target, GAINS), 10)
    return reading.truth.contact_time > 0


def jerks(seed: int, backend: Backend) -> bool:
    """Steps of random velocity in free space, as an untrained policy makes."""
    place, generator = (
        backend.reset(Setup(2.0 + 1.4j)).measured.position,
        np.random.default_rng(seed),
    )
    for x, y in generator.uniform(-0.3, 0.3, (150, 2)):
        backend.advance(Command(IMPEDANCE, Setpoint(place, complex(x, y)), GAINS), 20)
        place += 0.04 * complex(x, y)
    return True


def cell(bench: Bench, machine: Machine, task: Task, run: Callable[[Backend], bool]) -> str:
    scores = [0.0]
    with closing(make_backend(ADDRESS, machine.believed, task.geometry, arm=True)) as backend:
        connection = backend.backend.connection
        bench.on_tick = lambda: scores.append(connection.guard.monitor.score)
        try:
            note = "" if run(backend) else " (not done)"
        except RigError as error:
            print(task.name, error, flush=True)
            note = " ALARM" if bench.emulated.supervisor.status == Status.STOPPED else " (stopped)"
    bench.emulated.supervisor.release()
    return f"{max(scores):.2f}{note}"


def column(machine: Machine, seed: int) -> list[str]:
    bench, tasks = Bench(machine), [get_task(name, seed) for name in TASKS]
    runs = [(task, partial(take, task, machine, seed)) for task in tasks]
    runs += [(get_task("slide"), partial(blow, seed)), (get_task("reach"), partial(jerks, seed))]
    return [cell(bench, machine, *each) for each in runs]


def session(task: Task, machine: Machine, seed: int, backend: Backend) -> bool:
    return sum(take(task, machine, seed + index, backend) for index in range(TAKES)) == TAKES


def session_table(seed: int) -> Table:
    known = {f"drawn {n}": drawn(n) for n in range(seed, seed + len(TASKS))}
    for name in ("nominal", "worn", "misjudged", "patu"):
        known[f"{name}, quirky"] = machines()[name]._replace(quirky=True)
    rows = []
    for (label, machine), name in zip(known.items(), [*TASKS, *["slide"] * 4], strict=True):
        task = get_task(name, seed)
        run = partial(session, task, machine, seed)
        rows.append([label, name, cell(Bench(machine), machine, task, run)])
    caption = (
        f"The same over {TAKES} takes on one connection. A drawn machine differs from its rig file "
        "at random in valves, oil, seals, payload and sensors"
    )
    return Table(caption, ["Machine", "Task", "Score"], rows, labels=2)


if __name__ == "__main__":
    parser = parser_of(__doc__)
    parser.add_argument("--seed", type=int, default=200)
    options, known = parser.parse_args(), machines()
    columns = [column(machine, options.seed + n) for n, machine in enumerate(known.values())]
    rows = list(zip([*TASKS, "a blow", "random jerks"], *columns, strict=True))
    caption = (
        "The highest score of any cross-check; over 1 is an alarm. Not done: the operator failed "
        "the task. Stopped: by a limit or the reset's guard, with no sensor blamed"
    )
    publish([Table(caption, ["Run", *known], rows), session_table(options.seed)], options.out)
