"""How the time to learn a graph grows with the data, as the CPU time.

python results/scripts/graph/speed.py
"""

import time
import timeit

import numpy as np
from trials import publish, takes_of

from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.demos import Demonstration
from learning import learn_graph

TASKS = ("notch", "probe")


def seconds(takes: list[Demonstration]) -> float:
    return timeit.timeit(lambda: learn_graph(takes), timer=time.process_time, number=1)


def slowed(take: Demonstration) -> Demonstration:
    """The same path and force in ten times the time, and so with ten times the samples."""
    times = np.linspace(take.time[0], take.time[-1], 10 * len(take.time))
    position, force = (
        np.column_stack([np.interp(times, take.time, column) for column in signal.T])
        for signal in (take.position, take.force)
    )
    return Demonstration(10 * times, position, force, {}, take.metadata)


def row(task: str) -> list[str]:
    takes = takes_of(task, 0, operator="mixed")
    eight = min(seconds(takes), seconds(takes))
    more, longer = seconds(10 * takes), seconds([slowed(take) for take in takes])
    return [task, f"{eight:.2f}", f"{more / eight:.1f}", f"{longer / eight:.1f}"]


if __name__ == "__main__":
    header = ["Task", "Eight takes [s]", "Each ten times over [×]", "Each ten times as long [×]"]
    publish(
        "speed",
        Table("CPU time to learn a graph from `mixed`.", header, [row(task) for task in TASKS]),
    )
