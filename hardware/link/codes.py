"""The numbers in a state frame that say how the rig stands."""

from enum import IntEnum

# The rig's features, as bits.
HAS_CONTROLLER, IS_EMULATOR, IN_LOCKSTEP = 1, 2, 4


class Status(IntEnum):
    DISARMED = 0
    ARMED = 1
    STOPPED = 2  # latched until it is released at the rig


class Answer(IntEnum):
    """What the rig did with a frame."""

    OBEYED = 0
    NOT_ARMED = 1
    NOT_OWNER = 2
    OLD_SESSION = 3
    REPEATED = 4
    STALE = 5
    REFUSED = 6


class Fault(IntEnum):
    """Why the valves were closed."""

    NONE = 0
    WATCHDOG = 1
    WORKSPACE = 2
    SPEED = 3
    FORCE = 4
    PRESSURE = 5
    EMERGENCY = 6
    FROZEN_SENSOR = 7
    ABSURD_SENSOR = 8

    @property
    def latches(self) -> bool:
        """Arming again cannot be trusted after these: someone has to look at the machine."""
        return self >= Fault.EMERGENCY


_CAUSES = {
    Fault.NONE: "it was disarmed",
    Fault.WATCHDOG: "its watchdog heard no fresh command in time",
    Fault.WORKSPACE: "the tool left the workspace",
    Fault.SPEED: "the tool passed the speed limit",
    Fault.FORCE: "the force passed its limit",
    Fault.PRESSURE: "a chamber passed the pressure limit",
    Fault.EMERGENCY: "the emergency stop was given",
    Fault.FROZEN_SENSOR: "a sensor is frozen",
    Fault.ABSURD_SENSOR: "a sensor gave an impossible value",
}


def cause_of(fault: int) -> str:
    """A clause for a message. A rig may have codes of its own."""
    return _CAUSES[Fault(fault)] if fault in _CAUSES else f"it reports its own fault {fault}"
