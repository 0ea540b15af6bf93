"""Least squares over named parameters, which leaves alone those that the data cannot settle."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.optimize import least_squares

from hardware.identification.log import Array

BLOCKS = 20  # stretches of the log that count as independent
STEP = 1e-5  # of the finite differences
PRIOR_WIDTH = 100.0  # tolerances: the deviation of a parameter that has no effect at all

Values = dict[str, float]


class Unknown(NamedTuple):
    """A parameter to fit, between `least` and `most`.

    It keeps `given`, the rig file's value, if the fit's standard deviation exceeds `tolerance`.
    """

    given: float
    tolerance: float
    least: float
    most: float
    relative: bool = False  # `tolerance` is a share of the fitted value.
    drop_priority: int = 0  # Of the undetermined parameters, the highest is given up first.


@dataclass(frozen=True)
class Solution:
    """`values` has every unknown, and `deviations` those that the data settled."""

    values: Values
    deviations: Values
    residual: Array


def solve(
    residual: Callable[[Values], Array],
    unknowns: Mapping[str, Unknown],
    memory: float,
    start: Mapping[str, float] | None = None,
    step: float = STEP,
) -> Solution:
    """Minimise `residual`, a (channels, samples) array that is correlated over `memory` samples.

    The least settled unknown goes back to its given value, and so on until the rest are settled.
    """
    given = {name: unknown.given for name, unknown in unknowns.items()}
    values, free = given | dict(start or {}), list(unknowns)
    while free:
        values, jacobian, left = _minimise(residual, unknowns, values, free, step)
        tolerances = np.array([_tolerance(unknowns[name], values[name]) for name in free])
        jacobian, kept = jacobian * tolerances, list(range(len(free)))
        while kept and (spread := _deviations(jacobian[:, kept], left, memory)).max() > 1:
            drop_priority = [unknowns[free[index]].drop_priority for index in kept]
            index = max(zip(spread > 1, drop_priority, spread, kept, strict=True))[-1]
            kept.remove(index)
            if abs(values[free[index]] - given[free[index]]) > tolerances[index]:
                break  # Another may take over its part, and must then be judged at its new value.
        if len(kept) == len(free):
            deviations = dict(zip(free, (spread * tolerances).tolist(), strict=True))
            return Solution(values, deviations, residual(values))
        free = [free[index] for index in kept]
        values = given | {name: values[name] for name in free}
    return Solution(given, {}, residual(given))


def minimise(
    residual: Callable[[Values], Array], unknowns: Mapping[str, Unknown], start: Values
) -> Values:
    """The best values, however loosely the data settle them."""
    given = {name: unknown.given for name, unknown in unknowns.items()}
    return _minimise(residual, unknowns, given | start, list(unknowns), STEP)[0]


def _tolerance(unknown: Unknown, value: float) -> float:
    return unknown.tolerance * (abs(value) if unknown.relative else 1.0)


def _minimise(
    residual: Callable[[Values], Array],
    unknowns: Mapping[str, Unknown],
    values: Values,
    free: list[str],
    step: float,
) -> tuple[Values, Array, Array]:
    """The best values, and there the Jacobian and the residual, in the order of time."""
    size = np.array([10 * _tolerance(unknowns[name], values[name]) for name in free])
    least, most = np.array([(unknowns[name].least, unknowns[name].most) for name in free]).T
    first = np.clip([values[name] for name in free], least, most)

    def named(scaled: Array) -> Values:
        return values | dict(zip(free, (first + (scaled - 1) * size).tolist(), strict=True))

    best = least_squares(
        lambda scaled: residual(named(scaled)).T.ravel(),
        np.ones(len(free)),
        bounds=(1 + (least - first) / size, 1 + (most - first) / size),
        diff_step=step,
        ftol=1e-4,
        xtol=1e-5,
        max_nfev=40,
    )
    return named(best.x), best.jac / size, best.fun


def _deviations(jacobian: Array, left: Array, memory: float) -> Array:
    """The larger of two estimates: a jackknife over blocks, and the fit's own curvature.

    The jackknife sees faults of the model that come and go. The curvature sees unknowns that
    cannot be told apart.
    """
    variance = max(memory * float(np.mean(left**2)), 1e-20)
    curvature = jacobian.T @ jacobian + np.eye(jacobian.shape[1]) * variance / PRIOR_WIDTH**2
    slope, shifts = jacobian.T @ left, []
    for rows, part in zip(
        np.array_split(jacobian, BLOCKS), np.array_split(left, BLOCKS), strict=True
    ):
        shifts.append(np.linalg.lstsq(curvature - rows.T @ rows, slope - rows.T @ part)[0])
    jackknife = np.std(shifts, axis=0) * np.sqrt(BLOCKS - 1)
    sizes, directions = np.linalg.eigh(curvature)
    inverse = directions**2 @ (1 / np.maximum(sizes, variance / PRIOR_WIDTH**2))
    return np.maximum(jackknife, np.sqrt(variance * inverse))
