"""Checks of each measurement. The emulator and the host run one guard each."""

from typing import NamedTuple

from hardware.limits import Limits
from hardware.link.codes import Fault
from hydralfd_gym.control.command import AxisMeasurement, Measurement
from hydralfd_gym.plane import heading
from hydralfd_gym.rig.kinematics import piston_at
from hydralfd_gym.rig.parameters import TICK, Axis, Rig

OVERTRAVEL = 0.02  # m that a piston may seem to be past its end stop
FASTEST_JOINT = 10.0  # rad/s: twice a free fall
LOWEST_PRESSURE = -5e5  # Pa: under a vacuum, by more than a transducer's offset
HIGHEST_PRESSURE = 1.5  # times the relief pressure

IDLE_OPENING = 0.02  # A valve this far past its overlap may pass no oil that a sensor would show.
FROZEN_FLOW = 0.01  # s at full opening: about 3 mm of stroke
FROZEN_TURN = 0.02  # rad that a joint may turn under a pressure that does not change at all
FROZEN_TIME = 0.06  # s: longer than a spool and a sensor take to respond

# A limit that is broken at arming may be broken by this much more, so that the arm can leave.
_LEEWAY = {Fault.WORKSPACE: 0.02, Fault.SPEED: 0.1, Fault.FORCE: 500.0, Fault.PRESSURE: 5e5}
_UNITS = {Fault.WORKSPACE: "m", Fault.SPEED: "m/s", Fault.FORCE: "N", Fault.PRESSURE: "Pa"}
_CHANNELS = ("angle", "cap_pressure", "rod_pressure")


class Alarm(NamedTuple):
    fault: Fault
    detail: str


class Guard:
    """Made at arming, from the measurement of that moment."""

    def __init__(self, rig: Rig, limits: Limits, measured: Measurement) -> None:
        self._limits = limits
        self._lift = _AxisWatch("lift", rig.lift, rig.oil.relief_pressure, measured.lift)
        self._tilt = _AxisWatch("tilt", rig.tilt, rig.oil.relief_pressure, measured.tilt)
        excesses = zip(_LEEWAY.items(), self._excesses(measured), strict=True)
        self._allowed = {f: over + leeway if over > 0 else 0.0 for (f, leeway), over in excesses}

    def check(self, measured: Measurement, ticks: int) -> Alarm | None:
        """Judge a measurement taken `ticks` after the last."""
        dt = ticks * TICK
        if alarm := self._lift.check(measured.lift, dt) or self._tilt.check(measured.tilt, dt):
            return alarm
        for (fault, allowed), over in zip(
            self._allowed.items(), self._excesses(measured), strict=True
        ):
            if not over <= allowed:
                return Alarm(fault, f"by {over:.3g} {_UNITS[fault]}")
            if allowed:
                self._allowed[fault] = max(min(allowed, over + _LEEWAY[fault]), 0.0)
        return None

    def _excesses(self, measured: Measurement) -> tuple[float, float, float, float]:
        limits, lift, tilt = self._limits, measured.lift, measured.tilt
        pressure = max(lift.cap_pressure, lift.rod_pressure, tilt.cap_pressure, tilt.rod_pressure)
        return (
            limits.outside(measured.position),
            abs(measured.velocity) - limits.speed,
            abs(measured.force) - limits.force,
            pressure - limits.pressure,
        )


class _AxisWatch:
    """A sensor is frozen when it repeats one value exactly while its axis is being driven."""

    def __init__(self, name: str, axis: Axis, relief: float, first: AxisMeasurement) -> None:
        self._name, self._axis, self._highest = name, axis, HIGHEST_PRESSURE * relief
        self._angle, self._time, self._flow = first.angle, 0.0, 0.0
        # For each channel: its value, and the time, the flow and the angle when it took that value.
        self._since = {c: (getattr(first, c), 0.0, 0.0, first.angle) for c in _CHANNELS}

    def check(self, axis: AxisMeasurement, dt: float) -> Alarm | None:
        if channel := self._absurd(axis, dt):
            return Alarm(
                Fault.ABSURD_SENSOR, f"{self._name}_{channel} is {getattr(axis, channel):.4g}"
            )
        self._angle = axis.angle
        self._time += dt
        self._flow += max(abs(axis.valve) - self._axis.valve.dead_band - IDLE_OPENING, 0.0) * dt
        for channel, (value, time, flow, angle) in self._since.items():
            if (now := getattr(axis, channel)) != value or (
                self._flow == flow and axis.angle == angle
            ):
                self._since[channel] = now, self._time, self._flow, axis.angle
            elif self._time - time > FROZEN_TIME and (
                self._flow - flow > FROZEN_FLOW or abs(axis.angle - angle) > FROZEN_TURN
            ):
                return Alarm(Fault.FROZEN_SENSOR, f"{self._name}_{channel} stays at {value:.6g}")
        return None

    def _absurd(self, axis: AxisMeasurement, dt: float) -> str | None:
        """The comparisons are such that NaN fails them."""
        if not abs(axis.angle - self._angle) <= FASTEST_JOINT * max(dt, TICK):
            return "angle"
        travel, lever = piston_at(self._axis, heading(axis.angle))
        if not (lever > 0 and -OVERTRAVEL < travel < self._axis.cylinder.stroke + OVERTRAVEL):
            return "angle"
        if not LOWEST_PRESSURE < axis.cap_pressure < self._highest:
            return "cap_pressure"
        return None if LOWEST_PRESSURE < axis.rod_pressure < self._highest else "rod_pressure"
