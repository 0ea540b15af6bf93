"""Takes in several files, faults of loggers, and idle ends."""

import numpy as np
import pytest

from hydralfd_gym.errors import InputError

NAMES = ["t", "x", "y", "z", "fx", "fy", "fz"]
POSE = "%time,field.pose.position.x,field.pose.position.y,field.pose.position.z"
WRENCH = "%time,field.wrench.force.x,field.wrench.force.y,field.wrench.force.z"


@pytest.fixture
def save(tmp_path):
    def write(name, rows, header="t,x,y,z,fx,fy,fz"):
        (tmp_path / name).parent.mkdir(exist_ok=True)
        np.savetxt(tmp_path / name, rows, delimiter=",", header=header, comments="")
        return name

    return write


def halves(rows, start=1.7e9):
    rows = rows * [1e9, 1, 1, 1, 1, 1, 1] + np.eye(7)[0] * start * 1e9
    return rows[::2, :4], rows[:, [0, 4, 5, 6]]


@pytest.mark.parametrize(
    "names",
    [
        ["1_pose.csv", "1_wrench.csv", "2_pose.csv", "2_wrench.csv"],
        ["a/tcp.csv", "a/netft.csv", "b/tcp.csv", "b/netft.csv"],
        ["w.csv", "x.csv", "y.csv", "z.csv"],  # Only their times say which belong together.
    ],
)
def test_takes_in_two_files_at_unlike_rates(save, takes, slide, names):
    parts = [*halves(slide(0)), *halves(slide(1), 1.7e9 + 60)]
    for name, rows, header in zip(names, parts, [POSE, WRENCH] * 2, strict=True):
        save(name, rows, header)
    tables, said = takes(*[names[at] for at in (3, 0, 1, 2)])
    np.testing.assert_allclose(tables, [slide(0)[::2], slide(1)[::2]], atol=1e-4)
    assert not said


def test_parts_that_cannot_be_joined_are_refused(save, takes, slide):
    pose = save("pose.csv", halves(slide())[0], POSE)
    with pytest.raises(InputError, match="If another file has the force"):
        takes(pose)
    with pytest.raises(InputError, match="stamped by one clock"):
        takes(pose, save("late.csv", halves(slide(), 1.8e9)[1], WRENCH))
    with pytest.raises(InputError, match="unclear which"):
        takes(pose, *[save(name, halves(slide())[1], WRENCH) for name in ("a.csv", "b.csv")])


def test_a_fast_force_is_averaged_and_not_sampled(save, takes, slide):
    fast = slide(rate=1000)
    fast[:, 6] += 5 * np.cos(2 * np.pi * 250 * fast[:, 0])  # It would alias to a steady 5 N.
    files = (
        save("p.csv", slide()[:, :4], "t,x,y,z"),
        save("force.csv", fast[:, [0, 4, 5, 6]], "t,x,y,z"),
    )
    np.testing.assert_allclose(takes(*files)[0][0], slide(), atol=0.4)


def test_an_array_a_file_and_files_with_no_header(save, takes, slide, tmp_path):
    arrays = {"time": slide()[:, 0], "ee_pos": slide()[:, 1:4], "ft": slide()[:, 4:]}
    for name, values in arrays.items():
        np.save(tmp_path / name, values)
    np.testing.assert_allclose(takes(*[f"{name}.npy" for name in arrays])[0][0], slide())
    files = save("f.txt", slide()[:, [0, 4, 5, 6]], ""), save("pos.txt", slide()[:, :4], "")
    columns = {"t": 1, "position": "2:4", "force": "2:4"}
    np.testing.assert_allclose(takes(*files[::-1], columns=columns)[0][0], slide())


def test_a_log_with_no_time_needs_its_rate(save, takes, slide):
    save("a.csv", slide()[:, 1:], "pos_x,pos_y,pos_z,force_x,force_y,force_z")
    with pytest.raises(InputError, match=r"no column for t.*--rate"):
        takes("a.csv")
    np.testing.assert_allclose(takes("a.csv", rate=50)[0][0], slide())
    shares = np.column_stack([np.linspace(0, 1, 100), slide()[:, 1:]])
    assert "--rate" in takes(save("b.csv", shares, ",x,y,z,fx,fy,fz"), columns={"t": 1})[1]


@pytest.mark.parametrize(
    ("rows", "columns"),
    [
        (np.arange(100) % 10 > 0, slice(1, 4)),
        (slice(0, 12), slice(1, 4)),
        (np.arange(100) % 3 == 0, slice(4, 7)),
        (slice(30, 60), slice(4, 7)),
        (slice(70, 100), slice(0, 7)),
    ],
)
def test_rows_filled_with_zeros_are_dropped_with_a_doubt(save, takes, slide, rows, columns):
    filled = slide()
    filled[rows, columns] = 0
    (table,), said = takes(save("a.csv", filled))
    np.testing.assert_allclose(table, np.delete(slide(), rows, axis=0))
    assert "filled with zeros" in said


def test_true_zeros_stay(save, takes, slide):
    rows = slide()
    rows[:, 1:4] -= rows[0, 1:4]
    rows[:, 4:] *= np.clip(np.abs(rows[:, :1] - 1) * 4 - 1, 0, 1)  # It lifts off for a while.
    rows[:10, 4:] = 0
    (table,), said = takes(save("a.csv", rows))
    assert len(table) == 100 and not said


