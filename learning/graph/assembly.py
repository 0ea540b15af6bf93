"""From the fitted model to a graph of steps that can run.

Each edge of the model that crosses free space becomes a move. Each state becomes a slide, a seat,
a push or a press, or nothing at all if it is a touch that only locates the scene.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from learning.graph import constants as c
from learning.graph.alignment import BEGIN, END, Model
from learning.graph.anchors import Landmark, outliers
from learning.graph.branching import Branch, missed_at, slope_axes, slope_of
from learning.graph.directions import mean_direction
from learning.graph.force_profile import extended
from learning.graph.model import (
    START,
    Anchor,
    Condition,
    Event,
    Exit,
    Press,
    Slide,
    Step,
)
from learning.graph.moves import anchors_of, fit_move, fit_search
from learning.graph.pushes import dwell, fit_press, fit_push, steady_force
from learning.graph.recordings import Scales, arc_length, thinned
from learning.graph.slides import fit_seat, fit_slide, slide_ending
from learning.graph.stretches import FIRST, LAST, Stretch, grounds_of
from learning.graph.visits import Visit, end_of, touch_of
from learning.settings import Settings
from learning.sphere import Array, Mask, angle_between, frame, length, unit


@dataclass(eq=False)
class Draft:
    """A step whose exits are still being joined up.

    Attributes:
        stretches: what it was fitted to.
        exits: each `Exit` with the draft that it leads to, or None at the end of the job.
        optional: a press that is left out if its touch serves to locate the scene.
    """

    step: Step
    stretches: Sequence[Stretch]
    exits: list[tuple[Exit, "Draft | None"]] = field(default_factory=list)
    optional: bool = False


class Assembler:
    """Builds the drafts that can be reached from the first.

    Args:
        reordered: the ends of demonstrations that made the same touches in another order.

    Attributes:
        dissenters: each demonstration that ends a step unlike the others, with that step.
    """

    def __init__(
        self,
        model: Model,
        branches: dict[int, list[Branch]],
        scales: Scales,
        settings: Settings,
        without: Collection[str],
        reordered: Sequence[Stretch],
    ) -> None:
        self.reordered = reordered
        self.model, self.branches, self.scales = model, branches, scales
        self.settings, self.without = settings, without
        self.dissenters: dict[str, Draft] = {}
        self._entries: dict[int, Draft] = {}
        self._lasts: dict[int, Step] = {}
        self._normals: dict[int, Array] = {}

    def first(self) -> Draft | None:
        """The first step, or None if the demonstrations do nothing."""
        return self._ways(BEGIN, [])[-1][1]

    def _visits(self, state: int) -> list[Visit]:
        return [visit for branch in self.branches[state] for visit in branch.visits]

    def _known(self, visits: Sequence[Visit], landmarks: Sequence[Landmark]) -> list[Landmark]:
        """The landmarks that all these visits had passed."""
        known = [m for m in landmarks if all(m.place in each.stretch.places for each in visits)]
        return known * ("anchors" not in self.without)

    def _normal(self, state: int) -> Array:
        """The normal of a touched surface. A slide from there shows it best, and else the force."""
        visits, way = self._visits(state), self.branches[state][-1].way
        if (
            way >= 0
            and self.model.states[way].slides
            and _joined(self.branches[state][-1], self.scales)
        ):
            if (direction := self.model.states[way].direction) is not None:
                return mean_direction(direction[None])
            slides = [visit.onward.stretch for visit in visits if visit.onward]
            normals = [ground.normal(FIRST) for ground in grounds_of(slides, self.scales)]
            return mean_direction(np.array(normals))
        # Friction turns the force, but people also tend to come along the normal.
        arrivals = [
            v.move
            for ways in self.branches.values()
            for b in ways
            if b.way == state
            for v in b.visits
        ]
        forces = np.array([visit.stretch.force.sum(axis=0) for visit in visits])
        approaches = [_approach(move, forces.sum(axis=0), self.scales) for move in arrivals]
        return mean_direction(np.array([*forces, *approaches]))

    def _enter(self, state: int, landmarks: Sequence[Landmark]) -> Draft:
        """The first step of a state."""
        if state not in self._entries:
            visits = self._visits(state)
            known = self._known(visits, landmarks)
            if any(branch.cause == "slope" for branch in self.branches[state]):
                return self._choosing_by_slope(state, known)
            build = self._sliding if self.model.states[state].slides else self._staying
            drafts, found = build(state, visits, known)
            self._entries[state], self._lasts[state] = drafts[0], drafts[-1].step
            known = [m for m in known if m.place not in {each.place for each in found}]
            ways = self._ways(state, [*known, *found])
            drafts[-1].exits = _on(_events(drafts[-1]), ways)
        return self._entries[state]

    def _staying(
        self, state: int, visits: Sequence[Visit], known: list[Landmark]
    ) -> tuple[list[Draft], list[Landmark]]:
        normal, scales = self._normal(state), self.scales
        found, self._normals[state] = [Landmark(touch_of(state), normal)], normal
        deep = [replace(each.stretch, stop=each.end, places=_touched(each)) for each in visits]
        if np.median([each.chord @ normal for each in deep]) > c.HEADROOM * scales.resolution:
            push, wrong = fit_push(end_of(state), deep, normal, [*known, *found], scales)
            drafts = [self._draft(push, deep, wrong)]
            found.append(Landmark(end_of(state), push.heading))
            return self._with_long_press(drafts, visits), found
        stretches = [visit.stretch for visit in visits]
        ways = [branch.way for branch in self.branches[state]]
        press = fit_press(end_of(state), stretches, normal, False, scales)
        slides = all(way == END or self.model.states[way].slides for way in ways)
        needed = bool(press.duration and not slides) or any(
            branch.way == state and self._same_spot(branch, normal)
            for branch in self.branches[state]
        )
        return [Draft(press, stretches, optional=not needed)], found

    def _same_spot(self, branch: Branch, normal: Array) -> bool:
        chord = np.median([visit.move.chord for visit in branch.visits], axis=0)
        return bool(length(chord - (chord @ normal) * normal) < self.scales.resolution)

    def _sliding(
        self, state: int, visits: Sequence[Visit], known: list[Landmark]
    ) -> tuple[list[Draft], list[Landmark]]:
        stretches, place, scales = [each.stretch for each in visits], end_of(state), self.scales
        if (direction := self.model.states[state].direction) is not None:
            seat = fit_seat(place, stretches, direction, known, scales, self.settings)
            found = [Landmark(place, axis) for axis in frame(seat.heading)]
            self._normals[state] = seat.heading
            return self._with_long_press([Draft(seat, stretches)], visits), found
        slide = fit_slide(place, stretches, known, scales, self.settings)
        guard, events, wrong = slide_ending(slide, stretches, known, scales)
        slide = replace(slide, guard=guard, hold=extended(slide.hold) if guard else slide.hold)
        drafts = [self._draft(slide, stretches, wrong)]
        if guard and guard.event == "drop" and "events" not in self.without:
            drafts = self._past_a_drop(drafts[0], events, visits)
        grounds = grounds_of(stretches, scales)
        normal = (
            slide.normal if guard and guard.depth else np.array([g.normal(LAST) for g in grounds])
        )
        normal = mean_direction(np.atleast_2d(normal))
        tangent = mean_direction(unit(slide.heading - (slide.heading @ normal) * normal)[None])
        found, self._normals[state] = (
            [Landmark(place, normal), Landmark(drafts[0].step.place, tangent)],
            normal,
        )
        return self._with_long_press(drafts, visits), found

    def _past_a_drop(self, draft: Draft, drops: Array, visits: Sequence[Visit]) -> list[Draft]:
        """A slide as two steps: to a drop, and from there to its bottom or on by a distance."""
        slide, name = draft.step, f"{draft.step.place}_drop"
        assert isinstance(slide, Slide) and slide.guard
        for visit, point in zip(visits, drops, strict=True):
            later: Visit | None = visit
            while later:
                later.places[name], later = point, later.onward
        beyond = ([each.position[-1] for each in draft.stretches] - drops) @ slide.heading
        usual = max(float(np.median(beyond)), self.scales.precision)
        bottom = replace(
            slide.guard, event="bottom", travel=(usual, usual), reach=2 * usual, count=1
        )
        hold_from = slide.hold_from.replace(slide.place, name)
        rest = replace(
            slide,
            guard=bottom if usual < bottom.span / 2 else None,
            anchors=[Anchor(slide.heading, {name: slide.heading}, usual, float(beyond.std()))],
            path=np.outer([0, usual], slide.heading),
            compliance=None,
            hold_from=hold_from,
        )
        draft.step, onward = replace(slide, place=name, hold_from=hold_from), Draft(rest, [])
        draft.exits = [(Exit("drop", 0, len(drops)), onward)]
        return [draft, onward]

    def _with_long_press(self, drafts: list[Draft], visits: Sequence[Visit]) -> list[Draft]:
        """The drafts, and then a press if all who go on from there first stay a long time."""
        if (
            any(v.way == END for v in visits)
            or min(dwell(_rest(v, self.scales)) for v in visits) < c.REACTION
        ):
            return drafts
        press = self._press(drafts[-1].step, visits)
        drafts[-1].exits = [(Exit(event, 0, len(visits)), press) for event in _events(drafts[-1])]
        return [*drafts, press]

    def _press(self, before: Step, visits: Sequence[Visit]) -> Draft:
        """A press where the step `before` ends. Against a block, the tool may settle."""
        rests, blocked = [_rest(visit, self.scales) for visit in visits], before.awaited == "block"
        heading = self._normals[visits[0].state]
        if blocked and isinstance(before, Slide):
            heading = mean_direction(np.array([steady_force(each) for each in rests]))
        return Draft(
            fit_press(f"{before.place}_press", rests, heading, blocked, self.scales), rests
        )

    def _draft(self, step: Step, stretches: Sequence[Stretch], wrong: Mask) -> Draft:
        draft = Draft(replace(step, guard=None) if "events" in self.without else step, stretches)
        for stretch in (each for each, odd in zip(stretches, wrong, strict=True) if odd):
            self.dissenters.setdefault(stretch.recording.name, draft)
        return draft

    def _ways(self, state: int, landmarks: list[Landmark]) -> list[tuple[Exit, Draft | None]]:
        """The exits of a state, each with the draft that it leads to. Their events are unset."""
        *others, usual = self.branches[state]
        misses = [branch for branch in others if branch.cause == "miss"]
        ways = [
            (self._exit(branch, branch.condition), self._follow(branch, landmarks))
            for branch in others
            if branch.cause == "place"
        ]
        onward = self._follow(usual, landmarks)
        for branch in misses[:1]:
            assert onward
            self._on_a_miss(onward, branch, usual, landmarks)
        ahead = [
            (self._exit(branch, branch.condition), self._follow(branch, landmarks))
            for branch in others
            if branch.cause == "slope ahead"
        ]
        if ahead:
            slides = [v.onward.stretch for b in (usual, *others) for v in b.visits if v.onward]
            distance = c.DROP_SPAN * self.scales.resolution
            trial = self._finding_the_slope(state, slides, distance, landmarks)
            trial.exits = _on(["distance", "block"], [*ahead, (self._exit(usual, None), onward)])
            onward = trial
        return [*ways, (self._exit(usual, None), onward)]

    def _choosing_by_slope(self, state: int, known: list[Landmark]) -> Draft:
        """A slide as far as the shortest of its branches goes, and then the rest of each."""
        branches, resolution = self.branches[state], self.scales.resolution
        travel = [np.median([length(v.stretch.chord) for v in each.visits]) for each in branches]
        slides = [visit.stretch for visit in reversed(self._visits(state))]
        distance = min(float(min(travel)), c.SEARCH * self.scales.size / 2)
        trial = self._entries[state] = self._finding_the_slope(state, slides, distance, known)
        self._lasts[state], self._normals[state] = trial.step, self.model.states[state].normal
        ways = []
        for branch, gone in zip(branches, travel, strict=True):
            if gone < distance + 2 * resolution:
                onward = self._follow(branch, known)
            else:
                rests = [_from(visit, distance) for visit in branch.visits]
                drafts, found = self._sliding(state, rests, known)
                self._lasts[state], onward = drafts[-1].step, drafts[0]
                after = self._exit(branch, None), self._follow(branch, [*known, *found])
                drafts[-1].exits = _on(_events(drafts[-1]), [after])
            ways.append((self._exit(branch, branch.condition), onward))
        trial.exits = _on(["distance", "block"], ways)
        return trial

    def _exit(self, branch: Branch, condition: Condition | None) -> Exit:
        passes = np.unique([id(v.stretch.recording) for v in branch.visits], return_counts=True)[1]
        times = c.MAX_PASSES * int(passes.max())
        return Exit("distance", 0, len(branch.visits), condition, times)

    def _follow(
        self, branch: Branch, landmarks: list[Landmark], moves: Sequence[Stretch] = ()
    ) -> Draft | None:
        """The first step along a branch: its move through free space, if it has one."""
        moves, way, scales = moves or [each.move for each in branch.visits], branch.way, self.scales
        known = landmarks * ("anchors" not in self.without)
        name = f"move_{branch.visits[0].state + 1}"
        if way == END:
            if _stays(branch, scales):
                press = self._press(self._lasts[branch.visits[0].state], branch.visits)
                press.exits = [(Exit("time", None, len(moves)), None)]
                return press
            if _short(moves, scales):
                return None
            move = fit_move(name, moves, known, scales)
            if others := [e for e in self.reordered if all(m.place in e.places for m in known)]:
                axes = np.array([anchor.axis for anchor in move.anchors])
                move = replace(move, anchors=anchors_of(axes, [*moves, *others], known, scales))
            errors = [
                [a.error(each.position[-1], each.places) for each in moves] for a in move.anchors
            ]
            wrong = [
                outliers(np.array(e), a.spread, scales)
                for e, a in zip(errors, move.anchors, strict=True)
            ]
            draft = self._draft(move, moves, np.any(wrong, axis=0))
            draft.exits = [(Exit("distance", None, len(moves)), None)]
            return draft
        if self.model.states[way].slides and _short(moves, scales):
            return self._enter(way, landmarks)
        arrivals = [visit.onward for visit in branch.visits if visit.onward]
        if self.model.states[way].slides:
            normal = self.model.states[way].normal
        else:
            normal = self._normal(way)
        if all(visit.stretch.start == 0 for visit in arrivals):
            moves = [replace(each, stop=each.stop + 1) for each in moves]
        force = float(np.median([length(steady_force(_landing(each))) for each in arrivals]))
        search = fit_search(touch_of(way), moves, normal, force, known, scales)
        draft = self._draft(search, moves, np.zeros(len(moves), bool))
        draft.exits = [(Exit(_events(draft)[0], 0, len(moves)), self._enter(way, landmarks))]
        return draft

    def _on_a_miss(
        self, search: Draft, branch: Branch, usual: Branch, landmarks: list[Landmark]
    ) -> None:
        """End the usual way's search where the demonstrations gave it up, and go on from there."""
        stops = [missed_at(each, usual.visits, self.model, self.scales) for each in branch.visits]
        pairs = [(v.move, stop) for v, stop in zip(branch.visits, stops, strict=True) if stop]
        step = search.step
        if step.guard is None or not pairs:
            return
        given_up = [replace(move, stop=stop) for move, stop in pairs]
        (limit,) = anchors_of(step.heading[None], given_up, landmarks, self.scales)
        guard = replace(step.guard, expected=None, possible=None)
        search.step = replace(step, guard=guard, anchors=[limit, *step.anchors[1:]])
        onward = self._follow(
            branch, landmarks, [replace(move, start=stop) for move, stop in pairs]
        )
        search.exits.append((self._exit(branch, None), onward))

    def _finding_the_slope(
        self, state: int, slides: Sequence[Stretch], distance: float, known: list[Landmark]
    ) -> Draft:
        """A slide over `distance` [m], the way that the first of the `slides` goes."""
        axis, normal = slope_axes(slides, slides[0].chord)
        heads = [replace(s, stop=_after(s, distance)) for s in slides if s.chord @ axis > 0]
        steepest = float(np.abs(np.arcsin([unit(each.chord) @ normal for each in slides])).max())
        slide = replace(
            fit_slide(slope_of(state), heads, known, self.scales, self.settings),
            heading=axis,
            normal=normal,
            anchors=[Anchor(axis, {known[-1].place if known else START: axis}, distance, distance)],
            path=np.outer([0, distance], axis),
            slopes=(-steepest, steepest),
        )
        return Draft(slide, heads)


