"""A log's valve commands played to the simulator, with no feedback.

Open valves integrate, so any model drifts without bound. The replay therefore starts again from
the logged state after each `HORIZON`.
"""

from dataclasses import replace

import numpy as np

from hardware.identification.log import Array, AxisLog, Log
from hardware.identification.signals import SPEED_CUTOFF, rate_of, smoothed, stroke_of
from hydralfd_gym.backends import Setup, Simulator
from hydralfd_gym.control.chain import Inertias, set_nominal_inertias
from hydralfd_gym.control.controller import sensed_pose
from hydralfd_gym.control.estimate import pressure_torques, static_estimate
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.plane import as_xy
from hydralfd_gym.records import Records, as_row
from hydralfd_gym.rig.contact import Geometry
from hydralfd_gym.rig.kinematics import Joints, pose_at
from hydralfd_gym.rig.parameters import TICK, Axis, Rig
from hydralfd_gym.rig.sensors import AxisSample, Sample

HORIZON = 500  # ticks
FORCE_CUTOFF = 10.0  # Hz
STRIDE = 5  # ticks between the samples of a trace


def replay(rig: Rig, geometry: Geometry, log: Log) -> tuple[Demonstration, Demonstration]:
    """The logged trace and the predicted one. Force is the paper's estimate, from the pressures."""
    count = (len(log) - 1) // HORIZON
    firsts, rows = HORIZON * np.arange(count), np.arange(count)
    simulator = Simulator(rig, geometry, "planar", count=count)
    start = pose_at(rig, Joints(log.lift.angle[0], log.tilt.angle[0])).tip
    simulator.setups[:] = as_row(Setup(start))
    simulator.start(rows)
    predicted = {name: np.empty((4, count, HORIZON)) for name in ("lift", "tilt")}
    for name in predicted:
        _place(getattr(rig, name), getattr(log, name), simulator.machines[name], firsts)
    for tick in range(HORIZON):
        for name, states in predicted.items():
            joint = simulator.machines[name]
            drive = joint["drive"]
            simulator.commands[f"{name}_valve"] = valve = getattr(log, name).valve[
                firsts + tick + 1
            ]
            states[:, :, tick] = joint["angle"], drive["cap_pressure"], drive["rod_pressure"], valve
        simulator.run(rows, 1)
    lift, tilt = (AxisLog(*states.reshape(4, -1)) for states in predicted.values())
    length = count * HORIZON
    return _trace(rig, log, length), _trace(rig, replace(log, lift=lift, tilt=tilt), length)


def _place(axis: Axis, log: AxisLog, joints: Records, firsts: Records) -> None:
    stroke, drives = stroke_of(axis, log), joints["drive"]
    joints["angle"] = log.angle[firsts]
    # The engine's rate is that of the step just ended, half a tick before the sample.
    rate = smoothed(np.diff(log.angle, prepend=log.angle[0]) / TICK, SPEED_CUTOFF)
    joints["rate"] = rate[firsts]
    drives["cap_pressure"] = smoothed(log.cap_pressure, SPEED_CUTOFF)[firsts]
    drives["rod_pressure"] = smoothed(log.rod_pressure, SPEED_CUTOFF)[firsts]
    drives["spool"], drives["spool_rate"] = stroke.spool[firsts], rate_of(stroke.spool)[firsts]
    drives["seal_force"] = axis.seal.coulomb * stroke.seal[firsts]


def _trace(rig: Rig, log: Log, length: int) -> Demonstration:
    def samples(axis: AxisLog) -> list[AxisSample]:
        pressures: Array = np.stack([axis.cap_pressure, axis.rod_pressure])[:, :length]
        table = np.vstack([axis.angle[:length], smoothed(pressures, FORCE_CUTOFF)])
        return [AxisSample(*row) for row in table[:, ::STRIDE].T.tolist()]

    bodies, tips, forces = Inertias(), [], []
    set_nominal_inertias(bodies, rig)
    for sample in map(Sample, samples(log.lift), samples(log.tilt)):
        pose = sensed_pose(rig, sample)
        tips.append(pose.tip)
        forces.append(static_estimate(rig, pose, bodies, pressure_torques(rig, pose, sample)))
    return Demonstration(
        STRIDE * TICK * np.arange(len(tips), dtype=float), as_xy(tips), as_xy(forces)
    )
