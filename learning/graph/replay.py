"""Checking a learned graph by replaying each demonstration through its transitions.

The recording is played to the graph as if the tool were running it. Each step must meet its event,
or reach its anchors, in the right place, and the job must be done when the recording ends. The
check does not use the alignment from which the graph was fitted.
"""

from collections.abc import Sequence

import numpy as np

from learning.graph import constants as c
from learning.graph.events import DropDetector, ReleaseDetector
from learning.graph.model import (
    Anchor,
    Event,
    Graph,
    Move,
    Places,
    Press,
    Progress,
    Slide,
    Step,
    beginning,
    resistance,
)
from learning.graph.recordings import Recording, Scales
from learning.graph.stretches import Ground, Stretch
from learning.sphere import Array, Mask, length


def explains(graph: Graph, recording: Recording, scales: Scales) -> bool:
    """Whether the graph's transitions lead through the recording to its end."""
    progress, now, index = Progress(recording.position[0], recording.goal), 0, 0
    for _ in range(c.MAX_PASSES * c.MAX_SEGMENTS):
        step = graph.nodes[index]
        progress.places[beginning(step.place)] = recording.position[now]
        rest = Stretch(recording, now, len(recording.time) - 1, progress.places)
        try:
            event, later = _ending(step, rest, graph.contact, scales)
        except KeyError:  # It lacks the goal from which the others were measured.
            return False
        passed = Stretch(recording, now, now + later, progress.places)
        progress.record(step.place, passed.position[-1])
        progress.places[resistance(step.place)] = passed.mean_force
        if (way := progress.take_exit(step, event)) is None:
            return False
        now += later
        if way.to is None:
            miss = length(recording.position[-1] - recording.position[now])
            return bool(miss < c.STROKE * scales.resolution + _slack(step.anchors, scales))
        index = way.to
    return False


def explains_end(graph: Graph, end: Stretch, scales: Scales) -> bool:
    """Whether a last step's anchors hold at the `end` of a job that was done in another order."""
    lasts = [s for s in graph.nodes if s.anchors and any(way.to is None for way in s.exits)]
    known = [s for s in lasts if all(set(a.coefficients) <= set(end.places) for a in s.anchors)]
    return any(_near(step.anchors, end.position, end.places, scales)[-1] for step in known)


def _slack(anchors: Sequence[Anchor], scales: Scales) -> float:
    spread = max((anchor.spread for anchor in anchors), default=0.0)
    return min(c.OUTLIER / 2 * spread, c.WEBER * scales.size) + scales.resolution


def _near(anchors: Sequence[Anchor], position: Array, places: Places, scales: Scales) -> Mask:
    near = [np.abs(position @ a.axis - a.target(places)) < _slack([a], scales) for a in anchors]
    return np.all(near, axis=0) & np.ones(len(position), bool)


def _turns_back(along: Array, scales: Scales) -> int:
    """How many samples pass before the tool has drawn back by a resolution."""
    back = along < np.maximum.accumulate(along) - scales.resolution
    return int(np.argmax(np.append(back, True)))


def _ending(step: Step, rest: Stretch, contact: float, scales: Scales) -> tuple[Event | None, int]:
    """The first event that ends the step, and how many samples later it comes."""
    position, felt = rest.position, rest.force @ step.heading
    touching, along = length(rest.force) > contact, (position - position[0]) @ step.heading
    endings: dict[Event, Mask] = {}
    if isinstance(step, Press):
        left = _turns_back(along, scales)
        return ("time", int(np.argmax(along[:left]))) if touching[:left].any() else (None, 0)
    guard = step.guard
    if step.ends_at_distance and isinstance(step, Move) and not guard:
        endings["distance"] = _near(step.anchors, position, rest.places, scales)[::-1]
        endings["distance"] = np.logical_and.accumulate(endings["distance"])[::-1]
    elif step.ends_at_distance:
        short = step.anchors[0].target(rest.places) - position @ step.anchors[0].axis
        arrived = _near(step.anchors[1:], position, rest.places, scales)
        endings["distance"] = arrived & (short < _slack(step.anchors[:1], scales))
    if guard and guard.event == "touch":
        aimed = _near(step.anchors[1:], position, rest.places, scales)
        endings["touch"] = aimed & (felt > guard.force)
    elif guard and guard.event == "block":
        back = np.append(along < np.maximum.accumulate(along) - c.STROKE * scales.resolution, True)
        far = along > along[: np.argmax(back)].max() - scales.precision
        endings["block"] = far & (np.maximum.accumulate(felt * far) > contact)
    elif guard and guard.event == "release":
        releases = ReleaseDetector(guard.force, guard.span)
        stop = _turns_back(along / c.STROKE, scales)  # A later push is another step's.
        for sample in zip(along[:stop].tolist(), felt[:stop].tolist(), strict=True):
            releases.update(*sample)
        if len(releases.found) == guard.count:
            endings["release"] = along >= releases.found[-1]
    elif guard and guard.event == "bottom":
        endings["bottom"] = along >= guard.travel[0] - scales.resolution / 2
    elif guard and isinstance(step, Slide):
        drops = DropDetector(guard.depth, guard.span)
        farthest = Stretch(rest.recording, rest.start, rest.start + int(np.argmax(along)), {})
        for point in Ground.of(farthest, step.heading, scales).position:
            drops.update(float(point @ step.heading), float(point @ step.normal))
        if len(drops.found) >= guard.count:
            endings["drop"] = position @ step.heading >= drops.found[guard.count - 1]
    met = [(int(np.argmax(mask)), event) for event, mask in endings.items() if mask.any()]
    if not met:
        return None, 0
    later, event = min(met)
    if event == "distance" and not isinstance(step, Move):  # End at the last sample near it.
        near = _near(step.anchors, position, rest.places, scales)[later:]
        run = np.logical_and.accumulate(near) & touching[later:]
        chooses = step.kind == "push" or any(way.condition for way in step.exits)
        later += int(np.argmax(run * (along[later:] if chooses else np.arange(len(run)))))
    elif event == "release":
        later += int(np.argmax(along[later : _turns_back(along[later:], scales) + later]))
    elif event == "touch":  # It is placed where the force began to rise.
        free = length(rest.force[:later]) < c.ONSET * contact
        later = min(int(np.flatnonzero(free).max(initial=-1)) + 1, later)
    return event, later
