"""`sector-graph` on the tasks of feel, without each of its parts in turn.

python results/scripts/graph/ablation.py
"""

import numpy as np
from trials import outcomes, publish, takes_of

from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.tasks.catalogue import FEEL
from learning import SectorGraphMethod
from learning.graph.learner import PARTS

SETS, EPISODES, CONDITIONS = 2, 2, ("nominal", "field")
ROWS = {"whole": [], **{f"without {part}": [part] for part in PARTS}}


def scores(task: str) -> list[float]:
    won: dict[str, list[bool]] = {row: [] for row in ROWS}
    for index in range(SETS):
        takes, seeds = takes_of(task, index), range(100 * index, 100 * index + EPISODES)
        for row, without in ROWS.items():
            policy = SectorGraphMethod(without).fit(takes)
            for condition in CONDITIONS:
                won[row] += outcomes(task, policy, condition, seeds, index)
    return [100 * float(np.mean(each)) for each in won.values()]


if __name__ == "__main__":
    table = np.transpose([scores(task) for task in FEEL])
    rows = [
        [name, *(f"{score:.0f}" for score in (*row, row.mean()))]
        for name, row in zip(ROWS, table, strict=True)
    ]
    caption = (
        f"Success [%] in {SETS * EPISODES * len(CONDITIONS)} paired episodes a cell: {SETS} sets "
        "of eight scripted takes, in nominal and in field."
    )
    publish("ablation", Table(caption, ["sector-graph", *FEEL, "mean"], rows))
