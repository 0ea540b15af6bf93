import math
import sys

import mujoco
import pytest

from hydralfd_gym import DivergenceError, InputError
from hydralfd_gym.backends import Setup, Variation, make_backend
from hydralfd_gym.control import IMPEDANCE, VALVES, Command, Setpoint, impedance_gains
from hydralfd_gym.rig import Rig
from hydralfd_gym.tasks import TASKS

SLIDE = TASKS["slide"]


@pytest.mark.parametrize(
    ("setup", "message"),
    [
        (Setup(4 + 1j), r"\(4.000, 1.000\) m is out of the arm's reach"),
        (Setup(2 + 0.5j), "inside the scene"),
        (Setup(2.9 + 1j, variation=Variation(payload=1500.0)), "supply pressure"),
    ],
)
def test_an_impossible_start_is_refused(setup, message):
    with pytest.raises(InputError, match=message):
        make_backend("planar", Rig(), SLIDE.geometry).reset(setup)


@pytest.mark.parametrize("engine", ["mujoco", "planar"])
def test_divergence_is_an_error_until_the_next_reset(simulator, engine, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)  # MuJoCo logs its warnings to a file.
    machine = simulator(2 + 1j, SLIDE.solids, engine)
    broken = Command(IMPEDANCE, Setpoint(complex(math.nan, 1)), impedance_gains(1e4, 2e3))
    for command in (broken, Command()):
        with pytest.raises(DivergenceError, match="Reset it"):
            machine.advance(command, 20)
    machine.reset(Setup(2 + 1j))
    assert machine.advance(Command(), 20).truth.position == pytest.approx(2 + 1j, abs=1e-4)


@pytest.mark.parametrize("engine", ["mujoco", "planar"])
def test_a_rig_too_stiff_for_the_step_is_not_passed_on_as_data(simulator, engine):
    stiff = {"lift.seal.viscous": 1e9, "tilt.seal.viscous": 1e9}
    with pytest.raises(DivergenceError):
        simulator(2 + 1j, engine=engine, rig=stiff).advance(Command(lift_valve=1.0), 500)


def test_an_unknown_backend_lists_the_good_ones():
    with pytest.raises(InputError, match=r"'bullet'.*mujoco, planar"):
        make_backend("bullet", Rig(), SLIDE.geometry)


@pytest.mark.skipif(sys.platform != "linux", reason="elsewhere MuJoCo's globals are shared")
def test_a_users_mujoco_callback_runs_for_their_model_and_not_for_ours(simulator):
    calls = []
    machine, theirs = simulator(2 + 1j), mujoco.MjModel.from_xml_string("<mujoco/>")
    mujoco.set_mjcb_time(lambda: calls.append(1) or 0.0)
    try:
        machine.advance(Command(VALVES), 5)
        assert not calls
        mujoco.mj_step(theirs, mujoco.MjData(theirs))
        assert calls
    finally:
        mujoco.set_mjcb_time(None)
