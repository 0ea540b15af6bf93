"""Version 2 machines against the released simulator, MuJoCo's own solvers and closed forms."""

import math

import mujoco
import numpy as np
import pytest
from scipy.optimize import least_squares

from hydralfd_gym.control import Command
from hydralfd_gym.machines import Solid, load_machine
from hydralfd_gym.machines.planar import as_machine
from hydralfd_gym.rig import load_rig


@pytest.mark.parametrize("preset", [None, "patu"])
def test_a_two_axis_crane_follows_the_released_simulator(
    preset, simulator, driven, samples, record_property
):
    start = complex(*as_machine(load_rig(preset)).home) if preset else 2.2 + 1.0j
    released = simulator(start, rig=preset)
    rig = as_machine(load_rig(preset)) if preset else load_machine(samples / "paper_crane.toml")
    machine = driven(rig)
    machine.setups["start"][0, :2] = start.real, start.imag
    machine.begin()
    gap = pressure_gap = moved = 0.0
    for time in np.arange(0, 6, 0.04):
        valves = (0.5 if preset else 0.3) * np.sign(np.sin([2.1 * time, -3.3 * time]))
        tip = released.advance(
            Command(lift_valve=valves[0], tilt_valve=valves[1]), 20
        ).truth.position
        machine.open(*valves)
        machine.wait(0.04)
        gap = max(gap, abs(complex(*machine.truth["position"][0, :2]) - tip))
        moved = max(moved, abs(tip - start))
        for index, axis in enumerate(("lift", "tilt")):
            for side in ("cap_pressure", "rod_pressure"):
                pressure = released.machines[axis]["drive"][side][0]
                difference = machine.machines["drives"][side][0, index] - pressure
                pressure_gap = max(pressure_gap, abs(difference) / max(pressure, 1e6))
    record_property("tip_gap_mm", 1e3 * gap)
    record_property("pressure_gap_percent", 100 * pressure_gap)
    assert moved > 0.3
    assert gap < 1e-3
    assert pressure_gap < 0.01


def test_lengths_and_levers_agree_with_loops_that_mujoco_closes(samples, record_property):
    rig = load_machine(samples / "closed_loops.toml")
    model = mujoco.MjModel.from_xml_path(str(samples / "closed_loops.xml"))
    model.opt.jacobian = mujoco.mjtJacobian.mjJAC_DENSE
    model.opt.disableflags |= (
        mujoco.mjtDisableBit.mjDSBL_CONTACT | mujoco.mjtDisableBit.mjDSBL_LIMIT
    )
    data = mujoco.MjData(model)
    axes = [model.joint(name).id for name in ("boom", "jib")]
    lengths = [model.joint(name).id for name in ("boom_length", "jib_length")]
    others = np.setdiff1d(np.arange(model.nq), axes)

    def gaps(values):
        data.qpos[others] = values
        mujoco.mj_forward(model, data)
        return data.efc_pos.copy()

    data.qpos[lengths], data.joint("rocker").qpos, data.joint("coupler").qpos = 1.0, 1.5, -1.8
    closed, worst = [each.cylinder.closed_length for each in rig.actuators], np.zeros(2)
    for angles in np.linspace([-0.3, -0.01], [0.9, -1.5], 9):
        data.qpos[axes] = angles
        assert abs(gaps(least_squares(gaps, data.qpos[others], gtol=1e-14).x)).max() < 1e-8
        jacobian = data.efc_J.reshape(-1, model.nv)
        rates = np.zeros((model.nv, 2))
        rates[others] = np.linalg.lstsq(jacobian[:, others], -jacobian[:, axes])[0]
        length_error = rig.piston_travel(angles) + closed - data.qpos[lengths]
        lever_error = rig.levers(angles) - rates[lengths].diagonal()
        worst = np.maximum(worst, abs(np.array([length_error, lever_error])).max(axis=1))
    record_property("length_error_m", worst[0])
    record_property("lever_error_m", worst[1])
    assert worst.max() < 1e-6
    assert "loops are left open" in rig.notes[0]


def test_coupled_stages_move_as_in_mujocos_own_simulation():
    """MuJoCo's equality constraint, made stiff, against the exact coupling, in a free fall."""
    rig = load_machine({"base": "slewing-crane", "tool.mass": 0.0})
    model = mujoco.MjModel.from_xml_path(rig.table["model"])
    model.eq_solimp[0, :2], model.opt.disableflags = 0.9999, mujoco.mjtDisableBit.mjDSBL_CONTACT
    data = mujoco.MjData(model)
    angles = [0.4, 0.5, 0.2, 0.7]
    data.qpos[:] = rig.qpos(angles)
    mujoco.mj_forward(model, data)
    gravity = rig.kinematics.field(angles, "dynamics", "bias")[:4]
    assert np.linalg.solve(rig.inertia(angles), -gravity) == pytest.approx(data.qacc[:4], rel=2e-3)


def test_closed_valves_hold_the_load(driven, record_property):
    machine = driven(load_machine("slewing-crane")).begin()
    machine.wait(20)
    sag = np.linalg.norm(machine.truth["position"][0] - machine.rig.home)
    record_property("sag_mm_in_20_s", 1e3 * sag)
    assert sag < 0.01  # All of it is the pistons' leakage.
    tight = {f"axes.{axis}.cylinder.leakage": 0.0 for axis in machine.rig.axis_names}
    machine = driven(load_machine({"base": "slewing-crane", **tight})).begin()
    machine.wait(20)
    assert machine.truth["position"][0] == pytest.approx(machine.rig.home, abs=1e-5)


