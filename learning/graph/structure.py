"""Choosing the states and the edges of the model by one criterion, its description length."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from learning.graph import constants as c
from learning.graph.alignment import BEGIN, END, Labels, Model, Observations, align, fit_model
from learning.graph.branching import branches_of
from learning.graph.visits import Visit, by_state, visits_of
from learning.sphere import Array, length


@dataclass(frozen=True, eq=False)
class Structure:
    """A fitted model with its alignment.

    Attributes:
        misfits: each demonstration's cost under the model.
        cost: the criterion [nats]: the sum of the misfits and of penalties for mispredicted
            branches, loops and parameters.
    """

    model: Model
    labels: Labels
    visits: list[list[Visit]]
    misfits: Array
    cost: float


def best_structure(data: Observations) -> Structure:
    """The structure of least cost that a greedy search finds."""
    scored: dict[Labels, Structure] = {}

    def fitted(labels: Labels) -> Structure:
        if (labels := _renumbered(labels)) not in scored:
            scored[labels] = _trained(data, labels)
        return scored[labels]

    best = min(map(fitted, _starts(data)), key=lambda each: each.cost)
    while True:
        rival = min(map(fitted, _neighbours(data, best)), key=lambda each: each.cost)
        if rival.cost > best.cost - 1e-6:
            return best
        best = rival


def _trained(data: Observations, labels: Labels) -> Structure:
    """Two rounds of Viterbi training: one assigns segments to new states, one refits them."""
    for _ in range(2):
        model, before = fit_model(data, labels), labels
        aligned, misfits = align(data, model)
        if (labels := _renumbered(aligned)) == before:
            break
    else:
        model = fit_model(data, labels)
    visits = visits_of(data, model, labels)
    junctions = [branches_of(each, model, data.scales) for each in by_state(visits).values()]
    errors = sum(wrong for _, wrong in junctions)
    # A cause counts as one parameter, and as up to three if its evidence is slight.
    causes = sum(1 + 2 / (1 + b.evidence) for ways, _ in junctions for b in ways[:-1])
    errors += 2 * sum(0 <= target <= source for source, target in model.edges)  # A loop is rare.
    price = (c.PARAMETERS * len(model.states) + causes) * data.parameter_cost
    return Structure(model, labels, visits, misfits, misfits.sum() + c.FUMBLE * errors + price)


def _renumbered(labels: Labels) -> Labels:
    """The same labels, with the states numbered in the order in which they first come."""
    numbers: dict[int, int] = {}
    ranked = sorted((rank, row) for row, pairs in enumerate(labels) for rank in range(len(pairs)))
    for rank, row in ranked:
        numbers.setdefault(labels[row][rank][1], len(numbers))
    return tuple(tuple((column, numbers[state]) for column, state in pairs) for pairs in labels)


def _starts(data: Observations) -> Iterator[Labels]:
    """Initial labels: a few single demonstrations in turn, then all matched by segment index."""
    order = np.argsort(data.counts, kind="stable")
    for seed in order[np.unique(np.linspace(0, len(order) - 1, c.MAX_CANDIDATES).astype(int))]:
        yield tuple(
            tuple((column, column) for column in range(count * (row == seed)))
            for row, count in enumerate(data.counts.tolist())
        )
    shortest = int(data.counts.min())
    yield tuple(
        tuple((column, 2 * column + int(slides[column])) for column in range(shortest))
        for slides in data.slides
    )


def _neighbours(data: Observations, best: Structure) -> Iterator[Labels]:
    """The labels themselves, and those with a state deleted, two merged, or new ones added."""
    labels, states = best.labels, best.model.states
    yield labels
    for gone in range(len(states)):
        yield tuple(tuple(pair for pair in pairs if pair[1] != gone) for pairs in labels)

    def distance(pair: tuple[int, int]) -> float:
        first, second = (states[index] for index in pair)
        return float(length(first.normal - second.normal) + length(first.heading - second.heading))

    alike = [
        (a, b)
        for a, b in combinations(range(len(states)), 2)
        if states[a].slides == states[b].slides
    ]
    for kept, merged in sorted(alike, key=distance)[: c.MAX_CANDIDATES]:
        yield tuple(
            tuple((column, kept if state == merged else state) for column, state in pairs)
            for pairs in labels
        )
    for source, target in best.model.edges:  # Redirect one edge to a sibling state.
        rivals = [b for a, b in best.model.edges if a == source and b not in (target, END)]
        for rival in rivals * (target != END):
            yield tuple(_redirected(pairs, source, target, rival) for pairs in labels)
    for row in np.argsort(-best.misfits, kind="stable")[: c.MAX_CANDIDATES // 2].tolist():
        known, fresh = dict(labels[row]), range(len(states), len(states) + data.counts[row])
        for kept_known in _subsets(data, best, row, known):
            own = tuple((column, kept_known.get(column, new)) for column, new in enumerate(fresh))
            yield (*labels[:row], own, *labels[row + 1 :])


def _redirected(
    pairs: tuple[tuple[int, int], ...], source: int, target: int, rival: int
) -> tuple[tuple[int, int], ...]:
    befores = [BEGIN, *(state for _, state in pairs)]
    return tuple(
        (column, rival if (before, state) == (source, target) else state)
        for before, (column, state) in zip(befores, pairs, strict=False)
    )


def _subsets(
    data: Observations, best: Structure, row: int, known: dict[int, int]
) -> Iterator[dict[int, int]]:
    """The labels that a demonstration keeps when its other segments become new states."""
    yield known
    states = best.model.states
    yield {
        column: state
        for column, state in known.items()
        if data.emission_costs(states[state])[row, column] < c.REPEAT
    }
    yield dict(list(known.items())[:-1])
