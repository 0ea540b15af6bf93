"""The force to hold along a slide: a constant, or a line through as few knots as the data need."""

from collections.abc import Sequence

import numpy as np

from learning.graph import constants as c
from learning.sphere import Array


def fit_force_profile(distances: Sequence[Array], forces: Sequence[Array]) -> tuple[Array, float]:
    """Rows of a distance [m] and a force [N], and their cost by the information criterion.

    Each demonstration gives a few samples that are far enough apart to be independent. It may press
    harder or softer than the others throughout, which says nothing about the profile's shape.
    """
    levels = np.array([np.median(each) for each in forces])
    level, x = float(np.median(levels)), np.concatenate(distances)
    owners = np.repeat(np.arange(len(forces)), [len(each) for each in forces])
    y = np.concatenate(forces)
    options = []
    for count in range(1, min(max(map(len, forces)), c.MAX_CANDIDATES) + 1):
        knots = np.linspace(x.min(), x.max(), count)
        basis = np.column_stack([np.interp(x, knots, row) for row in np.eye(count)])
        gains = np.ones(len(forces))
        for _ in range(2):
            values = np.linalg.lstsq(basis, y / gains[owners])[0]
            ratios = y / np.maximum(basis @ values, c.FORCE_PRECISION * level)
            gains = np.array([np.median(ratios[owners == row]) for row in range(len(forces))])
        errors = y / gains[owners] - basis @ values
        noise = np.mean(errors**2) / level**2 + c.FORCE_PRECISION**2
        cost = len(y) / 2 * np.log(noise) + count * np.log(len(y))
        options.append((cost, np.column_stack([knots, values * np.median(gains)])))
    cost, profile = min(options, key=lambda option: option[0])
    profile[:, 1] = np.maximum(profile[:, 1], c.FORCE_PRECISION * level)
    return profile, float(cost)


def extended(profile: Array) -> Array:
    """A straight ramp, carried on past the longest that was taught. Any other profile stays."""
    if len(profile) != 2:
        return profile
    onward = profile[1] + (c.HEADROOM - 1) * (profile[1] - profile[0])
    return np.array([profile[0], onward]) if onward[1] > profile[1, 1] / 2 else profile
