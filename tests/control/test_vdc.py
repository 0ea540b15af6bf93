from itertools import pairwise

import mujoco
import numpy as np
import pytest

from hydralfd_gym.backends.mujoco_model import model_spec
from hydralfd_gym.control import FREE_MOTION
from hydralfd_gym.control.bodies import Spatial, power, twist_error
from hydralfd_gym.control.chain import Inertias, inward_pass, outward_pass, set_nominal_inertias
from hydralfd_gym.plane import as_vec
from hydralfd_gym.rig import Rig
from hydralfd_gym.rig.kinematics import Joints, pose_at
from hydralfd_gym.tasks.scene import geometry_of

RIG = Rig()
CORNERS = [1.5 + 0.6j, 2.6 + 0.6j, 2.2 + 1.7j, 1.5 + 0.6j]


def lap(machine, follow):
    """Largest error [m] and speed [m/s] round a triangle, and the readings."""
    ticks = []
    for start, end in pairwise(CORNERS):
        ticks += follow(machine, start, end, 1.875 * abs(end - start), mode=FREE_MOTION, rest=0.3)
    error = max(abs(target.position - reading.truth.position) for target, reading in ticks)
    readings = [reading for _, reading in ticks]
    return error, max(abs(reading.truth.velocity) for reading in readings), readings


@pytest.mark.parametrize("engine", ["mujoco", "planar"])
def test_free_space_error_is_under_5_ms_of_speed(simulator, follow, engine, record_property):
    error, speed, _ = lap(simulator(CORNERS[0], engine=engine), follow)
    record_property("rho_s", error / speed)
    assert speed == pytest.approx(1.0, rel=0.05)
    assert error / speed <= 0.005


@pytest.mark.parametrize("share", [0.8, 1.2])
def test_adaptation_recovers_from_a_wrong_payload(simulator, follow, share, record_property):
    def fourth_lap(adaptation):
        rig = {"controller": {"weigh_at_start": False, "adaptation": adaptation}}
        machine = simulator(
            CORNERS[0], engine="planar", rig=rig, true_rig={"tool.mass": 475 * share}
        )
        error, speed, _ = [lap(machine, follow) for _ in range(4)][-1]
        return error / speed, machine.machines[0]["controller"]["bodies"]["tool"]["mass"]

    (fixed, _), (adapted, mass) = fourth_lap(0.0), fourth_lap(1.0)
    record_property("rho_without_s", fixed)
    record_property("rho_with_s", adapted)
    record_property("mass_error_percent", 100 * (mass / (475 * share) - 1))
    assert adapted <= 0.005 < fixed
    assert mass == pytest.approx(475 * share, rel=0.05)  # The links take up the rest.


def test_adaptation_stays_within_its_bounds(simulator, follow):
    rig = {"controller.weigh_at_start": False}
    machine = simulator(CORNERS[0], engine="planar", rig=rig, true_rig={"tool.mass": 120})
    for _ in range(2):
        lap(machine, follow)
    assert machine.machines[0]["controller"]["bodies"]["tool"]["mass"] == pytest.approx(
        475 / 2, rel=0.01
    )


def test_the_second_estimator_removes_inertia_and_friction(simulator, follow, record_property):
    def phantom_force(compensated):
        machine = simulator(CORNERS[0], rig={"controller.compensated_estimate": compensated})
        return np.sqrt(np.mean([abs(r.measured.force) ** 2 for r in lap(machine, follow)[2]]))

    paper, compensated = phantom_force(False), phantom_force(True)
    record_property("paper_rms_newtons", paper)
    record_property("compensated_rms_newtons", compensated)
    assert compensated < paper / 5


def true_wrenches(angles, rates, accelerations):
    """The wrench that each body takes from its parent, in its own frame, by MuJoCo's RNE."""
    model = model_spec(RIG, geometry_of([]), 0.002).compile()
    data = mujoco.MjData(model)
    data.qpos, data.qvel = angles, rates
    mujoco.mj_forward(model, data)
    data.qacc = accelerations
    mujoco.mj_rnePostConstraint(model, data)
    for name in ("boom", "jib", "tool"):
        body = data.body(name)
        arm = data.body("boom").subtree_com - body.xpos
        moment, force = body.cfrc_int[:3] + np.cross(arm, body.cfrc_int[3:]), body.cfrc_int[3:]
        yield Spatial(as_vec((body.xmat.reshape(3, 3).T @ force)[:2]), moment[2])


@pytest.mark.parametrize("seed", range(5))
def test_virtual_power_flows_cancel_at_the_cutting_points(seed, record_property):
    random = np.random.default_rng(seed)
    angles = random.uniform([0, -2.4], [1.7, -0.4])
    rates, required, change, actual_change = random.uniform(-1, 1, (4, 2))
    pose, bodies, bandwidth = pose_at(RIG, Joints(*angles)), Inertias(), 6.0
    set_nominal_inertias(bodies, RIG)
    motions = outward_pass(RIG, pose, Joints(*rates), Joints(*required), Joints(*change))
    wanted = inward_pass(RIG, pose, bodies, motions, 0j, bandwidth)
    gaps = [
        Spatial(w.linear - t.linear, w.angular - t.angular)
        for w, t in zip(wanted, true_wrenches(angles, rates, actual_change), strict=True)
    ]
    flows = [power(twist_error(motion), gap) for motion, gap in zip(motions, gaps, strict=True)]
    supplied = (required - rates) * [gaps[0].angular, gaps[1].angular]

    # What each body keeps is what flows in, less what flows on, plus what the next joint gives.
    kept = [flows[0] - flows[1] + supplied[1], flows[1] - flows[2], flows[2]]
    model = model_spec(RIG, geometry_of([]), 0.002).compile()
    data, dt = mujoco.MjData(model), 1e-6

    def error_energies(time):
        data.qpos = angles + time * rates
        data.qvel = required - rates + time * (change - actual_change)
        mujoco.mj_forward(model, data)
        for name in ("boom", "jib", "tool"):
            body, twist = model.body(name), np.zeros(6)
            mujoco.mj_objectVelocity(model, data, mujoco.mjtObj.mjOBJ_BODY, body.id, twist, 0)
            yield 0.5 * (body.mass[0] * twist[3:] @ twist[3:] + body.inertia[2] * twist[2] ** 2)

    early, now, late = (np.array(list(error_energies(time))) for time in (-dt, 0, dt))
    # VDC's stability proof: each body's error energy ν obeys ν̇ = −2·bandwidth·ν + what it keeps.
    needed = (late - early) / (2 * dt) + 2 * bandwidth * now
    record_property("relative_residual", abs(needed.sum() / supplied.sum() - 1))
    assert kept == pytest.approx(needed, rel=1e-5)
    assert needed.sum() == pytest.approx(supplied.sum(), rel=1e-5)
