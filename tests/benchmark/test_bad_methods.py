"""Methods that kill their process or never return, and how often a method is fitted."""

import warnings
from pathlib import Path

import numpy as np
import pytest

from hydralfd_gym.benchmark.planning import method_spec
from hydralfd_gym.benchmark.request import choose
from hydralfd_gym.benchmark.runner import Run
from hydralfd_gym.benchmark.running import scoring
from hydralfd_gym.benchmark.running.workers import open_workers
from hydralfd_gym.errors import DivergenceError, HydraLfDError, PluginError, missing_extra


@pytest.mark.parametrize("jobs", [1, 2])
def test_a_method_that_exits_crashes_or_hangs_stops_nothing(rows, suite_file, jobs):
    expected = {
        "KillsWorker": "killed its worker process in fit: exit status 1",
        "Segfaults": "in act: signal 11",
        "Hangs": "hung in fit: no answer within the timeout of 1 s",
    }
    table = rows(suite_file([*expected, "Ram"]), jobs, timeout=1)
    assert list(table["outcome"]) == ["crashed"] * 3 + ["damage"]
    assert all(map(str.__contains__, table["reason"][:3], expected.values()))


def test_a_death_in_one_episode_fails_that_one_alone(rows, suite_file):
    conditions = {"near": {}, "far": {"start_x": 0.2}, "again": {}}
    table = rows(suite_file(["DiesFarOut"], custom_conditions=conditions))
    assert list(table["outcome"]) == ["damage", "crashed", "damage"]


MEDDLER = """
import os, warnings
import numpy as np

np.seterr(all="raise")
warnings.simplefilter("error")
os.chdir(os.path.dirname(__file__))

class Mute(Exception):
    __str__ = None

class Meddler:
    def fit(self, demonstrations):
        np.linalg.norm = None
        raise Mute
"""


def test_a_methods_global_settings_reach_neither_our_rows_nor_the_command(
    rows, suite_file, tmp_path
):
    (path := tmp_path / "meddler.py").write_text(MEDDLER)
    before = Path.cwd(), np.geterr()
    table = rows(suite_file([f"{path}:Meddler", "dmp-force"]))
    assert list(table["outcome"]) == ["crashed", "success"]
    assert table["reason"][0].startswith("Mute at meddler.py")
    assert (Path.cwd(), np.geterr()) == before
    assert ("error", None, Warning, None, 0) not in warnings.filters


def test_a_file_that_exits_as_it_loads_is_named(hydralfd, tmp_path):
    (path := tmp_path / "mine.py").write_text("import os\nos._exit(7)")
    error = hydralfd("bench", "--methods", f"{path}:Mine", fails=True).err
    assert "mine.py failed to load" in error and "exit status 7" in error


def test_a_set_is_fitted_once_however_many_its_episodes(rows, suite_file, tmp_path, monkeypatch):
    monkeypatch.setenv("FIT_LOG", str(log := tmp_path / "fits"))
    monkeypatch.setattr("hydralfd_gym.benchmark.running.rows.ROWS_PER_PART", 20)
    table = rows(suite_file(["Logged"], episodes=25, conditions=["nominal", "foam"]), jobs=2)
    assert len(table.drop_duplicates(["condition", "seed"])) == len(table) == 50
    assert len(log.read_text().split()) == 1


def test_a_method_without_its_extra_is_left_out_with_a_message(monkeypatch, capsys):
    def installed(kind, name):
        if name == "bc":
            raise PluginError("not available") from missing_extra("PyTorch", "neural")

    monkeypatch.setattr(method_spec, "_installed", installed)
    assert [each.name for each in choose("quick", None, "bc,dmp", None)[1]] == ["dmp"]
    assert "bc is left out. This needs PyTorch" in capsys.readouterr().err
    with pytest.raises(HydraLfDError, match="No method is left"):
        choose("feel", None, "bc", None)


@pytest.mark.parametrize("fault", [HydraLfDError, DivergenceError])
def test_a_rigs_fault_ends_the_run_and_keeps_its_episodes(suite_file, tmp_path, monkeypatch, fault):
    """Nothing is opened: a simulator stands in for the rig, and fails in the second episode."""
    run = Run(*choose(str(suite_file(["Ram"], episodes=3)), None, None, "udp://127.0.0.1:1"))
    store, seeds = run.open(tmp_path), []
    store["lesson-0"] = [{"columns": [[0], [[2, 1]], [[0, 0]]], "truth": {}, "metadata": {}}]
    make_env, run_episode = scoring.make_env, scoring.run_episode

    def episode(env, policy, seed):
        seeds.append(seed)
        if len(seeds) == 2:
            raise fault("A sensor has failed.")
        return run_episode(env, policy, seed)

    monkeypatch.setattr(scoring, "make_env", lambda task, **_: make_env(task, backend="planar"))
    monkeypatch.setattr(scoring, "run_episode", episode)
    with open_workers(1, None, on_rig=True) as workers:
        with pytest.raises(fault, match="sensor"):
            run.complete(store, workers, lambda *_: None)
        assert len(seeds) == 2
        run.complete(store, workers, lambda *_: None)
    assert seeds[1] == seeds[2] and [row["seed"] for row in run.rows(store)] == [
        *dict.fromkeys(seeds)
    ]
