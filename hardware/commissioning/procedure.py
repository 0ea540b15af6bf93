"""The commissioning procedure: pulse each valve in turn, and stop at the first wiring fault."""

from collections.abc import Callable
from contextlib import closing
from dataclasses import replace

from hardware.commissioning.pulses import Response, push
from hardware.commissioning.wiring import (
    AXES,
    DEAD_ENCODER,
    SWAPPED_ENCODERS,
    fault_at_rest,
    fault_of,
    swap_at_rest,
)
from hardware.errors import RigError
from hardware.host.connection import Connection
from hardware.link.address import Address
from hardware.safety.limits import load_limits
from hydralfd_gym.control import Measurement
from hydralfd_gym.plane import Vec2
from hydralfd_gym.rig.parameters import Rig

# Wrong wiring would trip the fault detectors or the force limit before it could be diagnosed, so
# those two are off during the pulses. The other limits hold.
NO_LIMIT = 1e9


def commission(address: Address, rig: Rig, say: Callable[[str], None]) -> Vec2:
    """Raises `RigError` with the first fault. Returns the force [N] that the pressures mean."""
    limits = replace(load_limits(address.limits), tolerance=NO_LIMIT, force=NO_LIMIT)
    connection = Connection(replace(address, control="host"), rig, limits, closes_loop=False)
    with closing(connection.client):
        if fault := fault_at_rest(rig, at_rest := connection.look()):
            raise RigError(f"{fault} Nothing has moved.")
        swap = swap_at_rest(rig, at_rest)
        try:
            connection.arm()
            fault = _first_fault(connection, rig, at_rest, say)
        except RigError as error:  # The rig's own limits believe its transducers.
            raise RigError(f"{error} {swap}".strip()) from None
        finally:
            connection.disarm()
    if fault:
        raise RigError(f"{fault} The valves are closed. Mend that, and run this again.")
    return at_rest.force


def _first_fault(
    connection: Connection, rig: Rig, at_rest: Measurement, say: Callable[[str], None]
) -> str:
    def pushes(axis: int) -> list[Response | None]:
        return [push(connection, axis, getattr(rig, AXES[axis]).valve, way) for way in (1, -1)]

    for axis, name in enumerate(AXES):
        out, back = pushes(axis)
        fault = fault_of(rig, at_rest, axis, out, back)
        # One joint's pulse stirs the other a little, so a swap must show on both.
        if fault == SWAPPED_ENCODERS and (axis or fault_of(rig, at_rest, 1, *pushes(1)) != fault):
            return DEAD_ENCODER.format(name)
        if fault or not (out and back):
            return fault
        say(
            f"{name.capitalize()}: its valve, encoder and transducers agree. It answered at "
            f"openings of +{out.opening:.1%} and -{back.opening:.1%}."
        )
    return ""
