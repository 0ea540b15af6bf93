import json
import runpy
import subprocess
import sys
from dataclasses import replace
from pathlib import Path

import gymnasium as gym
import h5py
import numpy as np
import pandas as pd
import pytest

from hydralfd_gym import InputError
from hydralfd_gym.benchmark.planning.suite_file import read_suite
from hydralfd_gym.cli.main import main
from hydralfd_gym.demos import write_demonstration
from hydralfd_gym.envs.offline import export_dataset, export_minari
from hydralfd_gym.envs.task_data import as_data, from_data
from hydralfd_gym.tasks import TASKS
from hydralfd_gym.teleop import record_demonstrations

minari = pytest.importorskip("minari")


@pytest.fixture(autouse=True)
def datasets(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path / "datasets"))


def as_first_released(demo):
    """A recording from before they held actions."""
    kept = {key: demo.metadata[key] for key in ("task", "goal", "success", "operator")}
    return replace(demo, observations=None, actions=None, metadata=kept)


def command(capsys, *words):
    with pytest.raises(SystemExit) as stop:
        main(list(map(str, words)))
    return stop.value.code, "".join(capsys.readouterr())


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("task", "mode"),
    [(task, "velocity") for task in ("slide", "insert", "latch", "bay", "snap")]
    + [("crate", "impedance")],
)
def test_an_older_recording_is_performed_again_and_replays_in_the_recovered_env(task, mode):
    demo = as_first_released(record_demonstrations(task, 1, seed=5, backend="planar", variant=1)[0])
    env_id = f"HydraLfD/{task.title()}-v0"
    export_minari([demo], "test/demos-v0", env_id, action_mode=mode, variant=1, backend="planar")
    dataset = minari.load_dataset("test/demos-v0")
    env, episode = dataset.recover_environment(), dataset[0]
    (saved,) = dataset.storage.get_episode_metadata([0])
    replayed = [env.reset(seed=int(saved["seed"]), options=saved["options"])[0]]
    replayed += [env.step(action)[0] for action in episode.actions]
    assert np.array_equal(replayed, episode.observations)
    assert episode.infos["is_success"][-1]
    assert minari.get_normalized_score(dataset, episode.rewards.sum()) == pytest.approx(1.0)
    shown = demo.position[::20][: len(replayed)]
    gaps = np.linalg.norm(episode.infos["tip_position"][: len(shown)] - shown, axis=1)
    assert np.sqrt(np.mean(gaps**2)) < 0.02


def test_the_normalised_score_is_one_for_the_takes_and_zero_for_random_actions():
    demos = record_demonstrations("slide", 2, backend="planar")
    dataset = export_minari(demos, "test/scored-v0", "HydraLfD/Slide-v0", backend="planar")
    env, returns = dataset.recover_environment(), np.zeros(30)
    env.action_space.seed(1)
    for index in range(30):
        env.reset(seed=1000 + index)
        ends = [False]
        while not any(ends):
            _, reward, *ends, _ = env.step(env.action_space.sample())
            returns[index] += reward
    taught = np.array([episode.rewards.sum() for episode in dataset])
    assert minari.get_normalized_score(dataset, taught).mean() == pytest.approx(1.0)
    assert minari.get_normalized_score(dataset, returns).mean() == pytest.approx(0.0, abs=0.1)


def test_takes_that_all_fail_set_no_reference():
    demos = [as_first_released(*record_demonstrations("reach", 1, backend="planar"))]
    with pytest.warns(UserWarning, match="no reference scores"):
        dataset = export_minari(demos, "test/astray-v0", "HydraLfD/Slide-v0", backend="planar")
    assert "ref_max_score" not in dataset.storage.metadata


def test_a_take_of_another_variant_is_not_made_to_succeed():
    demos = [as_first_released(*record_demonstrations("datum", 1, backend="planar", variant=1))]
    with pytest.warns(UserWarning, match="no reference scores"):
        export_minari(demos, "test/other-v0", "HydraLfD/Datum-v0", backend="planar")