def _after(stretch: Stretch, distance: float) -> int:
    """The sample at which a stretch has first come `distance` [m] along its chord, or its last."""
    along = (stretch.position[:-1] - stretch.position[0]) @ unit(stretch.chord)
    return stretch.start + int(np.argmax(np.append(along >= distance, True)))


def _events(draft: Draft) -> list[Event]:
    """The events on which a step goes on."""
    return ["time"] if isinstance(draft.step, Press) else [draft.step.awaited or "distance"]


def _from(visit: Visit, distance: float) -> Visit:
    """The visit, less the first `distance` [m] of its slide."""
    start = min(_after(visit.stretch, distance), (visit.stretch.start + visit.stretch.stop) // 2)
    return replace(visit, stretch=replace(visit.stretch, start=start))


def _on(
    events: Sequence[Event], ways: Sequence[tuple[Exit, Draft | None]]
) -> list[tuple[Exit, Draft | None]]:
    return [(replace(way, event=event), to) for event in events for way, to in ways]


def _approach(move: Stretch, force: Array, scales: Scales) -> Array:
    """The longest last part of a move that goes about the way of `force`."""
    chords = move.position[-1] - move.position
    alike = (angle_between(chords, force) < c.LEEWAY + c.SNAP) & (
        length(chords) > scales.resolution
    )
    return chords[np.argmax(alike)] if alike.any() else force


def _short(moves: Sequence[Stretch], scales: Scales) -> bool:
    paths = [each.position[thinned(each.position, scales.resolution)] for each in moves]
    return bool(np.median([arc_length(path)[-1] for path in paths]) < scales.resolution)


def _joined(branch: Branch, scales: Scales) -> bool:
    return _short([visit.move for visit in branch.visits], scales)


def _stays(branch: Branch, scales: Scales) -> bool:
    """Whether the job ends here, with the tool still pressing."""
    forces = [length(visit.stretch.recording.force[-1]) for visit in branch.visits]
    return (
        branch.visits[0].state != BEGIN
        and _joined(branch, scales)
        and bool(np.median(forces) > scales.contact)
    )


def _touched(visit: Visit) -> dict[str, Array]:
    return {**visit.stretch.places, touch_of(visit.state): visit.stretch.position[0]}


def _landing(visit: Visit) -> Stretch:
    """The first moments of a contact."""
    stretch = visit.stretch
    stop = int(np.searchsorted(stretch.recording.time, stretch.time[0] + c.REACTION / 2))
    return replace(stretch, stop=min(stop, stretch.stop) if stretch.stop > stretch.start else stop)


def _rest(visit: Visit, scales: Scales) -> Stretch:
    """The last of a contact, in which the tool stays within a resolution of its end."""
    stretch = visit.stretch
    away = length(stretch.position - stretch.position[-1]) > scales.resolution / 2
    return replace(stretch, start=stretch.start + int(np.flatnonzero(away).max(initial=0)))
