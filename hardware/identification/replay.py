"""A log's valve commands played to the simulator, with no feedback.

A piston's position is the integral of its valve's flow, so the smallest error in the model makes it
drift without bound. `replay` therefore starts again from the logged state after each `HORIZON`.
`open_loop` never does, which is the harder test.
"""

from contextlib import suppress
from dataclasses import replace

import numpy as np

from hardware.identification.drives import SPOOL, SPOOL_RATE, JointState, valve_along
from hardware.identification.log import AXES, Array, AxisLog, Log
from hardware.identification.signals import SPEED_CUTOFF, cylinder_motion, delayed, smoothed
from hydralfd_gym.backends import Setup, Simulator
from hydralfd_gym.control.chain import Inertias, set_nominal_inertias
from hydralfd_gym.control.controller import sensed_pose
from hydralfd_gym.control.estimate import pressure_torques, static_estimate
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import as_xy
from hydralfd_gym.records import Records, as_row, blank, pack
from hydralfd_gym.rig.contact import Geometry
from hydralfd_gym.rig.dynamics import holding_torques
from hydralfd_gym.rig.hydraulics import pressure_force
from hydralfd_gym.rig.kinematics import Joints, pose_at
from hydralfd_gym.rig.linkage import angle_limits
from hydralfd_gym.rig.parameters import TICK, Rig
from hydralfd_gym.rig.sensors import AxisSample, Sample

HORIZON = 500  # ticks
FORCE_CUTOFF = 10.0  # Hz
STRIDE = 5  # ticks between the samples of a trace
OPENING = 150  # ticks that show whether a log begins at rest
# A signal is at rest if its trend over those ticks is under this many standard deviations of noise.
STILL = 2.0


