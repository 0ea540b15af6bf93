"""Standing in for ground truth on a real rig, so that its episodes can be judged."""

from dataclasses import replace

from hydralfd_gym.backends.protocol import Backend, Reading, Setup, Truth
from hydralfd_gym.control.command import AxisMeasurement, Command
from hydralfd_gym.rig.hydraulics import edge_roots
from hydralfd_gym.rig.parameters import TICK, Oil, Rig, Valve

CONTACT_ESTIMATE = 700.0  # N. Inertia and seal friction alone stay under it at working speeds.


class EstimatedTruth:
    """A backend whose `truth` is filled in from its measurements, once in each `advance`."""

    has_ground_truth = False

    def __init__(self, backend: Backend, rig: Rig) -> None:
        self.backend, self._rig, self._truth = backend, rig, Truth()

    def reset(self, setup: Setup) -> Reading:
        self._truth = Truth()
        return self._completed(self.backend.reset(setup), 0.0)

    def advance(self, command: Command, ticks: int) -> Reading:
        return self._completed(self.backend.advance(command, ticks), ticks * TICK)

    def close(self) -> None:
        self.backend.close()

    def _completed(self, reading: Reading, dt: float) -> Reading:
        measured, before, rig = reading.measured, self._truth, self._rig
        force = abs(measured.force)
        touching = dt if force > CONTACT_ESTIMATE else 0.0
        power = _supply_power(rig.oil, rig.lift.valve, measured.lift)
        power += _supply_power(rig.oil, rig.tilt.valve, measured.tilt)
        self._truth = Truth(
            measured.position,
            measured.velocity,
            measured.force,
            recent_peak=force,
            peak_force=max(before.peak_force, force),
            contact_time=before.contact_time + touching,
            slide_distance=before.slide_distance + touching * abs(measured.velocity),
            energy=before.energy + power * dt,
        )
        return replace(reading, truth=self._truth)


def _supply_power(oil: Oil, valve: Valve, axis: AxisMeasurement) -> float:
    cap, rod = edge_roots(oil, axis.cap_pressure, axis.rod_pressure, axis.valve > 0)
    flow = valve.gain * abs(axis.valve) * (cap if axis.valve > 0 else rod)
    return oil.supply_pressure * max(flow, 0.0)
