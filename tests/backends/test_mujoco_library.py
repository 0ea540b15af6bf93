import shutil
import subprocess
import sys
from pathlib import Path

import mujoco
import pytest

CONDA_LAYOUT = """
import sys, mujoco
from hydralfd_gym.backends import mujoco_library
sys.prefix, mujoco.__file__ = sys.argv[1], sys.argv[1] + "/site-packages/mujoco/__init__.py"
mujoco_library._mapped_folders = list  # as on a system with no /proc
print(mujoco_library.function_address('mj_step'))
"""


@pytest.mark.slow
def test_the_library_is_found_in_the_prefix_as_conda_installs_it(tmp_path):
    libraries = list(Path(mujoco.__file__).parent.glob("libmujoco.so*"))
    if not libraries:
        pytest.skip("needs MuJoCo's wheel for Linux")
    (tmp_path / "lib").mkdir()
    shutil.copy(libraries[0], tmp_path / "lib")
    command = [sys.executable, "-c", CONDA_LAYOUT, tmp_path]
    done = subprocess.run(command, capture_output=True, text=True)
    assert done.returncode == 0 and int(done.stdout) > 0, done.stderr
