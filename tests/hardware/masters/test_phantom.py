"""The OpenHaptics binding, against the C library fake_hd.c."""

import ctypes.util
import math
import signal
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

import numpy as np
import pytest

from hardware.masters.haptic import Phantom, TurnedPhantom
from hardware.masters.servo import HEAT_TIME, Limiter
from hydralfd_gym import HydraLfDError

PUSH = 1.5 - 2j


def force(device):
    return complex(device.force_x, device.force_y)


def released(device):
    return not any([force(device), device.output, device.running, device.scheduled, device.open])


@pytest.fixture
def pushing(device, until):
    """A Phantom whose motors give `PUSH`."""
    device.buttons = 1
    with closing(Phantom()) as phantom:
        until(lambda: force(device) == PUSH, lambda: phantom.write(PUSH))
        yield phantom


def stays_off(device, phantom, until):
    """Whether the force is zero for 200 frames, though it is still asked for."""
    until(lambda: force(device) == 0, lambda: phantom.write(PUSH))
    device.largest_force, frames = 0, device.frames
    until(lambda: device.frames > frames + 200, lambda: phantom.write(PUSH))
    return device.largest_force == 0


def test_it_reads_metres_and_the_button(device, until):
    with closing(Phantom()) as phantom:
        assert not phantom.read().engaged
        device.hand_x, device.hand_y, device.buttons, speeds = 80.0, -60.0, 1, []
        until(
            lambda: abs(phantom.read().position - (0.08 - 0.06j)) < 1e-4 and phantom.read().engaged,
            lambda: speeds.append(phantom.read().velocity),
        )
    fastest = max(speeds, key=abs)
    assert fastest / abs(fastest) == pytest.approx(0.8 - 0.6j)
    assert 0.01 < abs(fastest) < 0.44  # The stand-in's step response peaks at 0.43 m/s.


def test_its_force_bends_the_hand_and_closing_releases_everything(device, pushing, until):
    until(lambda: abs(pushing.read().position - PUSH / 150) < 1e-4, lambda: pushing.write(PUSH))
    assert (device.force_z, device.clamping, device.ramping) == (0, 1, 1)
    pushing.close()
    assert released(device)
    assert pushing.servo.returncode == 0


def test_on_a_machine_with_z_up_all_three_axes_are_turned(device, until):
    device.hand_x, device.hand_y, device.buttons = 80.0, -60.0, 1
    with closing(Phantom()) as phantom:
        turned = TurnedPhantom(phantom, ("x", "y", "z"))
        until(lambda: np.allclose(turned.read().position, (0.08, -0.033, -0.06), atol=1e-4))
        until(
            lambda: (device.force_x, device.force_y, device.force_z) == (1.0, 0.5, -2.0),
            lambda: turned.write(np.array([1.0, 2.0, 0.5])),  # +y is away from the person.
        )


def test_the_force_ramps_up_to_the_limit_that_the_device_gives(device, until):
    device.peak, device.continuous, device.buttons, seen = 3.3, 3.0, 1, set()
    with closing(Phantom()) as phantom:
        assert phantom.model.max_force == 3.3
        until(
            lambda: abs(force(device)) > 3.299,
            lambda: (seen.add(math.floor(abs(force(device)))), phantom.write(300j)),
        )
    assert seen >= {0, 1, 2}
    assert device.largest_force == pytest.approx(3.3)


def test_a_long_push_fades_to_the_continuous_force():
    limiter = Limiter(peak=22.0, continuous=3.0)
    forces = [limiter.step(6j, 0.01).imag for _ in range(6000)]
    assert forces[:3] == pytest.approx([0.22, 0.44, 0.66])
    # The heat 4·(1 − exp(−t/τ)) is near that of the continuous force at τ·ln(4/3).
    fades = next(tick for tick in range(100, 6000) if forces[tick] < 6)
    assert 0.01 * fades == pytest.approx(HEAT_TIME * math.log(4 / 3), rel=0.05)
    assert forces[-1] == pytest.approx(3.0, rel=1e-3)
    assert limiter.step(None, 0.01) == 0
    assert limiter.step(6j, 0.01) == pytest.approx(0.22j)


def test_letting_go_of_the_button_takes_the_force_off(device, pushing, until):
    device.buttons = 2
    assert stays_off(device, pushing, until)
    assert not pushing.read().engaged


