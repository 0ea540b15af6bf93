"""Estimates the contact force by removing friction and inertia from the paper's estimate.

The paper's estimate subtracts only gravity from the hydraulic force. What remains in free motion,
mainly seal friction, can be mistaken for contact. This estimator predicts that part from the tool's
path. It needs only the position and the paper's estimate, so it works on a recording as well as
online.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.control.parasitic import parasitic_model

Array = NDArray[np.float64]

CALIBRATION = 0.02  # m of motion from the start, which is taken to be free
MODEL_ERROR = 0.45  # the relative error of the inertial force, and of friction added by wear
# A residual above this share of the seal friction may be a contact, so it is not fitted.
GATE = 0.6
STEADY = 0.3  # the share of worn seals' friction error that remains in steady sliding
MEMORY = 0.25  # s, the time constant with which the error after a reversal or a jolt decays
# The weight, in samples, of the rig file's values in the fit: for dry seal friction, and for
# viscous friction and inertia.
PRIOR = np.diag([0.02, 0.2])
# A task on this machine has a peak force above this multiple of the median uncertainty.
HEAVY = 3.0
# The model fits a recording if it leaves less than this share of the force in the first motion.
EXPLAINED = 0.75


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
        # A controller that compensates friction itself cannot know it while the tool is at rest.
        self.uncertainty += max(1 - wear, 0.0) * self._seal_size
        if not self._calibrated:
            self.uncertainty += self._seal_size * max(wear, 1.0)
        return force - self._scales @ regressors


def contact_force(time: Array, position: Array, force: Array, rig: Any) -> tuple[Array, Array]:
    """`ContactForceEstimator` over a whole recording: each sample's force and uncertainty [N].

    If the rig's model does not explain the first motion, as in a recording from another robot or
    one that starts in contact, the force is returned unchanged. If the forces are also too small to
    come from this machine, the uncertainty is zero.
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
