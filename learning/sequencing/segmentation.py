"""Cutting whole tasks into phases, each free or in contact and each with one direction.

A state is a direction on a grid together with "free" or "in contact". A point of a path costs
nothing in a state that explains it, and each change of state costs a share of the path. The
cheapest sequence is found by dynamic programming, first for each demonstration, then for all.
"""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from learning.fitting.sectors import corners, holds, inward_normals
from learning.signals.steps import Steps
from learning.sphere import Array, direction_grid

POINTS = 400  # A demonstration is judged at this many points, evenly spread along its path.
# The cost of a change of state. A phase must therefore explain a fortieth of the path.
SWITCH_COST = 0.025 * POINTS
# The cost of a point in a state with the wrong contact. It exceeds the cost of a wrong direction,
# which is 1, so that contact guides the alignment.
WRONG_CONTACT_COST = 1.5
# Free motion costs 1 at the first angle from a state's direction, and 0 at the second.
FREE_MOTION_ANGLES = np.radians(
    [70, 20]
)  # Free motion this far from a direction costs all, and nothing.
States = NDArray[np.intp]


class PathCosts:
    """The cost of each point of one demonstration in each state."""

    def __init__(self, steps: Steps, alpha: float, points: int = POINTS) -> None:
        self.steps = steps
        along = np.cumsum(steps.weight)
        self.index = np.searchsorted(along, (np.arange(points) + 0.5) / points * along[-1])
        self._grid = direction_grid(steps.motion.shape[1])
        self._motion, self._contact = steps.motion[self.index], steps.contact[self.index]
        self._sliding = steps.sliding[self.index]
        force = steps.force[self.index]
        self._normals = inward_normals(corners(self._motion, force, self._sliding, alpha))

    def in_contact(self, states: States) -> NDArray[np.bool_]:
        """The first half of the states are free, and the second half in contact."""
        return states >= len(self._grid)

    def costs(self, states: States | None = None) -> Array:
        """(points, states). By default, of every state."""
        states = np.arange(2 * len(self._grid)) if states is None else states
        pressing, directions = self.in_contact(states), self._grid[states % len(self._grid)]
        costs = np.full((len(self.index), len(states)), WRONG_CONTACT_COST)
        cosine = self._motion[~self._contact] @ directions[~pressing].T
        costs[np.ix_(~self._contact, ~pressing)] = np.interp(
            cosine, np.cos(FREE_MOTION_ANGLES), (1, 0)
        )
        costs[np.ix_(self._sliding, pressing)] = ~holds(
            self._normals[self._sliding], directions[pressing]
        )
        costs[self._contact & ~self._sliding] = 0  # An impact belongs to either side.
        return costs


def split_into_phases(paths: Sequence[PathCosts]) -> tuple[NDArray[np.bool_], list[States]]:
    """Whether each shared phase is in contact, and for each path the points that bound them."""
    proposals = {tuple(path.in_contact(s := _cheapest(path.costs()))): s for path in paths}
    refined = [_refine(paths, states) for states in proposals.values()]
    _, states, bounds = min(refined, key=lambda result: result[0])
    return paths[0].in_contact(states), bounds


def _cheapest(costs: Array) -> States:
    """The sequence of states with the least cost, counting `SWITCH_COST` for each (Viterbi)."""
    total, since = np.zeros(costs.shape[1]), np.zeros(costs.shape[1], dtype=int)
    best = []
    for point, cost in enumerate(costs):
        fresh = total.min() + SWITCH_COST
        since[total > fresh] = point
        total = np.minimum(total, fresh) + cost
        best.append((np.argmin(total), since[np.argmin(total)]))
    states, end = [], len(costs)
    while end:
        state, end = best[end - 1]
        states.append(state)
    return np.array(states[::-1])


def _refine(paths: Sequence[PathCosts], states: States) -> tuple[float, States, list[States]]:
    """Align every path with `states`, let the aligned points choose new ones, and align again."""
    totals = 0.0
    for path in paths:
        costs = path.costs()
        spans = pairwise(_align(costs[:, states])[1])
        totals = totals + np.array([costs[start:stop].sum(axis=0) for start, stop in spans])
    states = np.argmin(totals, axis=1)
    cost, bounds = zip(*(_align(path.costs(states)) for path in paths), strict=True)
    return sum(cost) + SWITCH_COST * len(states) * len(paths), states, list(bounds)


def _align(costs: Array) -> tuple[float, States]:
    """The cheapest way through the columns in their order, and the points that bound them."""
    sums = np.vstack([np.zeros(costs.shape[1]), np.cumsum(costs, axis=0)]).T
    total, entries = sums[0], []
    for column in sums[1:]:
        entries.append(total - column)
        total = column + np.minimum.accumulate(entries[-1])
    bounds = [len(costs)]
    for entry in reversed(entries):
        bounds.append(int(np.argmin(entry[: bounds[-1] + 1].round(9))))
    return float(total[-1]), np.array([0, *reversed(bounds)])
