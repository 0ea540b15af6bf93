"""Fitting the steps in which the tool slides: the paper's primitive, its force and its ending."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from hydralfd_gym.demos import Demonstration
from learning.fitting.primitive import fit_primitive
from learning.fitting.tolerance import lean_of
from learning.graph import constants as c
from learning.graph.anchors import Landmark, outliers, scatter_cost
from learning.graph.directions import mean_direction
from learning.graph.events import DropDetector
from learning.graph.force_profile import fit_force_profile
from learning.graph.model import Guard, Seat, Slide, beginning
from learning.graph.moves import anchors_of, expecting, guard_of, speeds_of
from learning.graph.recordings import Scales, resampled
from learning.graph.stretches import (
    FIRST,
    Ground,
    Stretch,
    grounds_of,
    is_blocked,
    went_on_unblocked,
)
from learning.graph.visits import home_of
from learning.settings import Settings
from learning.signals.steps import Steps
from learning.sphere import Array, Mask, length, unit


def fit_seat(
    place: str,
    stretches: Sequence[Stretch],
    direction: Array,
    landmarks: Sequence[Landmark],
    scales: Scales,
    settings: Settings,
) -> Seat:
    """Fit a seat: one push that the surfaces guide in any direction, until it is blocked."""
    grounds = [Ground.of(each, direction, scales) for each in stretches]
    primitive = _primitive(grounds, settings)
    heading = mean_direction(primitive["direction"][None], direction)
    speed, arrival = speeds_of(stretches, scales)
    force = np.median([np.quantile(length(each.force), c.UPPER) for each in stretches])
    return Seat(
        place=place,
        heading=heading,
        max_force=float(force) / c.LOADED,
        guard=guard_of("block", np.array([each.chord @ heading for each in stretches]), scales),
        anchors=anchors_of(heading[None], stretches, landmarks, scales),
        path=np.median([resampled(each.position) for each in stretches], axis=0),
        speed=speed,
        arrival=arrival,
        **primitive,
    )


def fit_slide(
    place: str,
    stretches: Sequence[Stretch],
    landmarks: Sequence[Landmark],
    scales: Scales,
    settings: Settings,
) -> Slide:
    """A slide that ends at its anchor. `slide_ending` may find a better end for it."""
    grounds = grounds_of(stretches, scales)
    path = np.median([resampled(each.position) for each in grounds], axis=0)
    heading = unit(path[-1]) if path[-1].any() else unit(stretches[0].chord)
    force = np.mean([unit(each.force.sum(axis=0)) for each in grounds], axis=0)
    normal = unit(force - (force @ heading) * heading)
    chords = path[3:] - path[:-3]
    slopes = np.arctan2(-chords @ normal, chords @ heading)
    hold_from, hold = _hold(place, stretches, grounds, heading, landmarks)
    drives = [each.components[0] for each in grounds]
    hardest = float(np.median([np.quantile(each, c.UPPER) for each in drives]))
    load = float(hold[:, 1].max())
    speed, arrival = speeds_of(stretches, scales)
    sunk = [
        (ground.position[0] - each.recording.position[_onset(each, scales)])
        @ ground.normal(FIRST)
        / ground.components[1][0]
        for each, ground in zip(stretches, grounds, strict=True)
    ]
    return Slide(
        place=place,
        heading=heading,
        max_force=float(np.hypot(load, max(c.MAX_FRICTION * load, c.HEADROOM * hardest))),
        anchors=anchors_of(mean_direction(heading[None])[None], stretches, landmarks, scales),
        path=path,
        speed=speed,
        arrival=arrival,
        normal=normal,
        hold=hold,
        hold_from=hold_from,
        drive=max(float(np.median(np.concatenate(drives))), 0.0),
        slopes=(float(slopes.min()), float(slopes.max())),
        compliance=max(float(np.median(sunk)), 0.0) if _begin_at_touch(landmarks) else None,
        **_primitive(grounds, settings),
    )


def _begin_at_touch(landmarks: Sequence[Landmark]) -> bool:
    return bool(landmarks) and landmarks[-1].place.startswith("touch")


def _onset(stretch: Stretch, scales: Scales) -> int:
    """The sample at which the contact that the stretch starts in began."""
    free = length(stretch.recording.force[: stretch.start + 1]) < c.ONSET * scales.contact
    return min(int(np.flatnonzero(free).max(initial=-1)) + 1, stretch.start)


def _hold(
    place: str,
    stretches: Sequence[Stretch],
    grounds: Sequence[Ground],
    heading: Array,
    landmarks: Sequence[Landmark],
) -> tuple[str, Array]:
    """The place from which the force's profile is best measured, and that profile."""
    windows = [np.array_split(np.arange(len(g.force)), -(-len(g.force) // 12)) for g in grounds]

    def medians(signals: Sequence[Array]) -> list[Array]:
        pairs = zip(signals, windows, strict=True)
        return [np.array([np.median(signal[rows]) for rows in parts]) for signal, parts in pairs]

    forces = medians([each.components[1] for each in grounds])
    along = medians([each.position @ heading for each in grounds])
    origins = {beginning(place): [each.position[0] for each in stretches]}
    for name in (*(mark.place for mark in landmarks), *home_of(stretches[0].places)):
        origins[name] = [each.places[name] for each in stretches]
    fits = {
        name: fit_force_profile(
            [x - point @ heading for x, point in zip(along, points, strict=True)], forces
        )
        for name, points in origins.items()
    }
    best = min(fits, key=lambda name: fits[name][1] + c.PRIOR * (name != beginning(place)))
    return best, fits[best][0]


def _primitive(grounds: Sequence[Ground], settings: Settings) -> dict:
    """What the paper's method learns from the sliding."""
    parts = []
    for ground in grounds:
        kept = slice(None, None, 1 + len(ground.force) // (2 * c.POINTS))
        position, force = ground.position[kept], ground.force[kept]
        time, every = np.arange(len(force), dtype=float), np.ones(len(force), bool)
        rows = time, position, force, ground.tangents[kept], np.ones(len(force)), every, every
        parts.append(Steps("", *rows, 0, None, Demonstration(time, position, force)))
    fit = fit_primitive(parts, settings)
    found = {"direction": fit.primitive.direction, "axes": fit.primitive.axes}
    return {**found, "friction": fit.friction or 0.0, "lean": lean_of(fit) or 0.0}


def slide_ending(
    slide: Slide, stretches: Sequence[Stretch], landmarks: Sequence[Landmark], scales: Scales
) -> tuple[Guard | None, Array, Mask]:
    """A slide's guard or None, the point where each stretch met it, and a mask of outliers.

    A drop ends it if the ends scatter less about the drop than about the anchor. The scatter
    allowed grows with each distance, because a person judges distances by eye.
    """
    anchor, ends = slide.anchors[0], np.array([each.position[-1] for each in stretches])
    errors = np.array([anchor.error(each.position[-1], each.places) for each in stretches])
    travel = np.array([each.chord @ slide.heading for each in stretches])
    least = scales.precision + c.WEBER / 2 * abs(float(np.median(travel)))
    best = float(scatter_cost(errors, least, scales.size)[0])
    found: tuple[Guard | None, Array, Mask] = None, ends, outliers(errors, anchor.spread, scales)
    blocked = np.array([is_blocked(each, scales) for each in stretches])
    span = c.STROKE * scales.resolution
    walks, depth = _drops(slide, stretches, scales)
    for count in range(1, 1 + max((len(walk.found) for walk in walks), default=0)):
        at = np.array([[*walk.found, *[-np.inf] * count][count - 1] for walk in walks])
        beyond = ends @ slide.heading - at
        usual = float(np.median(beyond))
        if not -scales.precision < usual < np.inf:
            continue
        cost, spread = scatter_cost(
            beyond, scales.precision + c.WEBER / 2 * abs(usual), scales.size
        )
        if cost + c.PRIOR < best and (usual < span / 2 or blocked.mean() < 0.5):
            best, wrong = float(cost) + c.PRIOR, outliers(beyond - usual, float(spread), scales)
            beyond = np.where(wrong, usual, beyond)
            guard = replace(guard_of("drop", travel - beyond, scales), depth=depth, span=span)
            found = replace(guard, count=count), ends - np.outer(beyond, slide.heading), wrong
    # A teacher who stops at once leaves little force on a wall, so scattered ends count too.
    walled = blocked.mean() >= 0.5 or (blocked.any() and anchor.spread > scales.resolution)
    if found[0] is None and (walled or went_on_unblocked(stretches, scales)):
        blocked |= not went_on_unblocked(stretches, scales)
        met = [each for each, stopped in zip(stretches, blocked, strict=True) if stopped]
        guard = guard_of("block", travel[blocked], scales)
        return expecting(guard, anchor, met, landmarks[:-1], scales), ends, np.zeros_like(blocked)
    return found


def _drops(
    slide: Slide, stretches: Sequence[Stretch], scales: Scales
) -> tuple[list[DropDetector], float]:
    """Each stretch's drops and the depth threshold [m]. No drops if they are like roughness."""
    span, plane = c.STROKE * scales.resolution, np.column_stack([slide.heading, slide.normal])
    profiles = [(each.position @ plane).tolist() for each in grounds_of(stretches, scales)]

    def walk(profile: list[list[float]], depth: float) -> tuple[DropDetector, float]:
        drops, deepest = DropDetector(depth, span), 0.0
        for along, inward in profile:
            drops.update(along, inward)
            deepest = max(deepest, drops.sunk)
        return drops, deepest

    surveys = [walk(profile, np.inf) for profile in profiles]
    depth = c.DROP_SHARE * float(np.median([deepest for _, deepest in surveys]))
    even = [
        np.mean(np.abs(np.subtract(drops.slopes, np.median(drops.slopes))) < depth / span / 2)
        for drops, _ in surveys
    ]
    if depth < c.DROP_SHARE * scales.precision or np.median(even) < c.FLAT:
        return [], depth
    return [walk(profile, depth)[0] for profile in profiles], depth
