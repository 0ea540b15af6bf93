"""Advice on what to demonstrate next, where the demonstrations leave the skill uncertain."""

from collections.abc import Sequence

import numpy as np

from learning.graph import constants as c
from learning.graph.drafts import Draft
from learning.graph.model import GOAL, START, Graph, Slide
from learning.graph.recordings import Scales
from learning.graph.selection import ASTRAY
from learning.graph.stretches import grounds_of
from learning.sphere import length


def requests_for(graph: Graph, drafts: Sequence[Draft], scales: Scales) -> list[str]:
    """The requests, the most pressing first."""
    count = graph.explained[1] if graph.explained else 0
    if count == 1:
        return ["One demonstration cannot tell the job from the way it was done. Show it again."]
    requests = []
    if list(graph.set_aside.values()).count(ASTRAY) > 1:
        requests.append(
            "The demonstrations part ways for no reason that was felt, and the skill takes the "
            "commonest way. If the choice matters, show each way where it is called for."
        )
    assumed = [str(n) for n, draft in enumerate(drafts, 1) if _is_assumed(draft, scales)]
    if assumed:
        requests.append(
            f"Show the job with the scene moved. It never moved, so it is only assumed that step "
            f"{' and '.join(assumed)} should move with what was felt."
        )
    for number, (draft, step) in enumerate(zip(drafts, graph.nodes, strict=True), 1):
        if len(step.exits) > 1 and min(way.demonstrations for way in step.exits) == 1:
            requests.append(f"One of the ways out of step {number} was shown once. Show it again.")
        if isinstance(step, Slide) and draft.stretches:
            held = [np.median(each.components[1]) for each in grounds_of(draft.stretches, scales)]
            if np.median(np.abs(np.array(held) / np.median(held) - 1)) > 2 * c.WEBER:
                requests.append(
                    f"The demonstrations agree on no force in step {number}, and the skill holds "
                    "their median. If the force matters, show it more evenly."
                )
    return requests


def _is_assumed(draft: Draft, scales: Scales) -> bool:
    """Whether a step's end is measured from contacts whose positions never varied."""
    if draft.step.guard or not draft.stretches:
        return False
    felt = {name for a in draft.step.anchors for name in a.coefficients} - {GOAL, START}
    points = [
        [each.places[name] - each.places.get(GOAL, 0.0) for each in draft.stretches]
        for name in felt
    ]
    return bool(felt) and bool(length(np.std(points, axis=1)).max() < scales.resolution)
