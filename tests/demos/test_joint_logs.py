"""A log of joint angles or strokes and pressures gives what the simulator's tool really did."""

import json
import re
import warnings

import h5py
import numpy as np
import pandas as pd
import pytest

from hydralfd_gym.cli.main import main
from hydralfd_gym.control import FREE_MOTION
from hydralfd_gym.demos import read_takes
from hydralfd_gym.errors import InputError
from hydralfd_gym.machines import MachineSimulator, load_machine
from hydralfd_gym.rig import Rig, load_rig
from hydralfd_gym.teleop import record_demonstrations

AXES, SIDES = ("lift", "tilt"), ("cap", "rod")
CHANNELS = [f"{a}_{s}" for a in AXES for s in ("angle", "cap_pressure", "rod_pressure")]
PRESSURES = [name for name in CHANNELS if "pressure" in name]


def logged(demo):
    return pd.DataFrame({"t": demo.time} | {name: demo.extras[name] for name in CHANNELS})[::5]


def read(source, rig=Rig(), **options):  # noqa: B008
    with warnings.catch_warnings(record=True, action="always") as seen:
        (take,) = read_takes([source], rig=rig, keep_idle=True, **options)
    return take, " ".join(str(each.message) for each in seen)


def run(*words):
    with pytest.raises(SystemExit) as end:
        main([str(word) for word in words])
    return end.value.code


def cylinder_length(axis, angle):
    """By the law of cosines, for a linkage with no four-bar."""
    a, b = axis.linkage.a, axis.linkage.b
    return np.sqrt(a * a + b * b - 2 * a * b * np.cos(angle + axis.linkage.phase))


@pytest.fixture(scope="module")
def demo():
    return record_demonstrations("slide", 1, seed=0)[0]


@pytest.fixture(scope="module")
def expected(demo):
    return read(logged(demo))[0]


def assert_same(take, expected):
    np.testing.assert_allclose(take.position, expected.position, atol=1e-5)
    np.testing.assert_allclose(take.force, expected.force, atol=1)


@pytest.mark.parametrize("rig", [{}, "patu"])
def test_the_tool_and_its_force_are_the_simulators(rig):
    (demo,) = record_demonstrations("slide", 1, seed=0, rig=rig)
    take, said = read(logged(demo), rig)
    np.testing.assert_allclose(take.position, demo.position[::5], atol=1e-6)
    true = np.column_stack([demo.extras["fx_true"], demo.extras["fy_true"]])[::5]
    # The seals' friction is in any estimate from pressures, mostly along the arm.
    assert np.median(np.abs(take.force - true)[:, 1]) < 0.15 * np.abs(true[:, 1]).max()
    assert np.median(np.abs(take.force - demo.force[::5])) < 15  # The controller's own estimate.
    assert not said


@pytest.mark.parametrize(
    ("position", "pressure", "scale"),
    [
        ("{} angle [deg]", "{} {} pressure (bar)", 1e5),
        ("{}Angle_deg", "p_{1}_{0}_MPa", 1e6),
        ("q_{}", "{}_{}", 1e5),
    ],
)
def test_other_names_and_units(demo, expected, position, pressure, scale):
    log = logged(demo)
    other = {position.format(a): np.degrees(log[f"{a}_angle"]) % 360 for a in AXES}
    other |= {pressure.format(a, s): log[f"{a}_{s}_pressure"] / scale for a in AXES for s in SIDES}
    other |= {"lift_angle_cmd": 0 * log.t, "supply_pressure": 190 + 0 * log.t, "time": log.t}
    take, said = read(pd.DataFrame(other))
    assert_same(take, expected)
    assert ("read as deg" in said and "read as bar" in said) == (position == "q_{}")


@pytest.mark.parametrize(("name", "scale"), [("stroke [mm]", 1e3), ("length", 1), ("travel", 1e3)])
def test_a_cylinder_stands_for_its_joint(demo, expected, name, scale):
    log = logged(demo)
    for axis in AXES:
        own = getattr(Rig(), axis)
        closed = own.cylinder.closed_length * (name != "length")
        log[f"{axis}_{name}"] = scale * (cylinder_length(own, log.pop(f"{axis}_angle")) - closed)
    assert_same(read(log)[0], expected)


def test_a_row_of_units_and_ports_a_and_b(demo, expected, tmp_path):
    log = logged(demo) / [1e-3, *[np.pi / 180, 1e5, 1e5] * 2]
    top = "Time;Lift;Lift pA;Lift pB;Tilt;Tilt pA;Tilt pB\nms;deg;bar;bar;deg;bar;bar\n"
    (tmp_path / "a.csv").write_text(
        top + log.to_csv(sep=";", decimal=",", index=False, header=False)
    )
    assert_same(read(tmp_path / "a.csv")[0], expected)


def test_columns_and_units_can_be_given(demo, expected):
    log = logged(demo) / [1, *[1, 1e3, 1e3] * 2]
    log.columns = ["t", *(f"ch{at}" for at in range(6))]
    columns = dict(zip(CHANNELS, log.columns[1:], strict=True))
    assert_same(read(log, columns=columns, pressure_unit="kPa")[0], expected)
    with pytest.raises(InputError, match="--pressure-unit"):
        read(log / [1, *[1, 50, 50] * 2] * [1, *[1, 1e-3, 1e-3] * 2], columns=columns)


