"""`sector-graph` on a controller that compensates its own force estimate.

python results/scripts/graph/compensated.py
"""

import numpy as np
from trials import outcomes, publish, takes_of

from hydralfd_gym import HydraLfDError
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks.catalogue import FEEL
from learning import SectorGraphMethod

COMPENSATED = load_rig({"controller.compensated_estimate": True})
SETS, EPISODES = (41, 42), 2
ROWS = {"off": (None, None), "on": (COMPENSATED,) * 2, "off, then on": (None, COMPENSATED)}


def cell(task: str, taught_on: object, run_on: object) -> str:
    won = []
    for index in SETS:
        try:
            takes = takes_of(task, index, operator="mixed", rig=taught_on)
        except HydraLfDError:
            continue
        policy, seeds = SectorGraphMethod().fit(takes), range(100 * index, 100 * index + EPISODES)
        for condition in ("nominal", "field"):
            won += outcomes(task, policy, condition, seeds, index, run_on)
    return f"{np.sum(won):.0f}/{len(won)}"


if __name__ == "__main__":
    rows = [[name, *(cell(task, *rigs) for task in FEEL)] for name, rigs in ROWS.items()]
    caption = (
        "Episodes won in nominal and field, with `controller.compensated_estimate` off, on, and "
        "on only after the teaching. The learner is not told. `mixed` taught two fresh sets of "
        "each task. A cell with fewer than 8 episodes lacks a set that the operator failed."
    )
    publish("compensated", Table(caption, ["Estimate", *FEEL], rows))
