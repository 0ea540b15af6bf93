"""Each way in which the valves close, on the virtual clock."""

import gc
import math
import struct
import threading
import zlib
from contextlib import closing

import pytest

from hardware import RigError
from hardware.host.backend import RigBackend
from hardware.link.bodies import state_of
from hardware.link.codes import Answer, Fault, Status
from hardware.link.frames import Frame, Kind, decode, encode
from hardware.safety.limits import Limits
from hydralfd_gym import InputError
from hydralfd_gym.backends import Setup
from hydralfd_gym.control import IMPEDANCE, Command, Setpoint, impedance_gains
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks.scene import block, geometry_of

START = 2.0 + 1.4j
LIFTING = Command(lift_valve=0.1)
WATCHDOG_TICKS = 50


@pytest.fixture
def host():
    made = []

    def connect(wire, options="", solids=(), start=START):
        made.append(RigBackend(wire.address + options, load_rig(), geometry_of(solids), arm=True))
        made[-1].reset(Setup(start))
        return made[-1]

    yield connect
    for backend in made:
        backend.close()


def drive(backend, velocity, seconds=5.0):
    start, gains = backend.connection.measured.position, impedance_gains(4e4, 2e3)
    for step in range(round(seconds / 0.02)):
        target = Setpoint(start + velocity * 0.02 * step, velocity)
        backend.advance(Command(IMPEDANCE, target, gains), 10)


def ticks_to_close(wire, since):
    """How many ticks from `since` had an open valve. Then the arm must stay still."""
    wire.wait(3.0)
    rested = wire.rig.plant.measured.position
    wire.wait(1.0)
    assert abs(wire.rig.plant.measured.position - rested) < 5e-3  # It still swings on its oil.
    return max((n + 1 for n, opening in enumerate(wire.valves[since:]) if opening), default=0)


def test_no_bad_frame_moves_the_arm(wired):
    rig = wired().rig
    for _ in range(100):
        rig.tick()
    session, now = rig.supervisor.session, rig.supervisor.now
    good = Frame(Kind.VALVES, session, 11, now, (1, 1.0, 1.0))
    nan = encode(good)[:-8] + struct.pack(">f", math.nan)

    def answer(datagram, peer="owner"):
        reply = rig.receive(datagram, peer)
        rig.tick()
        assert rig.plant.measured.lift.valve == rig.plant.measured.tilt.valve == 0
        return reply and state_of(decode(reply)).answer

    assert answer(encode(good)) == Answer.NOT_ARMED
    assert answer(encode(Frame(Kind.ARM, session, 10, now))) == Answer.OBEYED
    assert answer(encode(good)[:-1]) is answer(b"") is None
    assert answer(encode(good).replace(b"\x3f\x80", b"\x3f\x00", 1)) is None
    assert answer(nan + zlib.crc32(nan).to_bytes(4)) is None
    assert answer(encode(good), "stranger") == Answer.NOT_OWNER
    assert answer(encode(Frame(Kind.ARM, session, 99, now)), "stranger") == Answer.NOT_OWNER
    assert answer(encode(good._replace(sequence=10))) == Answer.REPEATED
    assert answer(encode(good._replace(tick=now - 25))) == Answer.STALE
    assert answer(encode(good._replace(tick=now + 99))) == Answer.STALE
    assert answer(encode(good._replace(session=session ^ 1))) == Answer.OLD_SESSION
    assert answer(encode(good._replace(body=(1, 1.5, 0.0)))) == Answer.REFUSED
    rig.receive(encode(good), "owner")
    rig.tick()
    assert rig.plant.measured.lift.valve == 1


def test_a_repeated_arm_frame_cannot_undo_a_trip(wired):
    rig = wired().rig
    arm = encode(Frame(Kind.ARM, rig.supervisor.session, 1, rig.supervisor.now))
    rig.receive(arm, "owner")
    rig.trip(Fault.FORCE)
    assert state_of(decode(rig.receive(arm, "owner"))).status == Status.DISARMED


@pytest.mark.parametrize("options", ["", pytest.param("?control=host", marks=pytest.mark.slow)])
@pytest.mark.parametrize("cut", ["up", "down", "both", "host"])
def test_the_valves_close_within_the_watchdog_time_and_stay_closed(wired, host, options, cut):
    wire = wired(delay=0.002)
    backend = host(wire, options)
    drive(backend, 0.2j, 0.5)
    since, began = len(wire.valves), wire.now
    wire.up, wire.down = cut in ("down", "host"), cut in ("up", "host")
    if cut != "host":
        with pytest.raises(RigError, match="watchdog" if cut == "up" else "No answer"):
            drive(backend, 0.2j)
        assert wire.now - began < 1.0
    wire.up = wire.down = True
    assert 40 < ticks_to_close(wire, since) <= WATCHDOG_TICKS
    with pytest.raises(RigError, match=r"[Rr]eset"):
        backend.advance(LIFTING, 10)
    assert ticks_to_close(wire, since) <= WATCHDOG_TICKS
    assert abs(backend.reset(Setup(START)).measured.position - START) < 0.005


