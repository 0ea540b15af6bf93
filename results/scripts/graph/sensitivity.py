"""What halving and doubling each of the learner's ten most important constants does.

python results/scripts/graph/sensitivity.py
"""

from unittest.mock import patch

import numpy as np
from trials import outcomes, publish, takes_of

from hydralfd_gym import LearningError
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.control import contact_force
from hydralfd_gym.tasks.catalogue import FEEL, INFERENCE
from learning import GraphPolicy, Settings
from learning.graph import constants
from learning.graph.learner import fit_graph
from learning.graph.recordings import Recording

NAMES = ("RESOLUTION", "PRECISION", "STROKE", "CONTACT_SHARE", "SLIDING")
NAMES += ("CONCENTRATION", "FUMBLE", "REPEAT", "DROP_SHARE", "HEADROOM")
SET, SEEDS, TASKS = 40, (4000, 4001), (*FEEL, *INFERENCE)


def recordings_of(task: str) -> list[Recording]:
    found = []
    for number, take in enumerate(takes_of(task, SET, operator="mixed")):
        estimate = contact_force(take.time, take.position, take.force, None)
        found.append(Recording(str(number), take.time, take.position, *estimate, take.goal))
    return found


def cell(sets: dict[str, list[Recording]], name: str, factor: float) -> str:
    won = dict.fromkeys(sets, 0.0)
    with patch.object(constants, name, factor * getattr(constants, name)):
        for task, recordings in sets.items():
            try:
                policy = GraphPolicy(fit_graph(recordings, Settings()))
            except LearningError:
                continue
            won[task] = float(np.mean(outcomes(task, policy, "field", SEEDS, SET)))
    lost = ", ".join(task for task, share in won.items() if share < 1)
    return f"{100 * np.mean(list(won.values())):.0f}" + f" ({lost})" * bool(lost)


if __name__ == "__main__":
    sets = {task: recordings_of(task) for task in TASKS}
    rows = [
        [name, f"{getattr(constants, name):.3g}", cell(sets, name, 0.5), cell(sets, name, 2.0)]
        for name in NAMES
    ]
    caption = (
        f"Success [%] in field, in {len(TASKS) * len(SEEDS)} episodes a cell, and the tasks that "
        f"lose any. `mixed` taught one fresh set of each of the {len(TASKS)} tasks on which the "
        f"learner was developed. With no change it is {cell(sets, NAMES[0], 1.0)}."
    )
    publish(
        "sensitivity", Table(caption, ["Constant", "Value", "Halved", "Doubled"], rows, labels=4)
    )
