"""The whole state of one simulated machine. The engines keep none of their own."""

from collections.abc import MutableSequence
from dataclasses import dataclass
from typing import Annotated

from hydralfd_gym.backends.protocol import Setup
from hydralfd_gym.control.controller import Controller
from hydralfd_gym.rig.contact import MAX_SOLIDS, Contact
from hydralfd_gym.rig.hydraulics import Drive
from hydralfd_gym.rig.movers import LooseBody, Plunger
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.rig.sensors import SensorState
from hydralfd_gym.rig.tape import Registers

RUNNING, UNREACHABLE, EMBEDDED, OVERLOADED, DIVERGED = range(5)
# The fields of its `Rig` that an episode's `Variation` may change in a machine.
VARIED = (
    *(".tool.mass", ".oil.bulk_modulus", ".sensors.pressure_noise", ".sensors.delay"),
    *(".seal.coulomb", ".seal.static", ".valve.dead_band", ".valve.frequency", ".valve.gain"),
    *(".link.mass", ".link.inertia", ".link.moment", ".link.rotational", ".oil.supply_pressure"),
)


@dataclass(slots=True)
class Joint:
    angle: float
    rate: float
    drive: Drive


@dataclass(slots=True)
class Machine:
    """`rig` holds the true parameters. The controller uses the nominal ones in `World.rig`."""

    status: int
    ticks: int
    setup: Setup
    rig: Rig
    lift: Joint
    tilt: Joint
    controller: Controller
    sensors: SensorState
    loose: LooseBody
    plunger: Plunger
    contacts: Annotated[MutableSequence[Contact], MAX_SOLIDS]
    registers: Registers  # of the scene's tape


def is_shared(path: str) -> bool:
    """Whether all machines of a simulator hold the same value in this field."""
    return path.startswith(".rig.") and not path.endswith(VARIED)
