"""Fits a primitive to each phase of a whole task, and learns the event that ends the phase."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from hydralfd_gym.errors import LearningError
from learning.fitting.direction import MIN_AGREEMENT
from learning.fitting.primitive import Fit, fit_primitive
from learning.sequencing.segmentation import POINTS, SWITCH_COST, PathCosts, split_into_phases
from learning.sequencing.switches import Switch, learn_switch
from learning.settings import Settings
from learning.signals.contact import CONTACT_RATIO, MIN_CONTACT_STEPS, MIN_SLIDING_STEPS
from learning.signals.friction import check_force_sign
from learning.signals.steps import Steps
from learning.signals.strokes import strokes
from learning.sphere import length

# Within one stroke of a long demonstration, a phase needs this many steps of motion.
MIN_PHASE_STEPS = 15


class _Span(NamedTuple):
    """The steps from `start` up to `stop` of a whole demonstration."""

    whole: Steps
    start: int
    stop: int

    @property
    def steps(self) -> Steps:
        return self.whole.part(self.start, self.stop)

    @property
    def sequel(self) -> Steps:
        """The steps that follow the span."""
        return self.whole.part(self.stop, len(self.whole.time))

    def points(self, closely: bool) -> int:
        """The number of points at which to segment the span, which sets the shortest phase."""
        weight = self.whole.weight[self.start : self.stop]
        by_path = POINTS * weight.sum() / self.whole.weight.sum()
        by_time = SWITCH_COST * np.count_nonzero(weight) / MIN_PHASE_STEPS
        finest = min(2 * by_time, POINTS) if closely else min(by_time, POINTS / 8)
        return round(max(by_path, finest, SWITCH_COST))


def fit_phases(
    demonstrations: Sequence[Steps], settings: Settings
) -> tuple[list[Fit], list[Switch | None]]:
    """The shared phases in order, and what ends each. A demonstration may lack some."""
    check_force_sign(demonstrations)
    fits, switches = [], []
    for spans in _strokes([_Span(_released(s), 0, len(s.time)) for s in demonstrations]):
        for fit, switch in _phases(spans, settings):
            fits.append(fit)
            switches.append(switch)
            fit.check_consensus(f"That is in phase {len(fits)}. {_remedy(fit, demonstrations)}")
    if not fits:
        raise LearningError("No phase lasts long enough to learn. Record the task more slowly.")
    return fits, switches


def _released(steps: Steps) -> Steps:
    """A press ends where the tool goes back, so that the way back is free motion."""
    if not steps.press:
        return steps
    starts = (rows[0] for rows in strokes(steps.motion, steps.weight, steps.weight > 0))
    back = next((at for at in starts if at > np.argmax(steps.contact)), len(steps.time))
    return replace(steps, contact=steps.contact & (np.arange(len(steps.time)) < back))


def _strokes(spans: Sequence[_Span]) -> list[Sequence[_Span]]:
    """The spans, cut wherever a slide or a press turns back, if all do that equally often."""
    pieces = []
    for span in spans:
        steps = span.steps
        found = strokes(steps.motion, steps.weight, steps.sliding)
        starts = [span.start + rows[0] for rows in found]
        if steps.press and not steps.contact[-1]:
            starts = [span.start, span.start + np.flatnonzero(steps.contact)[-1] + 1]
        bounds = pairwise([span.start, *starts[1:], span.stop])
        pieces.append([_Span(span.whole, *pair) for pair in bounds])
    return list(zip(*pieces, strict=True)) if len(set(map(len, pieces))) == 1 else [spans]


def _phases(
    spans: Sequence[_Span], settings: Settings, closely: bool = False
) -> Iterator[tuple[Fit, Switch | None]]:
    """Segment and fit `spans`. A phase with no single direction is segmented again, more finely."""
    points = max(span.points(closely) for span in spans)
    paths = [PathCosts(span.steps, np.radians(settings.alpha), points) for span in spans]
    in_contact, bounds = split_into_phases(paths)
    cuts = [
        span.start + np.concatenate([[0], path.index[1:], [span.stop - span.start]])[marks]
        for span, path, marks in zip(spans, paths, bounds, strict=True)
    ]
    # A free phase is aimed at its end, so most of the way there is enough.
    lenient = replace(settings, min_consensus=min(settings.min_consensus, MIN_AGREEMENT))
    for phase, pressing in enumerate(in_contact):
        pieces = [_Span(s.whole, *c[phase : phase + 2]) for s, c in zip(spans, cuts, strict=True)]
        parts = [piece.steps for piece in pieces]
        if not pressing:
            parts = [replace(part, sliding=np.zeros_like(part.sliding)) for part in parts]
        # A knock within one stroke of many is no phase.
        doubtful = pressing and points < POINTS and (in_contact.sum() > 1 or _is_light(pieces[0]))
        least = MIN_CONTACT_STEPS if doubtful else MIN_SLIDING_STEPS
        shown = [i for i, part in enumerate(parts) if part.informative.sum() >= least]
        if not shown:
            continue
        pieces, parts = [pieces[i] for i in shown], [parts[i] for i in shown]
        fit = fit_primitive(parts, settings if pressing else lenient)
        shorter = sum(p.stop - p.start for p in pieces) < sum(s.stop - s.start for s in spans)
        if not fit.agreed and (shorter or not closely):
            finer = [each for cut in _strokes(pieces) for each in _phases(cut, settings, True)]
            # Takes of different tasks must not pass by getting a phase each.
            if finer and all(len(each.demonstrations) == len(parts) for each, _ in finer):
                yield from finer
                continue
        yield fit, learn_switch(parts, [piece.sequel for piece in pieces])


def _is_light(span: _Span) -> bool:
    """Whether it presses far less than its take, as a tool that brushes the surface does."""
    own, usual = (length(steps.force[steps.sliding]) for steps in (span.steps, span.whole))
    return not len(own) or bool(np.median(own) < np.median(usual) / CONTACT_RATIO)


def _remedy(fit: Fit, demonstrations: Sequence[Steps]) -> str:
    if len(demonstrations) > 1:
        return "Give only demonstrations that go through the same phases in the same order."
    start, end = fit.demonstrations[0].time[[0, -1]] - demonstrations[0].take.time[0]
    return f"The tool wanders from {start:.1f} to {end:.1f} s into the take. Cut that out."
