"""The dynamic movement primitive, in the form of Hoffmann, Pastor, Park and Schaal (2009).

With time u as a fraction of the duration, the phase s = exp(−a·u) and ω = α/2,

    y'' + 2ω·y' + ω²·y = ω²·(g − (g − y₀)·s) + s·Σψᵢ(u)·wᵢ / Σψᵢ(u).

The forcing term is not scaled by g − y₀, so a start at the goal or a nearer goal does no harm.
The system is linear: the path is a convolution, and the weights are fitted to the path itself
rather than to its noisy second derivative.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import toeplitz
from scipy.special import softmax

from baselines.parts.motion import Array, Motion

SPRING_FREQUENCY = 12.5  # ω for the usual α = 25, β = α/4.
PHASE_DECAY = np.log(100.0)  # The usual a: the phase ends at 0.01.
OVERRUN = 1.5  # A rollout lasts this many durations, so that it settles at the goal.
STEPS_PER_BASIS = 4
LEAST_SINGULAR_VALUE = 1e-4  # As a share of the largest.


def radial_basis(progress: Array, count: int) -> Array:
    """(len(progress), count) normalised Gaussians, evenly spaced over 0 to 1."""
    spacings = (count - 1) * progress[:, None] - np.arange(count)
    exponents = -0.5 * (spacings / 0.7) ** 2
    # Numbers near underflow make every later product slow.
    return softmax(np.maximum(exponents - exponents.max(axis=1, keepdims=True), -200.0), axis=1)


def basis_count(steps: int) -> int:
    return max(steps // STEPS_PER_BASIS, 4)


@dataclass(frozen=True, eq=False)
class Primitive:
    """A fitted DMP with a force profile over its phase. Each array has a row for each step."""

    goal: Array
    attraction: Array
    """The share of g − y₀ that the unforced system has covered."""
    shape: Array
    """What the forcing term adds to the path."""
    force: Array

    @classmethod
    def fit(cls, motion: Motion, convergence: float = 1.0) -> "Primitive":
        """`convergence` scales ω and a, so that a new start joins the taught path sooner."""
        steps = np.arange(round(OVERRUN * motion.steps), dtype=np.float64)
        progress, target = steps / (motion.steps - 1), motion.at(steps)
        phase = np.exp(-convergence * PHASE_DECAY * progress)
        basis = radial_basis(progress, basis_count(motion.steps))
        frequency = convergence * SPRING_FREQUENCY
        attraction = _spring_response(1.0 - phase[:, None], progress, frequency)
        responses = _spring_response(phase[:, None] * basis, progress, frequency)
        start, goal = motion.position[0], motion.position[-1]
        unforced = start + attraction * (goal - start)
        shape = _projection(responses, target.position - unforced)
        return cls(goal, attraction, shape, _projection(basis, target.force))

    def rollout(self, start: Array) -> Motion:
        """The motion from `start`. Positions are relative to the goal, so it moves with that."""
        return Motion(start + self.attraction * (self.goal - start) + self.shape, self.force)


def _spring_response(inputs: Array, progress: Array, frequency: float) -> Array:
    """y from rest for each column x of `inputs`, where y'' + 2ω·y' + ω²·y = ω²·x."""
    impulse = progress * np.exp(-frequency * progress)
    impulse /= impulse.sum()
    return toeplitz(impulse, np.zeros_like(impulse)) @ inputs


def _projection(features: Array, target: Array) -> Array:
    """The least-squares fit. The columns are scaled first, as the phase spans many decades."""
    features = features / np.linalg.norm(features, axis=0)
    powers, axes = np.linalg.eigh(features.T @ features)
    kept = powers > LEAST_SINGULAR_VALUE**2 * powers[-1]
    directions = features @ (axes[:, kept] / np.sqrt(powers[kept]))
    return directions @ (directions.T @ target)
