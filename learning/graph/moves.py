"""Fitting free-space moves, and the speeds, anchors and guards that other steps also use."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from learning.graph import constants as c
from learning.graph.anchors import Landmark, fit_anchor
from learning.graph.directions import mean_direction
from learning.graph.model import Anchor, Event, Guard, Move
from learning.graph.recordings import Scales, arc_length, resampled, thinned
from learning.graph.stretches import Stretch
from learning.sphere import Array, angle_between, frame, length, unit, weighted_median


def fit_move(
    place: str,
    stretches: Sequence[Stretch],
    others: Sequence[Stretch],
    landmarks: Sequence[Landmark],
    scales: Scales,
) -> Move:
    """A move that ends at its anchors. `others` took another route, so only their ends count."""
    path = usual_path([each.position for each in stretches], scales)
    heading = unit(path[-1]) if path[-1].any() else np.eye(path.shape[1])[0]
    axes = frame(landmarks[-1].normal) if landmarks else np.eye(len(heading))
    speed = speeds_of(stretches, scales)[0]
    return Move(
        place=place,
        heading=heading,
        max_force=c.HEADROOM * c.NOISE_MARGIN * scales.contact,
        anchors=anchors_of(axes, [*stretches, *others], landmarks, scales),
        path=path,
        speed=speed,
        arrival=speed,
    )


def fit_search(
    place: str,
    stretches: Sequence[Stretch],
    normal: Array,
    force: float,
    landmarks: Sequence[Landmark],
    scales: Scales,
) -> Move:
    """A move that ends on a touch of a surface with this `normal`, which was made with `force` [N].

    It follows the taught path as far as the nearest touch, and goes straight on from there.
    """
    heading = _approach(stretches, normal, scales)
    travel = np.array([each.chord @ heading for each in stretches])
    heads = []
    for each in stretches:
        short = (each.position - each.position[0]) @ heading <= travel.min() + scales.precision
        heads.append(each.position[: np.flatnonzero(short).max(initial=0) + 1])
    path = usual_path(heads, scales)
    rest = max(np.median(travel) - path[-1] @ heading, scales.precision)
    anchors = anchors_of(frame(heading), stretches, landmarks, scales)
    level = max(scales.contact, force * c.ONSET)
    guard = replace(guard_of("touch", travel, scales), force=level)
    speed, arrival = speeds_of(stretches, scales)
    return Move(
        place=place,
        heading=heading,
        max_force=c.HEADROOM * 2 * level,
        guard=expecting(guard, anchors[0], stretches, landmarks, scales),
        anchors=anchors,
        path=np.vstack([path, path[-1] + rest * heading]),
        speed=speed,
        arrival=arrival,
    )


def _approach(stretches: Sequence[Stretch], normal: Array, scales: Scales) -> Array:
    """The approach direction: the normal, unless all approaches share another straight line."""
    chords = np.array([each.chord for each in stretches])
    paths = [each.position[thinned(each.position, scales.resolution)] for each in stretches]
    detour = np.median([arc_length(path)[-1] for path in paths] - length(chords))
    mean = mean_direction(chords, normal)
    agree = np.median(angle_between(chords, mean)) < c.SNAP
    straight = detour < scales.precision and np.median(length(chords)) > scales.resolution
    return mean if agree and straight and mean @ normal > np.sin(c.LEEWAY) else normal


def usual_path(paths: Sequence[Array], scales: Scales) -> Array:
    """The median path from its start. A bend that the paths do not share is shrunk away."""
    points = np.array([resampled(path[thinned(path, scales.resolution / 2)]) for path in paths])
    shares = np.linspace(0, 1, c.POINTS)[:, None]
    bends = points - shares * points[:, -1:]
    bend = np.median(bends, axis=0)
    error = np.median(length(bends - bend), axis=0) ** 2 * c.OUTLIER / len(paths)
    kept = np.maximum(1 - error / (length(bend) ** 2 + np.finfo(float).eps), 0.0)
    return shares * np.median(points[:, -1], axis=0) + kept[:, None] * bend


def speeds_of(stretches: Sequence[Stretch], scales: Scales) -> tuple[float, float]:
    """The median speed [m/s] over distance, which ignores pauses, and the arrival speed."""
    found = []
    for each in stretches:
        kept = thinned(each.position, scales.resolution / 2)
        if len(kept) > 2:
            steps = length(np.diff(each.position[kept[:-1]], axis=0))
            speeds = steps / np.diff(each.time[kept[:-1]])
            found.append((weighted_median(speeds, steps), speeds[-2:].min()))
    if not found:
        return (scales.resolution / c.REACTION,) * 2
    speed, arrival = np.median(found, axis=0).tolist()
    return speed, float(np.clip(arrival, speed / 2, speed))


def anchors_of(
    axes: Array, stretches: Sequence[Stretch], landmarks: Sequence[Landmark], scales: Scales
) -> list[Anchor]:
    """An anchor of the stretches' ends along each of the axes."""
    ends = np.array([each.position[-1] for each in stretches])
    places = [each.places for each in stretches]
    return [fit_anchor(axis, ends, places, landmarks, scales) for axis in axes]


def guard_of(event: Event, travel: Array, scales: Scales) -> Guard:
    """A guard for an event that came after these distances [m]."""
    least, most = float(travel.min()), float(travel.max())
    return Guard(event, (least, most), most + max(c.SEARCH * scales.size, c.HEADROOM * least))


def expecting(
    guard: Guard,
    anchor: Anchor,
    stretches: Sequence[Stretch],
    landmarks: Sequence[Landmark],
    scales: Scales,
) -> Guard:
    """The guard, with the ranges in which its event is expected and possible.

    A job's first event locates the scene, so it may come anywhere. If earlier events along the
    same axis always predicted a later one, only a tilt of the scene can move it.
    """
    errors = np.array([anchor.error(each.position[-1], each.places) for each in stretches])
    width, least = float(np.ptp(errors)), c.STROKE * scales.resolution
    if not landmarks:
        return guard
    guard = replace(guard, expected=float(np.abs(errors).max()) + max(width, least))
    parallel = {m.place for m in landmarks if angle_between(m.normal, anchor.axis) < c.LEEWAY}
    names = {name for name, row in anchor.coefficients.items() if length(row) > c.WEBER}
    if width > scales.resolution or not names or not names <= parallel:
        return guard
    apart = np.array([stretches[0].position[-1] - stretches[0].places[name] for name in names])
    aside = length(apart - np.outer(apart @ anchor.axis, anchor.axis)).max()
    return replace(guard, possible=(guard.expected or 0.0) + c.TILT * float(aside))
