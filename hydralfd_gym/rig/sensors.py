"""Encoders and pressure transducers, with resolution, noise and delay."""

import math
from collections.abc import MutableSequence
from dataclasses import dataclass
from typing import Annotated

import numpy as np

from hydralfd_gym.compiled import kernel
from hydralfd_gym.records import part
from hydralfd_gym.rig.hydraulics import Drive
from hydralfd_gym.rig.parameters import TICK, Sensors

LONGEST_DELAY = 0.1  # s, the longest sensor delay that an episode may be given
HISTORY = round(LONGEST_DELAY / TICK) + 1


@dataclass(slots=True)
class AxisSample:
    angle: float = 0.0
    cap_pressure: float = 0.0
    rod_pressure: float = 0.0


@dataclass(slots=True)
class Sample:
    """One tick's sensor readings, which are the controller's only feedback."""

    lift: AxisSample = part(AxisSample)
    tilt: AxisSample = part(AxisSample)


@dataclass(slots=True)
class SensorState:
    """The noise generator's state, the current sample, and a ring buffer of delayed samples."""

    counter: int
    taken: int
    sample: Sample
    history: Annotated[MutableSequence[Sample], HISTORY]


@kernel
def unit_noise(state: SensorState) -> float:
    """Near-Gaussian noise of unit variance: the sum of the four quarters of a SplitMix64 word."""
    word = np.uint64(state.counter) + np.uint64(0x9E3779B97F4A7C15)
    state.counter = np.int64(word)  # type: ignore[assignment]
    word = (word ^ (word >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ (word >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    bits = np.int64(word ^ (word >> np.uint64(31)))
    total = (bits & 65535) + (bits >> 16 & 65535) + (bits >> 32 & 65535) + (bits >> 48 & 65535)
    return float(total - 2 * 65535) * (math.sqrt(3.0) / 65536)


@kernel
def quantised(value: float, step: float) -> float:
    return step * np.rint(value / step) if step > 0 else value


@kernel
def sample_axis(
    sensors: Sensors, state: SensorState, angle: float, drive: Drive, sample: AxisSample
) -> None:
    sample.angle = quantised(angle, sensors.encoder_step)
    cap = drive.cap_pressure + sensors.pressure_noise * unit_noise(state)
    rod = drive.rod_pressure + sensors.pressure_noise * unit_noise(state)
    sample.cap_pressure = quantised(cap, sensors.pressure_step)
    sample.rod_pressure = quantised(rod, sensors.pressure_step)


@kernel
def copy_axis(source: AxisSample, target: AxisSample) -> None:
    target.angle = source.angle
    target.cap_pressure, target.rod_pressure = source.cap_pressure, source.rod_pressure


@kernel
def delay_sample(sensors: Sensors, state: SensorState) -> None:
    """Exchange the sample that was just taken for the one that reaches the controller now."""
    lag = int(sensors.delay / TICK + 0.5)
    if lag > 0:
        slot = state.history[state.taken % HISTORY]
        copy_axis(state.sample.lift, slot.lift)
        copy_axis(state.sample.tilt, slot.tilt)
        slot = state.history[max(state.taken - lag, 0) % HISTORY]
        copy_axis(slot.lift, state.sample.lift)
        copy_axis(slot.tilt, state.sample.tilt)
    state.taken += 1
