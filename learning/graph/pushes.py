"""Fitting what the tool does after a touch, if it does not slide: it pushes, or it presses."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from learning.graph import constants as c
from learning.graph.anchors import Landmark, outliers
from learning.graph.directions import mean_direction
from learning.graph.events import ReleaseDetector
from learning.graph.model import Guard, Press, Push
from learning.graph.moves import anchors_of, guard_of, speeds_of
from learning.graph.recordings import Scales, resampled, sustained_peak
from learning.graph.stretches import Stretch
from learning.sphere import Array, Mask, frame, length


def steady_force(stretch: Stretch) -> Array:
    """The sustained force [N], as a median that ignores the impact and the unloading."""
    size = length(stretch.force)
    return np.median(stretch.force[size >= np.median(size)], axis=0)


def dwell(stretch: Stretch) -> float:
    """How long [s] the force stayed above half of its sustained value."""
    strong = length(stretch.force) >= length(steady_force(stretch)) / 2
    return float(np.diff(stretch.time) @ strong[1:])


def fit_press(
    place: str, stretches: Sequence[Stretch], heading: Array, settles: bool, scales: Scales
) -> Press:
    """A press with the usual force, for the shortest time that was taught."""
    force = max(
        float(np.median([steady_force(each) @ heading for each in stretches])), scales.contact
    )
    sunk = max(float(np.ptp(each.position @ heading)) for each in stretches)
    shortest = min(dwell(each) for each in stretches)
    return Press(
        place=place,
        heading=heading,
        max_force=c.HEADROOM * force,
        force=force,
        duration=shortest * (shortest > c.REACTION),
        axes=frame(heading)[1 : None if settles else 1],
        reach=sunk + c.SEARCH * scales.size,
    )


def fit_push(
    place: str,
    stretches: Sequence[Stretch],
    normal: Array,
    landmarks: Sequence[Landmark],
    scales: Scales,
) -> tuple[Push, Mask]:
    """A push that ends on a release, a block or its anchor, and a mask of outlying stretches."""
    heading = mean_direction(np.array([each.chord for each in stretches]), normal)
    peaks = [sustained_peak(each.force @ heading) for each in stretches]
    (anchor,) = anchors_of(heading[None], stretches, landmarks, scales)
    errors = np.array([anchor.error(each.position[-1], each.places) for each in stretches])
    travel = np.array([each.chord @ heading for each in stretches])
    guard, wrong = _last_release(stretches, heading, min(peaks), scales)
    if guard is None:
        blocked = np.mean([_is_blocked(each, heading, scales) for each in stretches]) > 0.5
        guard = guard_of("block", travel, scales) if blocked else None
        wrong = outliers(errors, anchor.spread, scales) & (not blocked)
    speed = float(np.median(travel / [np.ptp(each.time) or np.inf for each in stretches]))
    speed = max(speed, speeds_of(stretches, scales)[0] / 2)  # Discount pauses and jumps.
    push = Push(
        place=place,
        heading=heading,
        max_force=c.HEADROOM * float(np.quantile(peaks, c.UPPER)),
        guard=guard,
        anchors=[anchor],
        path=np.median([resampled(each.position) for each in stretches], axis=0),
        speed=speed,
        arrival=speed,
    )
    return push, wrong


def _last_release(
    stretches: Sequence[Stretch], heading: Array, peak: float, scales: Scales
) -> tuple[Guard | None, Mask]:
    """A release guard, if most pushes end after the same count, and a mask of the others."""
    force, span = max(c.ONSET * peak, scales.contact), scales.resolution / 2
    counts, travel = [], []
    for each in stretches:
        along = (each.recording.position[each.start :] - each.position[0]) @ heading
        forces = each.recording.force[each.start :] @ heading
        back = np.maximum.accumulate(along) - along > scales.resolution
        stop = int(np.argmax(np.append(back & (np.arange(len(along)) >= len(each.time)), True)))
        releases = ReleaseDetector(force, span)
        for sample in zip(along[:stop].tolist(), forces[:stop].tolist(), strict=True):
            releases.update(*sample)
        last = releases.found[-1] if releases.found else -np.inf
        pushed_on = (
            np.mean(forces[:stop][along[:stop] > last + span] > force) if releases.found else 1
        )
        counts.append(
            len(releases.found)
            * bool(pushed_on < 0.5 or along[:stop].max() - last < c.STROKE * scales.resolution)
        )
        travel.append(last)
    count, votes = Counter(counts).most_common(1)[0]
    wrong = np.array(counts) != count
    if not count or 2 * votes <= len(counts):
        return None, wrong
    guard = guard_of("release", np.array(travel)[~wrong], scales)
    return replace(guard, force=force, span=span, count=count), wrong


def _is_blocked(stretch: Stretch, heading: Array, scales: Scales) -> bool:
    """Whether the force at the far end clearly exceeded the mean force during the push."""
    along = stretch.position @ heading
    near = along > along.max() - scales.precision
    final = np.quantile(stretch.force[near] @ heading, c.UPPER)
    return bool(final > c.HEADROOM * stretch.mean_force @ heading + scales.contact)
