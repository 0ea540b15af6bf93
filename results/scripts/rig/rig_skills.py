"""The check of a skill before arming: what it refuses, and how hard the rest hit.

    python results/scripts/rig/rig_skills.py [--out results/hardware/rig_skills.md] [--edits 20]

Skills are learned from scripted demonstrations. The first table asks a rig with the default limits
to accept each as it was learned. In the second, one number of a skill's file is multiplied by a
power of ten or changes sign, and the skill is played on the emulator, on a draw of the scene that
the rehearsal has not seen. Forces are the true ones, until the arm is at rest.
"""

import json
import logging
import random
import tempfile
import warnings
from collections import defaultdict
from collections.abc import Iterator
from functools import reduce
from operator import getitem
from pathlib import Path
from typing import Any

from rig_emulator import parser_of, publish
from rig_wire import wire_up

from hardware import RigError
from hardware.emulator.plant import Plant
from hardware.emulator.rig import EmulatedRig
from hardware.safety.limits import Limits
from hydralfd_gym import InputError, LearningError, make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.rig import Rig
from hydralfd_gym.tasks import TASKS
from hydralfd_gym.teleop import record_demonstrations
from learning import SectorGraphMethod, SectorMethod, SectorPhasesMethod, read_skill
from learning.execution.policy import policy_for
from learning.skill_file import skill_document

ADDRESS = "udp://127.0.0.1:1"  # No socket is opened.
METHODS = {
    "sector": SectorMethod(press=1.5),  # the hardest press that tuning can choose
    "sector-phases": SectorPhasesMethod(press=1.5),
    "sector-graph": SectorGraphMethod(),
}
EDITED = {
    "sector": ("slide", "funnel", "corner"),
    "sector-phases": ("corner", "latch"),
    "sector-graph": ("datum", "notch", "bay", "polish", "crate", "snap"),
}
FACTORS = (10, 100, 1000, 0.1, 0.01, 0.001, -1)
OVERSHOOT = 1.1  # times the rig's force limit
Place = tuple[Any, ...]


def on_emulator(task: str) -> tuple[EmulatedRig, Any]:
    emulated = EmulatedRig(Plant(Rig(), "planar", places=True), Limits(), 0.1, lockstep=True)
    wire_up(emulated)
    return emulated, make_env(task, action_mode="impedance", backend=ADDRESS, arm=True)


def demonstrations(task: str, seed: int, operator: str | None = None) -> list[Any]:
    count, options = 8 if TASKS[task].job else 4, {"operator": operator} if operator else {}
    takes = record_demonstrations(task, count, seed, backend="planar", **options)
    return [take.averaged() for take in takes]


def learned_table(seed: int, methods: list[str]) -> Table:
    counts: dict[tuple[str, str], list[str]] = defaultdict(list)
    for task, operator in ((task, each) for task in TASKS for each in (None, "mixed")):
        takes = demonstrations(task, seed, operator)
        for name in methods:
            try:
                policy = METHODS[name].fit(takes)
            except LearningError:
                continue
            with on_emulator(task)[1] as env:
                try:
                    policy.preflight(env)
                    counts[name, operator or "default"].append("")
                except InputError as error:
                    logging.warning("%s, %s, %s: %s", name, operator, task, error)
                    counts[name, operator or "default"].append(task)
    rows = [
        [*key, str(len(tasks)), ", ".join(filter(None, tasks)) or "none"]
        for key, tasks in sorted(counts.items())
    ]
    caption = f"Skills as they were learned, on each of {len(TASKS)} tasks where learning succeeds"
    return Table(caption, ["Method", "Teacher", "Skills", "Refused"], rows, labels=2)


def numbers_in(value: Any, place: Place = ()) -> Iterator[Place]:
    """The place of each number in a document that is not zero."""
    if isinstance(value, dict | list):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from numbers_in(item, (*place, key))
    elif isinstance(value, float) and value:
        yield place


def with_one_edit(document: Any, draw: random.Random) -> tuple[Any, str]:
    """A key is drawn first, or the long lists of a path would get nearly every edit."""
    by_key = defaultdict(list)
    for place in numbers_in(document):
        by_key[next(key for key in reversed(place) if isinstance(key, str))].append(place)
    place, factor = draw.choice(by_key[draw.choice(sorted(by_key))]), draw.choice(FACTORS)
    edited = json.loads(json.dumps(document))
    reduce(getitem, place[:-1], edited)[place[-1]] *= factor
    return edited, f"{'.'.join(map(str, place))} times {factor:g}"


def reopened(document: Any) -> Any:
    with tempfile.TemporaryDirectory() as folder:
        (file := Path(folder, "skill.json")).write_text(json.dumps(document))
        return read_skill(file)


def true_peak(document: Any, task: str, seed: int) -> float | None:
    """The largest true force [N], or None if the skill is refused."""
    emulated, env = on_emulator(task)
    try:
        with env:
            run_episode(env, policy_for(reopened(document)), seed)
    except InputError:
        if not emulated.supervisor.now:
            return None
    except RigError:
        pass  # One of the rig's limits has tripped.
    for _ in range(250):
        emulated.tick()
    return float(emulated.plant.simulator.readings["truth"]["peak_force"][0])


def edited_row(name: str, task: str, edits: int, seed: int) -> list[str]:
    policy = METHODS[name].fit(demonstrations(task, seed))
    skill = getattr(policy, "graph", None) or policy.skill
    document = skill_document(reopened(skill_document(skill)))  # without the diagnostics
    draw, peaks = random.Random(f"{name} {task} {seed}"), []
    for _ in range(edits):
        edited, words = with_one_edit(document, draw)
        if (peak := true_peak(edited, task, draw.randrange(100, 10**6))) is not None:
            peaks.append((peak, words))
    worst, words = max(peaks, default=(0.0, "–"))
    over = sum(peak > OVERSHOOT * Limits().force for peak, _ in peaks)
    return [name, task, words, str(edits), str(edits - len(peaks)), f"{worst / 1e3:.1f}", str(over)]


if __name__ == "__main__":
    parser = parser_of(__doc__)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--edits", type=int, default=20, help="For each skill.")
    parser.add_argument("--methods", nargs="+", default=list(METHODS))
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    header = ["Method", "Task", "The edit that hit hardest", "Edits", "Refused"]
    header += ["Most force [kN]", "Over 110% of the limit"]
    rows = [
        edited_row(name, task, options.edits, options.seed)
        for name in options.methods
        for task in EDITED[name]
    ]
    caption = f"Skills with one wrong number, on a rig with a limit of {Limits().force:g} N"
    tables = [learned_table(options.seed, options.methods), Table(caption, header, rows, labels=3)]
    publish(tables, options.out)
