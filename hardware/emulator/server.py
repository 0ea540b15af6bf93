"""An emulated rig on a socket and a clock."""

import random
import select
import socket
import time
from contextlib import suppress

from hardware.emulator.network import Impairment, OneWayNetwork
from hardware.emulator.rig import EmulatedRig
from hardware.link.address import Address
from hardware.link.codes import Fault
from hardware.link.frames import LONGEST_DATAGRAM
from hydralfd_gym.errors import InputError
from hydralfd_gym.rig.parameters import TICK

MOST_BACKLOG = 5 * TICK  # s made up after a stall. More would starve the watchdog of frames.
LOCKSTEP_PATIENCE = 0.5  # s
LONGEST_WAIT = 0.05  # s
MOST_AT_ONCE = 64  # datagrams between two looks at the clock


class Server:
    """`run` serves until `running` is cleared. Port 0 takes a free one; see `address`."""

    def __init__(
        self,
        rig: EmulatedRig,
        host: str,
        port: int,
        impairment: Impairment,
        seed: int = 0,
        reply_port: int = 0,
    ) -> None:
        self.rig, self.running, self._reply_port = rig, True, reply_port
        draws = random.Random(seed)
        self._inward, self._outward = (
            OneWayNetwork(impairment, draws),
            OneWayNetwork(impairment, draws),
        )
        self._socket = socket.socket(
            socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM
        )
        try:
            self._socket.bind((host, port))
        except (OSError, TypeError) as error:
            self._socket.close()
            raise InputError(
                f"Cannot listen on {Address(host, port)}: {error}. Choose another --host or --port."
            ) from None
        self._socket.setblocking(False)
        self.address = Address(*self._socket.getsockname()[:2])
        self._owner_heard = 0.0

    def run(self) -> None:
        rig, due = self.rig, time.perf_counter()
        with self._socket:
            while self.running:
                now = time.perf_counter()
                wake = now + LONGEST_WAIT if rig.lockstep else due
                self._listen(min(wake, self._inward.next_due, self._outward.next_due) - now)
                now = time.perf_counter()
                for datagram, peer in self._inward.arrivals(now):
                    self._deliver(datagram, peer, now)
                if not rig.lockstep and now >= due:
                    due = max(due + TICK, now - MOST_BACKLOG)
                    if state := rig.tick():
                        self._outward.put(now, state, rig.supervisor.owner)
                for datagram, peer in self._outward.arrivals(now):
                    with suppress(OSError):
                        self._socket.sendto(
                            datagram, (peer[0], self._reply_port or peer[1], *peer[2:])
                        )

    def _listen(self, timeout: float) -> None:
        if select.select([self._socket], [], [], max(timeout, 0.0))[0]:
            with suppress(OSError):  # No more are waiting.
                for _ in range(MOST_AT_ONCE):
                    self._inward.put(time.perf_counter(), *self._socket.recvfrom(LONGEST_DATAGRAM))

    def _deliver(self, datagram: bytes, peer: object, now: float) -> None:
        rig, supervisor = self.rig, self.rig.supervisor
        # Time stands still in lockstep, so an owner may pause. It loses the rig only when it has
        # been silent for a while and someone else is asking.
        silent = now - self._owner_heard > max(supervisor.watchdog * TICK, LOCKSTEP_PATIENCE)
        if rig.lockstep and rig.armed and silent and peer != supervisor.owner:
            rig.trip(Fault.WATCHDOG)
        if reply := rig.receive(datagram, peer):
            self._outward.put(now, reply, peer)
        if peer == supervisor.owner:
            self._owner_heard = time.perf_counter()
