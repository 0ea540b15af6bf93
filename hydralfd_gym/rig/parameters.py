"""The machine's parameters, in SI units.

Each is marked with its source: [paper], [model] for the same laboratory's published model of its
HIAB XS031 crane, or [assumed]. docs/model.md has the table.
"""

import cmath
import math
from dataclasses import dataclass, field

from hydralfd_gym.plane import Vec2

GRAVITY = 9.81  # m/s²
TICK = 0.002  # s, the controller's period [paper]
MAX_DELAY_TICKS = 10


@dataclass(frozen=True)
class Link:
    """A rigid beam. `centre` [m] is its centre of mass, and `inertia` is taken about that."""

    length: float
    mass: float
    centre: float
    inertia: float


@dataclass(frozen=True)
class Linkage:
    """The triangle of a joint and its cylinder: length² = a² + b² − 2ab·cos(angle + phase)."""

    a: float
    b: float
    phase: float
    turn: Vec2 = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "turn", cmath.exp(1j * self.phase))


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
    cap_area: float = field(init=False)
    rod_area: float = field(init=False)

    def __post_init__(self) -> None:
        object.__setattr__(self, "cap_area", math.pi / 4 * self.bore**2)
        object.__setattr__(self, "rod_area", math.pi / 4 * (self.bore**2 - self.rod**2))


@dataclass(frozen=True)
class Valve:
    """A four-edge servo valve."""

    gain: float = 6.30e-7  # m³/s/√Pa an edge, fully open [model]
    frequency: float = 30.0  # Hz, of the spool [model]
    damping_ratio: float = 0.707  # [model]
    dead_band: float = 0.0  # overlap, as a share of the spool's travel [assumed]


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


@dataclass(frozen=True)
class Oil:
    """The supply. Pressures are gauge."""

    supply_pressure: float = 19e6  # [model]
    return_pressure: float = 1e6  # [model]
    relief_pressure: float = 25e6  # of the port relief valves [assumed]
    bulk_modulus: float = 8e8  # [model]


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
    """The controller's gains, as bandwidths [rad/s] where they have one. All [assumed]."""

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
