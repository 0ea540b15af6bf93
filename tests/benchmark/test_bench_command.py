import json
import re
import subprocess
from importlib.metadata import version
from pathlib import Path

import pandas as pd
import pytest

from hydralfd_gym.benchmark.planning.demo_folder import read_folder
from hydralfd_gym.demos import Demonstration, write_demonstration
from hydralfd_gym.teleop import record_demonstrations

EXAMPLE = Path(__file__).parents[2] / "examples" / "my_method.py"


def test_bench_shows_progress_and_prints_the_comparison_of_its_episodes(finished, episodes):
    table = episodes(finished.folder)
    assert len(table) == 2 * 2 * (2 + 2 + 2)
    assert "8/8" in finished.err and "24/24" in finished.err
    for method, own in table.groupby("method"):
        rates = 100 * own.groupby("condition")["success"].mean()
        assert re.search(rf" {method} +{rates['nominal']:.0f} +{rates['wet']:.0f} ", finished.out)
    assert table.query("condition == 'nominal'")["success"].all()
    assert not table.query("method == 'dmp' and sweep == 'offset'")["success"].any()


def test_the_summary_is_the_mean_of_the_episodes(finished, episodes):
    keys, measures = ["task", "condition", "method"], ["success", "peak_force", "energy"]
    expected = episodes(finished.folder).groupby(keys)[measures].mean()
    summary = pd.read_csv(finished.folder / "summary.csv").set_index(keys).sort_index()
    assert summary[measures].to_numpy() == pytest.approx(expected.to_numpy(), rel=1e-5)


def test_run_json_records_what_made_the_results(finished, episodes):
    run, table = json.loads((finished.folder / "run.json").read_text()), episodes(finished.folder)
    assert (run["format"], run["protocol"], run["complete"], run["forces"]) == (1, 1, True, "true")
    assert run["suite"]["conditions"]["wet"]["offset"] == 0.03
    assert run["demo_seeds"]["slide"] == list(table.query("task == 'slide'")["demo_seed"].unique())
    assert run["libraries"]["mujoco"] == version("mujoco")
    assert run["platform"]["python"].startswith("3.")
    assert (run["commit"] is not None) == (EXAMPLE.parents[1] / ".git").exists()


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--tasks", "slid"], "Unknown task 'slid'. Choose from: slide, funnel"),
        (["--methods", "dpm"], "Unknown method 'dpm'. Choose from: bc, bc-plain, bc-rnn, dmp"),
        (["--methods", "dmp,dmp"], "given twice"),
        (["--methods", "absent.py:Mine"], "Cannot read"),
        (["--methods", f"{EXAMPLE}:Mine"], "Choose from: MyMethod"),
        (["--suite", "fast"], "feel-quick, feel-tuning"),
        (["--tasks", f"{EXAMPLE}:MyMethod"], "'MyMethod' is no task"),
        (["--against", "absent", "--methods", "dmp"], "absent holds no run.json"),
        (["--against", "full"], "needs --methods"),
        (["--method-timeout", "nan"], "seconds above 0"),
        (["--flip-force"], "--flip-force goes with --demos"),
        (["--variant", "1"], "goes with --demos"),
        (["--backend", "mujoko"], "Choose from: mujoco, planar"),
        (["--demos", "absent"], "is not a folder"),
        (["--jobs", "2", "--scheduler", "tcp://127.0.0.1:1"], "exclude each other"),
    ],
)
def test_a_mistake_is_refused_before_any_work(hydralfd, tmp_path, words, message):
    assert message in hydralfd("bench", *words, "--out", tmp_path / "out", fails=True).err
    assert not (tmp_path / "out").exists()


def test_a_scene_that_buries_the_start_is_refused_before_any_work(hydralfd, suite_file, tmp_path):
    suite = suite_file(custom_conditions={"high": {"offset": 0.4}})
    error = hydralfd("bench", "--suite", suite, "--out", tmp_path / "out", fails=True).err
    assert "slide cannot run in high" in error
    assert not (tmp_path / "out").exists()


