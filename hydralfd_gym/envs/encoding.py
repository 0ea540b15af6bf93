"""Encoding a set-point and gains in SI units as an impedance action, in 2-D or 3-D.

The action holds the set-point's offset from the tip, its velocity, its force, the stiffness and the
damping. In the plane the stiffness is two principal values and an angle. In space it is the matrix
logarithm: the diagonal, and then the entries xy, xz and yz. Gains are on a logarithmic scale.
"""

import math
import warnings
from collections.abc import Sequence
from functools import lru_cache

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydralfd_gym.envs.observation import Observation
from hydralfd_gym.envs.scale import ActionRanges
from hydralfd_gym.errors import InputError

ROUNDING = 1e-5  # A value past its range by less than this fraction is clipped without a warning.
SYMMETRIC_ENTRIES = (0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)  # rows and columns of a 3 × 3 matrix
_UNITS = {"offset": "m", "velocity": "m/s", "force": "N", "stiffness": "N/m", "damping": "N·s/m"}


class ClippingWarning(UserWarning):
    """A value was past what the machine's action can ask for, and was cut to that."""


def impedance_size(coordinates: int) -> int:
    return 4 * coordinates + coordinates * (coordinates + 1) // 2


def impedance_action(
    observation: Observation | ArrayLike,
    *,
    position: ArrayLike,
    velocity: ArrayLike = 0.0,
    stiffness: ArrayLike,
    damping: ArrayLike,
    force: ArrayLike = 0.0,
    saturate: bool = False,
) -> NDArray[np.float32]:
    """The action of `action_mode="impedance"` for a set-point at the end of the coming step.

    Vectors have a number for each of the tool's coordinates. `stiffness` [N/m] is a matrix, its
    diagonal or a number, and `damping` [N·s/m] is a diagonal or a number. A value past
    `Observation.ranges` is clipped with a `ClippingWarning`. A controller that is meant to run
    into those limits says so with `saturate=True`, and gets no warning.
    """
    if not isinstance(observation, Observation):
        observation = Observation.from_array(observation)
    tip, ranges = np.asarray(observation.tip_position).tolist(), observation.ranges
    n = len(tip)
    offset = [aim - now for aim, now in zip(_vector("position", position, n), tip, strict=True)]
    vectors = offset, _vector("velocity", velocity, n), _vector("force", force, n)
    gains = _gain("stiffness", stiffness, n), _gain("damping", damping, n)
    action, clipped = _encode(*vectors, *gains, ranges)
    for name in () if saturate else clipped:
        limit = getattr(ranges, name)
        span = "{:g} to {:g}".format(*limit) if isinstance(limit, tuple) else f"±{limit:g}"
        message = f"The set-point's {name} was clipped to this machine's {span} {_UNITS[name]}."
        warnings.warn(message, ClippingWarning, stacklevel=2)
    return action


def _encode(
    offset: list[float],
    velocity: list[float],
    force: list[float],
    stiffness: tuple[float, ...],
    damping: tuple[float, ...],
    ranges: ActionRanges,
) -> tuple[NDArray[np.float32], list[str]]:
    """The action, and the names of the quantities that were clipped."""
    action = [value / ranges.offset for value in offset]
    action += [value / ranges.velocity for value in velocity]
    action += [value / ranges.force for value in force]
    if not math.isfinite(sum(action)):
        raise InputError(
            f"The set-point's offset {offset}, velocity {velocity} or force {force} is not finite."
        )
    clipped = []
    if max(action) > 1 or min(action) < -1:
        names = [name for name in ("offset", "velocity", "force") for _ in offset]
        clipped = [name for name, a in zip(names, action, strict=True) if abs(a) > 1 + ROUNDING]
        action = [_saturated(value) for value in action]
    springs, springs_fit = _encode_stiffness(stiffness, ranges.stiffness)
    dampers, dampers_fit = _encode_damping(damping, ranges.damping)
    clipped += ["stiffness"] * (not springs_fit) + ["damping"] * (not dampers_fit)
    return np.array([*action, *springs, *dampers], np.float32), list(dict.fromkeys(clipped))


