"""The machine's parameters, in SI units.

Each is marked with its source: [paper], [model] for the same laboratory's published model of its
HIAB XS031 crane, or [assumed]. docs/model.md has the table.
"""

import cmath
import math
from dataclasses import dataclass, field
from typing import Any, TypeVar

from hydralfd_gym.plane import Vec2

GRAVITY = 9.81  # m/s²
TICK = 0.002  # s, the controller's period [paper]
MAX_DELAY_TICKS = 10

Value = TypeVar("Value")


def optional(default: Value) -> Value:
    """Mark a parameter as optional: a saved file omits it when it has its default value."""
    return field(default=default, metadata={"optional": True})


def _derive(section: Any, **values: Any) -> None:
    for name, value in values.items():
        object.__setattr__(section, name, value)


@dataclass(frozen=True)
class Link:
    """A rigid beam. `centre` [m] is its centre of mass, and `inertia` is taken about that.

    The joint's angle gives the direction of the link's axis. Offsets are positive to its left.
    """

    length: float
    mass: float
    centre: float
    inertia: float
    end_offset: float = optional(0.0)  # m, of the next joint or the tool
    centre_offset: float = optional(0.0)  # m
    span: Vec2 = field(init=False)  # to the far end
    moment: Vec2 = field(init=False)  # kg·m about the joint
    rotational: float = field(init=False)  # kg·m² about the joint

    def __post_init__(self) -> None:
        centre = complex(self.centre, self.centre_offset)
        span = complex(self.length, self.end_offset)
        rotational = self.inertia + self.mass * (self.centre**2 + self.centre_offset**2)
        _derive(self, span=span, moment=self.mass * centre, rotational=rotational)


@dataclass(frozen=True)
class Linkage:
    """The triangle of a pivot and a cylinder: length² = a² + b² − 2ab·cos(angle + phase).

    The pivot and the angle are the joint's, or the rocker's where there is a four-bar.
    """

    a: float  # m to the cylinder's fixed end
    b: float  # m to its moving end
    phase: float
    negative_lever: bool = optional(False)  # The joint's angle falls as the rod extends.
    turn: Vec2 = field(init=False)
    sense: float = field(init=False)

    def __post_init__(self) -> None:
        _derive(self, turn=cmath.exp(1j * self.phase), sense=-1.0 if self.negative_lever else 1.0)


@dataclass(frozen=True)
class FourBar:
    """A rocker on the link before the joint, and a coupler from its end to the link after.

    Points are in m from the joint, in the axes of the link that they are on.
    """

    rocker: float = 0.0  # m long; 0 for no four-bar
    coupler: float = 0.0
    pivot_x: float = 0.0  # of the rocker
    pivot_y: float = 0.0
    pin_x: float = 0.0  # of the coupler, on the driven link
    pin_y: float = 0.0
    flipped: bool = False  # The rocker's end lies right of the line from pivot to pin, not left.
    pivot: Vec2 = field(init=False)
    pin: Vec2 = field(init=False)
    side: float = field(init=False)

    def __post_init__(self) -> None:
        pivot, pin = complex(self.pivot_x, self.pivot_y), complex(self.pin_x, self.pin_y)
        _derive(self, pivot=pivot, pin=pin, side=-1.0 if self.flipped else 1.0)


@dataclass(frozen=True)
class Cylinder:
    """A single-rod cylinder."""

    dead_volume: float  # m³ on each side, hoses included [model]
    bore: float = 0.080  # [model]
    rod: float = 0.045  # [model]
    closed_length: float = 0.83  # [model]
    stroke: float = 0.545  # just short of the lift linkage's dead centre [assumed]
    leakage: float = 1e-14  # m³/s/Pa across the piston [assumed]
    stop_stiffness: float = 5e7  # N/m [assumed]
    stop_damping: float = 1e5  # N·s/m [assumed]
    cap_air: float = optional(0.0)  # m³ of trapped air, measured at atmospheric pressure
    rod_air: float = optional(0.0)
    cap_area: float = field(init=False)
    rod_area: float = field(init=False)

    def __post_init__(self) -> None:
        cap, rod = math.pi / 4 * self.bore**2, math.pi / 4 * (self.bore**2 - self.rod**2)
        _derive(self, cap_area=cap, rod_area=rod)


@dataclass(frozen=True)
class Edge:
    """How one metering edge differs from its valve's `gain` and `dead_band`."""

    gain_ratio: float = 1.0
    extra_overlap: float = 0.0  # as a share of the spool's travel


