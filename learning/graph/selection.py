"""Choosing the branches that the skill keeps, and setting aside outlying demonstrations."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from learning.graph import constants as c
from learning.graph.alignment import BEGIN, END, Model, Observations
from learning.graph.anchors import outliers
from learning.graph.branching import Branch, branches_of
from learning.graph.endings import landmarks_known, with_endings_split
from learning.graph.moves import anchors_of
from learning.graph.recordings import Scales
from learning.graph.segmentation import Segment
from learning.graph.stretches import Stretch
from learning.graph.structure import Structure
from learning.graph.visits import Visit, by_state, touch_of

ASTRAY = "goes another way, for no reason that was felt"
EARLY = "stops early, and teaches the steps up to there"


@dataclass(frozen=True)
class Selection:
    """What a graph is built from.

    Attributes:
        branches: those of each reachable state. A demonstration is used for fitting up to where
            it takes a branch that no sensed quantity predicts.
        reordered: the ends of demonstrations that made the same touches in another order. The skill
            keeps to the commonest order, but any order shows where the job ends.
        set_aside: for each demonstration that leaves the graph and ends elsewhere, the reason.
    """

    branches: dict[int, list[Branch]]
    reordered: list[Stretch]
    set_aside: dict[str, str]


def select(structure: Structure, data: Observations, branching: bool) -> Selection:
    """Select the branches. Without `branching`, each state keeps only its default one."""
    model, scales, visits = structure.model, data.scales, by_state(structure.visits)
    found: dict[int, list[Branch]] = {}
    waiting = {BEGIN}
    while waiting:
        state = waiting.pop()
        ways = with_endings_split(branches_of(visits[state], model, scales)[0], model, scales)
        found[state] = _with_a_way_out(ways if branching else ways[-1:], visits[state])
        waiting |= {each.way for each in found[state]} - {END, *found}
    taught = {visit for ways in found.values() for each in ways for visit in each.visits}
    kept: set[Visit] = set()
    outlying = []
    for demonstration, segments in zip(structure.visits, data.segments, strict=True):
        count = next((n for n, visit in enumerate(demonstration) if visit not in taught), None)
        kept.update(demonstration[:count])
        outlying += [] if count is None else [(demonstration[count], segments)]
    for state, ways in found.items():
        found[state] = [
            replace(b, visits=[v for v in b.visits if v in kept] or b.visits) for b in ways
        ]
    finished = [v for ways in found.values() for b in ways if b.way == END for v in b.visits]
    selection = Selection(found, [], {})
    for outlier, segments in outlying:
        if end := _reordered(outlier, segments, set(found) - {BEGIN}, model):
            selection.reordered.append(end)
        elif reason := _reason(outlier, segments, finished, model, scales):
            selection.set_aside[outlier.stretch.recording.name] = reason
    return selection


def _with_a_way_out(branches: list[Branch], visits: Sequence[Visit]) -> list[Branch]:
    """Give a loop that has no sensed exit a fixed number of passes and a default exit."""
    state = visits[0].state
    if any(branch.way != state for branch in branches):
        return branches
    way = Counter(visit.way for visit in visits if visit.way != state).most_common(1)[0][0]
    out = Branch(way, "usual", [visit for visit in visits if visit.way == way])
    return [replace(branches[-1], cause="count"), out]


def _reordered(
    outlier: Visit, segments: Sequence[Segment], states: set[int], model: Model
) -> Stretch | None:
    """The demonstration's end and its touch points, if it makes every touch of the job."""
    recording, places, firsts = outlier.stretch.recording, dict(outlier.places), set()
    for index in states:
        same = [s for s in segments if s.force @ model.states[index].normal > np.cos(c.SLIDING)]
        if model.states[index].slides or not same or same[0] in firsts:
            return None
        firsts.add(same[0])
        places[touch_of(index)] = recording.position[same[0].start]
    last = len(recording.time) - 1
    return Stretch(recording, last, last, places) if len(firsts) > 1 else None


def _reason(
    outlier: Visit, segments: Sequence[Segment], finished: list[Visit], model: Model, scales: Scales
) -> str | None:
    """Why a demonstration that left the graph is set aside. None if it ends as the others do."""
    end = outlier.stretch.recording.position[-1]
    stops = outlier.onward is None and (not segments or segments[-1].start <= outlier.stretch.start)
    if finished:
        marks = landmarks_known([outlier, *finished], model)
        anchors = anchors_of(np.eye(len(end)), [each.move for each in finished], marks, scales)
        alike = not any(
            outliers(np.array(a.error(end, outlier.places)), a.spread, scales) for a in anchors
        )
        if alike and (not stops or max(a.spread for a in anchors) < scales.resolution):
            return None
    midway = outlier.onward is None and outlier.state not in {each.state for each in finished}
    return EARLY if midway and (stops or outlier.state != BEGIN) else ASTRAY
