"""The tool's logged orientation, and its conversion from each supported form to rotations."""

import re
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from hydralfd_gym.errors import InputError

# The number of columns of each form. Euler angles, which have three, are matched by `_EULER`.
WIDTHS = {
    "xyzw": 4,
    "wxyz": 4,
    "rotvec": 3,
    "axis-angle": 4,
    "angle-axis": 4,
    "rpy": 3,
    "matrix": 9,
    "matrix-columns": 9,
    "angle": 1,
}
# How far a unit vector's length may be from 1. Rounding to two decimals stays within this.
NORM_TOLERANCE = 0.05
_EULER = re.compile(r"euler-(?!.?(.)\1)(?:[xyz]{3}|[XYZ]{3})")


def form_width(form: str) -> int:
    """How many columns an orientation of this form has."""
    kind = form.removesuffix("-deg")
    angular = kind not in ("xyzw", "wxyz", "matrix", "matrix-columns")
    if (kind in WIDTHS and (angular or kind == form)) or _EULER.fullmatch(kind):
        return WIDTHS.get(kind, 3)
    raise InputError(
        f"Unknown orientation {form!r}. Choose from: {', '.join(WIDTHS)}, or Euler angles as "
        "euler-ZYX (about moving axes) or euler-zyx (about fixed ones). Add -deg for degrees."
    )


def is_rotation(values: NDArray[np.float64], form: str) -> NDArray[np.bool_]:
    """Which rows are valid rotations in this form. A quaternion, for example, has unit length."""
    kind = form.removesuffix("-deg")
    if kind.startswith("matrix"):
        matrices = values.reshape(-1, 3, 3)
        square = np.abs(matrices @ matrices.mT - np.eye(3)).max(axis=(1, 2)) < NORM_TOLERANCE
        return square & (np.linalg.det(np.nan_to_num(matrices)) > 0)
    if values.shape[1] != 4:
        return np.asarray(np.isfinite(values).all(axis=1))
    if kind in ("xyzw", "wxyz"):
        return np.abs(np.linalg.norm(values, axis=1) - 1) < NORM_TOLERANCE
    axis, angle = _axis_and_angle(values, kind)
    unit = np.abs(np.linalg.norm(axis, axis=1) - 1) < NORM_TOLERANCE
    return np.isfinite(values).all(axis=1) & (unit | (angle == 0))


@dataclass(frozen=True, eq=False)
class Orientation:
    """The rotation from the tool's frame into the position's frame, for each sample.

    Attributes:
        values: (n, k), as logged.
        forms: the values of `--orientation` that the columns' names and numbers allow, the
            likeliest first. There is only one where the file leaves no doubt.
    """

    values: NDArray[np.float64]
    forms: tuple[str, ...]

    def __getitem__(self, samples: slice | NDArray[np.bool_] | NDArray[np.intp]) -> "Orientation":
        return replace(self, values=self.values[samples])

    def rotations(self, form: str | None = None) -> Rotation:
        """One rotation a sample. `form` may be left out if only one is possible."""
        if form is None and len(self.forms) > 1:
            raise InputError(
                f"Its orientation can be read as {' or '.join(self.forms)}. Say which, as in "
                f"--orientation {self.forms[0]}."
            )
        form = form or self.forms[0]
        values, kind, degrees = self.values, form.removesuffix("-deg"), form.endswith("-deg")
        if form_width(form) != values.shape[1] or not is_rotation(values, form).all():
            raise InputError(
                f"Its {values.shape[1]} columns of orientation do not hold rotations as {form}. "
                f"They fit --orientation {' or '.join(self.forms)}."
            )
        if kind in ("xyzw", "wxyz"):
            return Rotation.from_quat(values, scalar_first=kind == "wxyz")
        if kind.startswith("matrix"):
            matrices = values.reshape(-1, 3, 3)
            return Rotation.from_matrix(matrices if kind == "matrix" else matrices.mT)
        if kind in ("axis-angle", "angle-axis"):
            axis, angle = _axis_and_angle(values, kind)
            values = (
                axis * (angle / np.maximum(np.linalg.norm(axis, axis=1), NORM_TOLERANCE))[:, None]
            )
        elif kind != "rotvec":
            axes = {"rpy": "xyz", "angle": "z"}.get(kind, kind.removeprefix("euler-"))
            return Rotation.from_euler(axes, values, degrees=degrees)
        return Rotation.from_rotvec(values, degrees=degrees)


def _axis_and_angle(
    values: NDArray[np.float64], kind: str
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    return (values[:, :3], values[:, 3]) if kind == "axis-angle" else (values[:, 1:], values[:, 0])
