"""`sector-graph` on tasks outside the suites.

python results/scripts/graph/generality.py [drawn] [practice]
"""

import sys
import warnings
from contextlib import suppress

import numpy as np
from drawn import drawn
from fresh import FRESH
from harder import HARDER
from practice import PRACTICE
from trials import outcomes, publish, takes_of

from hydralfd_gym import HydraLfDError, LearningError
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.tasks import CONDITIONS, Task
from learning import DoubtWarning, SectorGraphMethod

GROUPS = {"drawn": drawn(range(8)), "practice": [*PRACTICE, *HARDER, *FRESH]}
EPISODES = 2
HEADER = ["Task", "Taught in place", "Taught moving", "In field", "All"]


def scores(task: Task, moved: dict) -> list[float]:
    """The columns. Every episode has the scene moved."""
    won = np.zeros((2, 2, EPISODES))
    for kind, taught in enumerate(("nominal", moved)):
        takes = takes_of(task, 100 * kind, taught)
        with suppress(LearningError):
            policy, seeds = SectorGraphMethod().fit(takes), range(1000, 1000 + EPISODES)
            conditions = moved, CONDITIONS["field"] | moved
            won[kind] = [outcomes(task, policy, each, seeds) for each in conditions]
    return [100 * part.mean() for part in (won[0], won[1], won[:, 1], won)]


if __name__ == "__main__":
    warnings.simplefilter("ignore", DoubtWarning)
    for name in sys.argv[1:] or GROUPS:
        found, untaught = {}, []
        for task, moved in GROUPS[name]:
            try:
                found[task.name] = scores(task, moved)
            except HydraLfDError as error:
                if "scripted operator failed" not in str(error):
                    raise
                untaught.append(task.name)
        found["mean"] = np.mean(list(found.values()), axis=0).tolist()
        caption = (
            f"Success [%] with the scene moved, in {4 * EPISODES} episodes a task. One set of "
            "eight scripted takes had it in place, and one had it moving. Half "
            "of the episodes add the condition field."
        )
        if untaught:
            caption += f" The scripted operator fails {len(untaught)} more tasks, which are left "
            caption += f"out: {', '.join(untaught)}."
        rows = [[task, *(f"{score:.0f}" for score in row)] for task, row in found.items()]
        publish(name, Table(caption, HEADER, rows))
