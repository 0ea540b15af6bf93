"""Shared fixtures, and `--figures FILE`, which saves what the tests measured."""

import json
import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest
from threadpoolctl import threadpool_limits

from hydralfd_gym.backends import Setup, Simulator
from hydralfd_gym.control import IMPEDANCE, Command, Setpoint, impedance_gains, quintic
from hydralfd_gym.rig import load_rig
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks.scene import geometry_of

os.environ.setdefault("SDL_AUDIODRIVER", "dummy")
# Each core has a worker, so threads of linear algebra would only spin against each other.
os.environ.setdefault("OMP_NUM_THREADS", "1")
threadpool_limits(1)
_figures = {}


def pytest_addoption(parser):
    parser.addoption("--figures", type=Path, help="JSON file for the figures that tests record")


def pytest_runtest_logreport(report):
    if report.when == "call" and report.user_properties:
        name = report.nodeid.rpartition("::")[2]
        _figures[name] = {key: float(f"{value:.3g}") for key, value in report.user_properties}


def pytest_sessionfinish(session):
    path = session.config.getoption("--figures")
    if path and not hasattr(session.config, "workerinput"):
        path.write_text(json.dumps(dict(sorted(_figures.items())), indent=1) + "\n")


@pytest.fixture
def record_property(record_property):
    """pytest's own, with NumPy's numbers made plain so that they can leave a worker."""
    return lambda name, value: record_property(name, float(value))


@pytest.fixture
def simulator():
    """Makes a simulator at rest at `start`. `rig` is believed, and true unless `true_rig` is."""

    def make(start, solids=(), engine="mujoco", rig=None, true_rig=None, **options):
        true_rig = None if true_rig is None else load_rig(true_rig)
        made = Simulator(load_rig(rig), geometry_of(solids), engine, true_rig=true_rig, **options)
        made.reset(Setup(start))
        return made

    return make


@pytest.fixture
def follow():
    """Runs a quintic path tick by tick. Returns each tick's set-point and reading."""

    def run(machine, start, end, duration, *, mode=IMPEDANCE, gains=None, rest=0.0):
        gains, ticks = gains or impedance_gains(4e4, 2e3), []
        for tick in range(round((duration + rest) / TICK)):
            command = Command(mode, Setpoint(*quintic(start, end, duration, tick * TICK)), gains)
            then = Setpoint(*quintic(start, end, duration, (tick + 1) * TICK))
            ticks.append((then, machine.advance(command, 1)))
        return ticks

    return run


@pytest.fixture
def patient_host(monkeypatch):
    """On a busy computer, an emulator's process may stall for longer than a host usually waits."""
    from hardware.host import connection
    from hardware.link.client import Client

    monkeypatch.setattr(connection, "SILENCE", 20.0)
    monkeypatch.setattr(Client.request, "__defaults__", ((), 20.0))


@pytest.fixture(scope="session")
def needs():
    """Skips the test unless a program is installed."""

    def check(program, package):
        if sys.platform != "linux" or shutil.which(program) is None:
            pytest.skip(f"needs Linux with {program} (Debian: {package})")

    return check


@pytest.fixture(scope="session")
def x_server(needs):
    needs("Xvfb", "xvfb")
    needs("xdotool", "xdotool")
    command = ["Xvfb", "-displayfd", "1", "-screen", "0", "1100x640x24", "-nolisten", "tcp"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with subprocess.Popen([*command, "-noreset"], text=True, **pipes) as server:
        try:
            number = server.stdout.readline().strip()
            assert number, "Xvfb did not start"
            yield f":{number}"
        finally:
            server.terminate()


@pytest.fixture
def screen(x_server, monkeypatch):
    """Windows open on an X server of the tests' own, which they fill. Returns its xdotool."""
    import pygame

    pygame.display.quit()
    monkeypatch.setenv("DISPLAY", x_server)
    monkeypatch.setenv("SDL_VIDEODRIVER", "x11")
    monkeypatch.setenv("SDL_FRAMEBUFFER_ACCELERATION", "0")  # GL in software is slow.

    def xdotool(*words):
        done = subprocess.run(["xdotool", *map(str, words)], capture_output=True, text=True)
        return done.stdout.strip()

    yield xdotool
    pygame.display.quit()  # Xlib ends a process whose server goes first.
