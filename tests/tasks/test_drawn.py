"""Scenes that are drawn, and requirements of success."""

import math
import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from hydralfd_gym import InputError, make_env
from hydralfd_gym.backends import Simulator
from hydralfd_gym.backends.estimated import EstimatedTruth
from hydralfd_gym.benchmark.references import expert_policy
from hydralfd_gym.envs import HydraVectorEnv
from hydralfd_gym.rig import load_rig
from hydralfd_gym.rig.movers import LooseBody, Span, slide_loose, swing_loose
from hydralfd_gym.rig.tape import new_registers, run_fixed, run_step
from hydralfd_gym.tasks import STATE, Hidden, Hinged, Job, Requirement, block, get_task
from hydralfd_gym.tasks.catalogue import HELD_OUT, INFERENCE
from hydralfd_gym.tasks.compiler import compile_tape
from hydralfd_gym.teleop.scripted import teleoperate

LEVER = f"{Path(__file__).parents[2] / 'examples/drawn_task.py'}:LEVER"
WIDTH = Hidden("width", (0.0, 1.0))


def trace(formula, **columns):
    """The formula's value at each step, given those of the state's variables."""
    tape, (place,) = compile_tape((formula,), tuple(getattr(STATE, name) for name in columns))
    registers, values = new_registers(), []
    run_fixed(tape, registers, 0)
    for step, row in enumerate(zip(*columns.values(), strict=True)):
        for register, value in zip(registers, row, strict=False):
            register.words[0] = value
        run_step(tape, registers, step == 0)
        values.append(registers[place].words[0])
    return values


def episode(task, policy, seed=0, **options):
    """The actions, and the last step's info."""
    env = make_env(task, action_mode="impedance", **{"backend": "planar"} | options)
    observation, actions, ended = env.reset(seed=seed)[0], [], False
    policy.reset(observation)
    while not ended:
        actions.append(policy.act(observation))
        observation, _, terminated, truncated, info = env.step(actions[-1])
        ended = terminated or truncated
    return actions, info


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (abs(2 - STATE.x) / 2, [1, 0.5, 0.5, 0.5, 1, 1, 1]),
        (STATE.x.previous(), [0, 0, 3, 1, 3, 0, 4]),
        (STATE.x.peak(), [0, 3, 3, 3, 3, 4, 4]),
        ((STATE.x > 2).count(), [0, 1, 1, 2, 2, 3, 3]),
        ((STATE.x > 2).count(rearm=STATE.x <= 0), [0, 1, 1, 1, 1, 2, 2]),
        ((STATE.x >= 3).duration(), [0, 1, 1, 2, 2, 3, 4]),
        ((STATE.x > 0).lasting(2), [0, 0, 1, 1, 0, 0, 1]),
        (STATE.time.first(STATE.x > 2), [0, 1, 1, 1, 1, 1, 1]),
        (STATE.x.between(1, 3).choose(STATE.time, -1), [-1, 1, 2, 3, -1, -1, -1]),
    ],
)
def test_a_formula_follows_an_episode(formula, expected):
    assert trace(formula, x=[0, 3, 1, 3, 0, 4, 4], time=range(7)) == expected


def test_a_force_profile_is_met_by_no_steady_force_no_jump_and_no_second_pass():
    ramp = Requirement.force_profile("", [1000, 3000], (1.0, 0.0)).shortfall
    x = np.linspace(1, 0, 51)
    right = 3000 - 2000 * x

    def met(x, force):
        return trace(ramp, x=x, fy=-force, force=force)[-1] == 0

    assert met(x, 1.15 * right)
    assert not any(met(x, 0 * x + level) for level in range(1000, 3001, 100))
    assert not met(x, right * (np.abs(x - 0.5) > 0.45))
    assert not met(np.r_[x, x], np.r_[0.5 * right, right])


@pytest.mark.parametrize("name", [*INFERENCE, *HELD_OUT, LEVER])
def test_the_expert_succeeds_beyond_the_taught_range_and_in_no_other_variant(name):
    task, other = get_task(name), get_task(name, 1)
    assert episode(task, expert_policy(task), condition="beyond")[1]["is_success"]
    assert other == task or not episode(other, expert_policy(task))[1]["is_success"]


