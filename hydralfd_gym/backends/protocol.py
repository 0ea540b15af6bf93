"""The `Backend` interface to a simulator or a real rig, and the data that passes through it."""

import math
from dataclasses import dataclass
from typing import Protocol

from hydralfd_gym.control.command import Command, Measurement
from hydralfd_gym.plane import Vec2
from hydralfd_gym.records import part


@dataclass(slots=True)
class Variation:
    """One episode's true physical parameters. NaN keeps the nominal value."""

    stiffness: float = math.nan  # N/m of every material
    friction: float = math.nan  # μ of every material
    payload: float = math.nan  # kg
    bulk_modulus: float = math.nan  # Pa
    seal_friction: float = math.nan  # N, the Coulomb level
    dead_band: float = math.nan
    sensor_noise: float = math.nan  # Pa
    sensor_delay: float = math.nan  # s
    link_mass: float = math.nan  # multiplies each link's mass and inertia
    valve_bandwidth: float = math.nan  # Hz
    valve_gain: float = math.nan  # multiplies each valve's flow
    supply_pressure: float = math.nan  # Pa


@dataclass(slots=True)
class Setup:
    """The start of an episode. A real rig uses `start` alone.

    A point p of the scene lies at `origin + turn * p` in the base frame.
    """

    start: Vec2 = 0j
    origin: Vec2 = 0j
    turn: Vec2 = 1 + 0j
    seed: int = 0  # for the sensor noise and the scene's random values
    variation: Variation = part(Variation)


@dataclass(slots=True)
class Truth:
    """What only a simulator knows. Totals run from the reset."""

    position: Vec2 = 0j
    velocity: Vec2 = 0j
    force: Vec2 = 0j  # what the tool exerts on the scene
    recent_peak: float = 0.0  # N, the largest force of the latest `advance`
    peak_force: float = 0.0
    contact_time: float = 0.0  # s
    slide_distance: float = 0.0  # m travelled in contact
    energy: float = 0.0  # J drawn from the hydraulic supply
    loose_travel: float = 0.0  # m that the scene's loose solid has moved
    detent_travel: float = 0.0  # m that its detent is pressed in
    clicks: float = 0.0  # of that detent


@dataclass(slots=True)
class Reading:
    """The state after a reset or an advance."""

    time: float = 0.0  # s since the reset
    measured: Measurement = part(Measurement)
    truth: Truth = part(Truth)


class Backend(Protocol):
    """A machine that runs the controller at 500 Hz.

    A plug-in for `scheme://...` is the entry point `scheme` of `hydralfd.backends`. It is called
    as `factory(address, rig, geometry, arm)`, and must not move anything unless `arm` is true.
    """

    has_ground_truth: bool
    """Whether the backend fills in `Reading.truth`."""

    def reset(self, setup: Setup) -> Reading:
        """Bring the tool to rest at `setup.start`."""

    def advance(self, command: Command, ticks: int) -> Reading:
        """Run `ticks` control ticks of 2 ms under one command."""

    def close(self) -> None:
        """Close the valves and release what the backend holds."""
