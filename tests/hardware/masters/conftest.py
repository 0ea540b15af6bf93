"""A stand-in for a Phantom's driver."""

import os
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from threading import Event

import numpy as np
import pytest

from hydralfd_gym.cli.main import main

FIELDS = (
    *("hand_x", "hand_y", "buttons", "peak", "continuous"),
    *("init_error", "no_device", "start_error", "error", "frozen", "nan_position"),
    *("styles", "uncalibrated"),
    *("x", "y", "force_x", "force_y", "force_z", "largest_force"),
    *("frames", "open", "scheduled", "running", "output", "clamping", "ramping"),
    *("errors", "misuse"),
)


@pytest.fixture
def until():
    """Waits for `found()` to be true and returns it. The patience is for a loaded machine."""

    def wait(found, meanwhile=lambda: None, patience=60.0):
        deadline = time.monotonic() + patience
        while not (result := found()):
            assert time.monotonic() < deadline, "it never happened"
            meanwhile()
            time.sleep(0.01)
        return result

    return wait


@pytest.fixture(scope="session")
def driver_folder(tmp_path_factory, needs):
    needs("cc", "gcc")
    folder, source = tmp_path_factory.mktemp("driver"), Path(__file__).with_name("fake_hd.c")
    flags = ["-shared", "-fPIC", "-pthread", "-Wall", "-Wextra", "-Werror"]
    subprocess.run(["cc", *flags, source, "-o", folder / "libHD.so", "-lm"], check=True)
    return folder


@pytest.fixture
def device(driver_folder, tmp_path_factory, monkeypatch):
    """The state of fake_hd.c, which processes started from now on load as their driver."""
    path = tmp_path_factory.mktemp("device") / "state"
    state = np.memmap(path, [(name, float) for name in FIELDS], "w+", shape=1).view(np.recarray)[0]
    state.peak, state.continuous = 22.0, 3.0
    folders = filter(None, [str(driver_folder), os.environ.get("LD_LIBRARY_PATH")])
    monkeypatch.setenv("LD_LIBRARY_PATH", os.pathsep.join(folders))
    monkeypatch.setenv("FAKE_HD_STATE", str(path))
    monkeypatch.setattr("hardware.masters.haptic.SILENCE", 5.0)  # A busy computer stalls it.
    yield state
    assert state.misuse == 0


@pytest.fixture
def shows(screen, until):
    """Waits until the window has the keyboard and `words` in its title."""
    return lambda words: until(
        lambda: words in screen("getwindowfocus", "-f", "getwindowname"), lambda: time.sleep(0.1)
    )


@pytest.fixture
def record(tmp_path, screen):
    """Runs `hydralfd record` here, with `person` on another thread. Returns its status."""
    import pygame

    def run(master, person, task="slide"):
        ended = Event()

        def act():
            try:
                person()
                assert ended.wait(120), "the recording did not end"
            except BaseException:
                pygame.event.post(pygame.Event(pygame.QUIT))
                raise

        options = [f"--master={master}", "--count=1", f"--out={tmp_path}"]
        options += ["--backend=planar"] * (task == "slide")
        with ThreadPoolExecutor(1) as pool:
            acted = pool.submit(act)
            with pytest.raises(SystemExit) as stop:
                main(["record", task, *options])
            ended.set()
        acted.result()
        return stop.value.code

    return run
