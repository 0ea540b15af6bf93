"""The commands, with the emulator as a process on loopback.

A long watchdog keeps a busy machine from tripping it. test_safety.py has the exact times.
"""

import re
import signal
import socket
import time
from contextlib import closing
from pathlib import Path

import pandas as pd
import pytest

from hardware.link.address import parse_address
from hardware.link.client import Client
from hardware.link.codes import Fault, Status
from hydralfd_gym.cli.main import main
from hydralfd_gym.demos import read_demonstration
from hydralfd_gym.rig import load_rig

pytestmark = pytest.mark.slow


def hydralfd(*words):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, words)))
    return stop.value.code


def state_at(address):
    with closing(Client(parse_address(address))) as client:
        return client.ping()


def wait_until(condition):
    deadline = time.monotonic() + 120  # A cold compile cache takes most of it.
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


@pytest.mark.parametrize("mishap", ["killed", "interrupted", "rig gone"])
def test_a_mishap_in_mid_take_closes_the_valves_and_leaves_the_take(
    serve, launch, tmp_path, mishap
):
    emulator, address = serve("--watchdog=1", "--engine=planar")
    host = launch("record", "slide", f"--backend={address}", "--arm", f"--out={tmp_path}")
    take = tmp_path / "unfinished/take_1.csv"
    wait_until(lambda: host.poll() is not None or (take.exists() and take.stat().st_size > 150_000))
    assert state_at(address).measured.lift.valve != 0
    if mishap == "rig gone":
        emulator.kill()
    else:
        host.send_signal(signal.SIGKILL if mishap == "killed" else signal.SIGINT)
    complaint = host.communicate()[1]
    assert host.returncode != 0
    assert "Traceback" not in complaint
    assert f"Recording on the rig at {address}" in complaint
    assert ("that its valves are closed" in complaint) == (mishap == "interrupted")
    if mishap == "rig gone":
        assert f"No answer from the rig at {address}" in complaint
    else:
        wait_until(lambda: state_at(address).status == Status.DISARMED)
        time.sleep(0.1)
        state = state_at(address)
        assert state.fault == (Fault.WATCHDOG if mishap == "killed" else Fault.NONE)
        assert state.measured.lift.valve == state.measured.tilt.valve == 0
    so_far = read_demonstration(take)
    assert len(so_far.time) > 400
    assert "estimate" in so_far.metadata["judged_by"]


def test_the_manual_s_first_example_runs(serve, capsys, tmp_path, monkeypatch):
    page = (Path(__file__).parents[2] / "docs/hardware.md").read_text("utf-8")
    commands = re.findall(r"```sh\n(.*?)```", page, re.DOTALL)[1]
    _, address = serve("--lockstep", "--engine=planar")
    monkeypatch.chdir(tmp_path)
    for line in commands.replace("udp://127.0.0.1:47300", address).splitlines():
        assert hydralfd(*line.split()[1:]) == 0, line
    assert "slide: success" in capsys.readouterr().out


def test_check_moves_nothing_and_stop_latches(serve, capsys):
    emulator, address = serve("--lockstep", "--engine=planar")
    before = state_at(address)
    assert hydralfd("rig", "check", address, "--count=20") == 0
    assert "(2.000, 1.400) m" in capsys.readouterr().out
    after = state_at(address)
    assert (after.session, after.tick, after.measured) == (
        before.session,
        before.tick,
        before.measured,
    )
    assert hydralfd("rig", "stop", address) == 0
    assert hydralfd("rig", "check", address, "--count=20") == 1
    assert "stop is latched" in capsys.readouterr().err
    assert hydralfd("rig", "serve", f"--port={parse_address(address).port}") == 1
    assert "Cannot listen" in capsys.readouterr().err
    emulator.terminate()
    assert "emergency stop" in emulator.communicate()[1]
    assert emulator.returncode == 0


def test_check_finds_a_lossy_link_and_a_wrong_rig_file(serve, capsys, tmp_path):
    (tmp_path / "rig.toml").write_text("pivot_x = 0.0")
    _, address = serve("--loss=0.3", "--engine=planar")
    assert hydralfd("rig", "check", address, "--count=100", f"--rig={tmp_path}/rig.toml") == 1
    complaint = capsys.readouterr().err
    assert "loses over 10%" in complaint
    assert "0.189 m from where it says" in complaint


def test_check_warns_of_a_wrong_payload_in_the_rig_file(serve, capsys, tmp_path):
    (tmp_path / "rig.toml").write_text("[tool]\nmass = 200")
    _, address = serve("--lockstep", "--engine=planar")
    assert hydralfd("rig", "check", address, "--count=20") == 0
    assert not capsys.readouterr().err
    assert hydralfd("rig", "check", address, "--count=20", f"--rig={tmp_path}/rig.toml") == 0
    suggested = re.search(r"mass = 200.*about (\d+) kg", capsys.readouterr().err)[1]
    assert int(suggested) == pytest.approx(load_rig().tool.mass, abs=20)


def test_a_failed_stop_first_points_to_the_hardware_stop(capsys):
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        for address in (f"udp://127.0.0.1:{silent.getsockname()[1]}", "no address"):
            assert hydralfd("rig", "stop", address) == 1
            said = capsys.readouterr().err
            assert said.startswith("Error: The stop was NOT confirmed. Use the hardware emergency")


def test_record_names_the_simulator_and_never_repeats_a_take(capsys, tmp_path):
    def record(count):
        hydralfd("record", "reach", "--backend=planar", f"--count={count}", f"--out={tmp_path}")
        return sorted(read_demonstration(p).metadata["take"] for p in tmp_path.glob("*.csv"))

    assert record(2) == ["1", "2"]
    assert "in the simulator (planar)" in capsys.readouterr().err
    (tmp_path / "demo_1.csv").unlink()
    assert record(1) == ["2", "3"]
    assert record(1) == ["2", "3", "4"]


def test_check_explains_a_silent_port(capsys):
    with socket.socket(type=socket.SOCK_DGRAM) as silent:
        silent.bind(("127.0.0.1", 0))
        assert hydralfd("rig", "check", f"udp://127.0.0.1:{silent.getsockname()[1]}") == 1
    assert "No answer" in capsys.readouterr().err


def test_bench_runs_on_a_rig_and_says_that_its_forces_are_estimates(serve, capsys, tmp_path):
    suite = tmp_path / "suite.toml"
    suite.write_text(
        'tasks = ["funnel"]\nmethods = ["sector"]\nsets = 1\nepisodes = 2\ndemonstrations = 2'
    )
    _, address = serve("--lockstep")
    options = [f"--suite={suite}", f"--backend={address}", f"--out={tmp_path}/out"]
    assert hydralfd("bench", *options) == 1
    assert "--arm" in capsys.readouterr().err
    assert hydralfd("bench", *options, "--arm") == 0
    assert "no ground truth" in capsys.readouterr().out
    assert pd.read_csv(tmp_path / "out/episodes.csv").query("method == 'sector'").success.all()
