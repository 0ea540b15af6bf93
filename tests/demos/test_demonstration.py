import numpy as np
import pytest

from hydralfd_gym.demos import Demonstration, read_demonstration, write_demonstration
from hydralfd_gym.errors import InputError


def ramp(count=100, dimension=2, **fields):
    time = np.arange(count) * 0.002
    position = np.outer(time, np.arange(1, dimension + 1))
    return Demonstration(**{"time": time, "position": position, "force": -position, **fields})


def test_500_hz_averages_to_25_hz_in_blocks_of_twenty():
    noise = np.random.default_rng(0).normal(size=(1000, 2))
    averaged = ramp(1000, force=noise, extras={"grip": noise[:, 0]}).averaged(25.0)
    np.testing.assert_allclose(averaged.force, noise.reshape(50, 20, 2).mean(axis=1))
    np.testing.assert_allclose(averaged.extras["grip"], averaged.force[:, 0])
    np.testing.assert_allclose(np.diff(averaged.time), 0.04)


def test_averaging_leaves_slower_recordings_as_they_are():
    slow = ramp(time=np.arange(100) * 0.1)
    np.testing.assert_array_equal(slow.averaged(25.0).position, slow.position)


def test_the_goal_comes_from_the_metadata():
    assert ramp().goal is None
    assert ramp(metadata={"goal": "1.5 -0.25"}).goal.tolist() == [1.5, -0.25]
    with pytest.raises(InputError, match="2 numbers"):
        _ = ramp(metadata={"goal": "left"}).goal


@pytest.mark.parametrize(
    ("fields", "message"),
    [
        ({"count": 0}, "empty"),
        ({"dimension": 4}, r"position has shape \(100, 4\)"),
        ({"force": np.zeros((100, 3))}, r"force has shape \(100, 3\). Give \(100, 2\)"),
        ({"force": np.full((100, 2), np.nan)}, "force is .*nan.* at sample 0"),
        ({"time": np.zeros(100)}, "must increase"),
        ({"time": ["soon"] * 100}, "array of numbers"),
        ({"extras": {"grip": [1.0]}}, "grip has shape"),
    ],
)
def test_bad_arrays_are_named(fields, message):
    with pytest.raises(InputError, match=message):
        ramp(**fields)


@pytest.mark.parametrize("dimension", [2, 3])
def test_a_file_gives_back_every_bit_and_every_word(tmp_path, dimension):
    noise = np.random.default_rng(1).normal(size=(100, dimension))
    metadata = {"operator": "Jörg: 007", "a: b": "two\nlines", "note": '"1,5";', "blank": ""}
    demo = ramp(100, dimension, force=noise, extras={"a, b": noise[:, 0]}, metadata=metadata)
    write_demonstration(demo, tmp_path / "demo.csv")
    back = read_demonstration(tmp_path / "demo.csv")
    for name in ("time", "position", "force"):
        np.testing.assert_array_equal(getattr(back, name), getattr(demo, name))
    np.testing.assert_array_equal(back.extras["a, b"], noise[:, 0])
    assert {key: back.metadata[key] for key in metadata} == metadata
    assert f"numpy={np.__version__}" in back.metadata["versions"]


def test_a_recording_is_never_overwritten(tmp_path):
    write_demonstration(ramp(10), tmp_path / "demo.csv")
    with pytest.raises(InputError, match="never overwritten"):
        write_demonstration(ramp(20), tmp_path / "demo.csv")
    assert len(read_demonstration(tmp_path / "demo.csv").time) == 10
