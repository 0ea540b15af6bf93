"""The project's controller outside the simulator, fed by a rig's samples."""

import struct
from dataclasses import dataclass

import numpy as np

from hardware.link.bodies import measurement_of, setpoint_words
from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.control.chain import set_nominal_inertias
from hydralfd_gym.control.command import VALVES, Command, Measurement
from hydralfd_gym.control.controller import (
    Controller,
    control,
    observe,
    report,
    sensed_pose,
    start,
    start_axis,
)
from hydralfd_gym.plane import scale
from hydralfd_gym.records import Records, pack, part
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.rig.sensors import AxisSample, Sample, copy_axis

SETTLING_TICKS = 250  # enough for the force estimate's filter to forget
_SAMPLE, _COMMAND, _MEASUREMENT = map(struct.Struct, ("6d", "q18d", "16d"))


@dataclass(slots=True)
class Loop:
    rig: Rig
    controller: Controller = part(Controller)
    sample: Sample = part(Sample)
    newest: Sample = part(Sample)
    shown: Sample = part(Sample)
    command: Command = part(Command)
    measured: Measurement = part(Measurement)


def sample_row(measured: Measurement) -> tuple[tuple[float, float, float], ...]:
    """The sensors' part of a measurement, as a `Sample` record takes it."""
    lift, tilt = measured.lift, measured.tilt
    return (lift.angle, lift.cap_pressure, lift.rod_pressure), (
        tilt.angle,
        tilt.cap_pressure,
        tilt.rod_pressure,
    )


@entry
def restart(rig: Records, controller: Records, sample: Records, weigh: bool) -> None:
    """Take over an arm at rest without a jolt. With `weigh`, the tool must hang free."""
    if weigh:
        start(rig[0], controller[0], sample[0])
    else:
        start_axis(rig[0].lift, controller[0].lift, sample[0].lift)
        start_axis(rig[0].tilt, controller[0].tilt, sample[0].tilt)


@kernel
def approach(sample: AxisSample, goal: AxisSample, share: float) -> None:
    sample.angle += share * (goal.angle - sample.angle)
    sample.cap_pressure += share * (goal.cap_pressure - sample.cap_pressure)
    sample.rod_pressure += share * (goal.rod_pressure - sample.rod_pressure)


@entry
def _observe(loops: Records, ticks: int) -> None:
    """Reach the newest sample in `ticks`. Lost samples lie on the line to it."""
    loop = loops[0]
    rig, sample = loop.rig, loop.sample
    for left in range(ticks, 0, -1):
        approach(sample.lift, loop.newest.lift, 1 / left)
        approach(sample.tilt, loop.newest.tilt, 1 / left)
        observe(rig, loop.controller, sample, sensed_pose(rig, sample))
    report(loop.controller, sample, sensed_pose(rig, sample), loop.measured)


@entry
def _control(loops: Records, force_rates: complex) -> complex:
    """Run the controller for one tick, and return the two valve commands.

    The probe's `force_rates` [N/s] are injected as offsets on the pressures that the controller is
    shown. Its force loop turns such an error into a rate of force, whatever the valve's gain.
    """
    loop = loops[0]
    rig, shown = loop.rig, loop.shown
    copy_axis(loop.sample.lift, shown.lift)
    copy_axis(loop.sample.tilt, shown.tilt)
    errors = scale(1 / max(rig.controller.force_bandwidth, 1.0), force_rates)
    shown.lift.cap_pressure -= errors.real / rig.lift.cylinder.cap_area
    shown.tilt.cap_pressure -= errors.imag / rig.tilt.cylinder.cap_area
    control(rig, loop.controller, shown, sensed_pose(rig, shown), loop.command)
    return complex(loop.controller.lift.valve, loop.controller.tilt.valve)


class HostController:
    """The controller for a rig that only reads its sensors and drives its valves.

    Numbers go in and out of its record as bytes, because `as_row` would take longer than the
    controller itself.
    """

    def __init__(self, rig: Rig, measured: Measurement) -> None:
        loop = Loop(rig)
        set_nominal_inertias(loop.controller.bodies, rig)
        self._loop = pack(loop)
        self._newest, self._command, self._measured = (
            self._loop[name].view(np.uint8).data for name in ("newest", "command", "measured")
        )
        self.resume(measured, moved=True)
        self.valves(Command())  # Compiles now, while the rig is disarmed.

    def resume(self, measured: Measurement, *, moved: bool, weigh: bool = False) -> Measurement:
        """Start from this sample. If time has `moved` on unobserved, the estimate settles on it."""
        loop = self._loop
        loop["sample"][0] = sample_row(measured)
        restart(loop["rig"], loop["controller"], loop["sample"], weigh)
        return self.observe(measured, SETTLING_TICKS if moved else 0)

    def observe(self, measured: Measurement, ticks: int) -> Measurement:
        """The whole measurement, from sensor values taken `ticks` after the last."""
        lift, tilt = sample_row(measured)
        _SAMPLE.pack_into(self._newest, 0, *lift, *tilt)
        _observe(self._loop, ticks)
        whole = measurement_of(_MEASUREMENT.unpack(self._measured))
        whole.lift.valve, whole.tilt.valve = measured.lift.valve, measured.tilt.valve
        return whole

    def valves(self, command: Command, force_rates: complex = 0j) -> Command:
        """The openings that carry out `command` for one tick.

        `force_rates` [N/s] are added to the rates of the lift's and the tilt's piston force.
        """
        passed_on = command.lift_valve, command.tilt_valve
        _COMMAND.pack_into(self._command, 0, command.mode, *setpoint_words(command), *passed_on)
        openings = _control(self._loop, force_rates)
        return Command(VALVES, command.target, command.gains, openings.real, openings.imag)