@dataclass(frozen=True)
class Valve:
    """A closed-centre valve. Extending opens `cap_inlet` and `rod_outlet`."""

    gain: float = 6.30e-7  # m³/s/√Pa an edge, fully open [model]
    frequency: float = 30.0  # Hz, of the spool [model]
    damping_ratio: float = 0.707  # [model]
    dead_band: float = 0.0  # overlap, as a share of the spool's travel [assumed]
    compensator_drop: float = optional(0.0)  # Pa held across the inlet; 0 for no compensator
    cap_inlet: Edge = optional(Edge())
    rod_outlet: Edge = optional(Edge())
    rod_inlet: Edge = optional(Edge())
    cap_outlet: Edge = optional(Edge())
    matched: bool = field(init=False)

    def __post_init__(self) -> None:
        edges = {self.cap_inlet, self.rod_outlet, self.rod_inlet, self.cap_outlet}
        _derive(self, matched=edges == {Edge()})

    @property
    def lag(self) -> float:
        """The time [s] by which the spool trails a slow command: 2ζ/ω."""
        return self.damping_ratio / (math.pi * self.frequency)


@dataclass(frozen=True)
class Seal:
    """Friction of the piston's and the rod's seals. All [assumed]."""

    coulomb: float = 500.0  # N
    static: float = 650.0  # N
    viscous: float = 4e3  # N·s/m
    stribeck_speed: float = 0.01  # m/s
    presliding: float = 1e-4  # m that the seal bends before it slips


@dataclass(frozen=True)
class Axis:
    """A joint with the link that it carries and the drive that moves it."""

    link: Link
    linkage: Linkage
    cylinder: Cylinder
    valve: Valve = Valve()
    seal: Seal = Seal()
    four_bar: FourBar = optional(FourBar())


@dataclass(frozen=True)
class Oil:
    """The supply. Pressures are gauge."""

    supply_pressure: float = 19e6  # [model]
    return_pressure: float = 1e6  # [model]
    relief_pressure: float = 25e6  # of the port relief valves [assumed]
    bulk_modulus: float = 8e8  # [model]
    air: float = optional(0.0)  # undissolved, as a share of the volume at atmospheric pressure


@dataclass(frozen=True)
class Tool:
    """The payload: a solid disc, fixed at the jib's tip, whose rim touches the scene."""

    mass: float = 475.0  # [paper]
    radius: float = 0.15  # [assumed]


@dataclass(frozen=True)
class Sensors:
    """Joint encoders and a pressure transducer on each chamber. All [assumed]."""

    encoder_step: float = 2 * math.pi / 2**20  # rad
    pressure_step: float = 40e6 / 2**16  # Pa
    pressure_noise: float = 5e3  # Pa, one standard deviation
    delay: float = 0.0  # s, rounded to whole ticks


@dataclass(frozen=True)
class Tuning:
    """The controller's gains. Bandwidths and filters are in rad/s. All [assumed]."""

    body_bandwidth: float = 6.0  # velocity feedback, per unit of each body's inertia
    force_bandwidth: float = 35.0  # k_f·β of the valve law
    speed_gain: float = 0.1  # k_x, per unit of the oil's own stiffness
    rate_filter: float = 600.0
    force_rate_filter: float = 15.0
    valve_lead: float = 0.0075  # s, the spool's own lag 2ζ/ω
    estimate_filter: float = 15.0
    max_piston_speed: float = 0.3  # m/s
    adaptation: float = 1.0  # scales every adaptation gain; 0 turns it off
    weigh_at_start: bool = True  # take the payload's mass from the pressures at each reset
    compensated_estimate: bool = False  # also take inertia and seal friction out of the force
    spool_boost: float = optional(
        1.0
    )  # overdrives a slow spool, so that its lag is divided by this
    friction_share: float = optional(0.0)  # of the seals' friction that the loop cancels


@dataclass(frozen=True)
class Rig:
    """The whole machine. Links and linkages are [model], but the jib's length is [assumed]."""

    pivot_x: float = -0.189
    pivot_y: float = 0.85
    lift: Axis = Axis(
        Link(length=1.60, mass=80.1, centre=0.77, inertia=16.4),
        Linkage(a=1.00712, b=0.37611, phase=1.0056),
        Cylinder(dead_volume=3e-3),
    )
    tilt: Axis = Axis(
        Link(length=1.65, mass=49.9, centre=0.77, inertia=11.3),
        Linkage(a=1.13219, b=0.30901, phase=2.7155),
        Cylinder(dead_volume=4e-3),
    )
    oil: Oil = Oil()
    tool: Tool = Tool()
    sensors: Sensors = Sensors()
    controller: Tuning = Tuning()