@pytest.mark.parametrize(("code", "words"), [(0x200, "too warm"), (0x203, "too fast")])
def test_a_force_error_declutches_until_the_button_is_pressed_again(
    capfd, device, until, code, words
):
    device.buttons = 1
    with closing(Phantom()) as phantom:
        until(lambda: force(device) == PUSH, lambda: phantom.write(PUSH))
        device.error = code
        assert stays_off(device, phantom, until)
        assert not phantom.read().engaged
        assert capfd.readouterr().err.count(words) == 1
        device.buttons, frames = 0, device.frames
        until(lambda: device.frames > frames + 2)
        device.buttons = 1
        until(lambda: force(device) == PUSH, lambda: phantom.write(PUSH))


def test_it_waits_for_the_inkwell_and_never_recalibrates_while_it_drives(capfd, device, until):
    device.styles, device.uncalibrated, device.buttons = 5, 2, 1
    with ThreadPoolExecutor(1) as pool:
        opening = pool.submit(Phantom)
        until(lambda: "inkwell" in capfd.readouterr().err)
        assert not opening.done()
        device.uncalibrated = 1
    with closing(opening.result()) as phantom:
        assert device.uncalibrated == 0
        device.uncalibrated = 1
        until(lambda: force(device) == PUSH, lambda: phantom.write(PUSH))
        assert device.uncalibrated == 1
        device.buttons = 0
        until(lambda: device.uncalibrated == 0)


@pytest.mark.parametrize(
    ("code", "words"), [(0x300, "fault"), (0x302, "cable"), (0x7777, "0x7777")]
)
def test_an_error_takes_the_force_off_for_good_and_is_named(device, pushing, until, code, words):
    device.error = code
    assert stays_off(device, pushing, until)
    assert device.errors == 0
    with pytest.raises(HydraLfDError, match=words):
        pushing.read()
    pushing.close()
    assert released(device)


@pytest.mark.parametrize("source", ["device", "recorder"])
def test_a_nan_never_reaches_the_motors_or_the_crane(device, pushing, until, source):
    device.nan_position = source == "device"
    wanted = PUSH if source == "device" else complex(math.nan, 1)
    until(lambda: pushing._shared.failed, lambda: pushing.write(wanted))
    assert stays_off(device, pushing, until)
    with pytest.raises(HydraLfDError, match="not a number"):
        pushing.read()


def test_a_driver_that_stalls_is_declutched_then_reported(device, pushing, until):
    device.frozen = 1
    until(lambda: not pushing.read().engaged)
    with pytest.raises(HydraLfDError, match="stopped answering"):
        until(lambda: False, pushing.read)
    pushing.close()
    assert not device.output and not device.open


def test_a_servo_that_is_terminated_releases_the_device(device, pushing, until):
    pushing.servo.terminate()
    pushing.servo.wait()
    assert released(device)
    with pytest.raises(HydraLfDError, match="ended with status 1"):
        until(lambda: False, pushing.read)


def test_a_recorder_that_is_suspended_or_killed_leaves_no_force(device, until):
    program = (
        "import time; from hardware.masters.haptic import Phantom; phantom = Phantom()\n"
        f"while True: phantom.write({PUSH}); time.sleep(0.002)"
    )
    device.buttons = 1
    with subprocess.Popen([sys.executable, "-c", program]) as recorder:
        try:
            until(lambda: force(device) == PUSH)
            recorder.send_signal(signal.SIGSTOP)
            until(lambda: force(device) == 0)
            recorder.send_signal(signal.SIGCONT)
            until(lambda: force(device) == PUSH)
        finally:
            recorder.kill()
    until(lambda: released(device))


@pytest.mark.parametrize(
    ("faults", "words"),
    [
        ({"no_device": 1, "init_error": 0x302}, "did not start.*cable.*--master mouse"),
        ({"no_device": 1}, "No Phantom was found.*--master mouse"),
        ({"init_error": 0x301}, "another program"),
        ({"start_error": 0x304}, "did not start.*0x0304"),
        ({"peak": 0}, "0 N peak"),
        ({"styles": 1, "uncalibrated": 1}, "not calibrated.*reset position"),
    ],
)
def test_a_failed_start_is_named_and_leaves_nothing_on(device, faults, words):
    for name, value in faults.items():
        device[name] = value
    with pytest.raises(HydraLfDError, match=words):
        Phantom()
    assert released(device)


@pytest.mark.skipif(bool(ctypes.util.find_library("HD")), reason="OpenHaptics is installed")
def test_a_missing_driver_says_what_to_install(monkeypatch):
    monkeypatch.delenv("LD_LIBRARY_PATH", raising=False)
    with pytest.raises(HydraLfDError, match=r"Install OpenHaptics.*--master mouse"):
        Phantom()
