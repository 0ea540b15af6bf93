"""The impedance law of the paper's section III-A."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydralfd_gym.compiled import kernel
from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import Mat2, Vec2, apply, scale
from hydralfd_gym.records import part


@dataclass(slots=True)
class Setpoint:
    """The desired motion χ_d of the tip, and the force F_d that it should exert."""

    position: Vec2 = 0j
    velocity: Vec2 = 0j
    acceleration: Vec2 = 0j
    force: Vec2 = 0j


@dataclass(slots=True)
class Gains:
    """Λχ [1/s] and Λf [m/s/N] of eq. 3."""

    position: Mat2 = part(Mat2)
    force: Mat2 = part(Mat2)


def impedance_gains(stiffness: ArrayLike, damping: ArrayLike) -> Gains:
    """Λχ = D⁻¹K and Λf = D⁻¹ (Condition 1).

    Each of K [N/m] and D [N·s/m] is a 2 × 2 matrix, its diagonal, or one number. Λχ is not
    symmetric, so its definiteness is taken from its eigenvalues, which are positive exactly when
    K and D are positive definite.
    """
    force = np.linalg.inv(positive_definite("damping", damping))
    position = force @ positive_definite("stiffness", stiffness)
    return Gains(Mat2(*position.ravel().tolist()), Mat2(*force.ravel().tolist()))


def positive_definite(name: str, value: ArrayLike) -> NDArray[np.float64]:
    """`value` as a 2 × 2 matrix, refused unless it satisfies Condition 1."""
    matrix = np.asarray(value, dtype=float)
    if matrix.shape in ((), (2,)):
        matrix = np.diag(np.broadcast_to(matrix, 2))
    if matrix.shape != (2, 2):
        raise InputError(f"The {name} has shape {matrix.shape}. Give 2 × 2, a pair or a number.")
    (xx, xy), (yx, yy) = matrix.tolist()
    if not (abs(xy - yx) <= 1e-6 * (xx + yy) < np.inf and xx > 0 and xx * yy > xy * yx):
        raise InputError(
            f"The {name} {matrix.tolist()} breaks Condition 1. Make it finite, symmetric and "
            "positive definite; a compliant axis needs a small stiffness, not zero."
        )
    return matrix


@kernel
def required_velocity(target: Setpoint, gains: Gains, position: Vec2, force: Vec2) -> Vec2:
    """Tip velocity [m/s] that realises the target impedance (eq. 3)."""
    correction = apply(gains.position, target.position - position)
    return target.velocity + correction + apply(gains.force, target.force - force)


@kernel
def required_acceleration(target: Setpoint, gains: Gains, velocity: Vec2) -> Vec2:
    """The rate of eq. 3 without its force term, which would differentiate the estimate."""
    return target.acceleration + apply(gains.position, target.velocity - velocity)


@kernel
def extrapolate(target: Setpoint, dt: float) -> None:
    """Move the set-point on by `dt` [s] at constant acceleration."""
    target.position += scale(dt, target.velocity + scale(0.5 * dt, target.acceleration))
    target.velocity += scale(dt, target.acceleration)