def test_the_axes_share_the_pump_and_never_draw_more(knuckle, driven):
    def swept_flow(pump_flow):
        machine = driven(knuckle({"oil.pump_flow": pump_flow})).begin()
        machine.open(1, 1, 1)
        drawn = []
        for _ in range(400):
            machine.wait(0.002)
            drawn.append(machine.truth["energy"][0] / 21e6)
        machine.wait(2 if pump_flow < 1 else 0)  # until the oil has stopped being squeezed
        travel = machine.measured["travel"][0, :3].copy()
        machine.wait(0.5)
        swept = (machine.measured["travel"][0, :3] - travel) * [
            each.cylinder.cap_area for each in machine.rig.actuators
        ]
        assert (swept > 0).all()
        return swept.sum() / 0.5, np.diff(drawn).max() / 0.002

    assert swept_flow(1.0)[0] > 1.5e-3
    swept, most_drawn = swept_flow(5e-4)
    assert most_drawn == pytest.approx(5e-4, rel=1e-9)
    assert swept == pytest.approx(5e-4, rel=0.03)


def test_a_motor_turns_without_end_at_the_speed_of_its_flow(knuckle, driven):
    smooth = {"axes.slew.seal": {"coulomb": 0.0, "viscous": 0.0}}
    machine = driven(knuckle(smooth)).begin()
    machine.open(1)
    machine.wait(25)
    flow = 1.5e-7 * math.sqrt((21e6 - 1e6) / 2)
    assert machine.measured["rate"][0, 0] == pytest.approx(flow * math.tau / (80e-6 * 60), rel=0.01)
    assert machine.measured["angle"][0, 0] > 2 * math.tau


def test_a_spool_waits_for_its_dead_time(knuckle, driven):
    machine = driven(knuckle({"axes.boom.valve.dead_time": 0.05})).begin()
    machine.open(0, 1, 1)
    machine.wait(0.05)
    spools = machine.machines["drives"]["spool"][0]
    assert spools[1] == 0
    before = spools[2]
    machine.wait(0.05)
    assert spools[1] == before > 0.5


def test_a_relief_valve_limits_the_pressure_that_another_axis_forces_on_it(knuckle, driven):
    rig = knuckle({"axes.jib.relief_pressure": 22e6, "axes.boom.cylinder.bore": 0.16})
    floor = Solid("box", (2, 2, 0.5), rig.home - (0, 0, 0.7), friction=0)
    machine = driven(rig, [floor]).begin()
    machine.open(0, -1, 0)
    highest = 0.0
    for _ in range(100):
        machine.wait(0.04)
        highest = max(highest, *machine.machines["drives"][0, 2][["cap_pressure", "rod_pressure"]])
    assert highest == 22e6


def test_a_passive_joint_hangs_at_rest_and_swings_at_a_pendulums_period(
    knuckle, with_pendulum, driven
):
    machine = driven(knuckle(edits=with_pendulum)).begin()
    angles = machine.machines["angles"][0]
    assert angles[3] == pytest.approx(angles[1] + angles[2], abs=1e-6)
    rest, swings = angles[3], []
    angles[3] += 0.05
    for _ in range(1000):
        machine.wait(0.01)
        swings.append(angles[3] - rest)
    crossings = np.flatnonzero(np.diff(np.sign(swings)))
    period = math.tau * math.sqrt(62 / (60 * 9.81))
    assert 0.02 * np.diff(crossings).mean() == pytest.approx(period, rel=0.01)


def test_the_tool_meets_a_spring_and_slides_with_coulombs_friction(knuckle, driven):
    rig = knuckle()
    top = rig.home[2] - rig.tool.radius - 0.01
    table = Solid("box", (1, 1, 0.1), (rig.home[0], 0, top - 0.1), stiffness=2e5, friction=0.3)
    machine = driven(rig, [table]).begin()
    machine.comply()
    machine.target["position"][0, 2] -= 0.03
    machine.target["velocity"] = 0.05, 0.08, 0
    machine.wait(4)
    force, velocity = machine.truth["force"][0], machine.truth["velocity"][0]
    depth = top + rig.tool.radius - machine.truth["position"][0, 2]
    assert -force[2] == pytest.approx(2e5 * depth, rel=0.01)
    assert np.hypot(*force[:2]) == pytest.approx(-0.3 * force[2], rel=1e-6)
    assert force[:2] @ velocity[:2] > 0.99 * np.hypot(*force[:2]) * np.hypot(*velocity[:2])
    assert machine.truth["link_force"][0] == 0


def test_a_link_hits_a_solid_where_its_own_env_has_put_it(knuckle, driven):
    post = Solid("cylinder", (0.1, 2.0), (0, 0, 2), group=1)
    machine = driven(knuckle(), [post], count=2)
    machine.setups["origin"][:, 1] = (1.5, 0.5, 0), (-1.5, 0, 0)
    machine.begin().open(0.3)
    machine.wait(4)
    stopped, free = machine.measured["angle"][:, 0]
    assert stopped < math.atan2(0.5, 1.5) < free
    assert machine.truth["link_force"][0] > 1e3
    assert machine.truth["touching"].tolist() == [1, 0]


def test_a_run_depends_on_nothing_but_the_saved_bytes(knuckle, driven):
    """Neither the thread, nor the length of a run, nor which distances were skipped."""
    rig = knuckle()
    solids = [Solid("box", (1, 1, 0.1), rig.home - (0, 0, 0.3))]
    first, second = driven(rig, solids, count=3, threads=2).begin(), driven(rig, solids, count=3)
    first.comply()
    first.target["velocity"] = 0, 0.1, -0.1
    first.wait(0.502)
    for name, array in first.state().items():
        second.state()[name][...] = np.frombuffer(array.tobytes(), array.dtype)
    first.wait(1)
    for _ in range(500):
        second.run(first.rows, 1)
    first.close()
    assert first.truth["touching"].all()
    assert (first.machines["angles"] == second.machines["angles"]).all()
