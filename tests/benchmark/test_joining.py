"""`--against`: new methods ranked with the episodes of an earlier run."""

import json
import shutil
from dataclasses import replace

import pytest

from hydralfd_gym import InputError
from hydralfd_gym.benchmark.against import joined
from hydralfd_gym.benchmark.joining import archive, fingerprints
from hydralfd_gym.benchmark.joining.stored_run import StoredRun
from hydralfd_gym.benchmark.planning.suite_file import read_suite
from hydralfd_gym.benchmark.report.verdict import standing_of
from hydralfd_gym.benchmark.request import choose
from hydralfd_gym.benchmark.runner import Run
from hydralfd_gym.benchmark.running.demo_sets import record_demo_set
from hydralfd_gym.rig import load_rig
from hydralfd_gym.tasks import CONDITIONS, TASKS

SHAPE = {
    "tasks": ["datum"],
    "sets": 2,
    "demonstrations": 2,
    "conditions": ["field", "=a;=b"],
    "custom_conditions": {"=a;=b": {"friction": 0.3}},
    "sweeps": [{"over": "early", "values": [1], "sets": 1}],
}
OLD = ["expert", "dmp-force", "Refuses"]


@pytest.fixture(scope="module")
def mine(samples):
    return f"{samples / 'methods.py'}:Logged"


@pytest.fixture(scope="module")
def earlier(bench, suite_file):
    return bench("--suite", suite_file(OLD, **SHAPE)).folder


@pytest.fixture(scope="module")
def together(bench, suite_file):
    return bench("--suite", suite_file([*OLD, "Logged"], **SHAPE)).folder


@pytest.fixture
def copy(earlier, tmp_path):
    return shutil.copytree(earlier, tmp_path / "copy")


def edit(path, change):
    change(content := json.loads(path.read_text()))
    path.write_text(json.dumps(content))


def join(folder, methods="dmp"):
    old = StoredRun(str(folder), {})
    return joined(Run(*choose(old.suite, None, methods, None)), old)


@pytest.mark.parametrize("published", [False, True])
def test_a_joined_run_equals_a_joint_one(
    bench, earlier, together, mine, episodes, tmp_path, monkeypatch, published
):
    if published:  # Such a run has no takes, so they are recorded again.
        archive.publish(earlier, tmp_path / "tiny")
        monkeypatch.setattr(archive, "PUBLISHED", tmp_path)
    run = bench("--against", "tiny" if published else earlier, "--methods", mine)
    assert "5/5" in run.err  # Only the new method's episodes.
    own, expected = (episodes(f).drop(columns="fit_seconds") for f in (run.folder, together))
    assert len(own) == 20 and own.equals(expected)
    for name in ("differences.csv", "tables/ranking.md", "tables/endings.md", "examples.json"):
        assert (run.folder / name).read_bytes() == (together / name).read_bytes()
    assert "\nLogged cannot be told from dmp-force, Refuses, expert.\n" in run.out
    assert "behaved differently" not in run.err
    assert "refused" not in run.out  # The earlier run's faults are in the report alone.
    assert "Success of Logged minus" in (run.folder / "report.html").read_text(encoding="utf-8")


def test_a_method_whose_behaviour_has_changed_is_named_and_can_be_replaced(bench, copy, episodes):
    """Other settings in the record stand for a change in the method's code."""
    soft = {"datum": {"along": 5e3, "across": 5e3}}
    edit(copy / "run.json", lambda record: record["settings"].update({"dmp-force": soft}))
    edit(copy / "run.json", lambda record: record.update(commit="old"))
    run = bench("--against", copy, "--methods", "expert")
    for text in (run.err, (run.folder / "report.html").read_text(encoding="utf-8")):
        assert "The rows of dmp-force in" in text
    assert len(episodes(run.folder)) == len(episodes(copy))
    record = json.loads((run.folder / "run.json").read_text())
    assert record["row_commits"] == {"dmp-force": "old", "Refuses": "old"}


def test_an_added_method_is_told_whom_it_is_behind_and_ahead_of():
    success = {"expert": 100, "a": 55, "mine": 50, "b": 20, "blind": 10}
    said = standing_of("mine", list(success), lambda one, other: success[one] > success[other] + 9)
    assert said == "mine is behind expert. It cannot be told from a. It is ahead of b, blind."


@pytest.mark.parametrize(
    ("words", "message"),
    [
        (["--backend", "mujoco"], 'backend is "mujoco" here, and "planar" there'),
        (["--tasks", "slide"], "it has no slide, only datum"),
        (["--suite", "feel", "--tasks", "datum"], "demonstrations is 8 here, and 2 there"),
        (["--rig", "../rig/samples/rig_v1.toml"], "another rig"),
    ],
)
def test_options_that_differ_are_refused(hydralfd, earlier, samples, monkeypatch, words, message):
    monkeypatch.chdir(samples.parent)
    words = ["bench", "--against", earlier, "--methods", "dmp", *words]
    assert message in hydralfd(*words, fails=True).err


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"protocol": 0}, "followed protocol 0"),
        ({"complete": False}, "not finished"),
        ({"suite": []}, "run.json is damaged"),
        ({"methods": [*OLD, "other"]}, "lacks the episode of other in datum, field"),
    ],
)
def test_a_run_that_is_unfit_is_refused_with_the_reason(copy, change, message):
    edit(copy / "run.json", lambda record: record.update(change))
    with pytest.raises(InputError, match=message):
        join(copy)