def test_pressures_may_have_a_faster_clock(demo, expected, tmp_path):
    with h5py.File(tmp_path / "a.h5", "w") as file:
        file.update({f"oil/{name}": demo.extras[name] for name in PRESSURES})
        file.update({f"encoders/{a}_angle": demo.extras[f"{a}_angle"][::5] for a in AXES})
        file.update({"oil/time": demo.time, "encoders/time": demo.time[::5]})
    assert_same(read(tmp_path / "a.h5")[0], expected)


@pytest.mark.parametrize(
    ("change", "advice"),
    [
        ({"tool.mass": 375}, r"(9\d|10\d) kg heavier"),
        ({"tool.mass": 675}, r"(19\d|20\d) kg lighter"),
        ({"lift.cylinder.bore": 0.09}, ""),
        ({"tilt.cylinder.rod": 0.056}, "bores and linkages"),
    ],
)
def test_a_rig_that_does_not_fit_is_doubted(demo, change, advice):
    with pytest.warns(UserWarning, match=f"rig file does not fit.*{advice}"):
        (take,) = read_takes([logged(demo)], rig=load_rig(change), keep_idle=True)
    assert [doubt.cause for doubt in take.doubts] == ["rig"]


def test_a_frozen_pressure_is_doubted_and_a_coarse_one_is_not(demo):
    log = logged(demo)
    assert not read(log.round(dict.fromkeys(PRESSURES, -5)))[1]
    log.loc[log.t > 3, "tilt_cap_pressure"] = 1.1e7
    assert "cap pressure of tilt is frozen from 3.0 s" in read(log)[1]


def test_what_is_missing_or_impossible_is_named(demo):
    log = logged(demo)
    with pytest.raises(InputError, match="rig file or preset with --rig"):
        read(log, rig=None)
    with pytest.raises(InputError, match="--columns tilt_rod_pressure=NAME"):
        read(log.drop(columns="tilt_rod_pressure"))
    with pytest.raises(InputError, match=r"tilt_angle runs from.*zero and sign"):
        read(log.assign(tilt_angle=-log.tilt_angle))


def test_a_logged_position_and_force_are_kept(demo):
    columns = dict(zip(("x", "y", "fx", "fy"), [*demo.position.T, *demo.force.T], strict=True))
    take, _ = read({"t": demo.time, **columns, **demo.extras}, {"tool.mass": 100})
    np.testing.assert_array_equal(take.force, demo.force)


@pytest.mark.slow
def test_a_version_2_machine_with_strokes_degrees_and_bar():
    rig = load_machine("slewing-crane")
    simulator, rows, readings = MachineSimulator(rig, ()), np.arange(1), []
    simulator.setups["start"] = rig.home
    simulator.start(rows)
    command = simulator.commands
    command["mode"], command["target"]["position"] = FREE_MOTION, rig.home
    command["gains"]["position"] = rig.bandwidth * np.eye(3)
    for step in range(500):
        command["target"]["velocity"] = np.sin(np.pi * step / 500) ** 2 * np.array([0.2, 0.2, 0.1])
        simulator.run(rows, 5)
        readings.append(simulator.readings[0].copy())
    seen = np.array(readings)["measured"]
    log = {"t": np.arange(500) / 100, "slew [deg]": np.degrees(seen["angle"][:, 0]) % 360}
    log |= {"boom_stroke_mm": 1e3 * seen["travel"][:, 1], "arm_angle": seen["angle"][:, 2]}
    log |= {"telescope position [mm]": 1e3 * seen["angle"][:, 3]}
    for at, axis in enumerate(rig.axis_names):
        log |= {f"{axis}_{s}_bar": seen[f"{s}_pressure"][:, at] / 1e5 for s in SIDES}
    take, said = read(log, "slewing-crane")
    assert np.ptp(take.position, axis=0).min() > 0.2
    np.testing.assert_allclose(take.position, np.array(readings)["truth"]["position"], atol=1e-3)
    assert np.median(np.abs(take.force - seen["force"])) < 20
    assert not said
    heavier = {"base": "slewing-crane", "tool.mass": 500}
    assert re.search(r"rig file does not fit.* (29\d|30\d) kg lighter", read(log, heavier)[1])


def test_inspect_and_learn_take_the_rig(demo, tmp_path, capsys):
    log, rig = tmp_path / "log.csv", tmp_path / "rig.toml"
    logged(demo).to_csv(log, index=False)
    rig.write_text("format_version = 1\n")
    assert not run("inspect", log)
    assert capsys.readouterr().out.endswith("--rig FILE\n")
    assert not run("inspect", log, "--rig", rig)
    shown = capsys.readouterr().out
    assert "computed from lift_angle, tilt_angle" in shown
    assert "rig.toml" in shown.splitlines()[-1]
    assert not run("learn", log, "--rig", rig, "--json")
    half = np.arctan(1 / 0.4) / 2  # Coulomb's law on a level floor, with the scene's friction.
    direction = json.loads(capsys.readouterr().out)["direction"]
    assert np.dot(direction, [-np.cos(half), -np.sin(half)]) > np.cos(np.radians(5))


@pytest.mark.slow
def test_the_benchmark_learns_from_joint_logs(tmp_path):
    (tmp_path / "slide").mkdir()
    for number, demo in enumerate(record_demonstrations("slide", 4, seed=0)):
        logged(demo).to_csv(tmp_path / f"slide/{number}.csv", index=False)
    words = "--tasks", "slide", "--methods", "sector", "--jobs", 1, "--out", tmp_path / "out"
    assert not run("bench", "--demos", tmp_path / "slide", *words)
    episodes = pd.read_csv(tmp_path / "out/episodes.csv").query("condition == 'nominal'")
    assert episodes.query("method == 'sector'").success.mean() > 0.8
