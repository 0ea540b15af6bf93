"""The contact force: the paper's estimate, less the machine's own friction and inertia.

The paper's estimate takes only gravity off the oil's force. What is left in free motion, the
seals' friction above all, can pass for a touch. This estimator predicts that part from the tool's
path, so it needs nothing but a position and the estimate, and serves a recording as well as a
running policy.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.control.parasitic import parasitic_model

Array = NDArray[np.float64]

CALIBRATION = 0.02  # m of motion from the start, which is taken to be free
MODEL_ERROR = 0.45  # of the inertial force, and of the friction that wear adds
GATE = 0.6  # of the seals' friction: a greater residual may be a contact, and is not fitted
STEADY = 0.3  # of the error of worn seals' friction, which is left while they slide evenly
MEMORY = 0.25  # s in which the error of a reversal or a jolt dies away
PRIOR = np.diag([0.02, 0.2])  # The rig file's weight in the fit, in samples: seals, and the rest.
HEAVY = 3.0  # times the uncertainty. A job on this machine has greater forces than that.
EXPLAINED = 0.75  # A model fits a recording if it leaves under this share of the first force.


class ContactForceEstimator:
    """Takes the machine's friction and inertia off the estimated force, one sample at a time.

    Two coefficients scale the rig's model: one for the seals' dry friction, which grows with wear,
    and one for viscous friction and inertia. They are fitted by least squares while the tool moves
    freely, so both fall to zero on a controller that compensates its estimate itself.

    Args:
        rig: the machine, as `make_env` takes it.
        position: where the tool starts [m]. Its first 2 cm must be free of contact.

    Attributes:
        friction: the part of the estimate that is friction [N]. A force controller adds it to its
            set-point.
        uncertainty: the force [N] by which the result may be wrong, beyond the sensors' noise.
    """

    def __init__(self, rig: Any, position: Array) -> None:
        self._model = parasitic_model(rig, position)
        self._start, self._calibrated = np.array(position, float), False
        self._normal_matrix, self._moments = PRIOR.copy(), PRIOR.sum(axis=1)
        self._scales = np.ones(2)
        self._seal_size = self._jolt = self._swing = 0.0
        self._mean_seals = np.zeros(len(position))
        self.friction, self.uncertainty = np.zeros(len(position)), 0.0

    def update(self, position: Array, force: Array, dt: float) -> Array:
        """The contact force [N], given the next position and estimate, `dt` [s] after the last."""
        if self._model is None:
            return force
        seals, viscous, inertia = self._model.update(position, dt)
        regressors, fading = np.array([seals, viscous + inertia]), math.exp(-dt / MEMORY)
        self._seal_size = max(math.hypot(*seals.tolist()), fading * self._seal_size)
        residual = math.hypot(*(force - self._scales @ regressors).tolist())
        self._calibrated = self._calibrated or math.dist(position, self._start) > CALIBRATION
        free = residual < GATE * self._seal_size * max(self._scales.item(0), 1.0)
        if self._seal_size and (free or not self._calibrated):
            weight = 1 / (self._model.typical_force**2)
            self._normal_matrix += weight * regressors @ regressors.T
            self._moments += weight * regressors @ force
            (aa, ab), (_, bb) = self._normal_matrix.tolist()
            a, b = self._moments.tolist()
            solved = bb * a - ab * b, aa * b - ab * a  # Cramer's rule, which is quickest for two.
            self._scales = np.array([max(each / (aa * bb - ab * ab), 0.0) for each in solved])
        wear, rest = self._scales.tolist()
        self._jolt = max(rest * math.hypot(*inertia.tolist()) * free, fading * self._jolt)
        self.friction = wear * seals + rest * viscous
        self._mean_seals += (seals - self._mean_seals) * dt / (4 * MEMORY)
        self._swing = max(2 * math.dist(seals, self._mean_seals), fading * self._swing)
        unsure = min(STEADY * self._seal_size + self._swing, self._seal_size)
        self.uncertainty = MODEL_ERROR * (max(wear - 1, 0.0) * unsure + self._jolt)
        # A controller that takes the friction off by itself cannot know it while the tool stands.
        self.uncertainty += max(1 - wear, 0.0) * self._seal_size
        if not self._calibrated:
            self.uncertainty += self._seal_size * max(wear, 1.0)
        return force - self._scales @ regressors


def contact_force(time: Array, position: Array, force: Array, rig: Any) -> tuple[Array, Array]:
    """`ContactForceEstimator` over a whole recording: each sample's force and uncertainty [N].

    A recording whose first motion the rig does not explain, such as one from another robot or one
    that starts in contact, keeps its force. It has no uncertainty either, if its forces are too
    small to come from this machine.
    """
    estimator = ContactForceEstimator(rig, position[0])
    contact, uncertainty = force.astype(float), np.zeros(len(time))
    for index, dt in enumerate(np.diff(time).tolist(), 1):
        contact[index] = estimator.update(position[index], force[index], dt)
        uncertainty[index] = estimator.uncertainty
    distance = np.linalg.norm(position - position[0], axis=1)
    begun = np.argmax(distance > CALIBRATION)
    first = slice(begun, max(np.argmax(distance > 3 * CALIBRATION), begun + 1))
    if np.linalg.norm(contact[first]) < EXPLAINED * np.linalg.norm(force[first]):
        return contact, uncertainty
    heavy = np.linalg.norm(force, axis=1).max() > HEAVY * np.median(uncertainty)
    return force, uncertainty * heavy
