import numpy as np
import pytest

from baselines.dmp import Dmp
from baselines.dmp_force import DmpForce
from baselines.replay import Replay
from baselines.soft_replay import SoftReplay
from hydralfd_gym import InputError, LearningError, make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.plugins import load_plugin
from hydralfd_gym.teleop import record_demonstrations

NAMES = ["dmp", "dmp-force", "dmp-impedance", "dmp-teleop", "promp", "gmr", "hsmm", "replay"]
NAMES += ["soft-replay", "tp-gmm"]


def play(policy, seed=0, task="slide", condition="nominal", options=None):
    with make_env(task, action_mode="impedance", backend="planar", condition=condition) as env:
        return run_episode(env, policy, seed, options)


@pytest.mark.parametrize("name", NAMES)
def test_each_baseline_slides_and_forgets_the_episode_before(name, slides):
    policy = load_plugin("method", name)().fit(slides)
    episodes = [play(policy, seed) for seed in (0, 1, 0)]
    assert [episode.outcome for episode in episodes] == ["success"] * 3
    assert np.array_equal(episodes[0].trace.position, episodes[2].trace.position)


@pytest.mark.parametrize("name", NAMES)
def test_one_demonstration_is_enough(name, slides):
    assert play(load_plugin("method", name)().fit(slides[:1])).success


def test_a_dmp_follows_a_known_change_of_goal_and_a_replay_does_not(slides):
    moved = {"goal_x": -0.15, "goal_y": -0.08}
    assert play(Dmp().fit(slides), condition=moved).success
    assert not play(Replay().fit(slides), condition=moved).success


@pytest.mark.parametrize(("offset", "stiff_outcome"), [(0.05, "damage"), (-0.05, "timeout")])
def test_force_feedback_restores_the_demonstrated_force(slides, offset, stiff_outcome):
    def pressing(trace):
        """In the second half of the contact, once the loop has settled."""
        forces = -trace.force[trace.force[:, 1] < -700, 1]
        return np.median(forces[len(forces) // 2 :])

    assert play(Dmp().fit(slides), condition={"offset": offset}).outcome == stiff_outcome
    episode = play(DmpForce().fit(slides), condition={"offset": offset})
    assert episode.success
    assert pressing(episode.trace) == pytest.approx(np.mean([*map(pressing, slides)]), rel=0.15)


def test_worn_seals_do_not_lead_dmp_force_astray(slides):
    """Their friction reads as some kN of contact, also in free space."""
    assert play(DmpForce().fit(slides), condition="worn").success
    reach = record_demonstrations("reach", 1, 0, backend="planar")
    assert play(DmpForce().fit(reach), task="reach", condition="worn").success


def test_left_and_right_demonstrations_are_not_averaged():
    policy = Dmp().fit(record_demonstrations("funnel", 2, 0, backend="planar"))
    for side in (0, 1):
        assert play(policy, task="funnel", options={"start_region": side}).success


@pytest.mark.parametrize("method", [Dmp, DmpForce])
def test_the_phase_waits_for_a_tool_that_is_held(method, slides):
    """The taught path is 0.85 m long. Without phase stopping the set-point would run all of it."""
    with make_env("slide", action_mode="impedance", backend="planar") as env:
        held, _ = env.reset(seed=0)
    policy = method().fit(slides)
    policy.reset(held)
    for _ in range(round(25 * slides[0].time[-1])):
        lead = policy.act(held)[:2]
    assert 0.02 < np.linalg.norm(lead) < 0.3


@pytest.mark.parametrize("name", NAMES)
def test_unusable_demonstrations_are_refused_with_the_reason(name):
    time, method = np.arange(50) / 25, load_plugin("method", name)()
    flat, solid = np.zeros((50, 2)), np.outer(time, [1, 1, 1])
    for demonstrations, reason in [
        ([], "no demonstration"),
        ([Demonstration(time, flat, flat)], "moves only 0.0 mm"),
        ([Demonstration(time, solid, solid), Demonstration(time, flat, flat)], "3-D"),
        ([Demonstration(100 * time, solid[:, :2], flat)], "lasts 196 s"),
    ]:
        with pytest.raises(LearningError, match=reason):
            method.fit(demonstrations)


def test_repeated_timestamps_are_refused_and_nearly_repeated_ones_do_no_harm(slides):
    take = slides[0]
    twice = np.repeat(np.arange(len(take.time)), 2)
    columns = take.position[twice], take.force[twice]
    with pytest.raises(InputError, match="must increase"):
        Demonstration(take.time[twice], *columns)
    time = take.time[twice] + 1e-9 * (np.arange(len(twice)) % 2)
    assert play(Dmp().fit([Demonstration(time, *columns, metadata=take.metadata)])).success


def test_a_soft_replay_follows_the_goal_and_absorbs_an_offset_that_a_stiff_one_does_not(slides):
    for condition in ({"goal_x": -0.15, "goal_y": -0.08}, {"offset": 0.05}):
        assert play(SoftReplay().fit(slides), condition=condition).success
        assert not play(Replay().fit(slides), condition=condition).success


@pytest.mark.parametrize("name", ["dmp-force", "dmp-impedance", "promp", "gmr", "hsmm", "tp-gmm"])
def test_a_baseline_can_use_the_contact_force(name, slides):
    assert play(load_plugin("method", name)(force_signal="contact").fit(slides)).success


@pytest.mark.parametrize("name", ["dmp-force", "hsmm", "tp-gmm"])
def test_a_baseline_presses_as_taught_on_a_machine_eight_times_as_strong(name, slides):
    """The demonstrations do not say the machine's scale, so it is found at the reset."""
    strong = [Demonstration(t.time, t.position, 8 * t.force, metadata=t.metadata) for t in slides]
    with make_env("slide", action_mode="impedance", backend="planar") as env:
        small, _ = env.reset(seed=0)
    large = np.r_[small, 2, 2, 3].astype(np.float32)  # Two coordinates and axes, and 2³.
    large[4:6] *= 8
    actions = []
    for takes, observation in ((slides, small), (strong, large)):
        policy = load_plugin("method", name)().fit(takes)
        policy.reset(observation)
        actions.append([policy.act(observation)[:6] for _ in range(100)])
    assert np.abs(actions[0])[:, 4:].max() > 0.01
    assert np.allclose(*actions, atol=1e-4)  # The force's range is eight times as wide too.
