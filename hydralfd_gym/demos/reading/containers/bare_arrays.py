"""Guesses the roles of the columns in an array that has no names, and says that it guessed."""

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.demos.demonstration import Doubt
from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.columns.roles import count_roles, usual_order
from hydralfd_gym.demos.reading.listing import Listing

# A force is at least this many times noisier than a position, each relative to its range.
NOISE_RATIO = 10
# Columns that correlate this well with the position's differences are a velocity, not a force.
VELOCITY_CORRELATION = 0.95


def assume_usual_order(listing: Listing, reading: ReadingOptions) -> None:
    """Take the columns to be [t,] x, y, [z,] fx, fy[, fz], and add a doubt that says so.

    Nothing is assumed if the numbers contradict that order.
    """
    order = usual_order(len(listing.headings))
    if not listing.unnamed or not order or reading.columns or count_roles(listing.names, {}):
        return
    columns = listing.fetch(dict.fromkeys(range(len(order)), ""))
    values = np.column_stack([columns[at] for at in range(len(order))])
    if "t" in order and np.mean(np.diff(values[:, 0]) > 0) < 0.9:
        return
    position, force = np.split(values[:, len(order) % 2 :], 2, axis=1)
    if _roughness(position) > NOISE_RATIO * _roughness(force) > 0:  # The force comes first.
        roles, half = list(order), position.shape[1]
        order = dict(
            zip(
                roles[: -2 * half] + roles[-half:] + roles[-2 * half : -half],
                order.values(),
                strict=True,
            )
        )
        position, force = force, position
    moves = np.gradient(position, axis=0)
    if abs(np.vdot(moves, force)) > VELOCITY_CORRELATION * np.linalg.norm(moves) * np.linalg.norm(
        force
    ):
        return  # Data sets of motions often have the velocity in those columns.
    choice = ",".join(f"{role}={number}" for role, number in order.items())
    message = (
        f"Its {len(order)} columns have no names, and were taken to be {', '.join(order)}. "
        f"If that is right, say so with --columns {choice}."
    )
    listing.roles = order
    listing.doubts.append(Doubt("columns", message, ("--columns", choice)))


def _roughness(vectors: NDArray[np.float64]) -> float:
    """The median second difference of the rows, as a share of their range."""
    vectors = vectors[np.isfinite(vectors).all(axis=1)]
    if len(vectors) < 3:
        return 0.0
    bends = np.linalg.norm(np.diff(vectors, 2, axis=0), axis=1)
    return float(np.median(bends) / (np.linalg.norm(np.ptp(vectors, axis=0)) or 1))
