"""Vectors in the arm's plane. A vector is the complex number x + iy, with x forward and y up.

Multiplying by a unit vector rotates by its angle, so `1j` rotates by 90° anticlockwise.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydralfd_gym.compiled import kernel

Vec2 = complex


@dataclass(slots=True)
class Mat2:
    """A 2 × 2 matrix, by rows."""

    xx: float = 0.0
    xy: float = 0.0
    yx: float = 0.0
    yy: float = 0.0

    def as_array(self) -> NDArray[np.float64]:
        """The matrix as a (2, 2) array."""
        return np.array([[self.xx, self.xy], [self.yx, self.yy]])


def as_vec(pair: ArrayLike) -> Vec2:
    """The vector of an (x, y) pair."""
    x, y = np.asarray(pair, dtype=float)
    return complex(x, y)


def as_xy(vectors: ArrayLike) -> NDArray[np.float64]:
    """Vectors as an array with a last axis of (x, y)."""
    return np.stack([np.real(vectors), np.imag(vectors)], axis=-1)


@kernel
def scale(factor: float, a: Vec2) -> Vec2:
    """`factor * a` in two multiplications, where a complex product takes four."""
    return complex(factor * a.real, factor * a.imag)


@kernel
def dot(a: Vec2, b: Vec2) -> float:
    return a.real * b.real + a.imag * b.imag


@kernel
def cross(a: Vec2, b: Vec2) -> float:
    """The moment of a force `b` that acts at `a`, anticlockwise."""
    return a.real * b.imag - a.imag * b.real


@kernel
def norm(a: Vec2) -> float:
    return math.sqrt(a.real * a.real + a.imag * a.imag)


@kernel
def heading(angle: float) -> Vec2:
    """The unit vector at `angle` [rad] above +x."""
    return complex(math.cos(angle), math.sin(angle))


@kernel
def shortened(a: Vec2, longest: float) -> Vec2:
    """`a`, cut to a length of at most `longest`."""
    length = norm(a)
    return a if length <= longest else scale(longest / length, a)


@kernel
def apply(matrix: Mat2, a: Vec2) -> Vec2:
    return complex(matrix.xx * a.real + matrix.xy * a.imag, matrix.yx * a.real + matrix.yy * a.imag)


@kernel
def nearest_on_segment(start: Vec2, end: Vec2, point: Vec2) -> Vec2:
    edge = end - start
    return start + scale(clip(dot(point - start, edge) / dot(edge, edge), 0.0, 1.0), edge)


@kernel
def clip(value: float, low: float, high: float) -> float:
    """`value` held within its bounds. NaN passes through, so that divergence stays visible."""
    return low if value < low else high if value > high else value
