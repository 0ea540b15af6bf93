"""Teaching a version 2 rig by script, and what the paper's learner makes of that."""

from dataclasses import replace
from functools import cache
from pathlib import Path

import numpy as np
import pytest

from hydralfd_gym import InputError, make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.benchmark.references import blind_policy, expert_policy
from hydralfd_gym.control import Measurement
from hydralfd_gym.tasks import Touch, get_task
from hydralfd_gym.tasks.spatial import Region
from hydralfd_gym.teleop import CouplingSettings, MasterModel, MasterState, record_demonstrations
from hydralfd_gym.teleop.coupling import Coupling
from hydralfd_gym.teleop.machine_take import open_station
from hydralfd_gym.teleop.spatial_coupling import SpatialCoupling, SpatialState
from learning import SkillPolicy, learn_skill

EXAMPLE = f"{Path(__file__).parents[2] / 'examples' / 'spatial_task.py'}:STOP"


@cache
def taught(task):
    return record_demonstrations(task, 4, seed=11)


@pytest.mark.parametrize(("task", "axes"), [("cone", 2), ("valley", 1), ("reach3d", 0)])
def test_the_papers_learner_finds_the_compliant_axes_and_succeeds_in_a_moved_scene(task, axes):
    skill = learn_skill(taught(task))
    assert len(skill.primitives[0].axes) == axes
    assert not skill.doubts
    if task == "valley":
        assert abs(skill.primitives[0].axes[0, 1]) > 0.95  # across the groove
    env = make_env(task, action_mode="impedance", condition={"offset": 0.08})
    assert run_episode(env, SkillPolicy(skill), 3).success


def test_a_take_replays_in_the_env():
    demo, env = taught("cone")[1], make_env("cone", action_mode="impedance")
    observation, info = env.reset(seed=demo.env_seed)
    assert np.array_equal(observation, demo.observations[0])
    for action in demo.actions:
        _, _, terminated, _, info = env.step(action)
        if terminated:
            break
    assert info["is_success"]


def test_a_task_in_a_file_is_taught_on_its_own_machine():
    demo, other = record_demonstrations(EXAMPLE, 2)
    assert demo.position[-1] == pytest.approx(get_task(EXAMPLE).goal, abs=0.05)
    assert {"fz_true", "jib_cap_pressure"} <= demo.extras.keys()
    policy = SkillPolicy(learn_skill([demo, other]))
    assert run_episode(make_env(EXAMPLE, action_mode="impedance"), policy, 0).success


def test_the_coupling_in_space_is_the_planar_one_in_a_slanted_plane():
    """The planar coupling runs as plain Python here. The force reaches the motors' limit."""
    simulator, settings = (
        open_station(get_task("reach3d"), None).worlds.simulator,
        CouplingSettings(),
    )
    plane = np.array([[0.6, 0.0, 0.8], [0.0, 1.0, 0.0]])
    flat, spatial = (
        Coupling(settings, MasterModel(), 0j),
        SpatialCoupling(settings, MasterModel(), simulator),
    )
    for tick in range(60):
        at, force = 1e-4 * tick * (1 - 2j), 200.0 * tick * (2 + 1j)
        simulator.readings["measured"]["force"] = [force.real, force.imag] @ plane
        command, motor = flat.step(MasterState(at, 0.05 - 0.1j), Measurement(force=force))
        got = spatial.step(SpatialState([at.real, at.imag] @ plane, [0.05, -0.1] @ plane))
        assert got == pytest.approx([motor.real, motor.imag] @ plane, abs=0.02 * abs(motor) + 1e-9)
    target = command.target.position
    assert simulator.commands["target"]["position"][0] == pytest.approx(
        [target.real, target.imag] @ plane
    )
    assert np.linalg.norm(got) == pytest.approx(MasterModel().max_force)


@pytest.mark.slow
def test_socket_is_done_by_feel_and_seldom_without():
    task = get_task("socket", 1)
    env = make_env("socket", variant=1, action_mode="impedance")
    assert all(run_episode(env, expert_policy(task), seed).success for seed in range(3))
    assert sum(run_episode(env, blind_policy(task), seed).success for seed in range(10)) <= 4
    demos = record_demonstrations("socket", 2, variant=1, operator="mixed")
    assert len({demo.metadata["strategy"] for demo in demos}) == 2


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"goal": (5.0, 0.5)}, r"has the point \(5.0, 0.5\). Give \(x, y, z\)"),
        ({"intent": [Touch((0, -1))]}, r"has the point \(0, -1\)"),
        ({"zone": Region((1, 2), (0, 1), (0, 1))}, "does not hold the goal"),
        ({"goal": (5.0, 0.0, 0.35)}, "inside the scene.*0.15 m from"),
        ({"starts": []}, "one Region or more"),
        ({"goal": (50.0, 0.0, 0.5)}, "out of the reach of the rig slewing-crane"),
    ],
)
def test_a_faulty_task_is_refused(change, words):
    with pytest.raises(InputError, match=words):
        make_env(replace(get_task("cone"), **change))
