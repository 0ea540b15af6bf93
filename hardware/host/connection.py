"""The host's session with a rig: it sends commands and checks each measurement that comes back."""

import time
from collections.abc import Callable
from contextlib import suppress
from typing import NoReturn

from hardware.controller import HostController
from hardware.errors import RigError
from hardware.host.after_trip import diagnose_trip, send_openings, suspects_sensor
from hardware.host.brake import Brake
from hardware.host.control_location import check_round_trip, controls_on_host
from hardware.host.governor import ReferenceGovernor
from hardware.link.address import Address
from hardware.link.bodies import MACHINE_WORDS, Body, State, command_body, later, nudged
from hardware.link.client import RESEND, SILENCE, Client
from hardware.link.codes import IN_LOCKSTEP, Answer, Fault, Status, cause_of, latches
from hardware.link.frames import WORD, Kind, ahead
from hardware.safety.guard import Guard
from hardware.safety.limits import Limits
from hardware.safety.sensors import LONG_GAP
from hydralfd_gym.control import VALVES, Command, Measurement
from hydralfd_gym.rig.parameters import Rig

MOST_BACKLOG = 25  # ticks that a late host makes up for. Its clock skips any more.
DISARM_TIMEOUT = 0.1  # s to wait for the rig to confirm that it has closed its valves
LATCHED = "The stop is latched: make the machine safe, then release it at the rig."
DISARMED = "They stay closed until a reset arms the rig again."
NOT_LATCHED = "The rig did NOT confirm that its stop is latched. Use the hardware emergency stop."
# The detectors use the valve commands that were sent, not those that the rig reports.
SENT_HISTORY = 64  # frames


