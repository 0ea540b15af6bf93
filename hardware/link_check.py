"""The work of `hydralfd rig check`: testing a link and a rig's sensors with pings alone."""

import time

import numpy as np

from hardware.commissioning.wiring import swap_at_rest
from hardware.controller import HostController
from hardware.host.backend import MOST_DISAGREEMENT, kinematic_gap
from hardware.host.control_location import SLOWEST_LOOP, TOO_SLOW, controls_on_host
from hardware.link.bodies import State
from hardware.link.client import Client
from hardware.link.codes import IN_LOCKSTEP, IS_EMULATOR, Status, cause_of
from hardware.link.frames import Kind, ahead
from hardware.safety.guard import Guard
from hardware.safety.limits import Limits
from hydralfd_gym.backends.estimated import CONTACT_ESTIMATE
from hydralfd_gym.control import Measurement
from hydralfd_gym.rig.parameters import GRAVITY, TICK, Rig

MOST_LOSS = 0.1  # of round trips
MOST_CLOCK_ERROR = 0.1
LAST_WAIT = 0.25  # s for the last replies


def diagnose(
    client: Client, rig: Rig, limits: Limits, count: int
) -> tuple[list[str], list[str], list[str]]:
    """Lines of facts, warnings, and a sentence for each problem."""
    client.ping()
    replies = _pings(client, count)
    if len(replies) < 2:
        raise client.silence()
    state, measured = replies[-1][2], replies[-1][2].measured
    own_controller = not controls_on_host(client.address, state)
    by_file = HostController(rig, measured).observe(measured, 0)
    if not own_controller:
        measured = by_file
    kind = "an emulator" if state.features & IS_EMULATOR else "a real rig"
    pace = "lockstep" if state.features & IN_LOCKSTEP else "real time"
    status = Status(state.status).name.lower() if state.status in tuple(Status) else "unknown"
    facts = [
        f"{client.address} is {kind} in {pace}, {status}, with a watchdog of "
        f"{1000 * TICK * state.watchdog:.0f} ms. The {'rig' if own_controller else 'host'} runs "
        "the controller."
    ]
    problems = []
    if state.status == Status.STOPPED:
        problems.append(f"Its stop is latched, because {cause_of(state.fault)}.")
    elif state.status != Status.DISARMED:
        problems.append("Another host holds it.")
    _judge_link(replies, count, own_controller, facts, problems)
    _judge_sensors(rig, limits, measured, facts, problems)
    warnings = _judge_force(rig, by_file.force, measured.force if own_controller else None, facts)
    if not problems and (swap := swap_at_rest(rig, measured)):
        warnings = [f"{swap} `hydralfd rig commission` will tell for certain."]
    return facts, warnings, problems


def _pings(client: Client, count: int) -> list[tuple[float, float, State]]:
    """When each reply came, how long it took, and the reply. One is sent in each tick."""
    sent: dict[int, float] = {}
    replies = []
    for left in range(count - 1, -1, -1):
        client.send(Kind.PING)
        sent[client.sequence] = time.perf_counter()
        until = sent[client.sequence] + (TICK if left else LAST_WAIT)
        while (wait := until - time.perf_counter()) > 0 and (left or sent):
            for state in client.receive(wait, overtaken=True):
                if (began := sent.pop(state.echo, None)) is not None:
                    now = time.perf_counter()
                    replies.append((now, now - began, state))
    return replies


def _judge_link(
    replies: list[tuple[float, float, State]],
    count: int,
    own_controller: bool,
    facts: list[str],
    problems: list[str],
) -> None:
    times, trips, states = zip(*replies, strict=True)
    loss, (usual, slow) = 1 - len(replies) / count, np.percentile(trips, [50, 99])
    facts.append(
        f"Round trip: {1000 * usual:.2f} ms at the median and {1000 * slow:.2f} ms at the 99th "
        f"percentile. {loss:.1%} of {count} pings were lost."
    )
    if loss > MOST_LOSS:
        problems.append(f"The link loses over {MOST_LOSS:.0%} of the round trips.")
    if states[0].features & IN_LOCKSTEP:
        return
    if not own_controller and usual > SLOWEST_LOOP:
        problems.append(TOO_SLOW)
    if slow > states[0].watchdog * TICK / 2:
        problems.append("Round trips take over half the watchdog time, so commands would be stale.")
    rate = np.polyfit(
        np.subtract(times, times[0]), [ahead(s.tick, states[0].tick) for s in states], 1
    )[0]
    facts.append(f"Clock: {rate:.0f} ticks a second.")
    if abs(rate * TICK - 1) > MOST_CLOCK_ERROR:
        problems.append(f"Its clock should give {1 / TICK:.0f} ticks a second.")


def _judge_sensors(
    rig: Rig, limits: Limits, measured: Measurement, facts: list[str], problems: list[str]
) -> None:
    for name, axis in (("Lift", measured.lift), ("Tilt", measured.tilt)):
        facts.append(
            f"{name}: {axis.angle:.4f} rad, {axis.cap_pressure / 1e6:.2f} MPa on the cap side and "
            f"{axis.rod_pressure / 1e6:.2f} MPa on the rod side."
        )
    tip = measured.position
    facts.append(f"Tool: at ({tip.real:.3f}, {tip.imag:.3f}) m.")
    if alarm := Guard(rig, limits, measured).check(measured, 0):
        problems.append(
            f"{cause_of(alarm.fault).capitalize()}: {alarm.detail}. Check its unit and offset."
        )
    elif (gap := kinematic_gap(rig, measured)) > MOST_DISAGREEMENT:
        problems.append(f"By the rig file, its angles put the tool {gap:.3f} m from where it says.")
    elif limits.outside(tip) > 0:
        problems.append(f"The tool is outside the workspace limit {limits.edge(tip)}.")


def _judge_force(rig: Rig, by_file: complex, own: complex | None, facts: list[str]) -> list[str]:
    """Only warnings: the pump may be off, or the tool may be resting on something."""
    for source, force in (("the rig's own estimate", own), ("the rig file", by_file)):
        if force is not None:
            facts.append(f"Force, by {source}: ({force.real:z.0f}, {force.imag:z.0f}) N.")
    if abs(by_file) > CONTACT_ESTIMATE:
        return [
            f"By the rig file, the pressures mean a force of {abs(by_file):.0f} N. If the pump is "
            "on and the tool hangs free and still, a sensor or the file is wrong. The file has "
            f"[tool] mass = {rig.tool.mass:g}, and the pressures suggest about "
            f"{rig.tool.mass + by_file.imag / GRAVITY:.0f} kg."
        ]
    if own is not None and abs(own - by_file) > CONTACT_ESTIMATE:
        return [
            f"The two forces differ by {abs(own - by_file):.0f} N. Check the payload and the "
            "cylinders in the rig's own controller."
        ]
    return []