def test_the_command_never_replaces_a_dataset_and_checks_the_task(tmp_path, capsys):
    file = tmp_path / "demo.csv"
    write_demonstration(record_demonstrations("slide", 1, backend="planar")[0], file)

    assert command(capsys, "export", "slide", file, "--dataset", "mine/slide-v0")[0] == 0
    for task, flags, cause in [
        ("slide", ["--dataset", "mine/slide-v0"], "already exists"),
        ("slide", ["--dataset", "unversioned"], "NAME-vN"),
        ("funnel", ["--dataset", "mine/funnel-v0"], "recorded on 'slide'"),
        ("slide", ["--format", "lerobot"], "--out"),
        ("slide", ["--format", "robomimic", "--out", file], "already exists"),
        ("slide", ["--out", tmp_path / "heavy", "--rig", "patu"], "another rig"),
    ]:
        code, said = command(capsys, "export", task, file, *flags)
        assert code == 1
        assert cause in said
    assert minari.load_dataset("mine/slide-v0").total_episodes == 1
    assert {path.name for path in tmp_path.iterdir()} == {"datasets", "demo.csv"}


@pytest.fixture(scope="module")
def demos():
    """Of two variants. The last leans for longer than an agent may."""
    typical = record_demonstrations("datum", 2, backend="planar", variant=1)
    mixed = record_demonstrations("datum", 6, backend="planar", operator="mixed")
    return [*typical, next(demo for demo in mixed if "leaned" in demo.metadata.get("warnings", ""))]


def test_a_robomimic_file_holds_the_recorded_actions_and_what_replays_them(demos, tmp_path):
    export_dataset(demos, tmp_path / "a.hdf5", "HydraLfD/Datum-v0", format="robomimic", images=32)
    with h5py.File(tmp_path / "a.hdf5") as file:
        arguments = json.loads(file["data"].attrs["env_args"])
        env = gym.make(arguments["env_name"], **arguments["env_kwargs"])
        assert file["data"].attrs["total"] == sum(len(g["actions"]) for g in file["data"].values())
        assert file["mask/train"][:].tolist() == [b"demo_0", b"demo_1", b"demo_2"]
        for demo, group in zip(demos, file["data"].values(), strict=True):
            count, options = group.attrs["num_samples"], {"variant": group.attrs["variant"]}
            assert np.array_equal(group["actions"], demo.actions[:count])
            first, _ = env.reset(seed=group.attrs["seed"], options=options)
            seen, rewards, ended, _, infos = zip(*map(env.step, group["actions"][:]), strict=True)
            assert np.array_equal(group["obs/flat"], [first, *seen[:-1]])
            assert np.array_equal(group["next_obs/flat"], seen)
            assert np.array_equal(group["next_obs/image"][-1], env.render())
            assert np.array_equal([group["rewards"], group["dones"]], [rewards, ended])
            assert infos[-1]["is_success"]


def test_a_lerobot_folder_has_the_layout_of_version_3_and_its_env(demos, tmp_path):
    pytest.importorskip("pyarrow", reason="needs the extra `lerobot`")
    export_dataset(demos[:2], tmp_path / "set", "HydraLfD/Datum-v0", format="lerobot", images=32)
    meta = tmp_path / "set/meta"
    info, statistics = (json.loads((meta / f"{n}.json").read_text()) for n in ("info", "stats"))
    frames = pd.read_parquet(meta.parent / info["data_path"].format(chunk_index=0, file_index=0))
    episodes = pd.read_parquet(meta / "episodes/chunk-000/file-000.parquet")
    assert (info["codebase_version"], list(info["features"])) == ("v3.0", list(frames))
    assert frames["index"].tolist() == list(range(info["total_frames"]))
    assert frames["index"][frames["frame_index"] == 0].tolist() == list(episodes.dataset_from_index)
    assert (frames["index"][frames["next.success"]] + 1).tolist() == list(episodes.dataset_to_index)
    assert pd.read_parquet(meta / "tasks.parquet").to_dict() == {"task_index": {"datum": 0}}
    actions = np.stack(frames["action"]).astype(float)
    for name in ("mean", "std", "min", "max"):
        assert statistics["action"][name] == pytest.approx(getattr(actions, name)(0), abs=1e-9)
    envs = runpy.run_path(str(meta.parent / "env.py"))["make_env"](n_envs=2)
    seen, _ = envs.reset(seed=list(map(int, episodes["seed"])))
    first = frames[frames["frame_index"] == 0]
    assert np.array_equal(seen["agent_pos"], np.stack(first["observation.state"]))
    assert seen in envs.observation_space
    assert seen["pixels"].shape == (2, *info["features"]["observation.image"]["shape"])


