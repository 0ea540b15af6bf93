"""A hidden Markov model of contact segments, fitted to a whole set by Viterbi training.

Each hidden state is a touch or a slide. A demonstration passes from state to state, and any segment
that matches no state is skipped as an insertion. It adds to the cost and is not fitted.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from learning.graph import constants as c
from learning.graph.recordings import Recording, Scales
from learning.graph.segmentation import Segment
from learning.sphere import Array, Mask, angle_between, length, unit

BEGIN, END = -1, -2  # The states before the first contact and after the last.
Labels = tuple[tuple[tuple[int, int], ...], ...]
"""For each demonstration, the (segment, state) pairs that are matched, in their order."""
Edge = tuple[int, int]


@dataclass(frozen=True, eq=False)
class State:
    """The emission parameters of one hidden state.

    Attributes:
        normal, heading: the mean directions of its segments. A touch has no heading.
        direction: for a seat, the paper's desired direction. The state then emits any slide
            whose sector holds that direction.
    """

    normal: Array
    heading: Array
    direction: Array | None = None

    @property
    def slides(self) -> bool:
        return self.direction is not None or bool(self.heading.any())


@dataclass(frozen=True, eq=False)
class Model:
    """The states, and for each edge its mean free displacement [m] and its cost."""

    states: Sequence[State]
    edges: dict[Edge, tuple[Array, float]]


class Observations:
    """The segments of all the demonstrations, as arrays that are padded to one length."""

    def __init__(
        self, recordings: Sequence[Recording], segments: Sequence[Sequence[Segment]], scales: Scales
    ) -> None:
        self.recordings, self.segments, self.scales = recordings, segments, scales
        self.counts = np.array([len(each) for each in segments])
        shape = len(segments), max(self.counts.max(), 1), recordings[0].position.shape[1]
        self.force, self.normal, self.heading, self.gaps = np.zeros((4, *shape))
        self.weight, self.longer = np.ones(shape[:2]), np.zeros(shape[:2], bool)
        for row, (recording, parts) in enumerate(zip(recordings, segments, strict=True)):
            for column, part in enumerate(parts):
                at, left = (row, column), parts[column - 1].stop if column else 0
                self.force[at], self.normal[at] = part.force, part.normal
                self.heading[at] = part.heading
                self.gaps[at] = recording.position[part.start] - recording.position[left]
            self.weight[row, : len(parts)], self.longer[row, : len(parts)] = _extents(
                recording, parts, scales
            )
        self.slides = self.heading.any(axis=2)
        self.follows_a_slide = np.pad(self.slides, ((0, 0), (1, 0)))[:, :-1]
        self.travelled = np.cumsum(self.gaps, axis=1)  # in free motion, up to each segment [m]
        self.parameter_cost = max(
            np.log(len(segments)) / 2, c.LEAST_PRICE
        )  # by the Bayesian criterion

    def emission_costs(self, state: State) -> Array:
        """The cost of each segment, if `state` emitted it."""
        if state.direction is None:
            chords = _squared(self.normal - state.normal) + _squared(self.heading - state.heading)
            # The force of a touch may lie anywhere in the friction cone.
            outside = np.maximum(angle_between(self.force, state.normal) - c.LEEWAY, 0.0)
            costs = c.CONCENTRATION * np.where(self.slides, chords, (2 * outside) ** 2)
        else:
            width = angle_between(self.force, self.heading)
            off = angle_between(self.heading, state.direction)
            outside = (off + angle_between(self.force, state.direction) - width) / 2
            costs = c.CONCENTRATION * outside**2
            costs[(off > width - c.SNAP) | self.follows_a_slide] = np.inf
        return np.where(self.slides == state.slides, np.minimum(costs, 2 * c.FUMBLE), np.inf)

    def insertion_costs(self, state: State) -> Array:
        """The cost of each segment as an insertion after `state`.

        The cost is lower for a short or light slide, and for a repeat on the same spot of the
        same surface. A slide longer than all before it does not count as a repeat.
        """
        aside = self.displacement_cost(self.gaps, 0 * state.normal, state.normal)
        same = (self.normal @ state.normal > np.cos(c.SLIDING)) & ~self.longer
        costs = self.weight * np.where(same, np.minimum(c.REPEAT + aside, c.FUMBLE), c.FUMBLE)
        return np.where(self.continues(state), 0.0, costs)

    def continues(self, state: State) -> Mask:
        """Which segments extend a seat, because a push along its direction could cause them."""
        if state.direction is None:
            return np.zeros_like(self.slides)
        back = np.minimum(self.gaps @ state.direction, self.heading @ state.direction)
        aside = length(self.gaps) - self.gaps @ state.direction
        return (back > -self.scales.precision) & (aside < self.scales.resolution)

    def displacement_cost(self, moved: Array, mean: Array, normal: Array) -> Array:
        """A heavy-tailed cost of free displacements. Error along `normal` is ignored."""
        error = moved - mean
        across = _squared(error) - np.einsum("...i,...i", error, normal) ** 2
        return 2 * np.log1p(across / (self.scales.resolution + c.WEBER * length(mean)) ** 2)


def _extents(recording: Recording, parts: Sequence[Segment], scales: Scales) -> tuple[Array, Mask]:
    """Each segment's weight, up to one, and whether it is a slide longer than any before."""
    slides = np.array([part.slides for part in parts], bool)
    chords = np.array(
        [length(np.diff(recording.position[[p.start, p.stop]], axis=0))[0] for p in parts]
    )
    forces = np.array([np.median(length(recording.force[p.start : p.stop + 1])) for p in parts])
    short = np.minimum(chords / (c.STROKE * scales.resolution), 1.0)
    light, longer = np.ones(len(parts)), np.zeros(len(parts), bool)
    light[np.flatnonzero(slides)[1:]] = np.minimum(
        2 * forces[slides][1:] / forces[slides][:-1], 1.0
    )
    longer[slides] = (chords > np.maximum.accumulate(np.append(0, chords))[:-1])[slides]
    return np.where(slides, (short**2 * light) ** 2, 1.0), longer