@pytest.mark.parametrize("name", ["code.py", "{copy}/code.py", "{copy}/../gone.py"])
def test_a_task_file_that_came_with_a_run_or_is_gone_must_be_named(copy, name):
    (copy / "code.py").write_text("open(__file__ + '.ran', 'w')")
    files = {"datum": f"{name.format(copy=copy)}:TASK"}
    edit(copy / "run.json", lambda record: record["suite"].update(files=files))
    with pytest.raises(InputError, match=r"with that one as FILE\.py:NAME"):
        join(copy)
    assert not (copy / "code.py.ran").exists()


def test_a_changed_task_condition_or_simulator_is_named(earlier, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setitem(TASKS, "datum", replace(TASKS["datum"], force_limit=9e3))
        with pytest.raises(InputError, match=r"the task datum differs in force_limit\."):
            join(earlier)
    monkeypatch.setitem(CONDITIONS, "field", CONDITIONS["field"] | {"payload": 800.0})
    with pytest.raises(InputError, match="the condition field differs"):
        join(earlier)
    monkeypatch.undo()
    honest = fingerprints.make_env
    weak = {"rig": {"tool.mass": 600.0}}
    monkeypatch.setattr(fingerprints, "make_env", lambda task, **kw: honest(task, **kw | weak))
    with pytest.raises(InputError, match="differs in how the simulator answers"):
        join(earlier)


def test_other_code_prose_and_rounding_are_no_obstacle(copy, monkeypatch):
    edit(copy / "run.json", lambda record: record.update(code="0", libraries={"numpy": "9"}))
    task = TASKS["datum"]
    goal = (task.goal[0] + 1e-13, task.goal[1])
    monkeypatch.setitem(TASKS, "datum", replace(task, goal=goal, route=[goal]))
    assert [spec.name for spec in join(copy).methods] == [*OLD, "dmp"]


def test_another_processors_rounding_moves_no_fingerprint(earlier):
    """It is imitated by an error of a few hundred roundings in the simulated tool's mass."""
    run = join(earlier)
    run = replace(run, rig=load_rig({"tool.mass": run.rig.tool.mass * (1 + 1e-13)}))
    takes = {
        demo_set.label: fingerprints.demo_set_fingerprint(*record_demo_set(demo_set, run.plant))
        for demo_set in run.demo_sets
    }
    assert not list(fingerprints.world_differences(run.earlier.fingerprints["world"], run.world))
    assert not list(fingerprints.demo_set_differences(run.earlier.fingerprints["takes"], takes))


def test_a_folder_of_format_1_is_kept_and_pointed_to_against(hydralfd, samples, tmp_path):
    old = shutil.copytree(samples / "results_v1", tmp_path / "old")
    error = hydralfd(
        "bench", "--backend", "planar", "--tasks", "slide", "--out", old, fails=True
    ).err
    assert "holds another run" in error and f"give --against {old}" in error
    assert (old / "run.json").read_bytes() == (samples / "results_v1" / "run.json").read_bytes()


def test_demonstrations_that_come_out_otherwise_are_refused(hydralfd, copy, tmp_path):
    shutil.rmtree(copy / "parts")
    edit(copy / "fingerprints.json", lambda prints: prints["takes"]["datum 1 1"].reverse())
    words = ["--against", copy, "--methods", "dmp", "--jobs", 1, "--out", tmp_path / "out"]
    assert "2 of the 5 demonstrations of datum differ" in hydralfd("bench", *words, fails=True).err


def test_a_folder_of_format_1_is_joined_on_its_own_takes(bench, samples, episodes, mine, tmp_path):
    old = shutil.copytree(samples / "results_v1", tmp_path / "old")
    with pytest.raises(InputError, match="gone from parts/"):
        join(old)
    (old / "parts").mkdir()
    take = {"columns": [[0, 1], [[2, 1], [3, 1]], [[0, 0], [0, 0]]], "truth": {}, "metadata": {}}
    for number in range(2):
        (old / "parts" / f"lesson-{number}.json").write_text(json.dumps([take]))
    run = bench("--against", old, "--methods", mine.replace("Logged", "Spy"))
    table = episodes(run.folder)
    assert "kept no fingerprints" in run.err
    assert list(table["reason"].dropna()) == ["[] [7.0]"] * 2
    assert list(table["peak_force"].dropna()) == list(episodes(old)["peak_force"])


@pytest.mark.parametrize("name", [path.name for path in sorted(archive.PUBLISHED.glob("*"))])
def test_a_published_run_can_be_joined(name):
    """If this fails, run `python results/scripts/suite_results.py NAME`."""
    run = join(name)
    assert run.suite.described() == read_suite(name).described()
    first = [
        replace(demo_set, count=2)
        for demo_set in run.demo_sets
        if demo_set.clean_key == demo_set.key
    ]
    for demo_set in {demo_set.task: demo_set for demo_set in first}.values():
        own = {
            demo_set.label: fingerprints.demo_set_fingerprint(*record_demo_set(demo_set, run.plant))
        }
        stored = {demo_set.label: run.earlier.fingerprints["takes"][demo_set.label][:2]}
        assert "2 of the 2" not in "".join(fingerprints.demo_set_differences(stored, own))
