import subprocess
import sys

CODE = """
import gymnasium, hydralfd_gym
from hydralfd_gym.plugins import load_plugin
gymnasium.make("HydraLfD/Slide-v0", backend="planar").reset()
print(load_plugin("method", "sector").__name__)
try:
    load_plugin("method", "dmp")
except hydralfd_gym.PluginError as error:
    print(error)
"""


def test_a_users_package_named_baselines_breaks_only_those_methods_and_is_named(tmp_path):
    (tmp_path / "baselines").mkdir()
    (tmp_path / "baselines/__init__.py").touch()
    printed = subprocess.check_output([sys.executable, "-c", CODE], cwd=tmp_path, text=True)
    assert printed.startswith("SectorMethod\nThe method 'dmp'")
    assert f"found at {tmp_path / 'baselines'}" in printed
