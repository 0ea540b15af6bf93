"""The Phantom's 1 kHz loop. It runs until its standard input ends.

It is a process of its own, so that it can take the force off when the recorder hangs, holds the
interpreter's lock, is suspended or is killed. It imports the standard library alone.
"""

import cmath
import ctypes
import math
import signal
import sys
import time
from contextlib import ExitStack
from pathlib import Path

from hardware.masters import openhaptics as api
from hardware.masters.shared import MESSAGE_SIZE, STALE, Shared, attach

NO_FORCE = [0.0, 0.0, 0.0]
RAMP_TIME = 1.0  # s from no force to the device's peak
HEAT_TIME = 20.0  # s, the motors' thermal time constant [assumed]
WARM = 0.8  # of the heat of the continuous force. From here the limit falls to that force.
LAST_FRAMES = 0.02  # s left to the driver for frames of zero force before it is stopped
CALIBRATION_TIME = 10.0  # s that a person gets to calibrate the device
_CALIBRATE = {
    api.AUTOMATIC: "Move the stylus through its whole range",
    api.INKWELL: "Put the stylus in its inkwell",
    0: "Hold it in its reset position and run the maker's diagnostic tool",
}
_NO_DEVICE = " Without a Phantom, use --master mouse or --master gamepad."


class Limiter:
    """Holds a force within a ramp, the device's peak force and, over time, its continuous one."""

    def __init__(self, peak: float, continuous: float) -> None:
        self._peak, self._continuous = peak, continuous
        self._ramp = self._heat = self.limit = 0.0

    def step(self, wanted: complex | None, dt: float) -> complex:
        """The force [N] for the next `dt` [s]. None turns it off, and it then ramps up anew."""
        self._ramp = 0.0 if wanted is None else min(self._ramp + dt / RAMP_TIME, 1.0)
        cool = min(max((1 - self._heat) / (1 - WARM), 0.0), 1.0)
        allowed = self._continuous + cool * (self._peak - self._continuous)
        self.limit = min(self._ramp * self._peak, allowed)
        force = wanted * min(self.limit / abs(wanted), 1.0) if wanted else 0j
        self._heat += dt / HEAT_TIME * ((abs(force) / self._continuous) ** 2 - self._heat)
        return force


