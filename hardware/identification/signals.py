"""What follows from a log without knowing the parameters that are to be fitted."""

from dataclasses import dataclass
from itertools import accumulate

import numpy as np
from scipy import signal

from hardware.identification.log import Array, AxisLog, Log, piston_of
from hydralfd_gym.plane import clip
from hydralfd_gym.rig.parameters import GRAVITY, TICK, Axis, Rig

SPEED_CUTOFF = 40.0  # Hz


def smoothed(values: Array, cutoff: float) -> Array:
    """Low-passed at `cutoff` [Hz] with no lag."""
    return signal.sosfiltfilt(signal.butter(4, cutoff, fs=1 / TICK, output="sos"), values)


def rate_of(values: Array) -> Array:
    return np.gradient(values, TICK, axis=-1)


@dataclass(frozen=True, eq=False)
class Stroke:
    """One cylinder through a log."""

    travel: Array
    lever: Array
    speed: Array
    spool: Array
    seal: Array  # how far the seal is bent, from −1 to 1, where it slips


def stroke_of(axis: Axis, log: AxisLog) -> Stroke:
    travel, lever = piston_of(axis, log.angle)
    omega = 2 * np.pi * axis.valve.frequency
    lag = signal.bilinear([omega**2], [1, 2 * axis.valve.damping_ratio * omega, omega**2], 1 / TICK)
    spool = signal.lfilter(*lag, log.valve, zi=signal.lfilter_zi(*lag) * log.valve[0])[0]
    steps = (np.diff(travel) / axis.seal.presliding).tolist()
    seal = list(accumulate(steps, lambda bent, step: clip(bent + step, -1, 1), initial=0.0))
    return Stroke(travel, lever, smoothed(rate_of(travel), SPEED_CUTOFF), spool, np.array(seal))


def needed_torques(rig: Rig, log: Log) -> tuple[Array, Array]:
    """The torques [N·m] that move the links, and those that move each kg of the tool.

    Both are (2, n), lift then tilt, by Newton and Euler.
    """
    boom, jib = rig.lift.link, rig.tilt.link
    boom_angle, jib_angle = log.lift.angle, log.lift.angle + log.tilt.angle
    elbow, along_jib = boom.length * np.exp(1j * boom_angle), np.exp(1j * jib_angle)

    def of_body(centre: Array, angle: Array, gyration: float) -> Array:
        """For each kg, about the first joint and about the elbow."""
        force = rate_of(rate_of(centre)) + 1j * GRAVITY
        arms = np.stack([centre, centre - elbow])
        return (arms.conj() * force).imag + gyration * rate_of(rate_of(angle))

    links = jib.mass * of_body(elbow + jib.centre * along_jib, jib_angle, jib.inertia / jib.mass)
    own = of_body(elbow * boom.centre / boom.length, boom_angle, boom.inertia / boom.mass)
    links[0] += boom.mass * own[0]
    return links, of_body(elbow + jib.length * along_jib, jib_angle, rig.tool.radius**2 / 2)
