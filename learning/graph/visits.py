"""Turning an alignment into visits: the samples spent in each state, and the places known."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from learning.graph import constants as c
from learning.graph.alignment import BEGIN, END, Labels, Model, Observations
from learning.graph.model import GOAL, START, Places, Progress, resistance
from learning.graph.recordings import Scales
from learning.graph.stretches import Stretch, go_nowhere
from learning.sphere import Array


def touch_of(state: int) -> str:
    """The name of the place at which a state's contact begins."""
    return f"touch_{state + 1}"


def end_of(state: int) -> str:
    """The name of the place at which its slide, push or press ends."""
    return f"end_{state + 1}"


@dataclass(eq=False)
class Visit:
    """One demonstration's stay in one state.

    Attributes:
        stretch: the contact, with any repeats on the same surface.
        end: the sample at which the state's work is done: the end of a slide, or the deepest
            point of a touch.
        places: those that are known once it is over.
        onward: the visit that follows it.
    """

    state: int
    stretch: Stretch
    end: int
    places: dict[str, Array]
    onward: "Visit | None" = field(default=None, repr=False)

    @property
    def way(self) -> int:
        """The next state."""
        return self.onward.state if self.onward else END

    def goes_free(self, scales: Scales) -> bool:
        """Whether the tool leaves the surface next."""
        return not go_nowhere([self.move], scales)

    @property
    def move(self) -> Stretch:
        """The free motion to the next visit, or to the end of the demonstration."""
        recording = self.stretch.recording
        stop = self.onward.stretch.start if self.onward else len(recording.time) - 1
        return Stretch(recording, min(self.stretch.stop, stop), stop, self.places)


def visits_of(data: Observations, model: Model, labels: Labels) -> list[list[Visit]]:
    """Each demonstration's visits in order. The first is to the state `BEGIN`."""
    named = all(each.goal is not None for each in data.recordings)
    found = []
    taken_in = [data.continues(state) for state in model.states]
    for row, (recording, segments) in enumerate(zip(data.recordings, data.segments, strict=True)):
        pairs = labels[row]
        progress = Progress(recording.position[0], recording.goal if named else None)
        places = dict(progress.places)
        visits = [Visit(BEGIN, Stretch(recording, 0, 0, places), 0, places)]
        limits = [*(column for column, _ in pairs[1:]), len(segments)]
        for (column, index), limit in zip(pairs, limits, strict=False):
            state, last = model.states[index], segments[column]
            for later, segment in enumerate(segments[column + 1 : limit], column + 1):
                near = segment.normal @ state.normal > np.cos(c.SLIDING)
                stays = segment.start == last.stop and not (state.slides and segment.slides)
                if near or stays or taken_in[index][row, later]:
                    last = segment
            start, before = segments[column].start, visits[-1]
            touch = model.states[before.state]
            after_touch = state.slides and before.state != BEGIN and not touch.slides
            if after_touch and segments[column].normal @ touch.normal > 0:
                # A slide sets off from its touch, whatever false starts lie between.
                start = segments[pairs[len(visits) - 2][0]].stop
                before.stretch = replace(before.stretch, stop=start)
                before.end = min(before.end, start)
            stretch = Stretch(recording, start, last.stop, before.places)
            end = stretch.stop
            if not state.slides:
                end = stretch.start + int(np.argmax(stretch.position @ state.normal))
                progress.record(touch_of(index), stretch.position[0])
            progress.record(end_of(index), recording.position[end])
            pushed = Stretch(recording, stretch.start, end, places)
            progress.places[resistance(end_of(index))] = pushed.mean_force
            visits.append(Visit(index, stretch, end, dict(progress.places)))
            visits[-2].onward = visits[-1]
        found.append(visits)
    return found


def by_state(demonstrations: Sequence[Sequence[Visit]]) -> dict[int, list[Visit]]:
    """All the visits to each state."""
    found = defaultdict(list)
    for visits in demonstrations:
        for visit in visits:
            found[visit.state].append(visit)
    return found


def home_of(places: Places) -> list[str]:
    """The names of the places known before any contact: the goal, if given, and the start."""
    return [name for name in (GOAL, START) if name in places]
