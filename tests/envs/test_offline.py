import numpy as np
import pytest

from hydralfd_gym.cli.main import main
from hydralfd_gym.demos import write_demonstration
from hydralfd_gym.envs.offline import export_minari
from hydralfd_gym.tasks import TASKS
from hydralfd_gym.teleop import record_demonstrations

minari = pytest.importorskip("minari")


@pytest.fixture(autouse=True)
def datasets(tmp_path, monkeypatch):
    monkeypatch.setenv("MINARI_DATASETS_PATH", str(tmp_path / "datasets"))


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("task", "mode"),
    # None of the worlds that the export tries has both of Midway's walls in the right place.
    [(task, "velocity") for task in TASKS if task != "midway"]
    + [(task, "impedance") for task in ("insert", "crate")],
)
def test_a_dataset_follows_its_demonstration_rebuilds_its_env_and_replays(task, mode):
    (demo,) = record_demonstrations(task, 1, seed=5, backend="planar", variant=1)
    env_id = f"HydraLfD/{task.title()}-v0"
    export_minari([demo], "test/demos-v0", env_id, action_mode=mode, variant=1)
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
    demos = record_demonstrations("reach", 1, backend="planar")
    with pytest.warns(UserWarning, match="no reference scores"):
        dataset = export_minari(demos, "test/astray-v0", "HydraLfD/Slide-v0", backend="planar")
    assert "ref_max_score" not in dataset.storage.metadata


def test_a_take_of_another_variant_is_not_made_to_succeed():
    demos = record_demonstrations("datum", 1, backend="planar", variant=1)
    with pytest.warns(UserWarning, match="no reference scores"):
        export_minari(demos, "test/other-v0", "HydraLfD/Datum-v0", backend="planar")


def test_the_command_never_replaces_a_dataset_and_checks_the_task(tmp_path, capsys):
    file = tmp_path / "demo.csv"
    write_demonstration(record_demonstrations("slide", 1, backend="planar")[0], file)

    def export(task, dataset):
        with pytest.raises(SystemExit) as stop:
            main(["export", task, str(file), "--dataset", dataset])
        return stop.value.code, "".join(capsys.readouterr())

    assert export("slide", "mine/slide-v0")[0] == 0
    for task, dataset, cause in [
        ("slide", "mine/slide-v0", "already exists"),
        ("slide", "unversioned", "NAME-vN"),
        ("funnel", "mine/funnel-v0", "recorded on 'slide'"),
    ]:
        code, said = export(task, dataset)
        assert code == 1
        assert cause in said
    assert minari.load_dataset("mine/slide-v0").total_episodes == 1
