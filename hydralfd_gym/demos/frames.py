"""Converts a logged force and position into those of the tool, in one frame.

The force becomes R T s (logged - bias) + weight * down, and the position becomes logged + R
tool_point. R is the tool's orientation, T is the sensor's fixed rotation, and s is -1 if the force
is flipped. R is left out of a force that is already in the position's frame. A fixed rotation U
about the tool's axes multiplies the rotated force by R U Rᵀ.
"""

from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation

from hydralfd_gym.demos.demonstration import Demonstration
from hydralfd_gym.demos.options import AT_START, ReadingOptions
from hydralfd_gym.errors import InputError

Array = NDArray[np.float64]
FRAME_OPTIONS = (
    *("flip_force", "force_frame", "orientation", "sensor_turn", "tool_turn"),
    *("tool_point", "tool_weight", "gravity", "force_bias"),
)
# `--force-bias start` takes the median force over this many seconds at the start of a take.
BIAS_WINDOW = 0.2


def reframed(take: Demonstration, **changes: Any) -> Demonstration:
    """Return `take` as it would have been read with other values of the `FRAME_OPTIONS`.

    Options that are not in `changes` keep their values. A bias that was removed with "start" cannot
    be put back.
    """
    if unknown := set(changes) - set(FRAME_OPTIONS):
        raise InputError(f"To change {', '.join(sorted(unknown))}, read the file again.")
    before, after = take.reading, replace(take.reading, **changes)
    dimension = take.position.shape[1]
    position, force = _spatial(take.position), _spatial(take.force)

    offset, turn, weight = _corrections(take, before)
    position = position - offset
    force = _sign(before) * _rotated(force - weight, turn, inverse=True) + _bias(before)

    offset, turn, weight = _corrections(take, after)
    position = position + offset
    force = _sign(after) * (force - _bias(after))
    if after.force_bias == AT_START:
        free = force + _rotated(np.broadcast_to(weight, force.shape), turn, inverse=True)
        force = force - np.median(free[take.time <= take.time[0] + BIAS_WINDOW], axis=0)
    force = _rotated(force, turn) + weight
    return replace(
        take, position=position[:, :dimension], force=force[:, :dimension], reading=after
    )


def _corrections(
    take: Demonstration, reading: ReadingOptions
) -> tuple[Array, Rotation | None, Array]:
    """The tool point's offset, the force's rotation and the weight, in the position's frame."""
    offset, turn = np.zeros(3), reading.turn() if reading.sensor_turn else None
    needs = {"--force-frame tool": reading.force_frame == "tool"}
    needs |= {"--tool-point": bool(reading.tool_point), "--tool-turn": bool(reading.tool_turn)}
    if option := next((flag for flag, given in needs.items() if given), None):
        if take.orientation is None:
            raise InputError(
                f"{option} needs the tool's orientation, and none was found. Name its columns, as "
                "in --columns orientation=5:8. If the tool does not turn, --sensor-turn is enough."
            )
        tool = take.orientation.rotations(reading.orientation)
        if reading.tool_point is not None:
            offset = tool.apply(np.array(reading.tool_point))
        if reading.force_frame == "tool":
            turn = tool if turn is None else tool * turn
        if reading.tool_turn:
            about_tool = tool * reading.turn("tool_turn") * tool.inv()
            turn = about_tool if turn is None else about_tool * turn
    down = np.array(reading.gravity or -np.eye(3)[take.position.shape[1] - 1], dtype=float)
    return offset, turn, (reading.tool_weight or 0) * down / np.linalg.norm(down)


def _spatial(vectors: Array) -> Array:
    return vectors if vectors.shape[1] == 3 else np.pad(vectors, ((0, 0), (0, 1)))


def _rotated(vectors: Array, turn: Rotation | None, inverse: bool = False) -> Array:
    return vectors if turn is None else turn.apply(np.array(vectors), inverse=inverse)


def _sign(reading: ReadingOptions) -> int:
    return -1 if reading.flip_force else 1


def _bias(reading: ReadingOptions) -> Array:
    return np.array(reading.force_bias) if isinstance(reading.force_bias, tuple) else np.zeros(3)