@pytest.mark.parametrize("name", ["downhill", LEVER])
def test_both_engines_and_the_vector_env_draw_and_judge_alike(name):
    task = get_task(name)
    actions, single = episode(task, expert_policy(task), seed=2)
    assert episode(task, expert_policy(task), 2, backend="mujoco")[1]["tip_position"] == (
        pytest.approx(single["tip_position"], abs=0.01)
    )
    envs = HydraVectorEnv(5, task=task, backend="planar", action_mode="impedance")
    envs.reset(seed=0)
    for step, action in enumerate(actions):
        if step == len(actions) // 2:
            envs = pickle.loads(pickle.dumps(envs))
        info = envs.step(np.tile(action, (5, 1)))[4]
    assert info["is_success"][2] and not info["is_success"].all()
    assert info["tip_position"][2].tolist() == single["tip_position"].tolist()


def test_beyond_draws_only_outside_the_taught_ranges():
    def drawn(name, condition, key):
        envs = HydraVectorEnv(
            200, task=name, backend="planar", condition=condition, privileged=True
        )
        return envs.reset(seed=0)[1]["privileged"][key]

    assert set(drawn("probe", "nominal", "hidden_spot")) == {1, 2, 3, 4}
    assert set(drawn("probe", "beyond", "hidden_spot")) == {5, 6}
    offsets = drawn("datum", "beyond", "scene_offset")[:, 0]
    assert offsets.min() < -0.4 <= 0.4 <= np.abs(offsets).min() < offsets.max() <= 0.5


def test_a_solid_is_felt_only_where_its_test_holds():
    datum, side = get_task("datum"), Hidden("side", [0, 1])
    task = replace(datum, solids=[replace(datum.solids[0], present=side > 0.5)])
    envs = HydraVectorEnv(16, task=task, backend="planar", privileged=True)
    sides, touched = envs.reset(seed=0)[1]["privileged"]["hidden_side"], np.zeros(16, bool)
    for _ in range(130):
        *_, info = envs.step(np.tile([0.5, 0.0], (16, 1)) * ~touched[:, None])
        touched |= info["contact_time"] > 0
    assert touched.any() and touched.tolist() == (sides == 1).tolist()


def test_a_hinged_bar_swings_with_the_period_of_a_compound_pendulum():
    bar = block((-0.005, 0.005), (-1.0, 0.0))
    ranges = Hinged((0.0, 0.0), 200.0, 0.0).ranges(bar.corners)
    body = LooseBody(0.05, mass=200.0, arm=ranges.centre)
    for _ in range(round(math.pi * math.sqrt(2 / (3 * 9.81)) / 1e-3)):
        swing_loose(ranges, body, 0.0, 1e-3)
    assert body.travel == pytest.approx(-0.05, rel=0.01)


def test_a_jam_holds_until_it_is_broken_and_a_stop_ends_the_travel():
    body, stops = LooseBody(mass=100.0, jam=1000.0), Span(0.0, 0.2)
    for push, seconds, travel in ((900, 1, 0.0), (1100, 0.01, 0.0005), (200, 1, 0.2)):
        for _ in range(round(seconds / 0.002)):
            slide_loose(body, stops, 1 + 0j, complex(push), 0.002)
        assert body.travel == pytest.approx(travel, abs=2e-4)


@pytest.mark.slow
def test_a_rig_with_no_ground_truth_judges_a_drawn_lever():
    task, rig = get_task(LEVER), load_rig()
    simulator = Simulator(rig, task.geometry, "planar")
    take = teleoperate(task, EstimatedTruth(simulator, rig, task.geometry), 0)
    true = simulator.readings["truth"]["loose_travel"][0]
    assert take.success and take.reading.truth.loose_travel == pytest.approx(true, abs=0.04)


def datum_with(**job):
    return replace(get_task("datum"), job=Job("", (2.0, 1.0), **job))


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: 0 < WIDTH < 1, "between"),
        (lambda: Hidden("width", (1.0, 0.0)), "hidden width"),
        (lambda: Hidden("count", [1, 2], beyond=(3, 4)), "both as lists"),
        (lambda: Requirement("equal", STATE.clicks == 2), "For equality"),
        (lambda: replace(block((0, 1), (0, 1)), shift=(STATE.x, 0.0)), "cannot depend on STATE"),
        (lambda: datum_with(goal=(WIDTH, Hidden("width", (0.0, 2.0)))), "Two different"),
        (lambda: datum_with(success=[STATE.x > 1]), "list of Requirement"),
        (lambda: datum_with(success=[Requirement("", STATE.z > 1)]), "not known there"),
        (lambda: datum_with(success=[Requirement.travel("", 0, 1)]), "needs a Loose or Hinged"),
        (lambda: datum_with(goal=(sum(WIDTH * n for n in range(99)), 1.0)), "limit is 192"),
    ],
)
def test_a_mistake_is_named(mistake, message):
    with pytest.raises(InputError, match=message):
        mistake()