def replay(rig: Rig, geometry: Geometry, log: Log) -> tuple[Demonstration, Demonstration]:
    """The logged trace and the predicted one, a `HORIZON` at a time."""
    firsts = HORIZON * np.arange((len(log) - 1) // HORIZON)
    predicted = _simulate(rig, geometry, log, firsts, states_at(rig, log, firsts), HORIZON)
    return trace_of(rig, log, len(predicted)), trace_of(rig, predicted, len(predicted))


def open_loop(rig: Rig, geometry: Geometry, log: Log) -> Log:
    """What the simulator would have logged, from the first state and the valve commands alone."""
    states = first_state(rig, log)[:, None]
    return _simulate(rig, geometry, log, np.zeros(1, np.int64), states, len(log))


def commands_of(log: Log, delay: float) -> Array:
    """Both valves' commands, moved to the samples that show their effect."""
    return np.array([delayed(getattr(log, name).valve, delay) for name in AXES])


def states_at(rig: Rig, log: Log, ticks: Records) -> Records:
    """The `JointState` of each axis at each of the `ticks`."""
    states = blank(JointState, 2 * len(ticks)).reshape(2, -1)
    commands = commands_of(log, _delay(rig))
    for name, joints, valve in zip(AXES, states, commands, strict=True):
        axis, logged, drives = getattr(rig, name), getattr(log, name), joints["drive"]
        joints["angle"] = logged.angle[ticks]
        # The engine's rate is that of the step just ended, half a tick before the sample.
        rate = np.diff(logged.angle, prepend=2 * logged.angle[0] - logged.angle[1]) / TICK
        joints["rate"] = smoothed(rate, SPEED_CUTOFF)[ticks]
        drives["cap_pressure"] = smoothed(logged.cap_pressure, SPEED_CUTOFF)[ticks]
        drives["rod_pressure"] = smoothed(logged.rod_pressure, SPEED_CUTOFF)[ticks]
        spool = valve_along(pack(rig), name, logged, valve)[:, ticks]
        drives["spool"], drives["spool_rate"] = spool[SPOOL], spool[SPOOL_RATE]
        drives["seal_force"] = axis.seal.coulomb * cylinder_motion(axis, logged).seal[ticks]
    return states


def first_state(rig: Rig, log: Log) -> Records:
    """The `JointState` of both axes at the log's start.

    An axis at rest gets the mean of its angle and of each steady pressure. Its seal's static
    friction takes up any difference between the force of those pressures and the load's weight.
    """
    opening = log.part(0, OPENING)
    states = states_at(rig, opening, np.zeros(1, np.int64))[:, 0]
    pose = pose_at(rig, Joints(*states["angle"]))
    for name, joint, weight in zip(AXES, states, holding_torques(rig, pose), strict=True):
        axis, logged, drive = getattr(rig, name), getattr(opening, name), joint["drive"]
        if _is_still(logged.angle):
            joint["angle"], joint["rate"] = logged.angle.mean(), 0.0
            for channel in ("cap_pressure", "rod_pressure"):
                if _is_still(pressures := getattr(logged, channel)):
                    drive[channel] = pressures.mean()
            spare = pressure_force(axis.cylinder, drive["cap_pressure"], drive["rod_pressure"])
            spare -= weight / getattr(pose, name).lever
            drive["seal_force"] = np.clip(spare, -axis.seal.static, axis.seal.static)
    return states


def trace_of(rig: Rig, log: Log, length: int) -> Demonstration:
    """The tool's path, and the paper's estimate of its force, over the first `length` ticks."""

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


def _simulate(
    rig: Rig, geometry: Geometry, log: Log, firsts: Records, states: Records, ticks: int
) -> Log:
    """Simulate `ticks` from each of the start ticks `firsts`, and join the runs into one log."""
    rows, commands = np.arange(len(firsts)), commands_of(log, _delay(rig))
    simulator = Simulator(rig, geometry, "planar", count=len(rows))
    _start_near(simulator, rig, states["angle"][:, 0])
    joints = [simulator.machines[name] for name in AXES]
    for joint, state in zip(joints, states, strict=True):
        for part in ("angle", "rate", "drive"):
            joint[part] = state[part]
    channels = [
        channel
        for joint in joints
        for channel in (
            joint["angle"],
            joint["drive"]["cap_pressure"],
            joint["drive"]["rod_pressure"],
        )
    ]
    valves = [simulator.commands[f"{name}_valve"] for name in AXES]
    coming = commands[:, np.minimum(firsts + 1 + np.arange(ticks)[:, None], len(log) - 1)]
    history = np.empty((ticks, len(channels), len(rows)))
    for tick in range(ticks):
        history[tick] = channels
        valves[0][:], valves[1][:] = coming[:, tick]
        simulator.run(rows, 1)
    runs, logged = history.transpose(1, 2, 0).reshape(2, 3, -1), log.part(0, ticks * len(rows))
    lift, tilt = (
        AxisLog(angle, cap, rod, getattr(logged, name).valve)
        for name, (angle, cap, rod) in zip(AXES, runs, strict=True)
    )
    return replace(log, lift=lift, tilt=tilt)


def _start_near(simulator: Simulator, rig: Rig, angles: Array) -> None:
    """Start the simulator at `angles`, or nearer to mid-range if it refuses that pose.

    A log may begin where no episode may: on an end stop, or pressed into the scene.
    """
    middle = np.mean([angle_limits(rig.lift), angle_limits(rig.tilt)], axis=1)
    for share in (0.0, 0.05, 0.25, 1.0):
        tip = pose_at(rig, Joints(*(angles + share * (middle - angles)))).tip
        simulator.setups[:] = as_row(Setup(tip))
        with suppress(InputError):
            return simulator.start(np.arange(len(simulator.setups)))
    raise InputError(
        "The rig file's machine cannot hold the pose in which the log begins. Check its payload "
        "and its supply pressure."
    )


def _delay(rig: Rig) -> float:
    return TICK * round(rig.sensors.delay / TICK)


def _is_still(values: Array) -> bool:
    shares = np.linspace(0.0, 1.0, len(values))
    trend = np.polyfit(shares, values - values[0], 1)
    return bool(abs(trend[0]) <= STILL * np.std(values - values[0] - np.polyval(trend, shares)))