class Connection:
    """`arm`, then `run` commands with no long pause between them, then `disarm`.

    Attributes:
        measured: the newest measurement.
        clock: ticks that commands have been run for.
        on_sample: if set, is given each measurement and its rig's tick, counted from the arming.
        quiet: while it is set, no sensor is probed.
        cancelled: another thread may set it, to end a `run`.
        shut: whether the rig has said, since the latest arming, that its valves are closed.
    """

    measured: Measurement
    _due: int  # the rig's tick at which the latest command ends
    _valves: tuple[Kind, Body] | None  # the host's controller's answer to the newest sample

    def __init__(
        self, address: Address, rig: Rig, limits: Limits, closes_loop: bool = True
    ) -> None:
        """Connect. Unless the host `closes_loop` through the link, a slow link is accepted."""
        self._rig, self._limits, self.client = rig, limits, Client(address)
        try:
            state = self.client.ping()
            on_host = controls_on_host(address, state)
            if on_host and closes_loop and not state.features & IN_LOCKSTEP:
                check_round_trip(self.client)
        except BaseException:
            self.client.close()
            raise
        self._controller = HostController(rig, state.measured) if on_host else None
        self.features, self.lockstep = state.features, bool(state.features & IN_LOCKSTEP)
        self.armed = self.cancelled = self.quiet = False
        self.shut = state.status != Status.ARMED
        self.on_sample: Callable[[int, Measurement], None] | None = None
        self.clock, self._seen = 0, state.tick
        self._sent: dict[int, Body] = {}
        self._machine: Body = ()  # how an emulator was last asked to vary its machine
        self._unlatched = ""  # a sensor's fault at which the rig did not confirm its stop
        self.guard = Guard(rig, limits, state.measured)
        self._begin(state)

    def look(self) -> Measurement:
        """Measure while disarmed."""
        self._begin(self.client.ping())
        return self.measured

    def arm(self) -> None:
        if self._unlatched:
            raise RigError(f"The rig at {self.client.address} stays disarmed: {self._unlatched}.")
        self.client.ping()
        self.quiet = False
        self.armed, self.shut = True, False  # From here on, the rig may think so.
        state = self.client.request(Kind.ARM)
        if state.answer != Answer.OBEYED or state.status != Status.ARMED:
            self.armed, self.shut = False, state.status != Status.ARMED
            reason = "Another host holds it."
            if state.status == Status.STOPPED:
                reason = f"It was stopped because {cause_of(state.fault)}. {LATCHED}"
            raise RigError(f"The rig at {self.client.address} cannot be armed. {reason}")
        self._session, self._armed_at = state.session, state.tick
        self._begin(state)
        self._check(0)

    def order(self, kind: Kind, body: Body = ()) -> bool:
        """Have the rig do something at rest. Returns whether it did."""
        state = self.client.request(kind, body)
        self._confirm_armed(state)
        if kind == Kind.STAGE and (machine := body[-MACHINE_WORDS:]) != self._machine:
            self._machine = machine  # What has been learned of the valves and the oil is void.
            self.guard = Guard(self._rig, self._limits, state.measured)
        self._begin(state, restaged=kind == Kind.STAGE)
        return state.answer == Answer.OBEYED

    def tare(self) -> None:
        """Have the controller weigh the tool, which must hang free and at rest."""
        if self._controller is None:
            self.order(Kind.TARE)
        else:
            self.measured = self._controller.resume(self.measured, moved=False, weigh=True)

    def run(self, command: Command, ticks: int) -> Measurement:
        """Hold `command` until the rig's clock is `ticks` past the end of the previous one."""
        self._absorb(self.client.receive())
        skipped = max(ahead(self._seen, self._due) - MOST_BACKLOG, 0)
        since = self._due + skipped
        self._due, self.clock = since + ticks, self.clock + skipped + ticks
        while True:
            kind, body = self._frame(later(command, ahead(self._seen, since)))
            self._send(kind, body)
            if ahead(self._due, self._seen) > 0:
                self._await_tick(kind, body)
            if ahead(self._due, self._seen) <= 0:
                return self.measured

    def stop(self, cause: str) -> NoReturn:
        """Latch the rig's stop. If the rig does not confirm that, this host will not arm it."""
        self.armed, self._unlatched = False, cause
        with suppress(RigError):
            status = self.client.request(Kind.STOP).status
            self.shut = status != Status.ARMED
            self._unlatched = "" if status == Status.STOPPED else cause
        self._fail("The host", cause, NOT_LATCHED if self._unlatched else LATCHED)

    def disarm(self) -> None:
        """If this cannot get through, the rig's watchdog does the same."""
        if self.armed:
            self.armed = False
            with suppress(RigError):
                state = self.client.request(Kind.DISARM, patience=DISARM_TIMEOUT)
                self.shut = state.status != Status.ARMED

    def _begin(self, state: State, restaged: bool = False) -> None:
        moved, self.measured = restaged or state.tick != self._seen, state.measured
        if self._controller is not None:
            self.measured = self._controller.resume(state.measured, moved=moved)
        self.guard.resume(self.measured, LONG_GAP if restaged else ahead(state.tick, self._seen))
        self._seen = self._due = state.tick
        self._valves, self._brake, self._governor = None, Brake(self._rig), ReferenceGovernor()

    def _send(self, kind: Kind, body: Body) -> None:
        self.client.send(kind, body)
        sequence = self.client.sequence % WORD
        self._sent[sequence % SENT_HISTORY] = (sequence, *body[1:]) if kind == Kind.VALVES else ()

    def _frame(self, command: Command) -> tuple[Kind, Body]:
        # A probe must end as soon as its sensor responds, so the host must see every tick.
        each_tick = self._controller is not None or not self.lockstep
        self.guard.monitor.probing = each_tick and command.mode != VALVES and not self.quiet
        command = self._governor.governed(command)
        if self._controller is None:
            command = nudged(command, self.guard.monitor.probe_velocity)
            longest = self.client.state.watchdog // 2
            return command_body(command, min(max(ahead(self._due, self._seen), 0), longest))
        if self._valves is None:  # The controller's filters must take each sample once.
            valves = self._controller.valves(command, self.guard.monitor.probe_force_rates)
            self._valves = command_body(valves, 1)
        return self._valves

    def _await_tick(self, kind: Kind, body: Body) -> None:
        seen, sent = self._seen, time.perf_counter()
        deadline = sent + SILENCE
        while True:
            self._absorb(self.client.receive(RESEND))
            if self._seen != seen:
                return
            if (now := time.perf_counter()) > deadline:
                raise self.client.silence()
            if now - sent >= RESEND:
                self._send(kind, body)
                sent = now

    def _absorb(self, states: list[State]) -> None:
        if self.cancelled:
            raise RigError(f"The link to {self.client.address} has been closed.")
        for state in states:
            self._confirm_armed(state)
            if (ticks := ahead(state.tick, self._seen)) > 0:
                self._seen, self.measured, self._valves = state.tick, state.measured, None
                if self._controller is not None:
                    self.measured = self._controller.observe(state.measured, ticks)
                if (sent := self._sent.get(state.echo % SENT_HISTORY)) and sent[0] == state.echo:
                    self.measured.lift.valve, self.measured.tilt.valve = sent[1:]
                self._check(ticks)
                if self.on_sample is not None:
                    self.on_sample(ahead(state.tick, self._armed_at), self.measured)

    def _confirm_armed(self, state: State) -> None:
        if state.status != Status.ARMED or state.session != self._session:
            self.armed, self.shut = False, state.status != Status.ARMED
            cause = cause_of(state.fault)
            if Fault.WORKSPACE <= state.fault <= Fault.PRESSURE:  # No frame holds its value.
                cause += " (a limit that is set at the rig, not in the host's limits file)"
            self._fail("The rig", cause, LATCHED if state.status == Status.STOPPED else DISARMED)

    def _check(self, ticks: int) -> None:
        alarm = self.guard.check(self.measured, ticks)
        self._brake.record(self.measured, self.guard.monitor.spools)
        self._governor.update(self.guard.monitor.flat_travel, ticks)
        if alarm:
            self._brake.exclude_suspect(alarm.fault)
            if braked := suspects_sensor(self.guard) and not latches(alarm.fault):
                alarm = diagnose_trip(self.client, self.guard, self._brake, self._seen) or alarm
            cause = f"{cause_of(alarm.fault)} ({alarm.detail})"
            if latches(alarm.fault):
                self._unlatched = cause  # even if Ctrl-C cuts the braking short
                braking = () if braked else self._brake.openings()
                for _ in send_openings(self.client, braking, self.client.state.tick):
                    pass
                self.stop(cause)
            self.disarm()
            self._fail("The host", cause, DISARMED)

    def _fail(self, side: str, cause: str, remedy: str) -> NoReturn:
        raise RigError(f"{side} closed the valves of {self.client.address}: {cause}. {remedy}")
