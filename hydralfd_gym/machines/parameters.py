"""The parameters of a machine that a version 2 rig file describes, in SI units.

The machine's joints are numbered with its axes first, in the file's order, and then its passive
joints. Joints that are locked or coupled to another have no number.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated

from hydralfd_gym.records import part
from hydralfd_gym.rig.parameters import (
    Cylinder,
    FourBar,
    Linkage,
    Oil,
    Seal,
    Sensors,
    Tuning,
    Valve,
)

MAX_AXES = 8
MAX_JOINTS = 12  # axes and passive joints
MAX_DOFS = 48  # those, and the joints that are coupled or locked
MAX_DEAD_TICKS = 100
COORDINATES = ("x", "y", "z", "pitch")
PITCH = COORDINATES.index("pitch")
PINNED, LINEAR, SLANTED, MOTOR = range(4)
NO_LINKAGE = Linkage(1.0, 1.0, 0.0)
# m² of an 80 mm bore. Defaults are those of version 1 for that bore, and scale with the area.
REFERENCE_AREA = math.pi / 4 * 0.08**2


@dataclass(frozen=True)
class Transmission:
    """How a joint at q moves its piston.

    Attributes:
        kind: `PINNED` is a cylinder across a hinge, with or without a four-bar. `LINEAR` is a rack
            or a direct drive, with travel = ratio·(q − zero). `SLANTED` is a cylinder whose pins
            lie `across` [m] apart at right angles to a slide, and level at q = zero. A `MOTOR` is
            a rack of radius 1 m without ends, so that its newtons are N·m at the joint.
    """

    kind: int
    zero: float = 0.0
    ratio: float = 1.0
    across: float = 0.0


@dataclass(frozen=True)
class Actuator:
    """One axis: a valve, and the cylinders or the motor that it feeds, taken as one cylinder."""

    cylinder: Cylinder
    valve: Valve
    seal: Seal
    oil: Oil
    transmission: Transmission
    linkage: Linkage = NO_LINKAGE
    four_bar: FourBar = part(FourBar)
    dead_ticks: int = 0  # between a command and the spool's first move
    low: float = -math.inf  # The joint's range, within both the stroke and the model's limits.
    high: float = math.inf
    home: float = 0.0
    tuning: Tuning = part(Tuning)
    lag: float = 0.0  # s from a command until its flow is sensed
    weight: float = 1.0  # its weight in the pseudo-inverse: 1 ÷ (tool speed per joint speed)²


@dataclass(frozen=True)
class Joint:
    """A joint's limits, friction and spring from the model, including joints coupled to it."""

    low: float = -math.inf  # Its own stops, where they come before the cylinder's.
    high: float = math.inf
    damping: float = 0.0
    friction: float = 0.0  # dry, of a passive joint
    stiffness: float = 0.0
    rest: float = 0.0  # where the spring is slack
    swing: float = 1.0  # m, the most that any point of the machine moves for a unit of this joint


@dataclass(frozen=True)
class Tool:
    """The point that is controlled, with a ball of `radius` [m] and a payload of `mass` [kg].

    The coordinate `pitch` is the tool's angle times `arc_radius` [m].
    """

    body: str
    point: tuple[float, float, float]
    coordinates: tuple[str, ...]
    radius: float | None = None
    mass: float = 0.0
    arc_radius: float = 1.0


@dataclass(frozen=True)
class Parameters:
    """All that compiled code knows of a machine besides its MuJoCo model."""

    axes: int
    joint_count: int
    coordinates: int
    actuators: Annotated[Sequence[Actuator], MAX_AXES]
    joints: Annotated[Sequence[Joint], MAX_JOINTS]
    sensors: Sensors
    payload: float
    pump_flow: float  # m³/s; infinite for no limit
    link_scale: float = 1.0  # multiplies the model's masses
    lag: float = 0.0  # s, the longest of the axes'
    force_bandwidth: float = 0.0  # 1/s, k_f of the pressure feedback
    compensated_estimate: bool = False
    weigh_at_start: bool = True
