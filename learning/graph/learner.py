"""The graph learner's pipeline: segment, align, select branches, fit steps and check."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from hydralfd_gym.errors import LearningError, unknown_name
from learning.graph import constants as c
from learning.graph.advice import requests_for
from learning.graph.alignment import Observations
from learning.graph.assembly import Assembler
from learning.graph.drafts import numbered
from learning.graph.model import Graph
from learning.graph.recordings import Recording, scales_of
from learning.graph.replay import explains, explains_end
from learning.graph.segmentation import segments_of
from learning.graph.selection import select
from learning.graph.structure import best_structure
from learning.settings import Settings

PARTS = ("events", "anchors", "branches", "force")


def fit_graph(
    recordings: Sequence[Recording], settings: Settings, without: Collection[str] = ()
) -> Graph:
    """Fit the graph of least description length. Unusable recordings raise `LearningError`.

    Args:
        without: some of `PARTS`, to leave out for an ablation.
    """
    for part in set(without) - set(PARTS):
        raise unknown_name("part of the graph", part, PARTS)
    scales = scales_of(recordings, settings.contact_force)
    segments = [segments_of(each, scales) for each in recordings]
    for recording, parts in zip(recordings, segments, strict=True):
        if len(parts) > c.MAX_SEGMENTS:
            raise LearningError(
                f"{recording.name} has {len(parts)} touches and strokes, and a job may have "
                f"{c.MAX_SEGMENTS}. Give each time that the job is done as a take of its own."
            )
    data = Observations(recordings, segments, scales)
    structure = best_structure(data)
    selection = select(structure, data, "branches" not in without)
    if not (first := Assembler(structure.model, selection, scales, settings, without).first()):
        raise LearningError("The demonstrations go nowhere. Record the tool doing the whole job.")
    passes = c.MAX_PASSES * max(map(len, structure.visits))
    drafts, steps = numbered(first, passes, "force" not in without)
    set_aside = dict(selection.set_aside)
    for number, draft in enumerate(drafts, 1):
        for name in draft.outliers:
            set_aside.setdefault(name, f"ends step {number} unlike the others")
    traces = [[each.position for each in draft.stretches] for draft in drafts]
    graph = Graph(steps, scales.contact, set_aside, (), traces, settings.force_limit)
    explained = {each for each in recordings if explains(graph, each, scales)}
    explained |= {end.recording for end in selection.reordered if explains_end(graph, end, scales)}
    for name in {each.name for each in explained} & set(selection.set_aside):
        del set_aside[name]  # It took another branch, but it passes the replay check.
    graph = replace(graph, explained=(len(explained), len(recordings)))
    return replace(graph, requests=requests_for(graph, drafts, scales))
