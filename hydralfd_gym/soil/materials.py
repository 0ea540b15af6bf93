"""A soil's parameters, the named soils, and the constants that the kernels derive from them."""

import math
from dataclasses import dataclass, fields, replace
from numbers import Real

from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.plane import Vec2, heading

GRAVITY = 9.81  # m/s²
SWELL = 1.2  # Loosened volume ÷ volume in the ground [assumed; 1.1 to 1.25 is usual]
REPOSE = math.radians(33.0)  # The slope at which loosened soil rests [assumed]
FOOTING = 0.5  # m: the breadth of the strip footing that stands for the bucket's floor [assumed]
STEEPEST_FRICTION = math.radians(60.0)


@dataclass(frozen=True)
class Soil:
    """A Mohr–Coulomb soil, and its friction and adhesion on steel.

    Attributes:
        unit_weight: γ [N/m³].
        friction_angle: φ [rad], within the soil.
        cohesion: c [Pa].
        tool_friction_angle: δ [rad], between the soil and the tool.
        adhesion: cₐ [Pa], between the soil and the tool.
    """

    unit_weight: float = 18e3
    friction_angle: float = math.radians(30.0)
    cohesion: float = 0.0
    tool_friction_angle: float = math.radians(20.0)
    adhesion: float = 0.0

    def __post_init__(self) -> None:
        for name in (each.name for each in fields(self)):
            value = getattr(self, name)
            if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
                raise InputError(f"A soil's {name} is {value!r}. Give a finite number, 0 or more.")
            if name.endswith("angle") and float(value) > STEEPEST_FRICTION:
                raise InputError(
                    f"A soil's {name} is {value}, above {STEEPEST_FRICTION:.2f} rad (60°). "
                    "Give it in radians."
                )


def _soil(weight: float, friction: float, cohesion: float, tool: float, adhesion: float) -> Soil:
    """From kN/m³, degrees and kPa."""
    angles = math.radians(friction), math.radians(tool)
    return Soil(1e3 * weight, angles[0], 1e3 * cohesion, angles[1], 1e3 * adhesion)


# Typical values for each kind of ground [assumed]. None was measured.
SOILS = {
    "sand": _soil(17, 33, 0, 20, 0),
    "gravel": _soil(20, 40, 0, 23, 0),
    "loam": _soil(18, 28, 12, 19, 3),
    "soft-clay": _soil(17, 18, 25, 13, 8),
    "stiff-clay": _soil(20, 22, 60, 16, 15),
    "hardpan": _soil(21, 30, 100, 20, 10),
}


def get_soil(soil: Soil | str) -> Soil:
    """The soil of that name, or `soil` itself."""
    if isinstance(soil, Soil):
        return soil
    if not isinstance(soil, str) or soil not in SOILS:
        raise unknown_name("soil", soil, SOILS)
    return SOILS[soil]


def loosened(soil: Soil) -> Soil:
    """What digging makes of `soil`: lighter, with no cohesion, and resting at `REPOSE`."""
    weight = soil.unit_weight / SWELL
    return replace(soil, unit_weight=weight, friction_angle=REPOSE, cohesion=0.0, adhesion=0.0)


@dataclass(frozen=True)
class Strength:
    """A soil as the kernels read it. Angles are unit vectors, so a step needs no trigonometry."""

    unit_weight: float
    cohesion: float
    adhesion: float
    friction: Vec2
    tool_friction: Vec2
    bearing: float  # Pa that the surface bears
    bearing_gradient: float  # Pa more for each metre of depth
    critical_height: float  # m of vertical face that stands unsupported


def strength_of(soil: Soil, *, loose: bool = False) -> Strength:
    """Bearing follows Prandtl, Reissner and Vesić; the critical height follows Culmann.

    Loose soil fails in local shear, for which Terzaghi takes two thirds of tan φ.
    """
    angle, weight = soil.friction_angle, soil.unit_weight
    tangent = max(math.tan(angle) * (2 / 3 if loose else 1), 1e-6)
    n_q = math.exp(math.pi * tangent) * (tangent + math.hypot(1, tangent)) ** 2
    n_c, n_gamma = (n_q - 1) / tangent, 2 * (n_q + 1) * tangent
    passive = math.tan(math.pi / 4 + angle / 2)
    return Strength(
        weight,
        soil.cohesion,
        soil.adhesion,
        heading(angle),
        heading(soil.tool_friction_angle),
        bearing=soil.cohesion * n_c + 0.5 * weight * FOOTING * n_gamma,
        bearing_gradient=weight * n_q,
        critical_height=4 * soil.cohesion * passive / weight if weight else math.inf,
    )
