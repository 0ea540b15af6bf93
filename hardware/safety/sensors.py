"""The fault detectors of both cylinders, and the diagnosis of which sensor is at fault."""

import struct
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from hardware.link.codes import SENSORS, Fault
from hardware.safety.detectors.cylinder import (
    BALANCE,
    CHECKS,
    STUCK,
    CylinderMonitor,
    probe_flat_sensors,
    probe_force_rate,
    restart_cylinder,
    score_sample,
)
from hardware.safety.detectors.signals import RIPPLE_WINDOW
from hydralfd_gym.backends.estimated import CONTACT_ESTIMATE
from hydralfd_gym.compiled import entry, kernel
from hydralfd_gym.control.command import Measurement
from hydralfd_gym.control.controller import sensed_pose
from hydralfd_gym.plane import Vec2, norm
from hydralfd_gym.records import Records, pack, part
from hydralfd_gym.rig.kinematics import Joints, joint_torques, tip_velocity
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.rig.sensors import AxisSample, Sample

MAX_LOST_TICKS = 5  # Up to this many lost samples are interpolated. After more, the sums restart.
LONG_GAP = 2000  # ticks in which even the slowest spool reaches its command
_SAMPLE = struct.Struct("6d")


class Alarm(NamedTuple):
    """A code of `Fault`, and what was seen, in words."""

    fault: int
    detail: str


@dataclass(slots=True)
class MonitorState:
    rig: Rig
    tolerance: float
    lift: CylinderMonitor = part(CylinderMonitor)
    tilt: CylinderMonitor = part(CylinderMonitor)
    newest: Sample = part(Sample)  # as it was received
    sample: Sample = part(Sample)  # the one being scored, which may be interpolated
    tip: Vec2 = 0j


@kernel
def interpolate(sample: AxisSample, goal: AxisSample, ticks: int) -> None:
    """Move `sample` by the first of `ticks` equal steps toward `goal`."""
    sample.angle += (goal.angle - sample.angle) / ticks
    sample.cap_pressure += (goal.cap_pressure - sample.cap_pressure) / ticks
    sample.rod_pressure += (goal.rod_pressure - sample.rod_pressure) / ticks


@entry
def _update(
    states: Records, lift: float, tilt: float, force: complex, ticks: int, gap: int, probing: bool
) -> tuple[float, float, complex, complex, complex]:
    """Score `ticks` samples under the valve commands `lift` and `tilt`.

    With 0 ticks it restarts, after `gap` unseen ones. Returns the attributes of `SensorMonitor`.
    """
    state, worst, travel = states[0], 0.0, 0.0
    rig, sample = state.rig, state.sample
    for left in range(max(ticks, 1), 0, -1):
        interpolate(sample.lift, state.newest.lift, left)
        interpolate(sample.tilt, state.newest.tilt, left)
        pose = sensed_pose(rig, sample)
        moved, state.tip = norm(pose.tip - state.tip), pose.tip
        if ticks == 0:
            restart_cylinder(rig, rig.lift, state.lift, sample.lift, lift, gap)
            restart_cylinder(rig, rig.tilt, state.tilt, sample.tilt, tilt, gap)
            break
        score_sample(rig, rig.lift, state.lift, sample.lift, lift)
        score_sample(rig, rig.tilt, state.tilt, sample.tilt, tilt)
        torques = joint_torques(pose, force)
        state.lift.probe.load = torques.lift / pose.lift.lever
        state.tilt.probe.load = torques.tilt / pose.tilt.lever
        travel = probe_flat_sensors(rig, rig.lift, state.lift, moved, probing)
        travel = max(travel, probe_flat_sensors(rig, rig.tilt, state.tilt, moved, probing))
        for index in range(CHECKS):
            worst = max(worst, max(state.lift.scores[index], state.tilt.scores[index]))
        if worst > state.tolerance:
            break
    lift_rate = state.lift.probe.speed / pose.lift.lever
    velocity = tip_velocity(pose, Joints(lift_rate, state.tilt.probe.speed / pose.tilt.lever))
    rates = complex(probe_force_rate(rig.lift, state.lift), probe_force_rate(rig.tilt, state.tilt))
    spools = complex(state.lift.flows.drive.spool, state.tilt.flows.drive.spool)
    return worst, travel, velocity, rates, spools


class SensorMonitor:
    """Checks each sample. It estimates the valves as they work, so keep one for each machine.

    Where an attribute is a pair, the lift's value is the real part and the tilt's the imaginary.

    Attributes:
        score: the highest score of the latest sample. A sound machine stays under 1.
        flat_travel: how far [m] the tool has moved since a sensor that is being probed became flat.
        probe_velocity: the velocity [m/s] to add to the tool's set-point now.
        probe_force_rates: the same probe as a pair of rates [N/s] of the pistons' forces, for a
            controller that runs on the host.
        probing: set this while the probe is being applied. Otherwise the detectors are passive.
        spools: the pair of modelled spool positions at the latest sample.
    """

    def __init__(self, rig: Rig, tolerance: float = 1.0) -> None:
        self.state = pack(MonitorState(rig, tolerance))
        self._newest = self.state["newest"].view(np.uint8).data
        self.score, self.flat_travel, self.probing = 0.0, 0.0, False
        self.probe_velocity = self.probe_force_rates = self.spools = 0j

    def update(self, measured: Measurement, ticks: int, restart: bool = False) -> None:
        """Take in a sample `ticks` after the last. With 0 ticks or `restart`, start from it."""
        lift, tilt = measured.lift, measured.tilt
        _SAMPLE.pack_into(
            self._newest,
            0,
            *(lift.angle, lift.cap_pressure, lift.rod_pressure),
            *(tilt.angle, tilt.cap_pressure, tilt.rod_pressure),
        )
        scored, gap = 0 if restart or ticks > MAX_LOST_TICKS else ticks, min(ticks, LONG_GAP)
        force = complex(measured.force) if abs(measured.force) > CONTACT_ESTIMATE else 0j
        valves = float(lift.valve), float(tilt.valve)
        self.score, self.flat_travel, self.probe_velocity, self.probe_force_rates, self.spools = (
            _update(self.state, *valves, force, scored, gap, self.probing)
        )

    def diagnose(self) -> Alarm:
        """The alarm of the first score over the tolerance. Scores of one sensor come first."""
        monitors = self.state["lift"][0], self.state["tilt"][0]
        scores = np.array([monitor["scores"] for monitor in monitors]).T
        check, axis = divmod(int(np.argmax(scores > self.state["tolerance"][0])), 2)
        signals = [monitors[axis][name] for name in ("angle", "cap", "rod")]
        if check < BALANCE:
            sensor, value = 3 * axis + check % 3, signals[check % 3]["last"]
            if check < STUCK:
                return Alarm(Fault.ABSURD + sensor, f"it jumped to {value:.4g}")
            return Alarm(Fault.FROZEN + sensor, f"it stays at {value:.4g} while the others move")
        named = zip(SENSORS[3 * axis : 3 * axis + 3], signals, strict=True)
        flat = [name for name, signal in named if signal["flat_ticks"] > RIPPLE_WINDOW]
        detail = "its valve's flow does not match its piston's motion"
        if check > BALANCE:
            detail = "its two chambers do not fill and drain alike"
        if 0 < len(flat) < len(signals):
            detail += f", and {' and '.join(flat)} may be stuck"
        return Alarm(Fault.DISAGREEMENT + axis, detail)