def test_ctrl_c_closes_the_valves_at_once(wired, host):
    wire, collector = wired(), gc.get_threshold()
    backend = host(wire)
    backend.advance(LIFTING, 50)
    since = len(wire.valves)

    def interrupt():
        wire.on_tick = lambda: None
        raise KeyboardInterrupt

    wire.on_tick = interrupt
    with pytest.raises(KeyboardInterrupt):
        backend.advance(LIFTING, 50)
    assert ticks_to_close(wire, since) == 1
    assert gc.get_threshold() == collector


@pytest.mark.parametrize("linked", [True, False])
def test_after_ctrl_c_it_says_whether_the_valves_are_known_closed(wired, host, caplog, linked):
    wire = wired()
    backend = host(wire)
    backend.advance(LIFTING, 50)
    wire.up = linked
    with pytest.raises(KeyboardInterrupt), closing(backend), closing(backend):
        raise KeyboardInterrupt
    (said,) = [message for message in caplog.messages if message.startswith("Interrupted")]
    assert ("confirmed that" if linked else "did NOT confirm") in said


def test_closing_from_another_thread_ends_a_reset(wired, host):
    wire = wired()
    backend, began = host(wire), wire.now
    closer = threading.Thread(target=backend.close)

    def press_escape():
        if wire.now > began + 1.0 and not closer.ident:
            closer.start()
            closer.join(0.1)  # It waits for the reset to give way.

    wire.on_tick = press_escape
    with pytest.raises(RigError, match="has been closed"):
        backend.reset(Setup(START + 0.5))
    closer.join()
    assert wire.now < began + 1.02
    assert not wire.rig.armed


def test_an_emergency_stop_from_anyone_latches_until_the_rig_releases_it(wired, host):
    wire = wired()
    backend = host(wire)
    backend.advance(LIFTING, 50)
    since = len(wire.valves)
    wire.rig.receive(encode(Frame(Kind.STOP, 0, 0, 0)), "stranger")
    for act in (lambda: backend.advance(LIFTING, 50), lambda: backend.reset(Setup(START))):
        with pytest.raises(RigError, match=r"emergency stop.*latched"):
            act()
    assert ticks_to_close(wire, since) == 0
    wire.rig.supervisor.release()
    assert abs(backend.reset(Setup(START)).measured.position - START) < 0.005


@pytest.mark.parametrize("side", ["rig", "host"])
@pytest.mark.parametrize(
    ("limit", "value", "velocity", "cause"),
    [
        ("y_max", 1.5, 0.2j, "workspace"),
        ("speed", 0.3, 0.4j, "speed limit"),
        ("force", 2500.0, -0.3j, "force"),
        ("pressure", 14.5e6, -0.3j, "pressure limit"),
    ],
)
def test_each_side_enforces_each_limit(wired, host, tmp_path, side, limit, value, velocity, cause):
    (tmp_path / "limits.toml").write_text(f"{limit} = {value}")
    wire = wired(limits=Limits(**{limit: value}) if side == "rig" else None)
    options = f"?limits={tmp_path / 'limits.toml'}" if side == "host" else ""
    backend = host(wire, options, [block((1.0, 3.0), (0.0, 0.45))], start=2.0 + 0.9j)
    with pytest.raises(RigError, match=f"The {side} closed the valves.*{cause}") as trip:
        drive(backend, velocity)
    assert (f"{limit} = {value:g} " if side == "host" else "set at the rig") in str(trip.value)
    assert ticks_to_close(wire, len(wire.valves)) == 0
    assert abs(backend.reset(Setup(2.0 + 0.9j)).measured.position - (2.0 + 0.9j)) < 0.005


@pytest.mark.parametrize("value", [math.nan, math.inf, 1e300])
def test_a_command_that_the_wire_cannot_hold_is_refused_and_disarms(wired, host, value):
    wire = wired()
    backend = host(wire)
    since = len(wire.valves)
    with pytest.raises(InputError, match="not sent"):
        backend.advance(Command(IMPEDANCE, Setpoint(complex(value, 1))), 10)
    assert ticks_to_close(wire, since) == 0
    assert not wire.rig.armed
