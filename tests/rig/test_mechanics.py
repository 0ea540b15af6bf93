import mujoco
import numpy as np
import pytest

from hydralfd_gym.backends.mujoco_model import model_spec
from hydralfd_gym.plane import as_xy
from hydralfd_gym.rig import Rig
from hydralfd_gym.rig import kinematics as kin
from hydralfd_gym.rig.dynamics import accelerations
from hydralfd_gym.rig.kinematics import Joints
from hydralfd_gym.tasks.scene import geometry_of

RIG = Rig()
STATES = np.random.default_rng(0).uniform([[0, -2.4], [-1, -1]], [[1.7, -0.4], [1, 1]], (8, 2, 2))


@pytest.mark.parametrize(("angles", "rates"), STATES)
def test_closed_form_dynamics_are_mujocos(angles, rates):
    model = model_spec(RIG, geometry_of([]), 0.002).compile()
    data = mujoco.MjData(model)
    data.qpos, data.qvel, data.qfrc_applied = angles, rates, (9e3, -2e3)
    mujoco.mj_forward(model, data)
    pose = kin.pose_at(RIG, Joints(*angles))
    assert as_xy(pose.tip) == pytest.approx(data.body("tool").xpos[:2])
    assert accelerations(RIG, pose, Joints(*rates), Joints(9e3, -2e3)) == pytest.approx(data.qacc)


@pytest.mark.parametrize(("angles", "rates"), STATES)
def test_jacobians_and_levers_match_finite_differences(angles, rates):
    dt, joints = 1e-6, Joints(*rates)
    early, pose, late = (kin.pose_at(RIG, Joints(*(angles + t * rates))) for t in (-dt, 0, dt))
    velocity = (late.tip - early.tip) / (2 * dt)
    assert kin.tip_velocity(pose, joints) == pytest.approx(velocity)
    assert kin.joint_rates(pose, velocity) == pytest.approx(rates)
    drift = (kin.tip_velocity(late, joints) - kin.tip_velocity(early, joints)) / (2 * dt)
    assert kin.tip_drift(pose, joints, joints) == pytest.approx(drift)
    assert pose.lift.lever * rates[0] == pytest.approx((late.lift[0] - early.lift[0]) / (2 * dt))
    assert pose.tilt.lever * rates[1] == pytest.approx((late.tilt[0] - early.tilt[0]) / (2 * dt))
    torques = kin.joint_torques(pose, 300 - 800j)
    assert np.dot(torques, rates) == pytest.approx(np.dot((300, -800), as_xy(velocity)))
    assert kin.tip_force(pose, torques) == pytest.approx(300 - 800j)
    assert kin.angles_for(RIG, pose.tip) == pytest.approx(angles)


def test_the_reach_is_the_papers():
    pivot = complex(RIG.pivot_x, RIG.pivot_y)
    assert kin.is_reachable(RIG, pivot + 3.2)
    assert not kin.is_reachable(RIG, pivot + 3.25)
