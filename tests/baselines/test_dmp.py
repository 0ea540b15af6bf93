import numpy as np
import pytest
from scipy.integrate import solve_ivp
from scipy.spatial import KDTree

from baselines.dmp_teleop import reference_of, synchronised
from baselines.parts.alignment import mean_motion
from baselines.parts.motion import Motion, retimed
from baselines.parts.primitive import Primitive


def length(path):
    return np.linalg.norm(np.diff(path, axis=0), axis=1).sum()


def gap(path, other):
    return np.linalg.norm(path - other, axis=1).max()


@pytest.mark.parametrize("shift", [(0.0, 0.0), (0.2, -0.15), (-0.3, 0.2)])
def test_dmp_agrees_with_movement_primitives(curve, shift, record_property):
    library = pytest.importorskip("movement_primitives.dmp")
    motion, fine = curve(), curve(1501).position
    start = motion.position[0] + shift
    theirs = library.DMP(2, 1.0, 1 / 1500, n_weights_per_dim=40, smooth_scaling=True)
    theirs.imitate(np.linspace(0, 1, len(fine)), fine)
    theirs.configure(start_y=start, goal_y=np.zeros(2))
    times, expected = theirs.open_loop()
    expected = np.column_stack([np.interp(motion.progress, times, axis) for axis in expected.T])
    ours = Primitive.fit(motion).rollout(start).position[: motion.steps]
    record_property("share_of_length", share := gap(ours, expected) / length(expected))
    assert share < 0.01


def test_a_new_start_decays_as_the_differential_equation_says(curve):
    motion = curve()
    primitive, push = Primitive.fit(motion), np.array([0.0, 0.2])
    moved, taught = (primitive.rollout(motion.position[0] + s).position for s in (push, 0))

    def rates(u, state):
        return state[1], 25 * (25 / 4 * (0.2 * 0.01**u - state[0]) - state[1])

    exact = solve_ivp(rates, (0, 1), (0.2, 0), t_eval=motion.progress, rtol=1e-9).y[0]
    assert (moved - taught)[: motion.steps, 1] == pytest.approx(exact, abs=2e-4)


def test_a_loop_whose_start_is_its_goal_is_reproduced(curve):
    turn = 2 * np.pi * (curve().position[:, 0] + 1)
    loop = 0.2 * np.c_[np.sin(turn), 1 - np.cos(turn)]
    path = Primitive.fit(Motion(loop, 0 * loop)).rollout(loop[0]).position
    assert gap(path[: len(loop)], loop) < 0.002


def test_a_nearer_goal_is_not_overshot(curve):
    """With the convergence that the methods use, from a fifth of the taught distance."""
    path = Primitive.fit(curve(), convergence=3.0).rollout(np.array([-0.2, 0.0])).position
    assert path[:, 0].max() < 0.002
    assert path[:, 1].max() == pytest.approx(0.3, abs=0.002)
    assert path[-1] == pytest.approx([0, 0], abs=0.001)


def test_the_force_profile_follows_the_phase(curve):
    motion = curve()
    forces = Primitive.fit(motion).rollout(motion.position[0]).force
    assert gap(forces[: motion.steps], motion.force) < 5


def test_the_mean_of_takes_at_different_paces_keeps_their_path(curve):
    takes = [curve(120, pace=0.7), curve(150), curve(180, pace=1.5)]
    true_path = KDTree(curve(5000).position)
    unaligned = np.mean([take.stretched(150).position for take in takes], axis=0)
    assert true_path.query(unaligned)[0].max() > 0.03
    assert true_path.query(mean_motion(takes).position)[0].max() < 0.003


def test_teleop_reference_is_complete_and_smooth(curve):
    smooth = curve()
    jerky = Motion(smooth.position + np.random.default_rng(0).normal(0, 0.003, (151, 2)), smooth[1])
    partial = smooth.at(np.linspace(0, 60, 151))
    assert reference_of([partial, jerky, smooth]) is smooth


def test_teleop_uses_partial_takes_where_they_have_data(curve):
    """Two takes that stop at the top are 3 cm higher. They lift the first half, and only that."""
    whole = curve()
    half = Motion(whole.position[:76] + np.array([0, 0.03]), whole.force[:76])
    path = synchronised([half, whole, half]).position
    lift = path[:, 1] - 0.3 * np.sin(np.pi * (path[:, 0] + 1))
    assert lift[40:65].mean() == pytest.approx(0.02, abs=0.007)
    assert abs(lift[95:].mean()) < 0.004
    assert path[-1] == pytest.approx([0, 0], abs=1e-6)


def test_retiming_keeps_the_path_evens_the_pace_and_cuts_a_pause_short():
    x = np.cumsum([*[0.002] * 100, *[0.0] * 100, *[0.006] * 100])
    (even,) = retimed([Motion(np.c_[x, x**2], np.zeros((300, 2)))])
    strides = np.linalg.norm(np.diff(even.position, axis=0), axis=1)
    assert even.position[:, 1] == pytest.approx(even.position[:, 0] ** 2, abs=1e-4)
    assert even.position[[0, -1], 0] == pytest.approx(x[[0, -1]])
    assert strides[5:15].mean() == pytest.approx(strides[-15:-5].mean(), rel=0.1)
    assert 10 < (strides < 1e-4).sum() < 25
