"""Parameter adaptation: gradient laws, projected onto bounds around the nominal values."""

from hydralfd_gym.compiled import kernel
from hydralfd_gym.control.bodies import Inertia, LinkMotion, power, regressor, twist_error
from hydralfd_gym.control.chain import Inertias, Motions
from hydralfd_gym.plane import clip
from hydralfd_gym.rig.parameters import TICK, Link, Rig

MIN_SHARE, MAX_SHARE = 0.5, 1.5  # the bounds, as shares of the nominal value
# Adaptation gains: the relative change per second, per W/kg of virtual power. The tool's is higher
# because the payload is the most uncertain parameter.
TOOL_ADAPTATION = 2.0
LINK_ADAPTATION = 0.2


@kernel
def adapted(value: float, nominal: float, push: float) -> float:
    """`value` after one tick at the rate `push` × `nominal` per second, kept within bounds."""
    return clip(value + nominal * push * TICK, MIN_SHARE * nominal, MAX_SHARE * nominal)


@kernel
def adapt_link(body: Inertia, link: Link, motion: LinkMotion, gain: float) -> None:
    """θ̂' = ρ·Yᵀ·(V_r − V), for a link's three parameters."""
    of_mass, of_moment, of_rotational = regressor(motion)
    error = twist_error(motion)
    gyration = link.rotational / link.mass
    body.mass = adapted(body.mass, link.mass, gain * power(error, of_mass))
    push = gain * link.centre * power(error, of_moment)
    body.moment = adapted(body.moment, link.moment.real, push)
    push = gain * gyration * power(error, of_rotational)
    body.rotational = adapted(body.rotational, link.rotational, push)


@kernel
def adapt_bodies(rig: Rig, bodies: Inertias, motions: Motions) -> None:
    """One tick of adaptation for each body, from its own velocity error alone."""
    gain = rig.controller.adaptation
    adapt_link(bodies.boom, rig.lift.link, motions.boom, gain * LINK_ADAPTATION)
    adapt_link(bodies.jib, rig.tilt.link, motions.jib, gain * LINK_ADAPTATION)
    push = gain * TOOL_ADAPTATION * power(twist_error(motions.tool), regressor(motions.tool)[0])
    bodies.tool.mass = adapted(bodies.tool.mass, rig.tool.mass, push)
