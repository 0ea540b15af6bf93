"""Version 1 of the protocol, between this code and each earlier release, on loopback."""

import subprocess
import sys
from contextlib import contextmanager

import pytest

pytestmark = pytest.mark.slow

MAIN = "from hydralfd_gym.cli.main import main; main()"
TASKS = {"0.1": "slide", "0.2": "crate"}  # Both ends must give its scene the same number.
HOST = """
import sys
from hardware.link import client
from hydralfd_gym import make_env

# On a busy computer, the emulator may stall for longer than a host usually waits.
client.SILENCE, client.Client.request.__defaults__ = 20, ((), 20)

for options in ("", "?control=host"):
    with make_env(sys.argv[2], backend=sys.argv[1] + options, arm=True) as env:
        env.reset(seed=0)
        print(any(env.step((0.3, -0.3))[4]["contact_time"] > 0 for _ in range(150)))
"""


@contextmanager
def emulator(environment, folder):
    words = [sys.executable, "-P", "-c", MAIN, "rig", "serve", "--lockstep", "--engine=planar"]
    with subprocess.Popen(words, env=environment, cwd=folder, stdout=subprocess.PIPE) as process:
        try:
            yield next(w for w in process.stdout.readline().decode().split() if "udp://" in w)
        finally:
            process.kill()


@pytest.mark.parametrize("released", ["host", "emulator"])
def test_either_end_may_be_an_earlier_release(release, tmp_path, released):
    environments = {released: release.environment}
    with emulator(environments.get("emulator"), tmp_path) as address:
        words = [*release.python, "-c", HOST, address, TASKS[release.version]]
        done = subprocess.run(words, env=environments.get("host"), capture_output=True, text=True)
    assert done.stdout.split() == ["True", "True"], done.stderr
