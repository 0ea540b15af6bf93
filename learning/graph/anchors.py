"""Fitting anchors, which locate a step's end from the goal, the start or earlier contacts."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from learning.graph import constants as c
from learning.graph.model import GOAL, Anchor, Places
from learning.graph.recordings import Scales
from learning.graph.visits import home_of
from learning.sphere import Array, Mask, length


@dataclass(frozen=True, eq=False)
class Landmark:
    """A contact event named `place`, which measures the scene's position along `normal`."""

    place: str
    normal: Array


def scatter_cost(residuals: Array, least: float, size: float) -> tuple[Array, Array]:
    """For each row, its cost [nats] as a Student's t about its median, and the best scale [m].

    The scale is at least `least`. No value costs more than one that may lie anywhere in the job's
    `size`, so a row may hold infinities for values that are missing.
    """
    scales = np.geomspace(least, max(size, least), c.POINTS)
    finite = np.nan_to_num(residuals, posinf=c.OUTLIER * size)
    errors = (finite - np.median(finite, axis=-1, keepdims=True))[..., None] / scales
    costs = 1.5 * np.log1p(errors**2 / 2) + np.log(scales)
    costs = np.minimum(costs, np.log(size) + c.PRIOR).sum(axis=-2)
    return costs.min(axis=-1), scales[costs.argmin(axis=-1)]


def outliers(residuals: Array, spread: float, scales: Scales) -> Mask:
    """Which residuals [m] are outliers, given their `spread` [m]."""
    return np.abs(residuals) > max(c.OUTLIER * spread, 2 * scales.resolution)


def fit_anchor(
    axis: Array,
    ends: Array,
    places: Sequence[Places],
    landmarks: Sequence[Landmark],
    scales: Scales,
) -> Anchor:
    """The anchor that predicts the `ends` along `axis` with the least description length."""
    stacked = {
        name: np.array([each[name] for each in places])
        for name in (*home_of(places[0]), *(mark.place for mark in landmarks))
    }

    def left(coefficients: Places) -> Array:
        return ends @ axis - sum(stacked[name] @ row for name, row in coefficients.items())

    options = list(_simple(axis, landmarks, places[0]))
    prices = [0.0] + [2 * c.PRIOR] * (len(options) - 1)
    measures = list(_measures(landmarks, places[0]))
    for base in (options[0], *({mark.place: axis} for mark in landmarks[-1:])):
        for measure in measures:  # The end moves in proportion to something that was measured.
            felt = ends @ axis - left(measure)
            # A measurement that falls in two clusters suggests a branch, not a linear relation.
            if felt.std() > scales.resolution / 2 and np.diff(
                np.sort(felt)
            ).max() < c.UPPER * np.ptp(felt):
                gain = np.polyfit(felt, left(base), 1)[0]
                options.append(_added(base, measure, gain))
                prices.append(2 * c.PRIOR + np.log(len(measures) * len(ends)) / 2)
    residuals = np.array([left(option) for option in options])
    costs, spreads = scatter_cost(residuals, scales.precision, scales.size)
    best = int(np.argmin(costs + prices))
    usual = ~outliers(residuals[best] - np.median(residuals[best]), spreads[best], scales)
    offset = residuals[best][usual].mean() if usual.any() else residuals[best][0]
    kept = {name: row for name, row in options[best].items() if length(row) > 1e-9}
    return Anchor(axis, kept, float(offset), float(spreads[best]))


def moving_with_the_scene(axis: Array, landmarks: Sequence[Landmark], places: Places) -> Places:
    """The coefficients of a point that moves with the scene, located by the latest landmarks.

    This is the default anchor. It is used when the scene never moved between demonstrations.
    """
    used: list[Landmark] = []
    for mark in reversed(landmarks):
        normals = np.array([each.normal for each in (*used, mark)])
        if np.linalg.det(normals @ normals.T) > np.sin(c.SLIDING) ** 2:
            used.append(mark)
    coefficients: Places = {GOAL: axis} if GOAL in places else {}
    if used:
        gains = axis @ np.linalg.pinv(np.array([mark.normal for mark in used]))
        for mark, gain in zip(used, gains, strict=True):
            home = {GOAL: -mark.normal} if GOAL in places else {}
            coefficients = _added(coefficients, {mark.place: mark.normal, **home}, gain)
    return coefficients


def _simple(axis: Array, landmarks: Sequence[Landmark], places: Places) -> Iterator[Places]:
    """Candidate anchors: the scene, each place, a fixed point, and midpoints of landmarks."""
    yield moving_with_the_scene(axis, landmarks, places)
    names = list(dict.fromkeys(mark.place for mark in reversed(landmarks)))
    yield from ({name: axis} for name in (*names, *home_of(places)))
    yield from [{}] * (GOAL not in places)
    yield from ({first: axis / 2, second: axis / 2} for first, second in combinations(names, 2))


def _measures(landmarks: Sequence[Landmark], places: Places) -> Iterator[Places]:
    """The distances that the tool has measured: from each landmark to each earlier place."""
    for index, mark in enumerate(landmarks):
        origins = dict.fromkeys([*home_of(places), *(each.place for each in landmarks[:index])])
        for origin in (name for name in origins if name != mark.place):
            yield {mark.place: mark.normal, origin: -mark.normal}


def _added(first: Places, second: Places, gain: float) -> Places:
    return {**first, **{name: first.get(name, 0) + gain * row for name, row in second.items()}}
