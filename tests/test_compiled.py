import os
import subprocess
import sys

MAIN = """
from callee import gain
from hydralfd_gym.compiled import entry

@entry
def run(x):
    return gain(x)

print(run(1.0))
"""
CALLEE = "from hydralfd_gym.compiled import kernel\n@kernel\ndef gain(x):\n    return {} * x\n"


def test_the_cache_is_used_until_a_callee_changes(tmp_path):
    (tmp_path / "main.py").write_text(MAIN)
    cache = {"HYDRALFD_CACHE_DIR": str(tmp_path / "cache"), "PYTHONDONTWRITEBYTECODE": "1"}

    def run(factor):
        (tmp_path / "callee.py").write_text(CALLEE.format(factor))
        command = [sys.executable, "main.py"]
        done = subprocess.run(
            command,
            cwd=tmp_path,
            env=os.environ | cache,
            capture_output=True,
            text=True,
            check=True,
        )
        return float(done.stdout), "Compiling" in done.stderr

    assert [run(2), run(2), run(3)] == [(2.0, True), (2.0, False), (3.0, True)]
