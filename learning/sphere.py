"""Directions: unit vectors in the plane or in space, and their flat projection."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

Array = NDArray[np.float64]
Mask = NDArray[np.bool_]


def length(vectors: Array) -> Array:
    """The Euclidean length along the last axis."""
    return np.sqrt(np.einsum("...i,...i->...", vectors, vectors))


def unit(vectors: Array) -> Array:
    """`vectors` scaled to length one. A zero vector stays zero."""
    size = length(vectors)[..., None]
    return np.divide(vectors, size, out=np.zeros(vectors.shape), where=size > 0)


def angle_between(first: Array, second: Array) -> Array:
    """Radians between vectors of any length, accurate near 0 and π too."""
    first, second = unit(first), unit(second)
    return 2 * np.arctan2(length(first - second), length(first + second))


def frame(*leading: Array) -> Array:
    """A right-handed orthonormal basis, as rows, that starts by spanning `leading` in turn."""
    basis, triangle = np.linalg.qr(np.column_stack(leading), mode="complete")
    basis[:, : len(leading)] *= np.where(np.diag(triangle) < 0, -1, 1)
    basis[:, -1] *= np.sign(np.linalg.det(basis))
    return basis.T


def project(directions: Array, basis: Array) -> Array:
    """Flat coordinates [rad] along `basis[1:]`, whose length is the angle from `basis[0]`."""
    return angle_between(directions, basis[0])[..., None] * unit(directions @ basis[1:].T)


@cache
def direction_grid(dimension: int) -> Array:
    """Evenly spread directions: half a degree apart on the circle, three on the sphere."""
    if dimension == 2:
        angle = np.radians(np.arange(0.25, 360, 0.5))
        return np.column_stack([np.cos(angle), np.sin(angle)])
    count = 4600
    index = np.arange(count) + 0.5
    height, turn = 1 - 2 * index / count, np.pi * (1 + np.sqrt(5)) * index  # Fibonacci's spiral.
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(turn), radius * np.sin(turn), height])


def weighted_median(values: Array, weight: Array) -> float:
    """The value that has half of the weight on either side."""
    order = np.argsort(values)  # np.quantile does the same, at five times the cost of a call.
    below = np.cumsum(weight[order])
    return float(values[order[np.searchsorted(below, below[-1] / 2)]])


def norm(vector: Array) -> float:
    """The length of one vector. It is several times quicker than `length`."""
    return math.sqrt(vector.dot(vector))


def across(vector: Array, axis: Array) -> Array:
    """`vector`, less its part along the unit vector `axis`."""
    return vector - vector.dot(axis) * axis


def shortened(vector: Array, longest: float) -> Array:
    """`vector`, cut to a length of at most `longest`."""
    size = norm(vector)
    return vector if size <= longest else vector * (longest / size)
