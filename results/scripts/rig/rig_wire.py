"""A host and an emulator in one process, in lockstep, and the machines that they are tried on."""

import logging
import random
import socket
from collections import deque
from collections.abc import Callable
from types import SimpleNamespace
from typing import Any, NamedTuple

from hardware.emulator.faulty_plant import FaultyPlant
from hardware.emulator.rig import EmulatedRig
from hardware.emulator.unmodelled import TYPICAL
from hardware.link import client
from hydralfd_gym.rig import Rig, load_rig
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.rig.tuning import with_seal_gains

ADDRESS = "udp://127.0.0.1:1?control=host"  # No socket is opened.
logging.getLogger("hardware.emulator").setLevel(logging.ERROR)


class Machine(NamedTuple):
    true: Rig
    believed: Rig
    quirky: bool = False
    condition: str = "nominal"


def both(changes: dict[str, float]) -> dict[str, float]:
    return {f"{axis}.{key}": value for axis in ("lift", "tilt") for key, value in changes.items()}


def worn(friction: float, overlap: float) -> Rig:
    seal = {"seal.coulomb": friction, "seal.static": 1.3 * friction}
    return load_rig(both({**seal, "valve.dead_band": overlap}))


def misjudged() -> Rig:
    """Against the built-in file, its valves are weak and slow, its oil soft and its pump tired."""
    valve = {"valve.gain": 0.7 * Rig().lift.valve.gain, "valve.frequency": 15.0}
    rest = {"oil.bulk_modulus": 5e8, "oil.supply_pressure": 17.5e6, "sensors.pressure_noise": 2e4}
    return load_rig(both({**valve, "valve.dead_band": 0.02}) | rest)


def drawn(seed: int) -> Machine:
    """One that differs from the built-in file in everything at once, by a draw."""
    draw = random.Random(seed).uniform
    changes = {"oil.bulk_modulus": draw(5e8, 1.3e9), "oil.supply_pressure": draw(17e6, 21e6)}
    changes |= {"oil.return_pressure": draw(5e5, 1.5e6), "oil.air": max(draw(-0.01, 0.01), 0.0)}
    changes |= {"tool.mass": draw(420, 540), "sensors.pressure_noise": draw(3e3, 2e4)}
    changes["sensors.delay"] = TICK * int(draw(0, 3.5))
    for axis in ("lift", "tilt"):
        friction, built_in = draw(300, 1500), getattr(Rig(), axis)
        own = {"seal.coulomb": friction, "seal.static": draw(1, 1.5) * friction}
        own |= {"seal.presliding": draw(5e-5, 2e-4), "cylinder.leakage": 10 ** draw(-14, -12.3)}
        own["cylinder.dead_volume"] = draw(0.7, 1.3) * built_in.cylinder.dead_volume
        own |= {"valve.gain": draw(0.7, 1.3) * built_in.valve.gain, "valve.frequency": draw(15, 40)}
        own["valve.dead_band"] = max(draw(-0.01, 0.04), 0.0)
        for edge in ("cap_inlet", "rod_outlet", "rod_inlet", "cap_outlet"):
            own[f"valve.{edge}.gain_ratio"] = draw(0.95, 1.05)
            own[f"valve.{edge}.extra_overlap"] = draw(0, 0.003)
        changes |= {f"{axis}.{key}": value for key, value in own.items()}
    return Machine(load_rig(changes), Rig(), quirky=draw(0, 1) < 0.5)


def machines() -> dict[str, Machine]:
    old, late, patu = worn(4000.0, 0.15), load_rig({"sensors.delay": 0.02}), load_rig("patu")
    return {
        "nominal": Machine(Rig(), Rig()),
        "worn": Machine(old, with_seal_gains(old)),  # as once identified
        "misjudged": Machine(misjudged(), Rig()),
        "quirky": Machine(Rig(), Rig(), quirky=True),
        "field": Machine(Rig(), Rig(), condition="field"),
        "late": Machine(late, late),
        "patu": Machine(patu, patu),
    }


def wire_up(emulated: EmulatedRig) -> None:
    """From now on, every host in this process talks to this emulator, with no socket."""
    replies = deque[bytes]()

    def send(datagram: bytes) -> None:
        replies.extend(filter(None, [emulated.receive(datagram, "host")]))

    idle = dict.fromkeys(("connect", "setblocking", "close"), lambda *_: None)
    end = SimpleNamespace(send=send, recv=lambda _: replies.popleft(), **idle)
    client.socket = SimpleNamespace(**{**vars(socket), "socket": lambda *_: end})
    client.select = SimpleNamespace(select=lambda *_: (list(replies), [], []))


class Bench(FaultyPlant):
    """A rig that checks nothing. From its making, every host in this process talks to it."""

    def __init__(self, machine: Machine, places: bool = False) -> None:
        self.on_tick: Callable[[], None] = lambda: None
        effects = TYPICAL if machine.quirky else None
        super().__init__(machine.true, "planar", effects=effects, places=places)
        self.emulated = EmulatedRig(self, None, 0.1, lockstep=True)
        wire_up(self.emulated)

    def tick(self) -> None:
        super().tick()
        self.on_tick()

    @property
    def truth(self) -> Any:
        return self.simulator.readings["truth"][0]
