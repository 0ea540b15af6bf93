"""The fundamental earthmoving equation (Reece), by McKyes's trial wedge."""

import math
from numbers import Real

from hydralfd_gym.compiled import kernel
from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import Vec2, heading
from hydralfd_gym.soil.materials import Soil, Strength, get_soil, strength_of


@kernel
def wedge_force(
    soil: Strength, depth: float, rake: Vec2, slope: Vec2, surcharge: float
) -> tuple[float, float]:
    """(H, V) [N/m] for each metre of width, at the failure angle β that needs the least force.

    `rake` ρ and `slope` α are unit vectors, and `surcharge` [N/m] rests on the wedge. In u = cot β
    the equation is a quadratic over a line, F = (a·u² + b·u + c) / s with s = u·sin A + cos A and
    A = ρ + δ + φ. That is p·s + q + r/s, whose least value is q + 2√(p·r), so nothing is searched.
    """
    face = rake * soil.tool_friction
    whole, uphill, inner = face * soil.friction, slope * soil.friction, rake * soil.friction
    cot_rake = rake.real / rake.imag
    weight = 0.5 * soil.unit_weight * depth * depth
    cohesion = soil.cohesion * depth * soil.friction.real
    adhesion = soil.adhesion * depth
    carried, sticking = weight * cot_rake + surcharge, adhesion / rake.imag
    a = weight * uphill.imag + cohesion
    b = weight * uphill.real + carried * uphill.imag - sticking * inner.real
    c = carried * uphill.real + cohesion + sticking * inner.imag
    pole = -whole.real / whole.imag
    least = 2 * a * pole + b + 2 * math.sqrt(max(a * ((a * pole + b) * pole + c), 0.0))
    force = max(least / whole.imag, 0.0)  # Adhesion can make it negative, and soil does not pull.
    return force * face.imag + adhesion * cot_rake, force * face.real - adhesion


def cutting_force(
    soil: Soil | str, *, depth: float, rake: float, width: float, slope: float = 0.0
) -> tuple[float, float]:
    """The force at which soil fails in front of a flat blade.

    Args:
        soil: a `Soil`, or the name of one in `SOILS`.
        depth: of the edge [m], at right angles to the surface.
        rake: the blade's angle from the surface [rad]. A blade at π/2 stands upright.
        width: of the blade [m].
        slope: of the surface [rad], positive if it rises ahead of the blade.

    Returns:
        (H, V) [N] on the blade: H along the surface against the motion, and V into the ground.

    Raises:
        InputError: if no wedge can slide at these angles.
    """
    soil = get_soil(soil)
    for name, value in {"depth": depth, "rake": rake, "width": width, "slope": slope}.items():
        if not isinstance(value, Real) or not math.isfinite(value):
            raise InputError(f"The {name} is {value!r}. Give a finite number.")
    if depth < 0 or width < 0:
        raise InputError(
            f"The depth is {depth} m and the width {width} m. Neither may be negative."
        )
    steepest = math.pi - soil.friction_angle - soil.tool_friction_angle
    if not 0 < rake < steepest:
        raise InputError(
            f"The rake is {rake} rad. In this soil a wedge slides only at a rake above 0 and "
            f"below {steepest:.3f} rad, which is π less the two friction angles."
        )
    lowest, highest = -soil.friction_angle, min(rake + soil.tool_friction_angle, math.pi / 2)
    if not lowest <= slope <= highest:
        raise InputError(
            f"The slope is {slope} rad. For this soil and rake the equation holds from "
            f"{lowest:.3f} to {highest:.3f} rad."
        )
    along, into = wedge_force(strength_of(soil), depth, heading(rake), heading(slope), 0.0)
    return float(width * along), float(width * into)
