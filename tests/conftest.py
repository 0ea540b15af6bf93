"""Shared fixtures, and `--figures FILE`, which saves what the tests measured."""

import json
import os
from pathlib import Path

import pytest

from hydralfd_gym.backends import Setup, Simulator
from hydralfd_gym.control import IMPEDANCE, Command, Setpoint, impedance_gains, quintic
from hydralfd_gym.rig import load_rig
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks.scene import geometry_of

os.environ.setdefault("SDL_AUDIODRIVER", "dummy")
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