@pytest.mark.parametrize(
    ("rows", "columns", "named"),
    [
        (slice(1, 100), slice(4, 7), "The force is frozen"),
        (slice(60, 100), slice(4, 7), "The force is frozen"),
        (slice(40, 100), 6, "channel 'fz' is frozen"),
        (slice(30, 60), slice(1, 4), "The position is frozen"),
    ],
)
def test_a_frozen_channel_is_named(save, takes, slide, rows, columns, named):
    stuck = slide()
    stuck[rows, columns] = stuck[rows.start, columns]
    assert named in takes(save("a.csv", stuck))[1]


def test_a_slow_or_coarse_sensor_is_not_frozen(save, takes, slide):
    rows = slide(rate=500)
    rows[:, 1:] = np.repeat(rows[::25, 1:], 25, axis=0)
    rows[:, 4:] = rows[:, 4:].round(1)
    assert not takes(save("a.csv", rows))[1]


@pytest.mark.parametrize(("scale", "unit"), [(1000, "mm"), (100, "cm")])
def test_a_speed_that_suggests_another_unit(save, takes, slide, scale, unit):
    save("a.csv", slide() * [1, scale, scale, scale, 1, 1, 1])
    assert (
        f"{scale // 10} m/s" in takes("a.csv")[1] and f"--length-unit {unit}" in takes("a.csv")[1]
    )
    assert not takes("a.csv", length_unit=unit)[1]
    assert "--length-unit" not in takes("a.csv", length_unit="m")[1]
    assert "check --time-unit" in takes("a.csv", length_unit=unit, time_unit="ms")[1]


def story(*stages):
    """From (seconds, x, fz) at the end of each stage, with noise and a sensor's drift."""
    knots = np.array([(0, 0, 0), *stages], float)
    knots[:, 0] = np.cumsum(knots[:, 0])
    time = np.arange(0, knots[-1, 0], 0.01)
    rows = np.random.default_rng(0).normal(0, [0, *[1e-4] * 3, *[0.1] * 3], (len(time), 7))
    rows[:, 0], rows[:, 4] = time, rows[:, 4] + 0.02 * time
    rows[:, [1, 6]] += np.column_stack([np.interp(time, knots[:, 0], k) for k in knots.T[1:]])
    return dict(zip(NAMES, rows.T, strict=True))


def test_zeros_that_begin_in_the_air_count_if_the_sensor_is_noisy_there(takes):
    columns = story((1, 0.1, 0), (0.1, 0.11, -20), (2, 0.3, -20))
    for name in NAMES[4:]:
        columns[name][80:150] = 0
    assert "Dropped 70 rows" in takes(columns)[1]


@pytest.mark.parametrize(
    ("stages", "kept"),
    [
        ([(10, 0, 0), (3, 0.3, 0), (10, 0.3, 0)], (10, 13)),
        ([(10, 0, 0), (1, 0.1, -20), (8, 0.1, -20), (1, 0.2, -20)], (10, 20)),  # A pause.
        ([(2, 0.2, 0), (6, 0.2, -25), (10, 0.2, -25)], (0, 8)),  # A slow press.
        ([(2, 0.2, 0), (0.2, 0.2, -25), (5, 0.2, -25), (0.2, 0.2, 0), (9, 0.2, 0)], (0, 7.4)),
        ([(5, 0, 0), (2, 0, -20), (2, 0.2, -20)], (5, 9)),  # It presses before it slides.
    ],
)
def test_idle_ends_are_trimmed_and_nothing_else(takes, stages, kept):
    (table,), said = takes(story(*stages))
    assert kept[0] - 0.7 < table[0, 0] <= kept[0] and kept[1] - 0.02 <= table[-1, 0] < kept[1] + 1.5
    assert np.diff(table[:, 0]).max() < 0.011 and "Trimmed the idle ends" in said
    assert len(takes(story(*stages), keep_idle=True)[0][0]) == len(story(*stages)["t"])


def test_a_short_wait_and_a_final_press_are_left_alone(takes):
    columns = story((0.5, 0, 0), (2, 0.2, 0), (0.2, 0.2, -25), (2.5, 0.2, -25))
    (table,), said = takes(columns)
    assert len(table) == len(columns["t"]) and not said


def test_takes_on_one_clock_are_parted_where_the_position_leaps_back(takes, slide):
    rows = np.vstack([slide(0), slide(1)])
    names = ["x", "y", "z", "wrist_fx", "wrist_fy", "wrist_fz"]
    columns = dict(zip(names, rows[:, 1:].T.copy(), strict=True))
    tables, said = takes(columns, rate=50)
    np.testing.assert_allclose([t[:, 1:] for t in tables], [rows[:100, 1:], rows[100:, 1:]])
    assert "leaps back" in said
    columns["x"][50] = columns["x"][0] - 0.1  # A glitch leaps twice.
    assert len(takes({name: values[:100] for name, values in columns.items()}, rate=50)[0]) == 1


@pytest.mark.parametrize(("axis", "doubted"), [(4, True), (5, False)])
def test_a_dead_channel_is_doubted_if_the_tool_moves_along_it(takes, slide, axis, doubted):
    rows = slide()
    rows[:, axis] = 0
    _, said = takes(dict(zip(["t", "x", "y", "z", "fx", "fy", "fz"], rows.T, strict=True)))
    assert ("'fx' is filled with zeros" in said) == doubted == bool(said)


def test_one_coordinate_whose_noise_ends_is_frozen_and_a_noiseless_one_is_not(takes, slide):
    rows, names = slide(), ["t", "x", "y", "z", "fx", "fy", "fz"]
    rows[50:, 2] = rows[50, 2]
    assert "'y' is frozen from row 51" in takes(dict(zip(names, rows.T, strict=True)))[1]
    rows[:, 2] = (0.1 * np.sin(np.minimum(rows[:, 0], 1))).round(6)
    assert not takes(dict(zip(names, rows.T, strict=True)))[1]
