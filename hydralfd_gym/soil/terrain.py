"""`Terrain`, the Python interface that builds a strip of ground and moves a bucket through it."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from hydralfd_gym.compiled import entry
from hydralfd_gym.errors import InputError
from hydralfd_gym.records import Records, as_row, blank
from hydralfd_gym.soil.bucket import Bucket
from hydralfd_gym.soil.ground import (
    MAX_COLUMNS,
    MAX_LAYERS,
    MAX_PIPES,
    NO_ROCK,
    NOWHERE,
    BuriedPipe,
    Ground,
    Layer,
    Plate,
)
from hydralfd_gym.soil.materials import GRAVITY, Soil, get_soil, loosened, strength_of
from hydralfd_gym.soil.step import step_soil

Array = NDArray[np.float64]
Heights = float | Callable[[Array], ArrayLike]
BUCKET = Bucket()
STEEPEST_ROCK = 2.75  # tan 70°


@dataclass(frozen=True)
class Pipe:
    """A fixed pipe across the machine's plane, with its centre at (`x`, `z`) [m]."""

    x: float
    z: float
    radius: float = 0.1

    def __post_init__(self) -> None:
        if not (math.isfinite(self.x + self.z) and 0 < self.radius < math.inf):
            raise InputError(f"{self} needs a finite centre and a positive radius.")


