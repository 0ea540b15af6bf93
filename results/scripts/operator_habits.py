"""The habits of the scripted operators and of people, measured in the same way.

    python results/scripts/operator_habits.py [--data ../shared/data] [--out FILE]

`--data` holds the folders `table_sliding` and `contour_following`, which docs/teleoperation.md
describes. Without them, nothing is written. The script also counts the takes that `mixed` discards.
"""

import argparse
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import find_objects, label, uniform_filter1d

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.tasks import TASKS, Task
from hydralfd_gym.teleop import record_demonstrations

Array = NDArray[np.float64]
Recording = tuple[Array, Array, Array]  # time, position, force
STEP, SMOOTHING = 0.04, 3  # s between samples, and the samples in a moving average
CONTACT = 0.25  # of a recording's largest force
PAUSE = 0.15  # of the speed that a recording exceeds for a tenth of its time in contact
SHORTEST_STROKE = 1.0  # s
SLIDING = ("notch", "polish", "downhill", "ramp")  # The people slide too.
STEADY = "notch"  # Its job prescribes no force, and nor did the people's.
SET_SIZE = 8


def measures(time: Array, position: Array, force: Array) -> dict[str, float]:
    """Those that a recording has: the bow of its approach, and the rest for its longest contact."""
    grid = np.arange(time[0], time[-1], STEP)
    position, force = (
        uniform_filter1d(np.array([np.interp(grid, time, c) for c in each.T]).T, SMOOTHING, axis=0)
        for each in (position, force)
    )
    size = np.linalg.norm(force, axis=1)
    speed = np.linalg.norm(np.gradient(position, STEP, axis=0), axis=1)
    contacts = [own for (own,) in find_objects(label(size > CONTACT * size.max())[0])]
    stroke, found = max(contacts, key=lambda own: own.stop - own.start), {}
    if (stroke.stop - stroke.start) * STEP >= SHORTEST_STROKE:
        moving = speed[stroke] > PAUSE * np.percentile(speed[stroke], 90)
        speeds, forces = speed[stroke][moving], size[stroke][moving]
        found = {"speed": speeds.std() / speeds.mean(), "pauses": 1 - moving.mean()}
        found["force"] = forces.mean()
    if contacts[0].start * STEP >= SHORTEST_STROKE:
        path = position[: contacts[0].start] - position[0]
        chord = path[-1] / np.linalg.norm(path[-1])
        aside = np.linalg.norm(path - np.outer(path @ chord, chord), axis=1)
        found["bow"] = aside.max() / np.linalg.norm(path[-1])
    return found


def mean_of(recordings: Sequence[Recording], name: str) -> str:
    values = [own[name] for each in recordings if name in (own := measures(*each))]
    if name == "force":
        return f"{100 * np.std(values) / np.mean(values):.0f}" if len(values) > 1 else "–"
    return f"{100 * np.mean(values):.0f}" if values else "–"


def row(
    name: str, slides: Sequence[Recording], every: Sequence[Recording], alike: Sequence[Recording]
) -> list[str]:
    cells = mean_of(slides, "speed"), mean_of(slides, "pauses"), mean_of(every, "bow")
    return [name, str(len(every)), *cells, mean_of(alike, "force")]


def people(folder: Path, pattern: str) -> list[Recording]:
    tables = [np.loadtxt(path, delimiter=",", skiprows=1) for path in sorted(folder.glob(pattern))]
    return [(table[:, 0], table[:, 1:4], table[:, 4:7]) for table in tables]


def takes(task: Task, operator: str, seed: int) -> list[Demonstration]:
    """A set of each variant."""
    return [
        take
        for variant in range(1 + len(task.variants))
        for take in record_demonstrations(
            task, SET_SIZE, seed + variant, variant=variant, operator=operator, backend="planar"
        )
    ]


def recording(take: Demonstration) -> Recording:
    """With the true contact force, which is what the people's wrist sensors measured."""
    force = np.column_stack([take.extras["fx_true"], take.extras["fy_true"]])
    return take.time, take.position, force


def scripted_row(operator: str, sets: dict[str, list[Demonstration]]) -> list[str]:
    def of(names: Sequence[str]) -> list[Recording]:
        return [recording(take) for name in names for take in sets[name]]

    return row(f"Scripted, {operator}", of(SLIDING), of(list(sets)), of([STEADY]))


def teaching_row(name: str, own: list[Demonstration]) -> list[str]:
    discarded = [int(take.metadata["discarded_takes"]) for take in own]
    warnings = [take.metadata.get("warnings", "") for take in own]
    counts = [sum(word in each for each in warnings) for word in ("leaned", "stood", "took")]
    seconds = f"{np.mean([take.time[-1] for take in own]):.0f}"
    return [name, *map(str, (len(own), sum(discarded), max(discarded), seconds, *counts))]


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--data", type=Path, default=Path("../shared/data"))
    parser.add_argument("--out", type=Path, default=Path("results/envs/habits.md"))
    parser.add_argument("--seed", type=int, default=200, help="It was developed on 0 to 103.")
    given = parser.parse_args()
    if not (given.data / "table_sliding").is_dir():
        parser.exit(0, f"The people's recordings are not in {given.data}. Nothing was written.\n")
    recorded = {
        "People, table, a whole run": people(given.data, "table_sliding/whole_run.csv"),
        "People, table, strokes cut from runs": people(given.data, "table_sliding/stroke_*.csv"),
        "People, contour": people(given.data, "contour_following/demo_*.csv"),
    }
    rows = [row(name, own, own, own) for name, own in recorded.items()]
    jobs = {name: task for name, task in TASKS.items() if task.job is not None}
    for operator in ("typical", "mixed"):
        sets = {name: takes(task, operator, given.seed) for name, task in jobs.items()}
        rows.append(scripted_row(operator, sets))
    header = ["Speed variation", "Pauses", "Bow", "Force between takes"]
    text = Table("Habits [%]", ["Teacher", "Takes", *header], rows).markdown()
    write_atomically(given.out, text)
    header = ["Task", "Takes kept", "Discarded", "Most in a row", "Mean length, s"]
    header += ["Leaned too long", "Stood still", "Over the time limit"]
    teaching = Table("Teaching", header, [teaching_row(*each) for each in sets.items()]).markdown()
    write_atomically(given.out.with_name("teaching.md"), teaching)
    print(text, teaching, sep="\n")
