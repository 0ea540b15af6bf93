import subprocess
import sys

import numpy as np
import pytest
from scipy.signal import lfilter

from baselines.cloning.chunks import ChunkController, Cloning, FixedMemoryModel
from baselines.cloning.examples import KNOTS, Examples, Scaling
from baselines.cloning.memory import TIME_CONSTANTS, Memory
from baselines.parts.adapter import State
from baselines.parts.motion import Motion
from hydralfd_gym import InputError, LearningError, make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.plugins import load_plugin

WITHOUT_TORCH = """
import sys
sys.modules["torch"] = None
from baselines import *
from hydralfd_gym.errors import PluginError
from hydralfd_gym.plugins import load_plugin
for name in ("bc", "flow"):
    try:
        load_plugin("method", name)
    except PluginError as error:
        print(error)
"""


@pytest.fixture(params=["bc", "flow", "bc-rnn"])
def method(request):
    pytest.importorskip("torch")
    return load_plugin("method", request.param)


def play(policy, seed=0):
    with make_env("slide", action_mode="impedance", backend="planar") as env:
        return run_episode(env, policy, seed)


def test_without_torch_the_package_imports_and_the_neural_methods_name_their_extra():
    run = subprocess.run([sys.executable, "-c", WITHOUT_TORCH], capture_output=True, text=True)
    assert run.stdout.count("hydralfd-gym[torch]") == 2, run.stderr
    assert "rename" not in run.stdout


def test_the_memory_holds_fading_means_and_the_way_from_a_touch():
    x = np.r_[np.linspace(0, 0.5, 51), np.full(10, 0.5), np.linspace(0.5, 0.2, 31)]
    position, force = np.c_[x, 0 * x], np.c_[1000.0 * (x == 0.5), 0 * x]
    memory = Memory(position[:1], force[:1], touch=400.0)
    for step in range(len(x)):
        memory.add(position[step, None], force[step, None])
    features = memory.features()[0, :, 0]
    for row, kept in enumerate(np.exp(-0.04 / TIME_CONSTANTS)):
        assert features[2 + row] == pytest.approx(0.2 - lfilter([1 - kept], [1, -kept], x)[-1])
    assert features[10:14] == pytest.approx([-0.3, -0.28, 0.0, -0.3], abs=0.011)


def test_examples_end_at_rest_with_the_taught_force():
    time = np.linspace(0, 1, 60)[:, None]
    take = Motion(np.minimum(2 * time, 1) * [0.3, 0.0], np.full((60, 2), [0.0, -900.0]))
    chunks = Examples.of([take], np.random.default_rng(0)).chunks
    assert np.median(chunks[:100, 0, 0]) == pytest.approx(0.3 / (29.5 * 0.04), rel=0.1)
    assert np.abs(chunks[-100:, :KNOTS]).max() < 1e-9
    assert np.allclose(chunks[-100:, KNOTS:], [0.0, -900.0])


def test_examples_keep_the_taught_speed_whatever_their_own_and_touch_early_or_late():
    x = np.minimum(0.004 * np.arange(200), 0.6)
    take = Motion(np.c_[x, 0 * x], np.c_[2e3 * (x == 0.6), 0 * x])
    examples = Examples.of([take], np.random.default_rng(0))
    place, own = examples.memories[:, 0, 0], examples.memories[:, 2, 0]
    midway = (place > 0.35) & (place < 0.45)
    slow = midway & (own < np.quantile(own[midway], 0.1))
    assert own[slow].mean() < 0.7 * own[midway].mean()
    assert examples.chunks[slow, KNOTS - 1, 0].mean() == pytest.approx(0.1, rel=0.1)
    assert place.min() < -0.15


@pytest.mark.parametrize(("velocity", "lead"), [(0.1, 0.3), (0.0, 0.0)])
def test_the_set_point_keeps_its_lead_along_the_motion_alone(velocity, lead):
    """The tool is held for 3 s, 5 cm to the side of where it began."""
    chunk = np.float32([[velocity, 0.0]] * KNOTS + [[0.0, 0.0]] * KNOTS)
    plain = Scaling(np.zeros(2), np.ones(1))
    model = FixedMemoryModel(lambda *_: chunk, plain, plain, 500.0)
    controller, held = ChunkController(model, Cloning()), State(*np.zeros((3, 2)))
    controller.reset(held)
    held = held._replace(tip=np.array([0.0, 0.05]))
    for _ in range(75):
        offset = controller.step(held).position - held.tip
    assert offset == pytest.approx([lead, 0.0], rel=0.15, abs=1e-3)


def test_a_neural_method_slides_and_forgets_the_episode_before(method, slides):
    policy = method(training=0.4).fit(slides)
    episodes = [play(policy, seed) for seed in (0, 1, 0)]
    assert [episode.outcome for episode in episodes] == ["success"] * 3
    assert np.array_equal(episodes[0].trace.position, episodes[2].trace.position)


def test_the_seed_alone_decides_the_policy(method, slides):
    with make_env("slide", action_mode="impedance", backend="planar") as env:
        observation, _ = env.reset(seed=0)
    actions = []
    for seed in (0, 1, 0):
        policy = method(training=0.01, seed=seed).fit(slides[:1])
        policy.reset(observation)
        actions.append(policy.act(observation).tolist())
    assert actions[0] == actions[2] != actions[1]


def test_bad_settings_and_no_takes_are_refused(method):
    for bad in ({"training": 0}, {"press": np.inf}, {"stiffness": -1.0}, {"seed": -1}):
        with pytest.raises(InputError, match=next(iter(bad))):
            method(**bad)
    for knots in (0, 7, 2.0):
        with pytest.raises(InputError, match="1 to 6"):
            method(knots=knots)
    with pytest.raises(LearningError, match="no demonstration"):
        method().fit([])


def test_flow_samples_both_of_two_ways_and_bc_does_not():
    pytest.importorskip("torch")
    from baselines import bc, flow

    random = np.random.default_rng(0)
    memories = np.zeros((1000, 2), np.float32)
    chunks = np.float32(random.choice([-1, 1], (1000, 1)) * np.ones(2))
    ways = {}
    for module in (bc, flow):
        predict = module.train(memories, chunks, 0.15, random)
        ways[module] = np.array([predict(memories[0], random)[0] for _ in range(100)])
    assert np.ptp(ways[bc]) == 0
    assert min((ways[flow] > 0.7).mean(), (ways[flow] < -0.7).mean()) > 0.2