class Terrain:
    """A strip of ground as wide as the bucket, and the bucket's load.

    Args:
        soil: a `Soil` or a name in `SOILS`.
        below: up to two deeper layers, as (height of the layer's top [m], soil), from the top down.
        surface, rock: a height [m], or a function that gives the heights at an array of x.
        pipes: up to two.
        span: the first and the last x [m].
        spacing: of the profile's columns [m], of which there may be 480.

    Attributes:
        record: the state that the kernels step, as an array of one record.
    """

    def __init__(
        self,
        soil: Soil | str = "loam",
        *,
        below: Sequence[tuple[float, Soil | str]] = (),
        surface: Heights = 0.0,
        rock: Heights | None = None,
        pipes: Sequence[Pipe] = (),
        bucket: Bucket = BUCKET,
        span: tuple[float, float] = (0.0, 12.0),
        spacing: float = 0.05,
    ) -> None:
        self.record: Records = blank(Ground)
        self._lay_out(span, spacing, surface, NO_ROCK if rock is None else rock)
        self._fill([(math.inf, soil), *below])
        self._bury(pipes)
        self._fit(bucket)

    @classmethod
    def of(cls, record: Records) -> "Terrain":
        """A view of an array of one record, such as a simulator's."""
        terrain = cls.__new__(cls)
        terrain.record = record
        return terrain

    @property
    def x(self) -> Array:
        """The middle of each column [m]."""
        ground = self.record[0]
        return ground["start"] + ground["spacing"] * (np.arange(ground["columns"]) + 0.5)

    @property
    def surface(self) -> Array:
        """The height [m] of each column, loose soil included."""
        return self.profile("bank") + self.profile("loose")

    @property
    def load(self) -> float:
        """The mass [kg] in the bucket."""
        return float(self.record[0]["load"])

    def profile(self, name: str) -> Array:
        """For each column [m], the top of the "rock" or the "bank", or the "loose" thickness."""
        return self.record[0][name][: self.record[0]["columns"]].copy()

    def move(self, poses: ArrayLike, dt: float = 0.002) -> Array:
        """Carry the bucket through `poses`, one each `dt` [s], whatever force that takes.

        Args:
            poses: (n, 3): the edge's x and z [m], and the pitch [rad] from x toward z.

        Returns:
            (n, 3): the force [N] on the bucket along x and z, and its moment about the edge.
        """
        path = np.array(poses, dtype=float, order="C")
        if path.ndim != 2 or path.shape[1] != 3 or not np.isfinite(path).all():
            raise InputError(f"The poses have shape {path.shape}. Give (n, 3) finite numbers.")
        if not 0 < dt <= 1:
            raise InputError(f"The time step is {dt} s. Give one above 0 and at most 1.")
        wrenches = np.empty_like(path)
        _move(self.record, path, float(dt), wrenches)
        return wrenches

    def _lay_out(
        self, span: tuple[float, float], spacing: float, surface: Heights, rock: Heights
    ) -> None:
        ground = self.record[0]
        count = (span[1] - span[0]) / spacing if spacing > 0 else 0
        if not 2 <= count < MAX_COLUMNS + 0.5:
            raise InputError(
                f"A span of {span} m at a spacing of {spacing} m makes {count:.0f} columns. "
                f"There may be 2 to {MAX_COLUMNS}."
            )
        count = round(count)
        ground["start"], ground["spacing"], ground["columns"] = span[0], spacing, count
        ground["rock"][:count] = floor = _heights("rock", rock, self.x)
        if np.abs(np.diff(floor)).max() > STEEPEST_ROCK * spacing:
            raise InputError(
                f"The rock rises or falls by more than {STEEPEST_ROCK * spacing:g} m from one "
                "column to the next. Its contact is stable only on slopes of up to 70°."
            )
        ground["bank"][:count] = np.maximum(_heights("surface", surface, self.x), floor)
        ground["highest_rock"], ground["cut"]["front"] = floor.max(), NOWHERE
        ground["first_unsettled"], ground["last_unsettled"] = count, -1

    def _fill(self, layers: list[tuple[float, Soil | str]]) -> None:
        ground, soils = self.record[0], [get_soil(soil) for _, soil in layers]
        bounds = list(pairwise([top for top, _ in layers] + [-math.inf]))
        if len(layers) > MAX_LAYERS or not all(top > bottom for top, bottom in bounds):
            raise InputError(f"Give at most {MAX_LAYERS - 1} layers `below`, from the top down.")
        if not all(soil.unit_weight > 0 for soil in soils):
            raise InputError("Soil that is to be dug needs a unit_weight above 0.")
        for index, (soil, (top, bottom)) in enumerate(zip(soils, bounds, strict=True)):
            ground["layers"][index] = as_row(Layer(top, bottom, strength_of(soil)))
        ground["layer_count"] = len(layers)
        ground["spoil"] = as_row(strength_of(loosened(soils[0]), loose=True))

    def _bury(self, pipes: Sequence[Pipe]) -> None:
        if len(pipes) > MAX_PIPES:
            raise InputError(f"There are {len(pipes)} pipes. There may be {MAX_PIPES}.")
        ground = self.record[0]
        ground["pipe_count"] = len(pipes)
        for index, pipe in enumerate(pipes):
            ground["pipes"][index] = as_row(BuriedPipe(complex(pipe.x, pipe.z), pipe.radius))

    def _fit(self, bucket: Bucket) -> None:
        ground = self.record[0]
        for name in ("width", "edge_thickness", "centre", "rake"):
            ground[name] = getattr(bucket, name)
        ground["capacity"] = bucket.capacity * ground["spoil"]["unit_weight"] / GRAVITY
        ground["plate_count"] = len(bucket.outline) - 1
        for index, (start, end) in enumerate(pairwise(bucket.outline)):
            length = abs(end - start)
            ground["plates"][index] = as_row(Plate(start, (end - start) / length, length))


def _heights(name: str, heights: Heights, x: Array) -> Array:
    values = np.asarray(heights(x) if callable(heights) else heights, dtype=float)
    if values.shape not in ((), x.shape) or not np.isfinite(values).all():
        raise InputError(f"The {name} must be a finite height, or a function with one for each x.")
    return np.broadcast_to(values, x.shape)


@entry
def _move(grounds: Any, poses: Array, dt: float, wrenches: Array) -> None:
    ground = grounds[0]
    for row in range(len(poses)):
        edge, pitch = complex(poses[row, 0], poses[row, 1]), poses[row, 2]
        velocity, spin = 0j, 0.0
        if ground.cut.front != NOWHERE:
            turn = complex(math.cos(pitch + ground.rake), math.sin(pitch + ground.rake))
            turn *= ground.floor.conjugate()
            velocity, spin = (edge - ground.edge) / dt, math.atan2(turn.imag, turn.real) / dt
        force, moment = step_soil(ground, edge, pitch, velocity, spin, dt)
        wrenches[row, 0], wrenches[row, 1], wrenches[row, 2] = force.real, force.imag, moment
