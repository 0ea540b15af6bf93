"""Learning branch conditions: which sensed quantity predicts the state that comes next."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from learning.graph import constants as c
from learning.graph.alignment import BEGIN, END, Model
from learning.graph.directions import mean_direction
from learning.graph.model import (
    GOAL,
    Condition,
    Places,
    beginning,
    combination,
    previous,
    resistance,
)
from learning.graph.recordings import Scales
from learning.graph.stretches import Stretch, is_blocked, went_on_unblocked
from learning.graph.visits import Visit, end_of, home_of, touch_of
from learning.sphere import Array, across, length, unit

Cause = Literal["usual", "place", "slope", "slope ahead", "miss", "count"]


@dataclass(frozen=True, eq=False)
class Branch:
    """One transition out of a state, to the state `way`.

    Attributes:
        cause: what selects it: a sensed position or force (`place`), the slope under this slide
            (`slope`) or the next (`slope ahead`), a search that finds nothing (`miss`), or a
            number of passes (`count`). The `usual` branch is the default.
        evidence: the log-likelihood gain [nats] of the condition, less its complexity penalty.
    """

    way: int
    cause: Cause
    visits: Sequence[Visit]
    condition: Condition | None = None
    evidence: float = 0.0

    @property
    def moves(self) -> list[Stretch]:
        """The free motion along it."""
        return [visit.move for visit in self.visits]


class Feature(NamedTuple):
    """A sensed quantity that may predict a branch, with its value at each visit and its noise.

    Its value is Σ coefficient · place. For a slope, that is divided by Σ run · place.
    """

    cause: Cause
    values: Array
    noise: float
    coefficients: Places
    run: Places | None = None


def slope_of(state: int) -> str:
    """The name of the place at which a short slide has found a slope."""
    return f"slope_{state + 1}"


def branches_of(visits: Sequence[Visit], model: Model, scales: Scales) -> tuple[list[Branch], int]:
    """The predictable branches, with the default last, and the number of mispredicted visits.

    Two defaults are tried: the commonest branch, and the one that continues the job, since a loop
    or a search continues until something is sensed.
    """
    tally = Counter(visit.way for visit in visits)
    common = sorted(tally, key=lambda way: (-tally[way], way == END, way))
    going_on = sorted(common, key=lambda way: (way != visits[0].state, way == END))
    orders = dict.fromkeys([tuple(going_on), tuple(common)])
    return min((_decision_list(visits, ways, model, scales) for ways in orders), key=lambda x: x[1])


def _decision_list(
    visits: Sequence[Visit], ways: Sequence[int], model: Model, scales: Scales
) -> tuple[list[Branch], int]:
    """Fit a decision list: from the last of `ways`, separate each from all that precede it."""
    usual = [visit for visit in visits if visit.way == ways[0]]
    branches, errors = [], 0
    for rank in range(len(ways) - 1, 0, -1):
        own = [visit for visit in visits if visit.way == ways[rank]]
        rest = [visit for visit in visits if visit.way in ways[:rank]]
        branch, wrong = best_branch(own, rest, usual, model, scales)
        branches += [branch] if branch else []
        errors += wrong
    return [*branches, Branch(ways[0], "usual", usual)], errors


def best_branch(
    own: list[Visit], rest: list[Visit], usual: list[Visit], model: Model, scales: Scales
) -> tuple[Branch | None, int]:
    """The branch that best separates the visits `own` from the `rest`, and its error count."""
    if len(own) > 1 and all(missed_at(visit, usual, model, scales) is not None for visit in own):
        return Branch(own[0].way, "miss", own), 0
    visits = [*own, *rest]
    features = [*_slopes(visits, usual, model, scales), *_places(visits, model, scales)]
    features += _side(visits, usual, model, scales)
    splits = [_split(*np.split(each.values / each.noise, [len(own)])) for each in features]
    # Penalise the choice of one feature among many, and of its threshold. The penalty is mild,
    # since the features are correlated and a split in a small set is probably intended.
    price = min(c.FUMBLE, max(len(visits) - 1, c.PARAMETERS)) + np.log(max(len(features), 1)) / 2
    gains = [split[0] - price for split in splits]
    if max(gains, default=0.0) <= 0:
        return None, len(own)
    # Among nearly equal features take the first, since the most direct are listed first.
    best = next(index for index, gain in enumerate(gains) if gain > max(max(gains) - c.PRIOR, 0))
    feature, (_, sign, threshold, wrong) = features[best], splits[best]
    threshold *= feature.noise
    rows = {name: sign * row for name, row in feature.coefficients.items()}
    if feature.run:  # rise / run > threshold is linear in the slide's ends, as the run is positive.
        rows = {name: row - sign * threshold * feature.run[name] for name, row in rows.items()}
    condition = Condition(rows, 0.0 if feature.run else sign * threshold)
    return Branch(own[0].way, feature.cause, own, condition, float(gains[best])), wrong


def _slopes(
    visits: Sequence[Visit], usual: Sequence[Visit], model: Model, scales: Scales
) -> Iterator[Feature]:
    """The slope feature, from this state's slide or else from the slide that follows it."""
    state = visits[0].state
    if state == BEGIN:
        return
    cause: Cause = "slope" if model.states[state].heading.any() else "slope ahead"
    slides = [visit if cause == "slope" else visit.onward for visit in (*usual, *visits)]
    if all(each and model.states[each.state].heading.any() for each in slides):
        chords = np.array([each.stretch.chord for each in slides if each])
        axis, normal = slope_axes(
            [each.stretch for each in slides[len(usual) :] if each], chords[0]
        )
        chords = chords[len(usual) :]
        runs = np.where(np.abs(chords @ axis) > length(chords) / 2, chords @ axis, np.nan)
        end, start = slope_of(state), beginning(slope_of(state))
        rows = {end: -normal, start: normal}, {end: axis, start: -axis}
        yield Feature(cause, -(chords @ normal) / runs, c.PRECISION / c.STROKE, *rows)


