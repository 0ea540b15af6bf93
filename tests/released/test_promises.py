"""The two promises, against each earlier release itself.

A release's program runs on that release and on this code, and this code opens all that it wrote.
"""

import json
import subprocess
import tomllib
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from hydralfd_gym import make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.cli.main import main
from hydralfd_gym.demos import read_demonstration
from hydralfd_gym.rig import load_rig, save_rig
from learning import GraphPolicy, SkillPolicy, read_skill, write_skill

pytestmark = pytest.mark.slow

HERE = Path(__file__).parent
INTERFACE = "tests/samples/interface.txt"


@pytest.fixture(scope="module")
def folders(release, tmp_path_factory):
    """Where the program ran on the release, and where it ran on this code."""
    program = HERE / f"program_{release.version.replace('.', '_')}.py"
    made = tmp_path_factory.mktemp("then"), tmp_path_factory.mktemp("now")
    for folder, environment in zip(made, (release.environment, None), strict=True):
        command = [*release.python, program, release.root / INTERFACE]
        done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    return made


def contains(present, released, place=()):
    """Asserts that all of `released` is in `present`, which may have more keys."""
    if isinstance(released, dict):
        for key, value in released.items():
            assert key in present, (*place, key)
            contains(present[key], value, (*place, key))
    elif isinstance(released, list):
        assert len(present) == len(released), place
        for index, pair in enumerate(zip(present, released, strict=True)):
            contains(*pair, (*place, index))
    elif isinstance(released, float):
        assert present == pytest.approx(released, rel=1e-5, abs=1e-5, nan_ok=True), place
    else:
        assert present == released, place


def test_the_program_really_ran_on_both(folders, release):
    ran = [json.loads((folder / "found.json").read_text())["origin"] for folder in folders]
    assert [Path(file).is_relative_to(release.root) for file in ran] == [True, False]


@pytest.mark.parametrize(
    "part", ["defaults", "envs", "own_task", "machine", "teaching", "commands"]
)
def test_the_program_finds_what_it_found(folders, part):
    then, now = (json.loads((folder / "found.json").read_text())[part] for folder in folders)
    assert then
    contains(now, then)
    assert part != "commands" or not any(now.values())


def test_the_commands_write_every_file_and_column_that_they_wrote(folders):
    then, now = folders
    for file in (path.relative_to(then) for path in then.rglob("*.*") if "parts" not in path.parts):
        assert (now / file).exists(), file
        if file.suffix == ".csv":
            old, new = (set(pd.read_csv(folder / file, comment="#")) for folder in folders)
            assert old <= new, file


def test_the_releases_example_of_a_task_still_runs(release):
    command = [*release.python, release.root / "examples/custom_task.py"]
    assert subprocess.check_output(command, text=True).count("A scripted demonstration") == 2


def test_no_line_has_left_the_list_of_the_interface(release):
    released = (release.root / INTERFACE).read_text().splitlines()
    assert set(released) <= set((HERE.parents[1] / INTERFACE).read_text().splitlines())


@pytest.mark.parametrize("name", ["take.csv", "takes/demo_2.csv", "trace.csv"])
def test_a_demonstration_opens_whole(folders, name):
    take, table = read_demonstration(folders[0] / name), pd.read_csv(folders[0] / name, comment="#")
    read = np.column_stack([take.time, take.position, take.force, *take.extras.values()])
    np.testing.assert_allclose(read, table, rtol=1e-12, atol=1e-12)


def succeeds(policy, task, seed):
    with make_env(task, backend="planar", action_mode=policy.action_mode) as env:
        return run_episode(env, policy, seed).success


def test_a_skill_opens_whole_and_does_its_task(folders, tmp_path):
    files = list((folders[0] / "reopened").iterdir())  # What the release made of each of its files.
    assert files
    for file in files:
        skill = read_skill(folders[0] / file.name)
        write_skill(skill, tmp_path / file.name)
        stored, again = (json.loads(each.read_text()) for each in (file, tmp_path / file.name))
        contains(again, {key: value for key, value in stored.items() if "version" not in key})
        assert succeeds(SkillPolicy(skill), "slide", 0)


@pytest.mark.parametrize("task", ["datum", "notch", "bay", "polish", "crate", "snap"])
def test_a_graph_keeps_its_steps_and_does_its_job(folders, release, task, tmp_path):
    if release.version == "0.1":
        pytest.skip("that release had no graphs")
    graph = read_skill(file := folders[0] / f"{task}.json")
    write_skill(graph, tmp_path / "migrated.json")
    steps = json.loads(file.read_text())["steps"]
    for each in (graph, read_skill(tmp_path / "migrated.json")):
        assert len(each.nodes) == len(steps)
        assert all(succeeds(GraphPolicy(each), task, seed) for seed in (0, 1))


def test_a_rig_opens_whole(folders, tmp_path):
    save_rig(load_rig(folders[0] / "rig.toml"), tmp_path / "rig.toml")
    stored, again = (
        tomllib.loads((each / "rig.toml").read_text()) for each in (folders[0], tmp_path)
    )
    assert stored["tool"]["mass"] == 400
    contains(again, stored)


def test_a_suite_and_its_tuning_give_the_episodes_that_were_stored(folders, tmp_path):
    then = folders[0]
    options = ["--suite", then / "suite.toml", "--tuning", then / "tune/tuned.toml"]
    with pytest.raises(SystemExit) as end:
        main(["bench", *map(str, options), "--jobs", "1", "--out", str(tmp_path / "out")])
    assert not end.value.code
    old, new = (
        pd.read_csv(folder / "episodes.csv") for folder in (then / "bench", tmp_path / "out")
    )
    keys = ["task", "condition", "method", "demo_seed", "seed", "outcome"]
    assert len(old.merge(new, on=keys)) == len(old) > 0


def test_stored_results_can_be_joined_by_a_new_method(folders, tmp_path):
    options = ["--against", folders[0] / "bench", "--methods", "replay", "--out", tmp_path / "out"]
    with pytest.raises(SystemExit) as end:
        main(["bench", *map(str, options), "--jobs", "1"])
    assert not end.value.code
    old, new = (pd.read_csv(each / "episodes.csv") for each in (options[1], options[-1]))
    keys = ["task", "condition", "method", "demo_seed", "seed", "outcome"]
    assert len(old.merge(new, on=keys)) == len(old) and "replay" in set(new["method"])
