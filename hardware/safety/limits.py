"""The limits that each side of the link enforces, and their TOML file."""

import math
import os
from dataclasses import dataclass, fields

from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.toml_files import read_toml
from hydralfd_gym.tool_limits import ToolLimits

FORMAT_VERSION = 1


@dataclass(frozen=True)
class Limits(ToolLimits):
    """The limits on the tool, and those on the hydraulics and the sensors."""

    pressure: float = 24e6  # Pa in any chamber
    tolerance: float = 1.0  # multiplies the threshold of every fault detector

    def __post_init__(self) -> None:
        for name in (f.name for f in fields(self)):
            value = getattr(self, name)
            if type(value) not in (int, float) or not math.isfinite(value):
                raise InputError(f"{name} is {value!r}. Give a finite number in SI units.")
        if not (self.x_min < self.x_max and self.y_min < self.y_max):
            raise InputError(
                "The workspace is empty. Keep x_min under x_max and y_min under y_max."
            )
        if min(self.speed, self.force, self.pressure, self.tolerance) <= 0:
            raise InputError("speed, force, pressure and tolerance must be positive.")

    def outside(self, point: complex) -> float:
        """How far [m] a point lies outside the workspace. Negative inside."""
        x, y = point.real, point.imag
        return max(self.x_min - x, x - self.x_max, self.y_min - y, y - self.y_max)

    def edge(self, point: complex) -> str:
        """The side of the workspace that a point is furthest beyond, as `y_min = 0.3 m`."""
        x, y = point.real, point.imag
        beyond = {"x_min": self.x_min - x, "x_max": x - self.x_max}
        beyond |= {"y_min": self.y_min - y, "y_max": y - self.y_max}
        name = max(beyond, key=beyond.__getitem__)
        return f"{name} = {getattr(self, name):g} m"


def load_limits(path: str | os.PathLike[str] | None) -> Limits:
    """The defaults, changed by the file's keys."""
    table = {} if path is None else read_toml(path, FORMAT_VERSION)
    names = [f.name for f in fields(Limits)]
    try:
        for name in table.keys() - set(names):
            raise unknown_name("limit", name, names)
        return Limits(**table)
    except InputError as error:
        raise InputError(f"{path}: {error}") from None
