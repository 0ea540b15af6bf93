"""Emulators: on a virtual clock and wire, where runs repeat exactly, and as real processes."""

import random
import signal
import socket
import subprocess
import sys
from collections import deque
from types import SimpleNamespace

import pytest

from hardware.emulator.faulty_plant import FaultyPlant
from hardware.emulator.network import Impairment, OneWayNetwork
from hardware.emulator.plant import Plant
from hardware.emulator.rig import EmulatedRig
from hardware.host import connection, control_location
from hardware.link import client
from hardware.safety.limits import Limits
from hydralfd_gym.rig import load_rig
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.teleop import record_demonstrations
from learning import learn_skill

# On a busy computer, an emulator's process may stall for longer than a host usually waits.
PATIENT = "import hardware.link.client as c; c.SILENCE = 5; c.Client.request.__defaults__ = (), 5"
HYDRALFD = [sys.executable, "-c", f"{PATIENT}; from hydralfd_gym.cli.main import main; main()"]


class Wire:
    """Stands in for the host's socket and clock. Time passes only while the host waits.

    Attributes:
        up, down: whether each direction is connected.
        valves: the larger of the two valve commands, after each tick.
        on_tick: called after each tick.
    """

    address = "udp://127.0.0.1:1"  # No socket is opened.

    def __init__(self, rig, impairment):
        self.rig, self.now, self.up, self.down = rig, 0.0, True, True
        self.valves, self.on_tick = [], lambda: None
        draws = random.Random(0)
        self._inward, self._outward = (
            OneWayNetwork(impairment, draws),
            OneWayNetwork(impairment, draws),
        )
        self._arrived, self._due, self._peer = deque(), TICK, 0

    def wait(self, seconds, for_datagram=False):
        end = self.now + seconds
        while True:
            for datagram, peer in self._inward.arrivals(self.now):
                self._answer(self.rig.receive(datagram, peer), peer)
            if self.now >= self._due:
                self._tick()
            self._arrived += [d for d, to in self._outward.arrivals(self.now) if to == self._peer]
            if self.now >= end or (for_datagram and self._arrived):
                return
            self.now = min(end, self._due, self._inward.next_due, self._outward.next_due)

    def _tick(self):
        self._due += TICK
        if not self.rig.lockstep:
            self._answer(self.rig.tick(), self.rig.supervisor.owner)
            measured = self.rig.plant.measured
            self.valves.append(max(abs(measured.lift.valve), abs(measured.tilt.valve)))
            self.on_tick()

    def _answer(self, datagram, peer):
        if datagram and self.down:
            self._outward.put(self.now, datagram, peer)

    def select(self, readers, _writers, _errors, timeout):
        if timeout:
            self.wait(max(timeout, 1e-6), for_datagram=True)
        return readers if self._arrived else [], [], []

    def socket(self, *_):
        self._peer += 1
        peer = self._peer

        def send(datagram):
            if self.up:
                self._inward.put(self.now, datagram, peer)

        idle = dict.fromkeys(("connect", "setblocking", "close"), lambda *_: None)
        return SimpleNamespace(send=send, recv=lambda _: self._arrived.popleft(), **idle)


@pytest.fixture
def wired(monkeypatch):
    """Makes an emulator, and has every host in this process talk to it through a `Wire`."""

    def make(rig=None, limits=None, lockstep=False, *, places=True, flaws=None, **impairment):
        """With `flaws`, which are keywords of `FaultyPlant`, it checks only if given `limits`."""
        kind = Plant if flaws is None else FaultyPlant
        plant = kind(load_rig(rig), "planar", places=places, **(flaws or {}))
        limits = limits or (Limits() if flaws is None else None)
        wire = Wire(EmulatedRig(plant, limits, 0.1, lockstep), Impairment(**impairment))
        clock = SimpleNamespace(perf_counter=lambda: wire.now)
        sockets = SimpleNamespace(**{**vars(socket), "socket": wire.socket})
        for name, stand_in in (("time", clock), ("select", wire), ("socket", sockets)):
            monkeypatch.setattr(client, name, stand_in)
        for module in (connection, control_location):
            monkeypatch.setattr(module, "time", clock)
        return wire

    return make


@pytest.fixture
def launch():
    """Starts `hydralfd` with these words as a process, which ends with the test."""
    started = []
    # A background shell ignores Ctrl-C, and children inherit that unless it is handled here.
    usual = signal.signal(signal.SIGINT, signal.default_int_handler)

    def start(*words):
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
        started.append(subprocess.Popen([*HYDRALFD, *map(str, words)], **pipes))
        return started[-1]

    yield start
    signal.signal(signal.SIGINT, usual)
    for process in started:
        process.kill()
        process.communicate()


@pytest.fixture
def serve(launch, patient_host):
    """Starts `hydralfd rig serve` on loopback. Returns the process and its address."""

    def start(*options):
        process = launch("rig", "serve", *options)
        line = process.stdout.readline()
        assert "udp://127.0.0.1:" in line, process.stderr.read()
        return process, next(word for word in line.split() if word.startswith("udp://"))

    return start


@pytest.fixture(scope="session")
def slide_skill():
    return learn_skill(record_demonstrations("slide", 4, 0, backend="planar"))
