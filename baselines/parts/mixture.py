"""Gaussian mixtures, seen from one frame or from several, and regression by conditioning them."""

from dataclasses import dataclass

import numpy as np

from baselines.parts.motion import Array

# Added to each variance, in units of the column's own. It keeps the fit finite at any scale.
VARIANCE_FLOOR = 1e-5
ROUNDS = 15
TOLERANCE = 1e-3  # The gain in mean log-likelihood at which the fit stops sooner.


@dataclass(frozen=True, eq=False)
class Mixture:
    weights: Array
    means: Array
    covariances: Array

    @classmethod
    def fit(cls, samples: Array, components: int) -> "Mixture":
        return cls.fit_frames(samples[None], components)[0]

    @classmethod
    def fit_frames(cls, samples: Array, components: int) -> list["Mixture"]:
        """A mixture for each frame of `samples` (frames, n, d), with shared responsibilities.

        Expectation-maximisation from equal slices of the first column, with no random draw. A
        sample's likelihood under a component is the product of those in the frames.
        """
        _, count, size = samples.shape
        components = max(1, min(components, count // (2 * size)))
        centre, scale = samples.mean(axis=1, keepdims=True), samples.std(axis=1, keepdims=True)
        scale[scale == 0.0] = 1.0
        frames = [_Frame(each) for each in (samples - centre) / scale]
        shares = np.zeros((components, count))
        order = np.argsort(samples[0, :, 0], kind="stable")
        for row, members in zip(shares, np.array_split(order, components), strict=True):
            row[members] = 1.0
        weights, score = np.full(components, 1 / components), -np.inf
        gaussians = [frame.gaussians(shares) for frame in frames]
        for _ in range(ROUNDS):
            logs = sum(
                frame.log_density(*own) for frame, own in zip(frames, gaussians, strict=True)
            )
            shares, evidence = _posterior(np.log(weights)[:, None] + logs)
            weights, gaussians = shares.mean(axis=1), [frame.gaussians(shares) for frame in frames]
            before, score = score, evidence.mean()
            if abs(score - before) < TOLERANCE:
                break
        return [
            cls(weights, middle + spread * means, covariances * np.outer(spread, spread))
            for (means, covariances), middle, spread in zip(gaussians, centre, scale, strict=True)
        ]

    def regress(self, given: slice, values: Array, wanted: slice) -> tuple[Array, Array]:
        """Mean (n, w) and covariance (n, w, w) of the columns `wanted`, for `values` (n, g)."""
        own = self.covariances[:, given, given]
        precision = np.linalg.inv(own)
        slopes = self.covariances[:, wanted, given] @ precision
        errors = values.T - self.means[:, given, None]
        distances = (errors * (precision @ errors)).sum(axis=1) + np.linalg.slogdet(own)[1][:, None]
        shares, _ = _posterior(np.log(self.weights)[:, None] - distances / 2)
        means = self.means[:, wanted, None] + slopes @ errors
        mean = (shares[:, None] * means).sum(axis=0)
        within = self.covariances[:, wanted, wanted] - slopes @ self.covariances[:, given, wanted]
        apart = (means - mean).T
        return mean.T, np.tensordot(shares.T, within, 1) + (shares.T[:, None] * apart) @ apart.mT


def moments(shares: Array, samples: Array) -> tuple[Array, Array]:
    """A mean and a covariance of `samples` (n, d) for each row of `shares`, which sums to one."""
    centre = samples.mean(axis=0)
    means, covariances = _Frame(samples - centre).gaussians(shares, floor=0.0)
    return centre + means, covariances


class _Frame:
    """Samples with their outer products, so that each E or M step is one matrix product."""

    def __init__(self, samples: Array) -> None:
        count, self.size = samples.shape
        extended = np.vstack([samples.T, np.ones(count)])
        self.products = (extended[:, None] * extended).reshape(-1, count)

    def gaussians(self, shares: Array, floor: float = VARIANCE_FLOOR) -> tuple[Array, Array]:
        sums = (shares @ self.products.T).reshape(-1, self.size + 1, self.size + 1)
        sums /= sums[:, -1:, -1:]
        means = sums[:, :-1, -1:]
        return means[..., 0], sums[:, :-1, :-1] - means * means.mT + floor * np.eye(self.size)

    def log_density(self, means: Array, covariances: Array) -> Array:
        """(components, n), up to a constant."""
        inverses = np.linalg.inv(np.linalg.cholesky(covariances))
        whitening = np.concatenate([inverses, -inverses @ means[..., None]], axis=2)
        forms = (whitening.mT @ whitening).reshape(len(means), -1)
        volumes = np.log(inverses.diagonal(axis1=1, axis2=2)).sum(axis=1, keepdims=True)
        return volumes - 0.5 * forms @ self.products


def _posterior(logs: Array) -> tuple[Array, Array]:
    """Each component's share of each sample, and each sample's log-likelihood."""
    top = logs.max(axis=0)
    shares = np.exp(np.maximum(logs - top, -200.0))  # Underflow is slow, and empties a component.
    total = shares.sum(axis=0)
    return shares / total, top + np.log(total)
