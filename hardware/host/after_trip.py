"""Diagnosis after a limit has tripped.

The limits are computed from the sensors, so a faulty sensor can trip one before its own detector
is sure. That fault must latch and be named, and not pass for a limit that was exceeded.
"""

from collections.abc import Iterable, Iterator
from itertools import chain, islice, repeat, takewhile

from hardware.host.brake import Brake
from hardware.link.bodies import State
from hardware.link.client import RESEND, Client
from hardware.link.codes import Status
from hardware.link.frames import Kind, ahead
from hardware.safety.guard import Guard
from hardware.safety.sensors import Alarm

OBSERVED_TICKS = 250  # for which the sensors are still checked after braking
SUSPECT_SCORE = 0.25  # A detector's score over this makes a sensor suspect.
Openings = Iterable[tuple[float, float]]


def suspects_sensor(guard: Guard) -> bool:
    return bool(guard.monitor.probe_velocity) or guard.monitor.score > SUSPECT_SCORE


def send_openings(client: Client, openings: Openings, seen: int) -> Iterator[tuple[State, int]]:
    """Send one pair of valve openings for each of the rig's ticks after the tick `seen`.

    Yields each new state, with the number of ticks since the one before.
    """
    pairs, ticks = iter(openings), 1
    while ticks and len(due := list(islice(pairs, ticks))) == ticks:
        client.send(Kind.VALVES, (1, *due[-1]))
        before = seen
        for state in client.receive(RESEND):
            if state.status == Status.ARMED and (gap := ahead(state.tick, seen)) > 0:
                seen = state.tick
                yield state, gap
        ticks = ahead(seen, before)


def diagnose_trip(client: Client, guard: Guard, brake: Brake, seen: int) -> Alarm | None:
    """Brake the arm while checking the sensors. Braking changes every sound sensor's signal."""
    alarm: Alarm | None = None
    rest = takewhile(lambda _: alarm is None, repeat((0.0, 0.0), OBSERVED_TICKS))
    for state, ticks in send_openings(client, chain(brake.openings(), rest), seen):
        if alarm is None and (alarm := guard.check_sensors(state.measured, ticks)):
            brake.exclude_suspect(alarm.fault)
    return alarm
