import numpy as np
import pytest

from hydralfd_gym import DivergenceError, HydraLfDError
from hydralfd_gym.cli.main import main
from hydralfd_gym.demos import read_demonstration
from hydralfd_gym.teleop import Take, record_demonstrations


def record(folder, *more):
    with pytest.raises(SystemExit) as stop:
        main(["record", "slide", "--count=1", "--backend=planar", f"--out={folder}", *more])
    return stop.value.code


def fail_after_a_second(monkeypatch, cause):
    tick = Take.tick

    def failing(take):
        if len(take.readings) > 500:
            raise cause
        tick(take)

    monkeypatch.setattr(Take, "tick", failing)


@pytest.fixture(scope="module")
def expected():
    return record_demonstrations("slide", 1, backend="planar")[0]


def test_record_takes_the_next_free_name(tmp_path, expected):
    (tmp_path / "demo_1.csv").write_text("mine")
    assert record(tmp_path) == 0
    assert sorted(path.name for path in tmp_path.iterdir()) == ["demo_1.csv", "demo_2.csv"]
    assert (tmp_path / "demo_1.csv").read_text() == "mine"
    assert np.array_equal(read_demonstration(tmp_path / "demo_2.csv").force, expected.force)


@pytest.mark.parametrize("cause", [KeyboardInterrupt(), HydraLfDError("The rig is gone.")])
def test_a_take_that_is_cut_short_is_on_disk(tmp_path, monkeypatch, capsys, expected, cause):
    fail_after_a_second(monkeypatch, cause)
    assert record(tmp_path) != 0
    path = tmp_path / "unfinished" / "take_1.csv"
    saved = read_demonstration(path)
    assert str(path) in capsys.readouterr().err
    assert saved.metadata["success"] == "unfinished"
    assert np.array_equal(saved.position, expected.position[:501])
    assert np.array_equal(saved.extras["tilt_valve"], expected.extras["tilt_valve"][:501])


def test_a_take_that_diverged_is_not_saved(tmp_path, monkeypatch):
    fail_after_a_second(monkeypatch, DivergenceError("It diverged."))
    assert record(tmp_path) == 1
    assert not list(tmp_path.iterdir())


def test_with_no_folder_given_takes_go_under_demos(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(SystemExit, match="0"):
        main(["record", "slide", "--count=1", "--backend=planar"])
    assert (tmp_path / "demos" / "slide" / "demo_1.csv").exists()


def test_mistakes_get_one_message(tmp_path, capsys):
    assert record(tmp_path, "--master=joystick") == 1
    assert "scripted, gamepad, mouse, phantom" in capsys.readouterr().err
    (tmp_path / "file").touch()
    assert record(tmp_path / "file") == 1
    assert "Cannot make" in capsys.readouterr().err
