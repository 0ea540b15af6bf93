"""The project's controller outside the simulator, fed by a rig's samples."""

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
from hydralfd_gym.records import Records, as_row, blank, pack, unpack
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.rig.sensors import AxisSample, Sample

SETTLING_TICKS = 250  # enough for the force estimate's filter to forget


def sample_row(measured: Measurement) -> tuple[tuple[float, float, float], ...]:
    """The sensors' part of a measurement, as a `Sample` record takes it."""
    return tuple((a.angle, a.cap_pressure, a.rod_pressure) for a in (measured.lift, measured.tilt))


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
def _observe(rig: Records, controller: Records, samples: Records, ticks: int, out: Records) -> None:
    """Go from `samples[0]` to `samples[1]` in `ticks`. Lost samples lie on the line between."""
    sample, goal = samples[0], samples[1]
    for left in range(ticks, 0, -1):
        approach(sample.lift, goal.lift, 1 / left)
        approach(sample.tilt, goal.tilt, 1 / left)
        observe(rig[0], controller[0], sample, sensed_pose(rig[0], sample))
    report(controller[0], sample, sensed_pose(rig[0], sample), out[0])


@entry
def _control(rig: Records, controller: Records, samples: Records, command: Records) -> complex:
    state = controller[0]
    control(rig[0], state, samples[0], sensed_pose(rig[0], samples[0]), command[0])
    return complex(state.lift.valve, state.tilt.valve)


@entry
def _assume_nominal(rig: Records, controller: Records) -> None:
    set_nominal_inertias(controller[0].bodies, rig[0])


class HostController:
    """For a rig that only reads its sensors and drives its valves."""

    def __init__(self, rig: Rig, measured: Measurement) -> None:
        self._rig, self._state = pack(rig), blank(Controller)
        self._samples, self._command, self._out = (
            blank(Sample, 2),
            blank(Command),
            blank(Measurement),
        )
        _assume_nominal(self._rig, self._state)
        self.resume(measured, moved=True)
        self.valves(Command())  # Compiles now, while the rig is disarmed.

    def resume(self, measured: Measurement, *, moved: bool, weigh: bool = False) -> Measurement:
        """Start from this sample. If time has `moved` on unobserved, the estimate settles on it."""
        self._samples[0] = self._samples[1] = sample_row(measured)
        restart(self._rig, self._state, self._samples, weigh)
        return self.observe(measured, SETTLING_TICKS if moved else 0)

    def observe(self, measured: Measurement, ticks: int) -> Measurement:
        """The whole measurement, from sensor values taken `ticks` after the last."""
        self._samples[1] = sample_row(measured)
        _observe(self._rig, self._state, self._samples, ticks, self._out)
        whole = unpack(Measurement, self._out.item(0))
        whole.lift.valve, whole.tilt.valve = measured.lift.valve, measured.tilt.valve
        return whole

    def valves(self, command: Command) -> Command:
        """The openings that carry out `command` for one tick."""
        self._command[0] = as_row(command)
        openings = _control(self._rig, self._state, self._samples, self._command)
        return Command(VALVES, command.target, command.gains, openings.real, openings.imag)