def test_failures_are_left_out_unless_asked_for(demos, tmp_path):
    cut = demos[0].select(slice(2000))
    for keep, count in ((False, 1), (True, 2)):
        options = {"format": "robomimic", "keep_failures": keep}
        made = export_dataset([cut, demos[1]], tmp_path / f"{keep}", "HydraLfD/Datum-v0", **options)
        assert (made.episodes, made.successes, len(made.left_out)) == (count, 1, 2 - count)


@pytest.mark.parametrize("format", ["minari", "robomimic"])
def test_an_interrupted_export_leaves_nothing(demos, tmp_path, format):
    def interrupted():
        yield demos[0]
        assert not (tmp_path / "out/set").exists()
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        export_dataset(interrupted(), tmp_path / "out/set", "HydraLfD/Datum-v0", format=format)
    assert not any((tmp_path / "out").iterdir())


def test_every_task_survives_as_json_and_data_can_name_no_other_class():
    for task in TASKS.values():
        assert from_data(json.loads(json.dumps(as_data(task)))) == task
    with pytest.raises(InputError, match="no part of a task"):
        from_data({"class": "subprocess:Popen", "fields": {"args": "true"}})


@pytest.mark.slow
def test_a_dataset_of_a_users_task_recovers_its_env_without_their_file(tmp_path, capsys):
    file = tmp_path / "mine.py"
    file.write_text((Path(__file__).parents[2] / "examples/feel_task.py").read_text())
    name = next(k for k, v in runpy.run_path(str(file)).items() if type(v).__name__ == "Task")
    task, out = f"{file}:{name}", tmp_path / "set"
    program = (
        "import sys; from hydralfd_gym.cli.main import main; main(sys.argv[1:])",
        "import minari, sys; data = minari.MinariDataset(sys.argv[1])\n"
        "env, (saved,) = data.recover_environment(), data.storage.get_episode_metadata([0])\n"
        "env.reset(seed=int(saved['seed']))\n"
        "assert [env.step(action) for action in data[0].actions][-1][4]['is_success']",
    )
    command(capsys, "record", task, "--count", 1, "--backend", "planar", "--out", tmp_path / "d")
    export = ["export", task, tmp_path / "d", "--out", out]
    subprocess.run([sys.executable, "-c", program[0], *export], check=True)
    file.unlink()
    subprocess.run([sys.executable, "-c", program[1], out / "data"], check=True)


def test_the_dataset_command_writes_the_sets_that_the_suite_teaches_from(tmp_path, capsys):
    flags = "--tasks", "bay", "--sets", 2, "--format", "robomimic", "--out", tmp_path / "sets"
    assert command(capsys, "dataset", "feel", *flags)[0] == 0
    suite = read_suite("feel")
    taught = record_demonstrations(
        "bay", suite.demonstrations, suite.demo_seed("bay", 1), variant=1, backend=suite.backend
    )
    with h5py.File(tmp_path / "sets/bay/set-1.hdf5") as file:
        for demo, group in zip(taught, file["data"].values(), strict=True):
            assert np.array_equal(group["actions"], demo.actions[: len(group["actions"])])
            assert group.attrs["success"]
    assert "| bay/set-1.hdf5 | 1 |" in (tmp_path / "sets/README.md").read_text()
