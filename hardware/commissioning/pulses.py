"""Open-loop test pulses: a valve opens slowly until any sensor responds, and then closes."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from hardware.host.connection import Connection
from hardware.safety.guard import sensor_values
from hydralfd_gym.control import Command
from hydralfd_gym.rig.parameters import TICK, Valve

ANGLES, PRESSURES = [0, 3], [1, 2, 4, 5]  # places in SENSORS
RAMP = 0.25  # share of the spool's travel by which the opening grows in a second
QUICK_LAG = 0.02  # s. A spool with more lag than this gets a slower ramp.
MAX_OPENING = 0.25  # past the rig file's overlap
RESPONSE_THRESHOLD = np.array(
    [6e-4, 1e5, 1e5] * 2
)  # rad and Pa, beyond what the sensor did at rest
FOLLOW_THROUGH, REST = 15, 250  # ticks that are averaged after a response, and at rest
MIN_TURN = 1e-4  # rad that show that a piston has moved
MOST_PULSES = 4  # in one direction, to get that turn


class Response(NamedTuple):
    """How the six sensors responded to pulses in one direction.

    Attributes:
        first: their changes just after the first response.
        lasting: their changes once the arm was at rest again.
        opening: the valve's opening at the first response.
    """

    first: NDArray[np.float64]
    lasting: NDArray[np.float64]
    opening: float


def push(connection: Connection, axis: int, valve: Valve, way: int) -> Response | None:
    """Pulse a valve in one direction. Returns None if no sensor responds.

    The pulse is repeated while the pressure builds up but the seals still hold the piston.
    """
    before = _rest(connection, valve)
    rest, answer = before, None
    for _ in range(MOST_PULSES):
        if (pulse := _pulse(connection, axis, valve, way, rest)) is None:
            break
        rest = _rest(connection, valve)
        lasting = rest.mean(axis=0) - before.mean(axis=0)
        answer = (
            answer._replace(lasting=lasting) if answer else Response(pulse[0], lasting, pulse[1])
        )
        held = np.abs(lasting[PRESSURES]).max() > np.abs(answer.first[PRESSURES]).max()
        if np.abs(lasting[ANGLES]).max() > MIN_TURN or not held:
            break
    return answer


def _rest(connection: Connection, valve: Valve) -> NDArray[np.float64]:
    """Samples with the valves closed, once a slow spool has had time to centre."""
    connection.run(Command(), 1 + round(3 * valve.lag / TICK))
    return np.array([sensor_values(connection.run(Command(), 1)) for _ in range(REST)])


def _pulse(
    connection: Connection, axis: int, valve: Valve, way: int, rest: NDArray[np.float64]
) -> tuple[NDArray[np.float64], float] | None:
    level, openings = rest.mean(axis=0), [0.0, 0.0]
    least = RESPONSE_THRESHOLD + np.abs(rest - level).max(axis=0)
    rate, began = RAMP * min(QUICK_LAG / valve.lag, 1.0) ** 0.5, connection.clock

    def step() -> NDArray[np.float64]:
        openings[axis] = way * rate * TICK * (connection.clock - began)
        command = Command(lift_valve=openings[0], tilt_valve=openings[1])
        return sensor_values(connection.run(command, 1)) - level

    while abs(openings[axis]) < min(valve.dead_band + MAX_OPENING, 1.0):
        if (np.abs(step()) > least).any():
            opening = abs(openings[axis])
            return np.mean([step() for _ in range(FOLLOW_THROUGH)], axis=0), opening
    return None
