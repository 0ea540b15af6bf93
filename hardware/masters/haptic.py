"""A Phantom haptic device as a `Master`.

The device's servo loop runs in another process, and this module talks to it through shared memory.
"""

import ctypes
import subprocess
import sys
import tempfile
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy as np

from hardware.masters.shared import STALE, Shared, attach
from hydralfd_gym.errors import HydraLfDError
from hydralfd_gym.plane import Vec2
from hydralfd_gym.teleop import MasterModel, MasterState
from hydralfd_gym.teleop.spatial_coupling import SpatialState

START_TIME, STOP_TIME = 15.0, 2.0  # s allowed for the servo process to start, and to stop
SILENCE = 0.5  # s without a frame that count as a dead driver


class Phantom:
    """The driver's default device. The stylus's first button is the clutch: hold it to drive.

    Attributes:
        servo: the process that talks to the driver.
    """

    def __init__(self) -> None:
        with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as folder:
            path = Path(folder, "phantom")
            path.write_bytes(bytes(ctypes.sizeof(Shared)))
            self._shared = attach(path)
            self.servo = subprocess.Popen(
                [sys.executable, "-P", "-m", "hardware.masters.servo", str(path)],
                stdin=subprocess.PIPE,
                start_new_session=True,  # Ctrl-Z must not freeze it with the force on.
            )
            try:
                self._await_first_frame()
            except BaseException:
                self.close()
                raise
        self.model = MasterModel(max_force=self._shared.peak_force)

    def read(self) -> MasterState:
        position, velocity, *rest = self.read_all()
        return MasterState(complex(*position[:2]), complex(*velocity[:2]), *rest)

    def write(self, force: Vec2) -> None:
        """Set the force [N] to the right and upward. The force toward the user is zero."""
        self.write_all([force.real, force.imag, 0.0])

    def read_all(self) -> tuple[Any, ...]:
        """The fields of a `MasterState`, with vectors along all three of the device's axes."""
        shared = self._shared
        age = time.perf_counter() - shared.frame_time
        self._check(age > SILENCE)
        engaged = shared.button and age < STALE
        return shared.position[:], shared.velocity[:], engaged, shared.force_limit

    def write_all(self, force: Sequence[float]) -> None:
        self._shared.force[:] = force
        self._shared.force_time = time.perf_counter()

    def close(self) -> None:
        self.write(0j)
        with suppress(subprocess.TimeoutExpired):
            if self.servo.stdin is not None:
                self.servo.stdin.close()
            self.servo.wait(STOP_TIME)
        self.servo.kill()
        self.servo.wait()

    def _await_first_frame(self) -> None:
        deadline = time.perf_counter() + START_TIME
        while not self._shared.frame_time:
            time.sleep(0.005)
            self._check(self.servo.poll() is not None or time.perf_counter() > deadline)

    def _check(self, silent: bool) -> None:
        if self._shared.failed:
            raise HydraLfDError(self._shared.message.decode(errors="replace"))
        if silent:
            status = self.servo.poll()
            what = "has stopped answering" if status is None else f"ended with status {status}"
            raise HydraLfDError(f"The Phantom's driver {what}. Check the device, and record again.")


class TurnedPhantom:
    """A Phantom as a `SpatialMaster`, for a person who sees the machine from its side.

    Moving the stylus right drives the tool's first coordinate, and moving it up drives the vertical
    one. Moving it away from the person drives the remaining coordinate.
    """

    def __init__(self, device: Phantom, coordinates: Sequence[str]) -> None:
        self._device, self.model = device, device.model
        up = "z" if "z" in coordinates[1:] else coordinates[1]
        self._axes = np.zeros((3, 3))
        for row, name in enumerate(coordinates):
            self._axes[row] = (1, 0, 0) if row == 0 else (0, 1, 0) if name == up else (0, 0, -1)

    def read(self) -> SpatialState:
        position, velocity, *rest = self._device.read_all()
        return SpatialState(self._axes @ position, self._axes @ velocity, *rest)

    def write(self, force: Any) -> None:
        self._device.write_all((force @ self._axes).tolist())