def _side(
    visits: Sequence[Visit], usual: Sequence[Visit], model: Model, scales: Scales
) -> Iterator[Feature]:
    """The feature of where along a surface the tool landed, if every visit slides next."""
    state, ahead = visits[0].state, [visit.onward for visit in (*usual[:1], *visits)]
    slides = [each.stretch for each in ahead if each and model.states[each.state].heading.any()]
    if state != BEGIN and not model.states[state].slides and len(slides) == len(ahead):
        axis = slope_axes(slides, slides[0].chord)[0]
        rows = {touch_of(state): axis} | ({GOAL: -axis} if GOAL in visits[0].places else {})
        values = np.array([combination(rows, visit.places) for visit in visits])
        yield Feature("place", values, scales.precision, rows)


def slope_axes(slides: Sequence[Stretch], usual: Array) -> tuple[Array, Array]:
    """The tangent nearest to `usual` and the normal of the plane that has zero slope."""
    normals = [across(each.mean_force, unit(each.chord)) for each in slides]
    normal = mean_direction(np.array(normals))
    return unit(across(usual, normal)), normal


def _places(visits: Sequence[Visit], model: Model, scales: Scales) -> Iterator[Feature]:
    """The features of each contact: its relative position, and its deflection or push force.

    A distance that the operator chose freely was not sensed, so it is not a feature.
    """
    shared = set.intersection(*(set(visit.places) for visit in visits))
    origins = [*home_of(visits[0].places)]
    origins += [touch_of(k) for k in range(len(model.states)) if touch_of(k) in shared]

    def feature(noise: float, rows: Places) -> Feature:
        unknown = np.full(len(visits[0].stretch.chord), np.nan)
        terms = [[each.places.get(n, unknown) @ rows[n] for n in rows] for each in visits]
        return Feature("place", np.sum(terms, axis=1), noise, rows)

    for index in (k for k in reversed(range(len(model.states))) if end_of(k) in shared):
        state, end = model.states[index], end_of(index)
        felt, axes = (
            end if state.slides else touch_of(index),
            [mean_direction(state.normal[None], least=c.LEEWAY * (not state.slides))],
        )
        if state.heading.any() and index == visits[0].state:
            slides = [visit.stretch for visit in visits]
            blocked = all(is_blocked(each, scales) for each in slides)
            blocked = blocked or bool(went_on_unblocked(slides, scales))
            axes = [mean_direction(state.heading[None])] * blocked
        for axis in axes:
            for origin in (previous(felt), *origins):
                if origin != felt and any(origin in visit.places for visit in visits):
                    yield feature(scales.precision, {felt: axis, origin: -axis})
            if GOAL not in shared:
                yield feature(scales.precision, {felt: axis})
        if not state.slides:
            sunk = feature(scales.precision, {end: axes[0], felt: -axes[0]})
            pushed = np.median(sunk.values) > scales.resolution
            yield feature(scales.contact, {resistance(end): axes[0]}) if pushed else sunk


def _split(own: Array, rest: Array) -> tuple[float, float, float, int]:
    """The best threshold, as (evidence [nats], the side of `own`, threshold, error count).

    The evidence is the negative log-probability of so clean a split and so wide a gap by chance.
    The values are in units of their noise. A visit that lacks the value cannot take the branch.
    """
    unknown, (own, rest) = int(np.isnan(own).sum()), (x[~np.isnan(x)] for x in (own, rest))
    if not (len(own) and len(rest)):
        return -np.inf, 1.0, 0.0, 0
    sign = 1.0 if np.median(own) > np.median(rest) else -1.0
    own, rest = sign * own, sign * rest
    values = np.sort(np.append(own, rest))
    cuts = (values[1:] + values[:-1]) / 2
    errors = (own[:, None] <= cuts).sum(axis=0) + (rest[:, None] > cuts).sum(axis=0)
    best = np.lexsort((-np.diff(values), errors))[0]
    gap = np.diff(values)[best] / (np.ptp(values) + 1)
    gain = math.log(math.comb(len(values), len(own))) - (len(values) - 1) * math.log1p(-gap)
    wrong = int(errors[best]) + unknown
    if wrong >= min(len(own) + unknown, len(rest)) or np.diff(values)[best] < 2:
        return -np.inf, 1.0, 0.0, 0
    return float(gain - c.FUMBLE * wrong), sign, float(sign * cuts[best]), wrong


def missed_at(visit: Visit, usual: Sequence[Visit], model: Model, scales: Scales) -> int | None:
    """The sample at which `visit` gave up the default branch's search without contact, or None.

    A visit counts as searching if it passed where the others touched, beyond the farthest one.
    """
    if usual[0].way == END or model.states[usual[0].way].slides:
        return None
    normal, move = model.states[usual[0].way].normal, visit.move
    chords = np.array([each.move.chord for each in usual])
    mean, path = np.median(chords, axis=0), move.position - move.position[0]
    far = int(np.argmax(path @ normal))
    near = length(across(path[far] - mean, normal)) < scales.resolution + c.WEBER * length(mean)
    beyond = path[far] @ normal > (chords @ normal).max()
    felt = (move.force[far // 2 :] @ normal).max() > c.NOISE_MARGIN * scales.contact
    felt |= far + 1 == len(path) and visit.onward is not None
    return move.start + far if near and beyond and not felt else None
