"""A skill as a graph: its nodes are steps, and its edges are the events that end them."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import ClassVar, Literal

import numpy as np

from hydralfd_gym.demos import Doubt
from learning.settings import Settings
from learning.sphere import Array

Event = Literal["touch", "block", "drop", "bottom", "release", "distance", "time"]
Places = Mapping[str, Array]
"""Points [m] by name: `GOAL`, `START`, and for each step so far the `place` at which it ended."""

GOAL, START = "goal", "start"


def previous(place: str) -> str:
    """The name of a place as it was one pass of a loop earlier."""
    return f"{place}:previous"


def beginning(place: str) -> str:
    """The name of the start point of the step that ends at `place`."""
    return f"{place}:beginning"


def resistance(place: str) -> str:
    """The name of the mean force [N] during the step that ends at `place`."""
    return f"{place}:force"


def combination(coefficients: Places, places: Places) -> float:
    """Σ coefficient · place."""
    return float(sum(weights @ places[name] for name, weights in coefficients.items()))


@dataclass(frozen=True, eq=False)
class Anchor:
    """A linear constraint on a point x: axis · x = Σ coefficient · place + offset.

    An anchor to one place has the axis as its only coefficient. With none, the place is fixed.

    Attributes:
        spread: the standard deviation [m] of the demonstrations about it.
    """

    axis: Array
    coefficients: Places
    offset: float = 0.0
    spread: float = 0.0

    def target(self, places: Places) -> float:
        """The required coordinate [m] along the axis."""
        return combination(self.coefficients, places) + self.offset

    def error(self, point: Array, places: Places) -> float:
        """How far [m] `point` lies beyond the target, along the axis."""
        return float(self.axis @ point) - self.target(places)


@dataclass(frozen=True, eq=False)
class Condition:
    """A test on sensed quantities that selects a branch: Σ coefficient · place > threshold."""

    coefficients: Places
    threshold: float

    def holds(self, places: Places) -> bool:
        """False while one of its places has not been felt yet."""
        known = all(name in places for name in self.coefficients)
        return known and combination(self.coefficients, places) > self.threshold


@dataclass(frozen=True, eq=False)
class Exit:
    """One edge of the graph. A step takes the first of its exits that applies.

    Attributes:
        to: the index of the next step, or None if the job is done.
        demonstrations: how many times the demonstrations went this way.
        times: how often one run may take it. It bounds a loop.
    """

    event: Event
    to: int | None
    demonstrations: int = 0
    condition: Condition | None = None
    times: int | None = None


@dataclass(frozen=True, eq=False)
class Guard:
    """The felt event that ends a step.

    Attributes:
        travel: the shortest and longest distance [m] to the event in the demonstrations.
        reach: how far [m] the step goes before it gives up.
        force: the threshold [N] of a touch, or the least peak force before a release.
        depth: what counts as a drop [m].
        span: the length [m] of one drop or release.
        count: how many drops or releases end the step.
        expected: the distance [m] from the first anchor beyond which the event is reported as odd.
        possible: the distance [m] from that anchor beyond which the skill stops.
    """

    event: Event
    travel: tuple[float, float]
    reach: float
    force: float = 0.0
    depth: float = 0.0
    span: float = 0.0
    count: int = 1
    expected: float | None = None
    possible: float | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Step:
    """What every kind of step has.

    Attributes:
        place: the name under which later steps find the point where it ended.
        heading: the unit direction in which it goes.
        max_force: the greatest force [N] that it may command.
        anchors: they fix its end. The first lies along the heading, if there is a guard.
    """

    kind: ClassVar[str]
    place: str
    heading: Array
    max_force: float
    guard: Guard | None = None
    anchors: Sequence[Anchor] = ()
    exits: Sequence[Exit] = ()

    @property
    def awaited(self) -> Event | None:
        """The felt event that it searches for."""
        return self.guard.event if self.guard else None

    @property
    def ends_at_distance(self) -> bool:
        """Whether reaching its anchors ends it."""
        return any(way.event == "distance" for way in self.exits)

    def end(self, places: Places) -> Array:
        """The point at which its anchors hold. It needs one for each coordinate."""
        targets = [anchor.target(places) for anchor in self.anchors]
        return np.asarray(np.linalg.solve([each.axis for each in self.anchors], targets), float)


@dataclass(frozen=True, eq=False, kw_only=True)
class Travel(Step):
    """A step that follows a path.

    Attributes:
        path: (k, d) the taught path from its start [m].
        speed, arrival: its speed on the way, and where a touch or a block may come [m/s].
    """

    path: Array
    speed: float
    arrival: float


@dataclass(frozen=True, eq=False, kw_only=True)
class Move(Travel):
    """Free motion along the taught path, bent to end at its anchors."""

    kind = "move"


@dataclass(frozen=True, eq=False, kw_only=True)
class Push(Travel):
    """Drives something ahead of the tool."""

    kind = "push"


@dataclass(frozen=True, eq=False, kw_only=True)
class Seat(Travel):
    """The paper's primitive: a push along `direction` that yields along the compliant `axes`.

    Attributes:
        friction: Coulomb's μ in the demonstrations.
        lean: the least angle [rad] between the direction and a guiding surface's normal.
    """

    kind = "seat"
    direction: Array
    axes: Array
    friction: float = 0.0
    lean: float = 0.0


@dataclass(frozen=True, eq=False, kw_only=True)
class Slide(Seat):
    """The paper's primitive along one surface, holding the taught normal force.

    Attributes:
        normal: the unit normal into the surface.
        hold: (k, 2) rows of a distance [m] along the heading and the force [N] to hold there.
        hold_from: the place from which those distances are measured.
        drive: the force [N] along the motion that the demonstrations needed.
        slopes: the least and the greatest rise [rad] of the taught surface along the heading.
        compliance: that of the surface [m/N], if the slide begins at a touch.
    """

    kind = "slide"
    normal: Array
    hold: Array
    hold_from: str = START
    drive: float = 0.0
    slopes: tuple[float, float] = (0.0, 0.0)
    compliance: float | None = None

    def force_at(self, point: Array, places: Places) -> float:
        """The force [N] to hold at `point`. Past the ends of the profile it stays level."""
        if len(self.hold) == 1:
            return float(self.hold[0, 1])
        return float(np.interp((point - places[self.hold_from]) @ self.heading, *self.hold.T))


@dataclass(frozen=True, eq=False, kw_only=True)
class Press(Step):
    """Builds up `force` [N] along the heading, and keeps it for `duration` [s].

    Attributes:
        axes: the compliant axes, along which the tool may settle.
        reach: how far [m] it follows a surface that gives way.
    """

    kind = "press"
    force: float
    duration: float
    axes: Array
    reach: float


@dataclass(frozen=True, eq=False)
class Graph:
    """What `learn_graph` learned. A run begins at the first node.

    Attributes:
        contact: the force [N] above which the demonstrations counted as touching.
        set_aside: for each demonstration that was left out, the reason.
        requests: what to demonstrate next, where the demonstrations could not decide.
        traces: each step's stretch of each demonstration, for drawing. A file keeps none.
        force_limit: the greatest force [N] allowed on the scene. The stated limits allow for it.
        doubts: the reasons not to trust the demonstrations, or their force.
        explained: how many demonstrations the skill explains when they are replayed through its
            transitions, and how many there were. None for a file of version 2.
    """

    nodes: Sequence[Step]
    contact: float
    set_aside: Mapping[str, str] = field(default_factory=dict)
    requests: Sequence[str] = ()
    traces: Sequence[Sequence[Array]] = ()
    force_limit: float = Settings.force_limit
    doubts: Sequence[Doubt] = ()
    explained: tuple[int, int] | None = None

    @property
    def trusted(self) -> bool:
        """False if it explains under half of its demonstrations."""
        return self.explained is None or 2 * self.explained[0] >= self.explained[1]


class Progress:
    """The state of one run of a graph: the places recorded so far and the exits taken."""

    def __init__(self, start: Array, goal: Array | None) -> None:
        self.places: dict[str, Array] = {START: start} | ({} if goal is None else {GOAL: goal})
        self._taken: dict[int, int] = {}

    def record(self, place: str, point: Array) -> None:
        """Note where a step ended."""
        if place in self.places:
            self.places[previous(place)] = self.places[place]
        self.places[place] = point

    def take_exit(self, step: Step, event: Event | None) -> Exit | None:
        """The first exit that applies after `event`, if any does."""
        for way in step.exits:
            taken = self._taken.get(id(way), 0)
            applies = way.condition is None or way.condition.holds(self.places)
            if way.event == event and applies and (way.times is None or taken < way.times):
                self._taken[id(way)] = taken + 1
                return way
        return None
