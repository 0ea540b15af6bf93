"""How well a log of joint angles and pressures gives the tool's position and force.

    python results/scripts/learner/reading_joints.py [--out results/reading/joints.md]

Scripted takes are cut down to their joint signals at 100 Hz, in degrees and bar. Each is read with
the rig that made it, and with rig files whose tool is too heavy.
"""

import argparse
import warnings
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.demos import Demonstration, ReadingWarning, read_takes
from hydralfd_gym.machines import load_any_rig
from hydralfd_gym.rig import Rig
from hydralfd_gym.teleop import record_demonstrations

TASKS = {
    "built-in": ["insert", "latch", "datum", "bay", "notch"],
    "patu": ["slide", "bay", "notch"],
    "slewing-crane": ["reach3d", "cone", "valley"],
}
EXTRA_MASSES = (25, 50, 100, 200)  # kg
EVERY = 5  # Of the 500 Hz samples.


def read(take: Demonstration, rig: Any) -> Demonstration:
    log = {"t": take.time}
    for name, values in take.extras.items():
        if name.endswith("_pressure"):
            log[f"{name} [bar]"] = (values / 1e5).round(2)
        elif name == "telescope_angle":
            log["telescope_position [mm]"] = 1e3 * values
        elif name.endswith("_angle"):
            log[f"{name} [deg]"] = np.degrees(values)
    return read_takes({name: x[::EVERY] for name, x in log.items()}, rig=rig, keep_idle=True)[0]


def heavier(rig: Any, extra: float) -> Any:
    if isinstance(rig, Rig):
        return replace(rig, tool=replace(rig.tool, mass=rig.tool.mass + extra))
    return {"base": rig.source, "tool.mass": rig.tool.mass + extra}


def row(name: str, count: int, seed: int) -> list[str]:
    rig = load_any_rig(None if name == "built-in" else name)
    takes = [x for task in TASKS[name] for x in record_demonstrations(task, count, seed, rig=rig)]
    errors = []
    for take in takes:
        found, axes = read(take, rig), "xyz"[: take.position.shape[1]]
        true = np.column_stack([take.extras[f"f{axis}_true"] for axis in axes])
        pairs = (found.position, take.position), (found.force, take.force), (found.force, true)
        errors.append([np.linalg.norm(own - other[::EVERY], axis=1) for own, other in pairs])
    position, estimate, force = np.concatenate(errors, axis=1)
    rigs = [rig, *(heavier(rig, extra) for extra in EXTRA_MASSES)]
    doubted = [sum(any(d.cause == "rig" for d in read(x, r).doubts) for x in takes) for r in rigs]
    figures = f"{1e3 * position.max():.2f}", f"{np.median(estimate):.0f}", f"{np.median(force):.0f}"
    return [name, str(len(takes)), *figures, *map(str, doubted)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--out", type=Path, help="Also write the table to this Markdown file.")
    parser.add_argument("--rigs", nargs="+", default=list(TASKS), choices=TASKS)
    parser.add_argument("--count", type=int, default=2, help="Takes of each task.")
    parser.add_argument(
        "--seed", type=int, default=100, help="The margins were set on seeds 0 and 3."
    )
    given = parser.parse_args()
    warnings.simplefilter("ignore", ReadingWarning)
    header = ["Rig", "Takes", "Position from the controller's, worst [mm]"]
    header += ["Force from the controller's, median [N]"]
    header += ["Force from the true one, median [N]", "Doubted with the right rig"]
    header += [f"With +{extra} kg" for extra in EXTRA_MASSES]
    table = Table(
        f"Scripted takes of seed {given.seed}, read from their joint signals alone",
        header,
        [row(name, given.count, given.seed) for name in given.rigs],
    )
    text = f"{table.caption}.\n\n{table.markdown()}"
    print(text, end="")
    if given.out is not None:
        write_atomically(given.out, text)


if __name__ == "__main__":
    main()
