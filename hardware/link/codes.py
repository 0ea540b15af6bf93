"""The status, answer, fault and feature codes of a state frame."""

from enum import IntEnum

# The rig's features, as bits.
HAS_CONTROLLER, IS_EMULATOR, IN_LOCKSTEP, PLACES_TOOL = 1, 2, 4, 8

SENSORS = tuple(
    f"{axis}_{quantity}"
    for axis in ("lift", "tilt")
    for quantity in ("angle", "cap_pressure", "rod_pressure")
)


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
    FROZEN = 10  # plus the sensor's place in SENSORS
    ABSURD = 20  # the same
    DISAGREEMENT = 30  # plus 1 for the tilt


def latches(fault: int) -> bool:
    """Arming again cannot be trusted after these: someone has to look at the machine."""
    return fault >= Fault.EMERGENCY


_CAUSES: dict[int, str] = {
    Fault.NONE: "it was disarmed",
    Fault.WATCHDOG: "its watchdog heard no fresh command in time",
    Fault.WORKSPACE: "the tool left the workspace",
    Fault.SPEED: "the tool passed the speed limit",
    Fault.FORCE: "the force passed its limit",
    Fault.PRESSURE: "a chamber passed the pressure limit",
    Fault.EMERGENCY: "the emergency stop was given",
    Fault.FROZEN_SENSOR: "a sensor is frozen",
    Fault.ABSURD_SENSOR: "a sensor gave an impossible value",
    **{Fault.FROZEN + n: f"the sensor {name} is frozen" for n, name in enumerate(SENSORS)},
    **{
        Fault.ABSURD + n: f"the sensor {name} gave an impossible value"
        for n, name in enumerate(SENSORS)
    },
    **{
        Fault.DISAGREEMENT + n: "one of the sensors {}, {} and {} is wrong, or else that axis's "
        "valve, its wiring or the pump".format(*SENSORS[3 * n : 3 * n + 3])
        for n in range(2)
    },
}


def cause_of(fault: int) -> str:
    """A clause for a message. A rig may have codes of its own."""
    return _CAUSES.get(fault, f"it reports its own fault {fault}")
