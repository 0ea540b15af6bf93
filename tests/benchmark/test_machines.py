"""The runner, the report and the baselines on version 2 rigs."""

import json

import pandas as pd
import pytest

pytestmark = pytest.mark.slow
BASELINES = ["dmp", "dmp-force", "dmp-teleop", "promp", "gmr", "hsmm", "tp-gmm", "soft-replay"]


def test_the_baselines_reach_in_three_coordinates_and_the_run_can_be_joined(
    bench, suite_file, episodes
):
    shape = {"tasks": ["reach3d"], "backend": "mujoco", "force_signal": "contact"}
    run = bench("--suite", suite_file([*BASELINES, "operator"], **shape), figures=True)
    table = episodes(run.folder).set_index("method")
    assert table["success"].drop("tp-gmm").all()  # One take cannot tell it which frame holds.
    assert json.loads((run.folder / "run.json").read_text())["rig"]["machine"] == "slewing-crane"
    joined = bench("--against", run.folder, "--methods", "dmp-impedance")
    assert len(episodes(joined.folder)) == len(table) + 1
    assert "behaved differently" not in joined.err


def test_a_tasks_own_metrics_reach_the_files_and_survive_a_join(bench, suite_file, episodes):
    shape = {"tasks": ["fill"], "backend": "mujoco", "force_signal": "contact"}
    run = bench("--suite", suite_file(["expert"], **shape))
    joined = bench("--against", run.folder, "--methods", "dmp-force").folder
    assert episodes(joined)["volume"][0] == episodes(run.folder)["volume"][0] > 0
    assert pd.read_csv(joined / "summary.csv")["volume"].notna().all()
    assert "Volume" in (joined / "tables" / "metrics.md").read_text(encoding="utf-8")


def test_tasks_of_two_machines_are_refused(hydralfd):
    error = hydralfd("bench", "--tasks", "slide,reach3d", fails=True).err
    assert "slide and reach3d run on different machines" in error
