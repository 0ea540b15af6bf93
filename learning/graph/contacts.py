"""Fitting the steps of one contact state of the model: a slide, a seat, a push or a press."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from learning.graph import constants as c
from learning.graph.anchors import Landmark
from learning.graph.branching import slope_axes, slope_of
from learning.graph.directions import mean_direction
from learning.graph.drafts import Draft
from learning.graph.force_profile import extended
from learning.graph.model import START, Anchor, Slide, Step
from learning.graph.moves import anchors_of
from learning.graph.pushes import dwell, fit_press, fit_push, steady_force
from learning.graph.recordings import Scales
from learning.graph.slides import fit_seat, fit_slide, slide_ending
from learning.graph.stretches import LAST, Stretch, grounds_of, went_on_unblocked
from learning.graph.visits import Visit, end_of, touch_of
from learning.settings import Settings
from learning.sphere import Array, Mask, across, frame, length, unit


class Contact(NamedTuple):
    """A state's draft steps in order, the landmarks that they measure, and the last normal."""

    drafts: list[Draft]
    found: list[Landmark]
    normal: Array


@dataclass(frozen=True)
class ContactFitter:
    """Fits the steps of each contact state. Without `events`, every step ends at its anchors."""

    scales: Scales
    settings: Settings
    events: bool

    def draft(self, step: Step, stretches: Sequence[Stretch], wrong: Mask | None = None) -> Draft:
        """A draft of the step. `wrong` marks the stretches that end unlike the others."""
        marked: NDArray[Any] = np.flatnonzero(False if wrong is None else wrong)
        names = [stretches[i].recording.name for i in marked]
        return Draft(step if self.events else replace(step, guard=None), stretches, names)

    def staying(self, visits: Sequence[Visit], known: list[Landmark], normal: Array) -> Contact:
        """A push if what is touched gives way, and else a press."""
        touch, end = touch_of(visits[0].state), end_of(visits[0].state)
        found, deep = [Landmark(touch, normal)], []
        for visit in visits:
            places = {**visit.stretch.places, touch: visit.stretch.position[0]}
            deep.append(replace(visit.stretch, stop=visit.end, places=places))
        if np.median([each.chord @ normal for each in deep]) > 2 * self.scales.resolution:
            push, wrong = fit_push(end, deep, normal, [*known, *found], self.scales)
            found.append(Landmark(end, push.heading))
            return self._lingering(Contact([self.draft(push, deep, wrong)], found, normal), visits)
        stretches = [visit.stretch for visit in visits]
        press = fit_press(end, stretches, normal, False, self.scales)
        # Repeated touches of one spot are deliberate presses, not a search.
        hops = [length(across(v.move.chord, normal)) for v in visits if v.way == v.state]
        again = bool(hops) and np.median(hops) < self.scales.resolution
        meant = again or (press.duration and all(visit.goes_free(self.scales) for visit in visits))
        return Contact([Draft(press, stretches, touch=None if meant else touch)], found, normal)

    def seating(self, visits: Sequence[Visit], known: list[Landmark], direction: Array) -> Contact:
        stretches, place = [visit.stretch for visit in visits], end_of(visits[0].state)
        seat = fit_seat(place, stretches, direction, known, self.scales, self.settings)
        found = [Landmark(place, axis) for axis in frame(seat.heading)]
        return self._lingering(Contact([Draft(seat, stretches)], found, seat.heading), visits)

    def sliding(self, visits: Sequence[Visit], known: list[Landmark]) -> Contact:
        stretches, place, scales = [v.stretch for v in visits], end_of(visits[0].state), self.scales
        slide = fit_slide(place, stretches, known, scales, self.settings)
        guard, events, wrong = slide_ending(slide, stretches, known, scales)
        slide = replace(slide, guard=guard, hold=extended(slide.hold) if guard else slide.hold)
        drafts = [self.draft(slide, stretches, wrong)]
        normals = np.array([each.normal(LAST) for each in grounds_of(stretches, scales)])
        if drafts[0].step.awaited == "drop":
            drafts, normals = self._past_a_drop(drafts[0], events, visits), slide.normal[None]
        elif drafts[0].step.awaited == "block" and (free := went_on_unblocked(stretches, scales)):
            anchors = anchors_of(slide.anchors[0].axis[None], free, known, scales)
            drafts[0].step, drafts[0].also_ends_on = replace(slide, anchors=anchors), ["distance"]
        normal = mean_direction(normals)
        tangent = mean_direction(across(slide.heading, normal)[None])
        found = [Landmark(place, normal), Landmark(drafts[0].step.place, tangent)]
        return self._lingering(Contact(drafts, found, normal), visits)

    def finding_the_slope(
        self, state: int, slides: Sequence[Stretch], distance: float, known: list[Landmark]
    ) -> Draft:
        """A slide of `distance` [m] that measures the slope, directed like the first slide."""
        axis, normal = slope_axes(slides, slides[0].chord)
        heads = [replace(s, stop=s.after(distance)) for s in slides if s.chord @ axis > 0]
        steepest = float(np.abs(np.arcsin([unit(each.chord) @ normal for each in slides])).max())
        slide = replace(
            fit_slide(slope_of(state), heads, known, self.scales, self.settings),
            heading=axis,
            normal=normal,
            anchors=[Anchor(axis, {known[-1].place if known else START: axis}, distance, distance)],
            path=np.outer([0, distance], axis),
            slopes=(-steepest, steepest),
        )
        return Draft(slide, heads, also_ends_on=["block"])

    def pressing(self, contact: Contact, visits: Sequence[Visit]) -> Draft:
        """A press where a contact ends. Against a block, the tool may settle."""
        rests, before = [v.stretch.rest(self.scales) for v in visits], contact.drafts[-1].step
        heading, blocked = contact.normal, before.awaited == "block"
        if blocked and isinstance(before, Slide):
            heading = mean_direction(np.array([steady_force(each) for each in rests]))
        return Draft(
            fit_press(f"{before.place}_press", rests, heading, blocked, self.scales), rests
        )

    def _lingering(self, contact: Contact, visits: Sequence[Visit]) -> Contact:
        """Append a press if every demonstration pauses for long before it leaves the surface."""
        shortest = min(dwell(visit.stretch.rest(self.scales)) for visit in visits)
        if shortest > c.REACTION and all(visit.goes_free(self.scales) for visit in visits):
            contact.drafts.append(self.pressing(contact, visits))
            contact.drafts[-2].then(contact.drafts[-1])
        return contact

    def _past_a_drop(self, draft: Draft, drops: Array, visits: Sequence[Visit]) -> list[Draft]:
        """Split a slide in two: one step to the drop, and one to its bottom or a set distance."""
        slide, name = draft.step, f"{draft.step.place}_drop"
        assert isinstance(slide, Slide) and slide.guard
        for visit, point in zip(visits, drops, strict=True):
            later: Visit | None = visit
            while later:
                later.places[name], later = point, later.onward
        beyond = ([each.position[-1] for each in draft.stretches] - drops) @ slide.heading
        usual = max(float(np.median(beyond)), self.scales.precision)
        bottom = replace(slide.guard, event="bottom", travel=(usual, usual), count=1)
        slide = replace(slide, hold_from=slide.hold_from.replace(slide.place, name))
        rest = replace(
            slide,
            guard=bottom if usual < bottom.span / 2 else None,
            anchors=[Anchor(slide.heading, {name: slide.heading}, usual, float(beyond.std()))],
            path=np.outer([0, usual], slide.heading),
            compliance=None,
        )
        draft.step, onward = replace(slide, place=name), Draft(rest)
        return [draft.then(onward), onward]
