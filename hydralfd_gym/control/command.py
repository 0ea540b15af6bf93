"""The controller's input (`Command`) and output (`Measurement`)."""

from dataclasses import dataclass

from hydralfd_gym.control.impedance import Gains, Setpoint
from hydralfd_gym.plane import Vec2
from hydralfd_gym.records import part

VALVES, IMPEDANCE, FREE_MOTION = 0, 1, 2


@dataclass(slots=True)
class Command:
    """A command, which holds until the next one. The default closes the valves.

    Attributes:
        mode: `VALVES` passes the two openings on. `IMPEDANCE` follows `target` by eq. 3.
            `FREE_MOTION` is for a path known to be clear: it ignores the force, and adapts.
        target: the set-point now. It moves on at its own velocity and acceleration.
        lift_valve, tilt_valve: openings in [−1, 1]; positive extends the rod.
    """

    mode: int = VALVES
    target: Setpoint = part(Setpoint)
    gains: Gains = part(Gains)
    lift_valve: float = 0.0
    tilt_valve: float = 0.0


@dataclass(slots=True)
class AxisMeasurement:
    angle: float = 0.0
    rate: float = 0.0
    cap_pressure: float = 0.0
    rod_pressure: float = 0.0
    valve: float = 0.0  # the latest command


@dataclass(slots=True)
class Measurement:
    """The sensors' values and what the controller derives from them."""

    position: Vec2 = 0j  # of the tip
    velocity: Vec2 = 0j
    force: Vec2 = 0j  # estimated; what the tool exerts on the environment
    lift: AxisMeasurement = part(AxisMeasurement)
    tilt: AxisMeasurement = part(AxisMeasurement)