class Servo:
    def __init__(self, hd: ctypes.CDLL, device: int, shared: Shared) -> None:
        peak, continuous = api.get(hd, api.MAX_FORCE)[0], api.get(hd, api.MAX_CONTINUOUS_FORCE)[0]
        if not 0 < continuous <= peak < cmath.inf:
            raise api.DriverError(
                f"The Phantom gives its force limits as {peak:g} N peak and {continuous:g} N "
                "continuous, which cannot be right. Run the maker's diagnostic tool."
            )
        self._hd, self._device, self._shared = hd, device, shared
        self._limiter, self._stopping = Limiter(peak, continuous), False
        self._style, self._asked_at = api.calibration_style(hd), 0.0
        self._cut = False  # by a force error, until the button has been let go
        shared.peak_force = peak

    def frame(self, _: object) -> int:
        """The driver's callback. It goes on after a fault, to keep sending zero force."""
        hd = self._hd
        hd.hdBeginFrame(self._device)
        force = NO_FORCE
        try:
            force = self._exchange()
        except Exception as error:  # ctypes would print it and leave the last force on.
            report(self._shared, error)
        api.set_force(hd, force)
        hd.hdEndFrame(self._device)
        return api.GO_ON

    def stop(self) -> None:
        self._stopping = True
        time.sleep(LAST_FRAMES)
        self._hd.hdDisable(api.FORCE_OUTPUT)
        self._hd.hdStopScheduler()

    def _exchange(self) -> list[float]:
        hd, shared, now = self._hd, self._shared, time.perf_counter()
        held, wanted = self._clutch(), list(shared.force)
        # Calibrating moves the position, so it waits while the stylus drives the crane.
        driving = shared.frame_time and (held or shared.button)
        if not driving and not self._calibrate(now):
            return NO_FORCE
        position, velocity = api.get(hd, api.POSITION)[:3], api.get(hd, api.VELOCITY)[:3]
        if not all(map(cmath.isfinite, (*position, *velocity, *wanted))):
            raise api.DriverError(
                "The Phantom has stopped: its motion or the force asked of it is not a number. "
                "Run the maker's diagnostic tool."
            )
        live = held and now - shared.force_time < STALE and not (shared.failed or self._stopping)
        size = math.hypot(*wanted)
        allowed = abs(
            self._limiter.step(size if live else None, min(now - shared.frame_time, STALE))
        )
        shared.position[:] = [mm / 1e3 for mm in position]
        shared.velocity[:] = [mm / 1e3 for mm in velocity]
        shared.button, shared.force_limit, shared.frame_time = held, self._limiter.limit, now
        return [part * allowed / size for part in wanted] if allowed else NO_FORCE

    def _clutch(self) -> bool:
        """Whether the button is held. A force error lets go of it, so nobody drives unfeeling."""
        held = api.button_held(self._hd)
        try:
            api.check(self._hd, "has stopped")
            self._cut = self._cut and held
        except api.ForceError as error:
            if not self._cut:
                print(f"{error} Press its button again to go on.", file=sys.stderr, flush=True)
            self._cut = True
        return held and not self._cut

    def _calibrate(self, now: float) -> bool:
        """Whether the device is calibrated, after any update that it is ready for."""
        if self._style and self._hd.hdCheckCalibration() == api.NEEDS_UPDATE:
            self._hd.hdUpdateCalibration(self._style)
        if self._hd.hdCheckCalibration() == api.CALIBRATED:
            return True
        advice = f"The Phantom is not calibrated. {_CALIBRATE[self._style]}"
        late = self._asked_at and now - self._asked_at > CALIBRATION_TIME
        if late or not self._style or self._shared.frame_time:
            raise api.DriverError(f"{advice}, and record again.")
        if not self._asked_at:
            self._asked_at = now
            print(f"{advice} now.", file=sys.stderr, flush=True)
        return False


def report(shared: Shared, error: Exception) -> None:
    """Latch the first fault."""
    if not shared.failed:
        known = isinstance(error, api.DriverError)
        text = str(error) if known else f"The Phantom's servo loop failed: {error!r}"
        shared.message = text.encode(errors="replace")[: MESSAGE_SIZE - 1]
        shared.failed = True


def serve(shared: Shared) -> None:
    hd = api.load()
    with ExitStack() as undo:
        device = hd.hdInitDevice(None)
        if device != api.INVALID_HANDLE:
            undo.callback(hd.hdDisableDevice, device)
        api.check(hd, "did not start", _NO_DEVICE)
        if device == api.INVALID_HANDLE:
            raise api.DriverError(f"No Phantom was found. Check its cable and power.{_NO_DEVICE}")
        servo = Servo(hd, device, shared)
        callback = api.Callback(servo.frame)
        job = hd.hdScheduleAsynchronous(callback, None, api.TOP_PRIORITY)
        api.check(hd, "did not start")
        undo.callback(hd.hdUnschedule, job)
        undo.callback(servo.stop)
        for switch in (api.FORCE_CLAMPING, api.FORCE_RAMPING, api.FORCE_OUTPUT):
            hd.hdEnable(switch)
        hd.hdStartScheduler()
        api.check(hd, "did not start")
        sys.stdin.buffer.read()


def main(path: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # The recorder ends it, after the crane.
    signal.signal(signal.SIGTERM, lambda *_: sys.exit(1))
    shared = attach(path)
    try:
        serve(shared)
    except api.DriverError as error:
        report(shared, error)


if __name__ == "__main__":
    main(Path(sys.argv[1]))
