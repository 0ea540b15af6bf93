"""The checks of each measurement: plausibility, then the fault detectors, then the limits.

The emulator and the host run one guard each.
"""

from typing import NamedTuple

from hardware.link.codes import Fault
from hardware.safety.detectors.passivity import PassivityMonitor, pushing_axis
from hardware.safety.limits import Limits
from hardware.safety.sensors import LONG_GAP, Alarm, SensorMonitor
from hydralfd_gym.control.command import Measurement
from hydralfd_gym.plane import clip
from hydralfd_gym.rig.linkage import angle_limits
from hydralfd_gym.rig.parameters import TICK, Axis, Rig

OVERTRAVEL = 0.02  # m that a piston may seem to be past its end stop
MAX_JOINT_RATE = 10.0  # rad/s: twice a free fall
LOWEST_PRESSURE = -5e5  # Pa: lower than a vacuum by more than a transducer's offset
HIGHEST_PRESSURE = 1.5  # times the relief pressure
NEAR_LIMIT = 0.1  # share of a leeway. A value this near to its limit at arming counts as past it.


class Bound(NamedTuple):
    """A limit that is already passed at arming may be passed by `leeway` more.

    This lets a reset bring the arm back. The allowance shrinks as the arm returns.
    """

    fault: Fault
    leeway: float
    unit: str


BOUNDS = (
    Bound(Fault.WORKSPACE, 0.02, "m"),
    Bound(Fault.SPEED, 0.1, "m/s"),
    Bound(Fault.FORCE, 500.0, "N"),
    Bound(Fault.PRESSURE, 5e5, "Pa"),
)


class Guard:
    """Call `resume` at each arming, and then `check` on each measurement."""

    def __init__(self, rig: Rig, limits: Limits, measured: Measurement) -> None:
        self._limits, self.monitor = limits, SensorMonitor(rig, limits.tolerance)
        self._rig = rig
        pressures = [(LOWEST_PRESSURE, HIGHEST_PRESSURE * rig.oil.relief_pressure)] * 2
        self._ranges = [angle_range(rig.lift), *pressures, angle_range(rig.tilt), *pressures]
        self.resume(measured)

    def resume(self, measured: Measurement, ticks: int = LONG_GAP) -> None:
        """Start again from a measurement taken `ticks` after the last. The estimates are kept."""
        excesses = zip(BOUNDS, self._excesses(measured), strict=True)
        self._allowed = [
            over + bound.leeway if over > -NEAR_LIMIT * bound.leeway else 0.0
            for bound, over in excesses
        ]
        self._last, self._passivity = sensor_values(measured), PassivityMonitor(measured)
        if not self._impossible(measured, 0):
            self.monitor.update(measured, ticks, restart=True)

    def check(self, measured: Measurement, ticks: int) -> Alarm | None:
        """Check a measurement taken `ticks` after the last, the sensors before the limits."""
        if alarm := self.check_sensors(measured, ticks):
            return alarm
        allowed = self._allowed
        for index, over in enumerate(self._excesses(measured)):
            if not over <= allowed[index]:
                return self._alarm(BOUNDS[index], over, measured)
            if allowed[index]:
                allowed[index] = clip(over + BOUNDS[index].leeway, 0.0, allowed[index])
        return None

    def check_sensors(self, measured: Measurement, ticks: int) -> Alarm | None:
        """`check`, without the limits."""
        if alarm := self._impossible(measured, ticks):
            return alarm
        self.monitor.update(measured, ticks)
        if self.monitor.score > self._limits.tolerance:
            return self.monitor.diagnose()
        if self._passivity.update(measured) > self._limits.tolerance:
            detail = f"its pressures feign {abs(measured.force):.0f} N, growing as the tool yields"
            return Alarm(Fault.DISAGREEMENT + pushing_axis(self._rig, measured), detail)
        return None

    def _impossible(self, measured: Measurement, ticks: int) -> Alarm | None:
        """An alarm if a value is out of its sensor's range or NaN, or an angle has leapt."""
        last, self._last = self._last, sensor_values(measured)
        for index, value in enumerate(self._last):
            low, high = self._ranges[index]
            if not low < value < high:
                return Alarm(Fault.ABSURD + index, f"it is {value:.4g}")
        for index in (0, 3):
            if abs(self._last[index] - last[index]) > MAX_JOINT_RATE * max(ticks, 1) * TICK:
                return Alarm(Fault.ABSURD + index, f"it jumped to {self._last[index]:.4g}")
        return None

    def _alarm(self, bound: Bound, over: float, measured: Measurement) -> Alarm:
        if bound.fault == Fault.WORKSPACE:
            limit = self._limits.edge(measured.position)
        else:
            key = bound.fault.name.lower()
            limit = f"{key} = {getattr(self._limits, key):g} {bound.unit}"
        return Alarm(bound.fault, f"{limit}, passed by {over:.3g} {bound.unit}")

    def _excesses(self, measured: Measurement) -> tuple[float, float, float, float]:
        limits, lift, tilt = self._limits, measured.lift, measured.tilt
        pressure = max(lift.cap_pressure, lift.rod_pressure, tilt.cap_pressure, tilt.rod_pressure)
        return (
            limits.outside(measured.position),
            abs(measured.velocity) - limits.speed,
            abs(measured.force) - limits.force,
            pressure - limits.pressure,
        )


def sensor_values(measured: Measurement) -> tuple[float, ...]:
    """The six sensors' values, in the order of `SENSORS`."""
    lift, tilt = measured.lift, measured.tilt
    return (
        *(lift.angle, lift.cap_pressure, lift.rod_pressure),
        *(tilt.angle, tilt.cap_pressure, tilt.rod_pressure),
    )


def angle_range(axis: Axis) -> tuple[float, float]:
    """The angles [rad] that a working encoder can show: the stroke's, and a little more."""
    return angle_limits(axis, OVERTRAVEL)
