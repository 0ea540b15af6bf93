"""Signals derived from a log: filtered values, piston motion and the torques that it needs."""

from dataclasses import dataclass, replace
from itertools import accumulate

import numpy as np
from scipy import signal

from hardware.identification.log import Array, AxisLog, Log
from hydralfd_gym.compiled import entry
from hydralfd_gym.plane import clip, heading
from hydralfd_gym.records import Records, pack
from hydralfd_gym.rig.dynamics import required_torques
from hydralfd_gym.rig.kinematics import Joints, pose_at
from hydralfd_gym.rig.linkage import piston_at
from hydralfd_gym.rig.parameters import TICK, Axis, Rig

SPEED_CUTOFF = 40.0  # Hz
RINGING_BAND = (0.8, 15.0)  # Hz in which a crane swings on its oil


def smoothed(values: Array, cutoff: float) -> Array:
    """Low-passed at `cutoff` [Hz] with no lag."""
    return signal.sosfiltfilt(signal.butter(4, cutoff, fs=1 / TICK, output="sos"), values)


def rate_of(values: Array) -> Array:
    return np.gradient(values, TICK, axis=-1)


def delayed(values: Array, delay: float) -> Array:
    """`values` as they were `delay` [s] earlier."""
    ticks = np.arange(len(values))
    return np.interp(ticks - delay / TICK, ticks, values)


def ringing(pressure: Array) -> float:
    """The frequency [Hz] of the strongest oscillation."""
    swings = signal.sosfiltfilt(
        signal.butter(2, RINGING_BAND, "bandpass", fs=1 / TICK, output="sos"), pressure
    )
    frequencies, power = signal.periodogram(swings, 1 / TICK, nfft=max(len(swings), 100_000))
    return float(frequencies[power.argmax()])


@entry
def _pistons(axis: Records, angles: Array, pistons: Array) -> None:
    for tick in range(len(angles)):
        pistons[0, tick], pistons[1, tick] = piston_at(axis[0], heading(angles[tick]))


def pistons_of(axis: Axis, angles: Array) -> Array:
    """The travel [m] and the lever [m] at each angle, as two rows."""
    pistons = np.empty((2, len(angles)))
    _pistons(pack(axis), np.array(angles), pistons)
    return pistons


@dataclass(frozen=True, eq=False)
class CylinderMotion:
    """One cylinder through a log."""

    travel: Array
    lever: Array
    speed: Array
    seal: Array  # how far the seal is bent, from −1 to 1, where it slips


def cylinder_motion(axis: Axis, log: AxisLog) -> CylinderMotion:
    travel, lever = pistons_of(axis, log.angle)
    steps = (np.diff(travel) / axis.seal.presliding).tolist()
    seal = list(accumulate(steps, lambda bent, step: clip(bent + step, -1, 1), initial=0.0))
    return CylinderMotion(travel, lever, smoothed(rate_of(travel), SPEED_CUTOFF), np.array(seal))


@entry
def _inverse_dynamics(rigs: Records, motion: Array, torques: Array) -> None:
    for tick in range(motion.shape[2]):
        angles = Joints(motion[0, 0, tick], motion[0, 1, tick])
        rates = Joints(motion[1, 0, tick], motion[1, 1, tick])
        changes = Joints(motion[2, 0, tick], motion[2, 1, tick])
        pose = pose_at(rigs[0], angles)
        torques[0, tick], torques[1, tick] = required_torques(rigs[0], pose, rates, changes)


def needed_torques(rig: Rig, log: Log) -> tuple[Array, Array]:
    """The torques [N·m] that move the links alone, and those that each kg of the tool adds.

    Both have shape (2, n), lift then tilt. The torques are linear in the tool's mass.
    """
    angles = np.stack([log.lift.angle, log.tilt.angle])
    motion = np.stack([angles, rate_of(angles), rate_of(rate_of(angles))])
    unloaded, loaded = np.empty_like(angles), np.empty_like(angles)
    for mass, torques in ((0.0, unloaded), (1.0, loaded)):
        _inverse_dynamics(pack(replace(rig, tool=replace(rig.tool, mass=mass))), motion, torques)
    return unloaded, loaded - unloaded
