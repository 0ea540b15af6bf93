"""One take in the spellings of several robots and loggers."""

import json

import h5py
import numpy as np
import pandas as pd
import pytest

from hydralfd_gym.demos import ReadingWarning, read_takes
from hydralfd_gym.demos.reading.listing import AmbiguousFileError

TIME = np.arange(200) / 100
POSITION = np.outer(TIME, [0.1, 0.02, -0.01]) + 0.3
FORCE = np.random.default_rng(0).normal([4, 1, -10], 0.2, (200, 3))
OTHER = POSITION[::-1]


def save(path, names, *columns, title=""):
    table = pd.DataFrame(np.column_stack(columns))
    path.write_text(title + table.to_csv(index=False, header=names and names.split()))
    return path


def check(sources, **options):
    (take,) = read_takes(sources, **options)
    np.testing.assert_allclose(take.time - take.time[0], TIME, atol=1e-6)
    np.testing.assert_allclose(take.position, POSITION, atol=1e-6)
    np.testing.assert_allclose(take.force, FORCE, atol=1e-5)
    return take


@pytest.mark.parametrize(
    ("names", "time"),
    [
        ("IPOC RSol.X RSol.Y RSol.Z RIst.X RIst.Y RIst.Z Fx Fy Fz", 1000 * TIME + 4e6),
        ("ZeitInSec X_Soll Y_Soll Z_Soll X_Act Y_Act Z_Act Fx_Act Fy_Act Fz_Act", TIME),
        ("t master_x master_y master_z slave_x slave_y slave_z slave_fx slave_fy slave_fz", TIME),
        ("t leader_x leader_y leader_z follower_x follower_y follower_z LoadX LoadY LoadZ", TIME),
    ],
)
def test_the_arm_that_touches_wins_over_what_commands_it(tmp_path, names, time):
    check(save(tmp_path / "a.csv", names, time, OTHER, POSITION, FORCE))


def test_advice_on_rival_columns_names_the_whole_vector(tmp_path):
    path = save(
        tmp_path / "a.csv", "t a.x a.y a.z b.x b.y b.z fx fy fz", TIME, POSITION, OTHER, FORCE
    )
    with pytest.raises(AmbiguousFileError, match=r"--columns position=2\+3\+4"):
        read_takes(path)


@pytest.mark.parametrize("title", ["# Sample rate: 100 Hz", "Sampling frequency = 0.1 kHz"])
def test_a_rate_above_the_header_stands_for_the_time(tmp_path, title):
    check(save(tmp_path / "a.csv", "x y z fx fy fz", POSITION, FORCE, title=f"{title}\n"))


def test_robomimic_keeps_its_rate_in_the_arguments_of_its_env(tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file["data/demo_0/obs/robot0_eef_pos"] = POSITION
        file["data/demo_0/obs/robot0_eef_force"] = FORCE
        file["data"].attrs["env_args"] = json.dumps({"env_kwargs": {"control_freq": 100}})
    check(tmp_path / "a.h5")


@pytest.mark.parametrize(
    "cell", [np.array, list, np.ndarray.tolist, lambda row: tuple(row.tolist())]
)
def test_a_cell_may_hold_a_vector_as_pandas_writes_it(tmp_path, cell):
    wrench = np.hstack([FORCE, FORCE / 1e5])  # NumPy breaks such a row into lines.
    columns = {"t": TIME, "position": map(cell, POSITION), "wrench": map(cell, wrench)}
    pd.DataFrame(columns).to_csv(tmp_path / "a.csv")
    check(tmp_path / "a.csv")


def test_bare_tables_are_told_by_their_files_names(tmp_path):
    paths = [
        save(tmp_path / "force.txt", False, FORCE),
        save(tmp_path / "pos.txt", False, POSITION),
    ]
    with pytest.warns(ReadingWarning, match="file's name"):
        check(paths, rate=100)


def test_a_bare_array_may_have_the_force_first(tmp_path):
    np.save(tmp_path / "a.npy", np.column_stack([TIME, FORCE, POSITION]))
    with pytest.warns(ReadingWarning, match="t, fx, fy, fz, x, y, z"):
        check(tmp_path / "a.npy")


def test_a_sensor_with_its_own_stopwatch_is_joined_with_a_doubt(tmp_path):
    pose = save(tmp_path / "pose.csv", "t x y z", TIME + 1.7e9, POSITION)
    with pytest.warns(ReadingWarning, match="start together"):
        (take,) = read_takes([pose, save(tmp_path / "force.csv", "t fx fy fz", TIME, FORCE)])
    np.testing.assert_allclose(take.force, FORCE, atol=1e-3)
    assert [doubt.cause for doubt in take.doubts] == ["time"]


def logged(position, force):
    columns = np.column_stack([TIME, position, force]).T
    return dict(zip(["t", "x", "y", "z", "fx", "fy", "fz"], columns, strict=True))


def test_a_trackers_code_for_no_reading_is_dropped_like_zeros():
    position = np.where(np.arange(200)[:, None] % 7 == 3, -999, POSITION)
    with pytest.warns(ReadingWarning, match="filled with -999"):
        (take,) = read_takes(logged(position, FORCE))
    assert take.position.min() > 0 and [doubt.cause for doubt in take.doubts] == ["zeros"]


def test_one_channel_that_drops_to_zero_is_frozen():
    force = FORCE.copy()
    force[80:160, 0] = 0
    with pytest.warns(ReadingWarning, match="'fx' is frozen"):
        read_takes(logged(POSITION, force))


def test_a_sensor_that_dies_in_the_air_is_told_from_a_dead_band():
    noise = FORCE - FORCE.mean(axis=0)
    with pytest.warns(ReadingWarning, match="filled with zeros"):
        read_takes(logged(POSITION, noise * (TIME < 0.8)[:, None]))
    fading = noise + np.outer((1 - TIME).clip(0), [4, 1, -10])
    assert read_takes(logged(POSITION, fading * (np.abs(fading) > 1)))[0].doubts == ()
