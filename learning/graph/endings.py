"""Detecting jobs whose last free move goes to one of two places, and splitting that branch."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from learning.graph import constants as c
from learning.graph.alignment import END, Model
from learning.graph.anchors import Landmark, outliers
from learning.graph.branching import Branch, best_branch
from learning.graph.moves import anchors_of
from learning.graph.recordings import Scales
from learning.graph.visits import Visit, end_of, touch_of


def with_endings_split(branches: list[Branch], model: Model, scales: Scales) -> list[Branch]:
    """Split the default branch to the end in two, if two sets of anchors fit it better.

    If no sensed quantity predicts which end is taken, only the commoner one is kept.
    """
    visits = branches[-1].visits
    if branches[-1].way != END or len(visits) < 2 * 2:
        return branches
    chords = np.array([visit.move.chord for visit in visits])
    along = chords @ np.linalg.svd(chords - chords.mean(axis=0), full_matrices=False)[2][0]
    order = np.argsort(along)
    cut = 1 + int(np.argmax(np.diff(along[order])))
    rare, usual = sorted(([visits[i] for i in part] for part in np.split(order, [cut])), key=len)
    apart = sum(_cost(part, model, scales) for part in (rare, usual)) + 2 * c.FUMBLE
    if len(rare) < 2 or apart > _cost(visits, model, scales):
        return branches
    branch, wrong = best_branch(rare, usual, usual, model, scales)
    chosen = [branch] if branch and branch.cause == "place" and not wrong else []
    return [*branches[:-1], *chosen, replace(branches[-1], visits=usual)]


def landmarks_known(visits: Sequence[Visit], model: Model) -> list[Landmark]:
    """The touches and the ends of contacts that all these visits have passed."""
    marks = []
    for index, state in enumerate(model.states):
        marks += [Landmark(touch_of(index), state.normal), Landmark(end_of(index), state.normal)]
        marks += [Landmark(end_of(index), state.heading)] * bool(state.heading.any())
    return [mark for mark in marks if all(mark.place in visit.places for visit in visits)]


def _cost(visits: Sequence[Visit], model: Model, scales: Scales) -> float:
    """The description length [nats] of the end points of the visits' demonstrations."""
    moves, cost = [visit.move for visit in visits], 0.0
    marks = landmarks_known(visits, model)
    for anchor in anchors_of(np.eye(len(moves[0].chord)), moves, marks, scales):
        errors = np.array([anchor.error(move.position[-1], move.places) for move in moves])
        cost += len(moves) * np.log(max(anchor.spread, scales.resolution / 2))
        cost += c.FUMBLE * (
            outliers(errors, anchor.spread, scales).sum() + (len(anchor.coefficients) > 1)
        )
    return float(cost)
