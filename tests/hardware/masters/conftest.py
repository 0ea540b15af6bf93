"""Stand-ins for a Phantom's driver and for a screen."""

import os
import shutil
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pytest

FIELDS = (
    *("hand_x", "hand_y", "buttons", "peak", "continuous"),
    *("init_error", "no_device", "start_error", "error", "frozen", "nan_position"),
    *("x", "y", "force_x", "force_y", "force_z", "largest_force"),
    *("frames", "open", "scheduled", "running", "output", "clamping", "ramping"),
    *("errors", "misuse"),
)


def needs(program, package):
    if sys.platform != "linux" or shutil.which(program) is None:
        pytest.skip(f"needs Linux with {program} (Debian: {package})")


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
def driver_folder(tmp_path_factory):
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
    yield state
    assert state.misuse == 0


@pytest.fixture(scope="session")
def x_server():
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

    return xdotool
