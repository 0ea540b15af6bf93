"""Compliant axes by PCA and BIC (Algorithm 1), and the stiffness matrix."""

from collections.abc import Sequence

import numpy as np

from learning.settings import AxesRule
from learning.signals.steps import Steps
from learning.sphere import Array, frame, project, unit

COMPLIANT_SHARE = 0.1  # Of the stiff axis, as in the paper's experiment.
# With `axes="within"`, each demonstration is cut into this many pieces of equal length.
STRETCHES = 8


def actual_directions(demonstrations: Sequence[Steps], rule: AxesRule) -> Array:
    """The mean motion of each demonstration, or of each of its equally long stretches."""
    if rule == "between":
        return np.array([steps.mean_motion for steps in demonstrations])
    return np.concatenate([_stretches(steps) for steps in demonstrations])


def information_criterion(count: int, parameters: int, log_likelihood: float) -> float:
    """BIC (eq. 9). One data point counts as two, or ln(1) would make every axis free."""
    return float(np.log(max(count, 2)) * parameters - 2 * log_likelihood)


def compliant_axes(
    direction: Array, actual: Array, sigma: float, count: int
) -> tuple[Array, Array]:
    """The compliant axes, as rows, and the BIC of each number of them (Algorithm 1).

    Args:
        direction: the desired direction.
        actual: directions of motion, equally many from each of `count` demonstrations.
        sigma: their standard deviation [rad] about the model.
        count: the number of demonstrations.
    """
    basis = frame(direction)
    points = project(actual, basis)
    # The models pass through the desired direction, so this PCA does not centre the points.
    principal = np.linalg.eigh(points.T @ points).eigenvectors.T[::-1]
    principal *= np.where(principal @ points.sum(axis=0) < 0, -1, 1)[:, None]
    scores = []
    for rank in range(len(direction)):
        residuals = points - points @ principal[:rank].T @ principal[:rank]
        log_density = -((residuals / sigma) ** 2 + np.log(2 * np.pi * sigma**2)) / 2
        log_likelihood = log_density.sum() * count / len(points)
        scores.append(information_criterion(count, rank * count, log_likelihood))
    return principal[: np.argmin(scores)] @ basis[1:], np.array(scores)


def stiffness_matrix(axes: Array, stiffness: float) -> Array:
    """K [N/m]: a tenth of `stiffness` along the orthonormal `axes`, and all of it across."""
    return stiffness * (np.eye(axes.shape[1]) - (1 - COMPLIANT_SHARE) * axes.T @ axes)


def _stretches(steps: Steps) -> Array:
    weight, motion = steps.weight[steps.informative], steps.motion[steps.informative]
    along = np.concatenate([[0], np.cumsum(weight)])
    path = np.vstack([0 * motion[0], np.cumsum(weight[:, None] * motion, axis=0)])
    cuts = np.linspace(0, along[-1], STRETCHES + 1)
    return unit(np.diff(np.column_stack([np.interp(cuts, along, x) for x in path.T]), axis=0))
