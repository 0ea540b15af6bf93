import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

MAIN = """
from callee import gain
from hydralfd_gym.compiled import entry

@entry
def run(x):
    return gain(x)

print(run(1.0))
"""
CALLEE = "from hydralfd_gym.compiled import kernel\n@kernel\ndef gain(x):\n    return {} * x\n"


@pytest.fixture
def run(tmp_path):
    """Runs a program in a new process. Gives what it prints, and whether it compiled."""
    cache = {"HYDRALFD_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def program(factor, folder="checkout", first="", **variables):
        (tmp_path / folder).mkdir(exist_ok=True)
        (tmp_path / folder / "main.py").write_text(first + MAIN)
        (tmp_path / folder / "callee.py").write_text(CALLEE.format(factor))
        done = subprocess.run(
            [sys.executable, "main.py"],
            cwd=tmp_path / folder,
            env=os.environ | cache | variables,
            capture_output=True,
            text=True,
        )
        return done.stdout.strip() or done.stderr, "Compiling" in done.stderr

    return program


def test_the_cache_serves_any_checkout_until_a_callee_or_the_processor_changes(run):
    assert [run(2), run(2, "moved"), run(3)] == [("2.0", True), ("2.0", False), ("3.0", True)]
    assert run(3, NUMBA_CPU_NAME="generic") == ("3.0", True)


def test_a_damaged_file_in_the_cache_costs_one_compile(run, tmp_path):
    run(2)
    for kept in (0, -9):
        for file in filter(Path.is_file, (tmp_path / "cache").rglob("*")):
            file.write_bytes(file.read_bytes()[:kept])
        assert run(2) == ("2.0", True)
    assert run(2) == ("2.0", False)


def test_with_numba_switched_off_it_says_why_it_cannot_run(run):
    assert "PluginError: The simulation cannot run with NUMBA" in run(2, NUMBA_DISABLE_JIT="1")[0]


@pytest.mark.parametrize("hook", ["_reduce", "_rebuild"])
def test_when_a_private_hook_of_the_cache_is_missing_it_compiles_afresh(run, hook):
    first = f"import numba.core.compiler\ndel numba.core.compiler.CompileResult.{hook}\n"
    assert [run(2, first=first) for _ in range(2)] == [("2.0", True)] * 2


EPISODE = """
import json, warnings, hydralfd_gym
with warnings.catch_warnings(record=True) as warned:
    env = hydralfd_gym.make_env("slide")
    env.reset(seed=0)
    seen = [env.step([-0.2, -0.4])[0] for _ in range(30)][-1]
print(json.dumps([seen.tolist(), [str(each.message) for each in warned]]))
"""
BROKEN_LANES = """
import hydralfd_gym.lanes.numbers
del hydralfd_gym.lanes.numbers.Writer.select
"""


def test_when_vector_code_cannot_be_built_scalar_code_gives_the_same_episode(tmp_path):
    def episode(program, **variables):
        command, environment = [sys.executable, "-c", program], os.environ | variables
        done = subprocess.run(command, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr[-2000:]
        return json.loads(done.stdout)

    usual, quiet = episode(EPISODE)
    scalar, warned = episode(BROKEN_LANES + EPISODE, HYDRALFD_CACHE_DIR=str(tmp_path))
    assert not quiet and len(warned) == 1 and "scalar code is used" in warned[0]
    assert scalar == pytest.approx(usual, rel=1e-3, abs=1e-4)