def test_the_example_is_short_and_learns_from_a_folder(hydralfd, suite_file, episodes, tmp_path):
    """The recordings have what a person's would: no task, no goal and no true force."""
    assert len(EXAMPLE.read_text().splitlines()) < 40
    for number, take in enumerate(record_demonstrations("slide", 2, 3, backend="planar")):
        bare = Demonstration(take.time, take.position, take.force)
        write_demonstration(bare, tmp_path / "demos" / "slide" / f"take {number}.csv")
    write_demonstration(bare, tmp_path / "demos" / "slide" / "unfinished" / "take.csv")
    write_demonstration(bare, tmp_path / "demos" / "slide" / "take 2.csv")
    suite = suite_file([f"{EXAMPLE}:MyMethod", "dmp-force"], tasks=["slide", "funnel"], sets=5)
    words = ["--demos", tmp_path / "demos", "--jobs", 1, "--out", tmp_path / "out"]
    printed = hydralfd("bench", "--suite", suite, *words)
    assert "funnel: no recording" in printed.err and "2 × 1 of 2 recordings" in printed.err
    assert re.search(r"take 2\.csv is a copy of .*take 1\.csv", printed.err)
    table = episodes(tmp_path / "out")
    assert list(table["method"]) == ["MyMethod", "dmp-force"] * 2
    assert table["success"].all()
    assert "recordings in a folder" in (tmp_path / "out" / "report.html").read_text()


def test_takes_that_name_another_task_are_not_adopted_in_silence(tmp_path, capsys):
    for number, name in enumerate(["box", "box", "Datum"], 1):
        path = [[0, 0], [0.01 * number, 0]]
        take = Demonstration([0, 0.1], path, [[4, -10], [4, -10]], metadata={"task": name})
        write_demonstration(take, tmp_path / f"{number}.csv")
    assert len(read_folder(tmp_path, ["datum"])["datum"]) == 3
    (line,) = capsys.readouterr().err.splitlines()
    assert "1.csv names the task 'box'" in line and "taken for datum" in line


@pytest.mark.slow
@pytest.mark.usefixtures("patient_host")
def test_on_an_emulated_rig_it_needs_arming_and_says_that_forces_are_estimates(
    hydralfd, command, suite_file, episodes, tmp_path
):
    (rig := tmp_path / "rig.toml").write_text("[tool]\nmass = 400.0\n")
    serve = [*command, "rig", "serve", "--lockstep", "--engine", "planar", "--port", "0"]
    with subprocess.Popen([*serve, "--rig", rig], stdout=subprocess.PIPE, text=True) as emulator:
        try:
            address = re.search(r"udp://127\.0\.0\.1:\d+", emulator.stdout.readline())[0]
            words = ["bench", "--suite", suite_file(["dmp-force"]), "--backend", address]
            words += ["--rig", rig, "--out", tmp_path / "out"]
            assert "--arm" in hydralfd(*words, fails=True).err
            assert "no ground truth" in hydralfd(*words, "--arm").out
        finally:
            emulator.kill()
    row = episodes(tmp_path / "out").iloc[0]
    assert (row["outcome"], row["force_source"]) == ("success", "estimate")
    assert json.loads((tmp_path / "out" / "run.json").read_text())["rig"]["tool"]["mass"] == 400


def test_an_out_that_is_a_file_is_refused_and_kept(hydralfd, suite_file, tmp_path):
    (out := tmp_path / "notes").write_text("mine")
    assert "is a file" in hydralfd("bench", "--suite", suite_file(), "--out", out, fails=True).err
    assert out.read_text() == "mine"


@pytest.mark.parametrize(("pause", "lines"), [(0, ["0", "1", "2"]), (1e9, ["0"])])
def test_a_log_gets_occasional_progress_lines(rows, suite_file, monkeypatch, capsys, pause, lines):
    monkeypatch.setattr("hydralfd_gym.cli.running.LOG_PAUSE", pause)
    rows(suite_file(["Refuses"], sets=2))
    assert re.findall(r"Episodes: (\d) of 2", capsys.readouterr().err) == lines


def test_results_keep_the_columns_and_keys_of_format_1(finished, samples):
    stored = samples / "results_v1"
    for name in ("episodes.csv", "summary.csv", "differences.csv"):
        old, new = (pd.read_csv(folder / name) for folder in (stored, finished.folder))
        assert len(old)
        assert set(old.columns) <= set(new.columns)
    old, new = (json.loads((f / "run.json").read_bytes()) for f in (stored, finished.folder))
    assert old.keys() <= new.keys()