def _squared(vectors: Array) -> Array:
    return np.einsum("...i,...i", vectors, vectors)


def fit_model(data: Observations, labels: Labels) -> Model:
    """Estimate the model from the labels (the maximisation step). States count from zero."""
    members: dict[int, list[tuple[int, int]]] = defaultdict(list)
    moves: dict[Edge, list[Array]] = defaultdict(list)
    for row, pairs in enumerate(labels):
        before, origin = BEGIN, 0 * data.travelled[row, 0]
        for column, state in pairs:
            members[state].append((row, column))
            moves[before, state].append(data.travelled[row, column] - origin)
            before, origin = state, data.travelled[row, column]
        moves[before, END].append(0 * origin)
    edges = {}
    for (source, target), moved in moves.items():
        share = len(moved) / len(labels if source == BEGIN else members[source])
        edges[source, target] = np.median(moved, axis=0), -float(np.log(share))
    return Model([_fit_state(data, members[state]) for state in range(len(members))], edges)


def _fit_state(data: Observations, members: list[tuple[int, int]]) -> State:
    at = tuple(np.transpose(members))
    normal, heading = unit(data.normal[at].sum(axis=0)), unit(data.heading[at].sum(axis=0))
    plain = State(normal, heading)
    scatter = _squared(data.heading[at] - heading) + _squared(data.normal[at] - normal)
    if not data.slides[at].all() or scatter.mean() < c.SCATTER:
        return plain
    # Give each distinct surface the same weight, however many demonstrations slid on it.
    alike = (data.normal[at] @ data.normal[at].T > np.cos(c.SLIDING)).sum(axis=1)
    direction = unit((1 / alike) @ (data.heading[at] + data.force[at]))
    seat = State(direction, 0 * heading, direction)
    return min(plain, seat, key=lambda state: data.emission_costs(state)[at].sum())


def align(data: Observations, model: Model) -> tuple[Labels, Array]:
    """The likeliest labels, by the Viterbi algorithm, and each demonstration's cost under them.

    A demonstration may take an edge that the model lacks, at a price. The cost that is returned
    leaves out the choice of edges, which `branching` prices.
    """
    count, width, _ = data.normal.shape
    size, rows = len(model.states), np.arange(count)
    emitted = np.zeros((count, width, size))
    inserted = np.full((count, width + 1, size + 1), c.FUMBLE)  # The last state is BEGIN.
    for index, state in enumerate(model.states):
        emitted[..., index] = data.emission_costs(state)
        inserted[:, 1:, index] = data.insertion_costs(state)
    inserted = np.cumsum(inserted, axis=1)
    choice = np.full((size + 2, size + 2), c.FUMBLE + c.REPEAT)  # Indexed by BEGIN and END too.
    for edge, (_, cost) in model.edges.items():
        choice[edge] = cost
    inner = [edge for edge in model.edges if min(edge) >= 0]
    sources, targets = np.array(inner, int).reshape(-1, 2).T
    means = np.array([model.edges[edge][0] for edge in inner]).reshape(-1, data.normal.shape[2])
    normals = np.array([model.states[target].normal for target in targets]).reshape(means.shape)

    # best[:, j, k] is the least cost with segment j in state k, less the insertions up to j.
    best = np.full((count, width, size), np.inf)
    origin: NDArray[np.int_] = np.full((count, width, size), -1)
    for column in range(width * bool(size)):
        first = max(column - c.MAX_INSERTIONS, 0)
        cost = inserted[:, column, -1, None] - c.FUMBLE + choice[BEGIN, :size]
        if column:
            waiting = best[:, first:column] + inserted[:, column, None, :size]
            options = waiting[..., None] + choice[:size, :size]
            moved = data.travelled[:, column, None] - data.travelled[:, first:column]
            options[:, :, sources, targets] += data.displacement_cost(
                moved[:, :, None], means, normals
            )
            options = options.reshape(count, -1, size)
            pick, least = options.argmin(axis=1), options.min(axis=1)
            origin[:, column] = np.where(least < cost, first * size + pick, -1)
            cost = np.minimum(least, cost)
        best[:, column] = cost + emitted[:, column] - inserted[:, column + 1, :size]
    endings = best + inserted[rows, data.counts, None, :size] + choice[:size, END]
    endings[np.arange(width) >= data.counts[:, None]] = np.inf
    endings = np.column_stack(
        [endings.reshape(count, -1), c.FUMBLE * data.counts + choice[BEGIN, END]]
    )

    labels, costs = [], endings.min(axis=1)
    for row, at in enumerate(endings.argmin(axis=1).tolist()):
        pairs: list[tuple[int, int]] = []
        while 0 <= at < width * size:
            pairs.insert(0, divmod(at, size))
            at = int(origin[row][pairs[0]])
        path = [BEGIN, *(state for _, state in pairs), END]
        costs[row] -= choice[path[:-1], path[1:]].sum()
        labels.append(tuple(pairs))
    return tuple(labels), costs
