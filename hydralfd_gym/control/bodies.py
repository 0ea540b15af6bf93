"""The rigid-body subsystems of virtual decomposition control (VDC).

The arm is cut at its two joints and at the tip into boom, jib and tool. Each body is controlled
in a frame at its driving cutting point, with x along the link, and knows nothing of the others.
"""

from dataclasses import dataclass
from typing import NamedTuple

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, cross, dot, scale


class Spatial(NamedTuple):
    """A planar twist (velocity, angular rate), its rate, or a wrench (force, moment)."""

    linear: Vec2
    angular: float


class LinkMotion(NamedTuple):
    """A body's actual and required motion at its cutting point, in the body's own frame."""

    actual: Spatial  # V
    required: Spatial  # V_r
    required_rate: Spatial  # dV_r/dt
    lift: Vec2  # −g, the acceleration that stands in for gravity


@dataclass(slots=True)
class Inertia:
    """A body's parameters about its own frame. Its dynamics are linear in them."""

    mass: float = 0.0
    moment: float = 0.0  # mass × distance to the centre of mass, along x
    rotational: float = 0.0
    offset_moment: float = 0.0  # likewise along y; not adapted


@kernel
def first_moment(body: Inertia) -> Vec2:
    return complex(body.moment, body.offset_moment)


@kernel
def carry_twist(twist: Spatial, span: Vec2, back: Vec2, joint_rate: float) -> Spatial:
    """Transform a twist along a link's `span` and across the next joint.

    `back` is the inverse of that joint's rotation, as a unit vector.
    """
    at_end = twist.linear + scale(twist.angular, complex(-span.imag, span.real))
    return Spatial(at_end * back, twist.angular + joint_rate)


@kernel
def carry_outward(
    motion: LinkMotion, span: Vec2, turn: Vec2, rate: float, required: float, required_rate: float
) -> LinkMotion:
    """The next body's motion, from this one's and that of the joint between them."""
    back = turn.conjugate()
    wanted = carry_twist(motion.required, span, back, required)
    change = carry_twist(motion.required_rate, span, back, required_rate)
    change = Spatial(change.linear - scale(rate, 1j * wanted.linear), change.angular)
    actual = carry_twist(motion.actual, span, back, rate)
    return LinkMotion(actual, wanted, change, motion.lift * back)


@kernel
def carry_inward(own: Spatial, driven: Spatial, span: Vec2, turn: Vec2) -> Spatial:
    """The wrench at a body's driving cutting point: its own net wrench plus the next body's."""
    force = driven.linear * turn
    return Spatial(own.linear + force, own.angular + driven.angular + cross(span, force))


@kernel
def regressor(motion: LinkMotion) -> tuple[Spatial, Spatial, Spatial]:
    """Y of M·V̇_r + C(ω)·V_r + G = Y·θ: the wrench per unit mass, moment and inertia."""
    spin, angular = motion.actual.angular, motion.required_rate.angular
    linear = motion.required_rate.linear + scale(spin, 1j * motion.required.linear) + motion.lift
    swing = complex(-spin * motion.required.angular, angular)
    return Spatial(linear, 0.0), Spatial(swing, linear.imag), Spatial(0j, angular)


@kernel
def twist_error(motion: LinkMotion) -> Spatial:
    """V_r − V."""
    required, actual = motion.required, motion.actual
    return Spatial(required.linear - actual.linear, required.angular - actual.angular)


@kernel
def power(twist: Spatial, wrench: Spatial) -> float:
    """Twist · wrench [W]. Of V_r − V and F_r − F, it is the virtual power flow."""
    return dot(twist.linear, wrench.linear) + twist.angular * wrench.angular


@kernel
def required_net_wrench(body: Inertia, motion: LinkMotion, bandwidth: float) -> Spatial:
    """F*_r = Y·θ̂ + K·(V_r − V), with K = bandwidth × the body's mass matrix."""
    of_mass, of_moment, of_rotational = regressor(motion)
    error = twist_error(motion)
    linear = of_mass.linear + scale(bandwidth, error.linear)
    swing = of_moment.linear + complex(0.0, bandwidth * error.angular)
    turning = body.rotational * (of_rotational.angular + bandwidth * error.angular)
    moment = first_moment(body)
    return Spatial(scale(body.mass, linear) + moment * swing, cross(moment, linear) + turning)
