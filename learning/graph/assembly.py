"""Turning the fitted model into steps: contact steps for states, and free moves for edges."""

from collections import Counter
from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from learning.graph import constants as c
from learning.graph.alignment import BEGIN, END, Model
from learning.graph.anchors import Landmark, outliers
from learning.graph.branching import Branch, missed_at
from learning.graph.contacts import Contact, ContactFitter
from learning.graph.directions import mean_direction
from learning.graph.drafts import Draft, Transition
from learning.graph.model import Exit
from learning.graph.moves import anchors_of, fit_move, fit_search
from learning.graph.pushes import steady_force
from learning.graph.recordings import Scales
from learning.graph.selection import Selection
from learning.graph.stretches import FIRST, Stretch, go_nowhere, grounds_of
from learning.graph.visits import Visit, touch_of
from learning.settings import Settings
from learning.sphere import Array, angle_between, length, unit


class Assembler:
    """Builds and links the draft steps of every state that is reachable from the start."""

    def __init__(
        self,
        model: Model,
        selection: Selection,
        scales: Scales,
        settings: Settings,
        without: Collection[str],
    ) -> None:
        self.states, self.branches, self.scales = model.states, selection.branches, scales
        self._model, self._reordered = model, selection.reordered
        self._fitter = ContactFitter(scales, settings, "events" not in without)
        self._anchored = "anchors" not in without
        self._entries: dict[int, Draft] = {}

    def first(self) -> Draft | None:
        """The first step, or None if the demonstrations do nothing."""
        return self._ways(BEGIN, [], None)[-1][1]

    def _visits(self, state: int) -> list[Visit]:
        return [visit for branch in self.branches[state] for visit in branch.visits]

    def _enter(self, state: int, landmarks: Sequence[Landmark]) -> Draft:
        """The first step of a state."""
        if state in self._entries:
            return self._entries[state]
        visits, direction = self._visits(state), self.states[state].direction
        known = [m for m in landmarks if all(m.place in each.stretch.places for each in visits)]
        if any(branch.cause == "slope" for branch in self.branches[state]):
            return self._choosing_by_slope(state, known)
        if direction is not None:
            contact = self._fitter.seating(visits, known, direction)
        elif self.states[state].slides:
            contact = self._fitter.sliding(visits, known)
        else:
            contact = self._fitter.staying(visits, known, self._touched_normal(state))
        self._entries[state] = contact.drafts[0]
        contact.drafts[-1].leads(*self._ways(state, self._after(known, contact), contact))
        return contact.drafts[0]

    def _after(self, known: list[Landmark], contact: Contact) -> list[Landmark]:
        renewed = {mark.place for mark in contact.found}
        return [*(m for m in known if m.place not in renewed), *contact.found] * self._anchored

    def _touched_normal(self, state: int) -> Array:
        """The normal of a touched surface. A slide from there shows it best."""
        visits, usual = self._visits(state), self.branches[state][-1]
        if (
            usual.way != END
            and self.states[usual.way].slides
            and go_nowhere(usual.moves, self.scales)
        ):
            if (direction := self.states[usual.way].direction) is not None:
                return mean_direction(direction[None])
            grounds = grounds_of([v.onward.stretch for v in visits if v.onward], self.scales)
            return mean_direction(np.array([ground.normal(FIRST) for ground in grounds]))
        # Friction tilts the force off the normal, so the approach directions are used as well.
        directions = [visit.stretch.force.sum(axis=0) for visit in visits]
        force = np.sum(directions, axis=0)
        for branch in (b for ways in self.branches.values() for b in ways if b.way == state):
            for chords in (move.position[-1] - move.position for move in branch.moves):
                alike = angle_between(chords, force) < c.LEEWAY + c.SNAP
                alike &= length(chords) > self.scales.resolution
                directions.append(chords[np.argmax(alike)] if alike.any() else force)
        return mean_direction(np.array(directions))

    def _ways(self, state: int, known: list[Landmark], contact: Contact | None) -> list[Transition]:
        """The transitions out of a state, with the default one last."""
        *others, usual = self.branches[state]
        last = _exit(usual), self._follow(usual, known, contact)
        for branch in [each for each in others if each.cause == "miss"][:1]:
            self._on_a_miss(last[1], branch, usual, known)
        others = [each for each in others if each.cause != "miss"]
        ways = {each: (_exit(each), self._follow(each, known, contact)) for each in others}
        if ahead := [ways.pop(each) for each in others if each.cause == "slope ahead"]:
            slides = [v.onward.stretch for v in reversed(self._visits(state)) if v.onward]
            distance = c.STROKE * self.scales.resolution
            trial = self._fitter.finding_the_slope(state, slides, distance, known)
            last = _exit(usual), trial.leads(*ahead, last)
        return [*ways.values(), last]

    def _choosing_by_slope(self, state: int, known: list[Landmark]) -> Draft:
        """A short slide that measures the slope, followed by the rest of each branch."""
        branches, scales = self.branches[state], self.scales
        travel = [np.median([length(v.stretch.chord) for v in each.visits]) for each in branches]
        slides = [visit.stretch for visit in reversed(self._visits(state))]
        distance = min(float(min(travel)), c.SEARCH * scales.size / 2)
        trial = self._entries[state] = self._fitter.finding_the_slope(
            state, slides, distance, known
        )
        ways = []
        for branch, gone in zip(branches, travel, strict=True):
            if gone < distance + 2 * scales.resolution:
                onward = self._follow(
                    branch, known, Contact([trial], [], self.states[state].normal)
                )
            else:
                rests = [replace(v, stretch=v.stretch.beyond(distance)) for v in branch.visits]
                contact = self._fitter.sliding(rests, known)
                contact.drafts[-1].then(self._follow(branch, self._after(known, contact), contact))
                onward = contact.drafts[0]
            ways.append((_exit(branch), onward))
        return trial.leads(*ways)

    def _follow(
        self,
        branch: Branch,
        known: list[Landmark],
        contact: Contact | None,
        moves: Sequence[Stretch] = (),
    ) -> Draft | None:
        """The first step along a branch, which is its move through free space if it has one."""
        moves, way, scales = moves or branch.moves, branch.way, self.scales
        if way == END and go_nowhere(moves, scales):
            pressing = np.median([length(each.force[-1]) for each in moves]) > scales.contact
            return (
                self._fitter.pressing(contact, branch.visits).then(None)
                if contact and pressing
                else None
            )
        if way == END:
            return self._last_move(f"move_{branch.visits[0].state + 1}", moves, known)
        if self.states[way].slides and go_nowhere(moves, scales):
            return self._enter(way, known)
        normal = self.states[way].normal if self.states[way].slides else self._touched_normal(way)
        landings = [visit.onward.stretch.landing() for visit in branch.visits if visit.onward]
        force = float(np.median([length(steady_force(each)) for each in landings]))
        first = np.sum([unit(each.force.sum(axis=0)) for each in landings], axis=0)
        if angle_between(first, normal) > c.SLIDING:  # The force turned after the first touch.
            normal = unit(first)
        search = fit_search(touch_of(way), moves, normal, force, known, scales)
        return self._fitter.draft(search, moves).then(self._enter(way, known))

    def _last_move(self, place: str, moves: Sequence[Stretch], known: list[Landmark]) -> Draft:
        others = [each for each in self._reordered if all(m.place in each.places for m in known)]
        move = fit_move(place, moves, others, known, self.scales)
        wrong = np.zeros(len(moves), bool)
        for anchor in move.anchors:
            errors = np.array([anchor.error(each.position[-1], each.places) for each in moves])
            wrong |= outliers(errors, anchor.spread, self.scales)
        return self._fitter.draft(move, moves, wrong).then(None)

    def _on_a_miss(
        self, search: Draft | None, branch: Branch, usual: Branch, known: list[Landmark]
    ) -> None:
        """Limit the default search to where the teacher gave up, and add an exit there."""
        stops = [missed_at(each, usual.visits, self._model, self.scales) for each in branch.visits]
        pairs = [(move, stop) for move, stop in zip(branch.moves, stops, strict=True) if stop]
        if search is None or (step := search.step).guard is None or not pairs:
            return
        given_up = [replace(move, stop=stop) for move, stop in pairs]
        limit = anchors_of(step.heading[None], given_up, known, self.scales)
        guard = replace(step.guard, expected=None, possible=None)
        search.step = replace(step, guard=guard, anchors=[*limit, *step.anchors[1:]])
        rests = [replace(move, start=stop) for move, stop in pairs]
        search.ways.append((_exit(branch), self._follow(branch, known, None, rests)))


def _exit(branch: Branch) -> Exit:
    """The exit for a branch. A loop with no sensed end runs the median number of passes."""
    passes = Counter(visit.stretch.recording for visit in branch.visits).values()
    times = int(np.median(list(passes))) if branch.cause == "count" else None
    return Exit("distance", 0, len(branch.visits), branch.condition, times)
