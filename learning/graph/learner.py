"""`fit_graph`: the learner's stages in their order."""

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from hydralfd_gym.errors import LearningError, unknown_name
from learning.graph import constants as c
from learning.graph.advice import requests_for
from learning.graph.alignment import BEGIN, END, Model, Observations
from learning.graph.anchors import outliers
from learning.graph.assembly import Assembler, Draft
from learning.graph.branching import Branch, branches_of
from learning.graph.endings import touches_known, with_endings_split
from learning.graph.model import Exit, Graph, Press, Seat, Slide, Step
from learning.graph.moves import anchors_of
from learning.graph.recordings import Recording, Scales, scales_of
from learning.graph.replay import explains, explains_end
from learning.graph.segmentation import Segment, segments_of
from learning.graph.stretches import Stretch
from learning.graph.structure import Structure, best_structure
from learning.graph.visits import Visit, by_state, touch_of
from learning.settings import Settings
from learning.sphere import length

ASTRAY = "goes another way, for no reason that was felt"
PARTS = ("events", "anchors", "branches", "force")


def fit_graph(
    recordings: Sequence[Recording], settings: Settings, without: Collection[str] = ()
) -> Graph:
    """The graph that describes the recordings most briefly. `LearningError` refuses them.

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
    structure = best_structure(Observations(recordings, segments, scales))
    branches, strays = _reachable(structure, scales, without)
    parts_of = dict(zip(recordings, segments, strict=True))
    ends = [_reordered(v, parts_of[v.stretch.recording], structure, branches) for v in strays]
    strays = [visit for visit, end in zip(strays, ends, strict=True) if end is None]
    reordered = [end for end in ends if end]
    assembler = Assembler(structure.model, branches, scales, settings, without, reordered)
    if (first := assembler.first()) is None:
        raise LearningError("The demonstrations go nowhere. Record the tool doing the whole job.")
    drafts, steps = _numbered(first, without)
    set_aside = {
        name: f"ends step {drafts.index(draft) + 1} unlike the others"
        for name, draft in assembler.dissenters.items()
        if draft in drafts
    }
    finished = [v for ways in branches.values() for b in ways if b.way == END for v in b.visits]
    finished = [visit for visit in finished if visit.state in _reached(branches)]
    reasons = [
        (v, reason) for v in strays if (reason := _reason(v, finished, structure.model, scales))
    ]
    set_aside |= {visit.stretch.recording.name: reason for visit, reason in reasons}
    traces = [[each.position for each in draft.stretches] for draft in drafts]
    graph = Graph(steps, scales.contact, set_aside, (), traces, settings.force_limit)
    explained = {each for each in recordings if explains(graph, each, scales)}
    explained |= {each.recording for each in reordered if explains_end(graph, each, scales)}
    graph = replace(graph, explained=(len(explained), len(recordings)))
    return replace(
        graph, requests=requests_for(graph, drafts, sum(r == ASTRAY for _, r in reasons), scales)
    )


def _reachable(
    structure: Structure, scales: Scales, without: Collection[str]
) -> tuple[dict[int, list[Branch]], list[Visit]]:
    """The branches of each state that a run can reach, and where demonstrations left those.

    A demonstration teaches up to where it takes a way that nothing felt explains.
    """
    visits = by_state(structure.visits)
    found = {state: branches_of(each, structure.model, scales)[0] for state, each in visits.items()}
    found = {
        state: with_endings_split(ways, structure.model, scales) for state, ways in found.items()
    }
    if "branches" in without:
        found = {state: branches[-1:] for state, branches in found.items()}
    kept: set[Visit] = set()
    strays = []
    for demonstration in structure.visits:
        for visit in demonstration:
            if all(visit not in branch.visits for branch in found[visit.state]):
                strays.append(visit)
                break
            kept.add(visit)
    branches = {}
    for state, ways in found.items():
        taught = [
            replace(way, visits=[v for v in way.visits if v in kept] or way.visits) for way in ways
        ]
        branches[state] = taught
    return branches, strays


def _reached(branches: dict[int, list[Branch]]) -> set[int]:
    reached, waiting = set(), [BEGIN]
    while waiting:
        reached.add(state := waiting.pop())
        waiting += {way.way for way in branches.get(state, ())} - reached
    return reached


def _reordered(
    stray: Visit,
    segments: Sequence[Segment],
    structure: Structure,
    branches: dict[int, list[Branch]],
) -> Stretch | None:
    """The end of a demonstration that touches the job's surfaces in another order, with the places.

    The skill keeps to the commonest order, but any order shows where the job ends.
    """
    recording, places, firsts = stray.stretch.recording, dict(stray.places), set()
    for index in _reached(branches) - {BEGIN, END}:
        state = structure.model.states[index]
        same = [each for each in segments if each.force @ state.normal > np.cos(c.SLIDING)]
        if state.slides or not same or same[0] in firsts:
            return None
        firsts.add(same[0])
        places[touch_of(index)] = recording.position[same[0].start]
    last = len(recording.time) - 1
    return Stretch(recording, last, last, places) if len(firsts) > 1 else None


def _reason(stray: Visit, finished: Sequence[Visit], model: Model, scales: Scales) -> str | None:
    """Why a demonstration that left the graph is set aside. None if it ends as the others do."""
    recording, rest = stray.stretch.recording, stray.move
    marks = touches_known([stray, *finished], model)
    goes_on = (
        stray.onward is not None or length(rest.force[len(rest.time) // 2 :]).max() > scales.contact
    )
    goes_on |= (
        stray.stretch.stop > stray.end + c.POINTS and length(recording.force[-1]) > scales.contact
    )
    if finished:
        ends = [replace(each.move, start=each.move.stop) for each in finished]
        anchors = anchors_of(np.eye(len(rest.chord)), ends, marks, scales)
        errors = [a.error(recording.position[-1], stray.places) for a in anchors]
        alike = not any(
            outliers(e, a.spread, scales) for e, a in zip(np.array(errors), anchors, strict=True)
        )
        if alike and (goes_on or max(a.spread for a in anchors) < scales.resolution):
            return None
    if stray.onward is None and stray.state not in {BEGIN, *(each.state for each in finished)}:
        return "stops early, and teaches the steps up to there"
    return ASTRAY


def _numbered(first: Draft, without: Collection[str]) -> tuple[list[Draft], list[Step]]:
    """The drafts that stay, in the order of a run, and their steps with the exits filled in.

    A touch has a purpose. If nothing is measured from it, that is its force, and it is pressed.
    """
    drafts = _in_order(first)
    used = {name for draft in drafts for name in _names(draft)}
    for draft in (each for each in drafts if each.optional):
        touch = draft.step.place.replace("end", "touch")
        onward = [to.step for _, to in draft.exits if to]
        slides = len(onward) == len(draft.exits) and all(
            isinstance(s, Seat | Press) for s in onward
        )
        if draft.step.place not in used and (slides or touch in used):
            for before in drafts:
                before.exits = [new for old in before.exits for new in _bypassing(old, draft)]
            first = next((to for _, to in draft.exits if to), first) if first is draft else first
    drafts = _in_order(first)
    steps: list[Step] = []
    for draft in drafts:
        exits = [replace(way, to=drafts.index(to) if to else None) for way, to in draft.exits]
        loops = [way.to is not None and way.to <= len(steps) for way in exits]
        exits = [
            replace(way, times=(way.times or c.MAX_PASSES) if loop else None)
            for way, loop in zip(exits, loops, strict=True)
        ]
        steps.append(
            replace(_without_force(draft.step) if "force" in without else draft.step, exits=exits)
        )
    return drafts, steps


def _bypassing(way: tuple[Exit, Draft | None], gone: Draft) -> list[tuple[Exit, Draft | None]]:
    if way[1] is not gone:
        return [way]
    return [(replace(onward, event=way[0].event), to) for onward, to in gone.exits]


def _names(draft: Draft) -> set[str]:
    """The places on which a step depends."""
    rows = [anchor.coefficients for anchor in draft.step.anchors[bool(draft.step.guard) :]]
    rows += [way.condition.coefficients for way, _ in draft.exits if way.condition]
    return {name.split(":")[0] for each in rows for name in each}


def _in_order(first: Draft) -> list[Draft]:
    """Reverse post-order, so that every exit but a loop's leads to a later step."""
    seen: list[Draft] = []
    order: list[Draft] = []

    def visit(draft: Draft) -> None:
        seen.append(draft)
        for _, to in draft.exits:
            if to and to not in seen:
                visit(to)
        order.insert(0, draft)

    visit(first)
    return order


def _without_force(step: Step) -> Step:
    """A slide as the paper's primitive alone."""
    if not isinstance(step, Slide):
        return step
    return Seat(
        **{name: getattr(step, name) for name in Seat.__dataclass_fields__ if name != "kind"}
    )