def without_drift(
    action: NDArray[np.float32], recorded: ArrayLike, observation: ArrayLike
) -> NDArray[np.float32]:
    """Correct a recorded action for tip drift, so that it asks for the same absolute set-point.

    `recorded` is the observation at which `action` was taken, and `observation` is the current one.
    """
    then, now = Observation.from_array(recorded), Observation.from_array(observation)
    action = action.copy()
    action[: len(now.tip_position)] += (then.tip_position - now.tip_position) / now.ranges.offset
    return action.clip(-1.0, 1.0)


def _vector(name: str, value: ArrayLike, n: int) -> list[float]:
    values = np.asarray(value, dtype=float)
    if values.size not in (1, n):
        raise InputError(f"The {name} has shape {values.shape}. Give its {_coordinates(n)} values.")
    return values.ravel().tolist() * (n // values.size)


def _gain(name: str, value: ArrayLike, n: int) -> tuple[float, ...]:
    """The entries of a gain's matrix, by rows."""
    given = np.asarray(value, dtype=float)
    if given.shape == (n, n):
        return tuple(given.ravel().tolist())
    if given.shape not in ((), (n,)):
        diagonal = "a pair" if n == 2 else "its diagonal"
        raise InputError(
            f"The {name} has shape {given.shape}. Give {n} × {n}, {diagonal} or a number."
        )
    entries = [0.0] * n * n
    entries[:: n + 1] = given.ravel().tolist() * (n // given.size)
    return tuple(entries)


@lru_cache(maxsize=64)  # Most gains stay the same from step to step.
def _encode_stiffness(
    entries: tuple[float, ...], span: tuple[float, float]
) -> tuple[list[float], bool]:
    if len(entries) == 4:
        xx, xy, yx, yy = entries
        if not (abs(xy - yx) <= 1e-6 * (xx + yy) < math.inf and xx > 0 and xx * yy > xy * yx):
            raise _indefinite("stiffness", entries)
        mean, spread = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
        principal, fits = _logarithmic([mean + spread, mean - spread], span)
        return [*principal, math.atan2(2 * xy, xx - yy) / math.pi], fits
    matrix = np.reshape(entries, (3, 3))
    if not (np.isfinite(matrix).all() and abs(matrix - matrix.T).max() <= 1e-6 * matrix.trace()):
        raise _indefinite("stiffness", entries)
    values, axes = np.linalg.eigh(matrix)
    if not values[0] > 0:
        raise _indefinite("stiffness", entries)
    principal, fits = _logarithmic(values.tolist(), span)
    return ((axes * principal) @ axes.T)[SYMMETRIC_ENTRIES].clip(-1, 1).tolist(), fits


@lru_cache(maxsize=64)
def _encode_damping(
    entries: tuple[float, ...], span: tuple[float, float]
) -> tuple[list[float], bool]:
    n = math.isqrt(len(entries))
    diagonal = entries[:: n + 1]
    if not all(0 < value < math.inf for value in diagonal):
        raise _indefinite("damping", entries)
    if sum(map(bool, entries)) > n:
        raise InputError(
            f"The damping {np.reshape(entries, (n, n)).tolist()} is not diagonal. Give its "
            f"{_coordinates(n)} values."
        )
    return _logarithmic(diagonal, span)


def _logarithmic(values: Sequence[float], span: tuple[float, float]) -> tuple[list[float], bool]:
    """`values` on a scale from −1 to 1 over `span`, and whether they all lie within it."""
    low, high = span
    fits = low * (1 - ROUNDING) <= min(values) and max(values) <= high * (1 + ROUNDING)
    shares = [math.log(max(value, low) / low) for value in values]
    return [_saturated(2 * share / math.log(high / low) - 1) for share in shares], fits


def _saturated(value: float) -> float:
    return -1.0 if value < -1.0 else 1.0 if value > 1.0 else value


def _coordinates(n: int) -> str:
    return "x and y" if n == 2 else "three"


def _indefinite(name: str, entries: tuple[float, ...]) -> InputError:
    matrix = np.reshape(entries, (math.isqrt(len(entries)), -1)).tolist()
    return InputError(
        f"The {name} {matrix} breaks Condition 1. Make it finite, symmetric and positive "
        "definite; a compliant axis needs a small stiffness, not zero."
    )
