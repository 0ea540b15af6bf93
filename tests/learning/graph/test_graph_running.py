"""Graphs that the scripted operator taught, on the simulated arm."""

from dataclasses import replace
from functools import cache

import numpy as np
import pytest

from hydralfd_gym import InputError, make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.envs import Observation
from hydralfd_gym.envs.observation import FORCE
from hydralfd_gym.tasks import Area, Carry, Press, Task, Touch, block, get_task
from hydralfd_gym.teleop import record_demonstrations
from learning import GraphPolicy, SkillPolicy, learn_graph, learn_skill
from learning.cli.commentary import Commentary
from learning.fitting.tolerance import tolerances
from learning.graph.limits import limits_of


@cache
def takes(task):
    recorded = record_demonstrations(task, 6, seed=5, backend="planar", variant=1)
    return [take.averaged(25) for take in recorded]


@cache
def taught(task, *without):
    return GraphPolicy(learn_graph(takes(task), without=without))


def episodes(task, policy, condition="nominal", count=3):
    options = {"backend": "planar", "condition": condition, "variant": 1}
    with make_env(task, action_mode="impedance", **options) as env:
        return [run_episode(env, policy, seed) for seed in range(count)]


def successes(*arguments, **options):
    return sum(episode.success for episode in episodes(*arguments, **options))


@pytest.mark.parametrize("task", ["datum", "notch", "bay", "polish", "crate", "snap"])
def test_each_task_of_feel_is_done_in_the_field(task):
    assert successes(task, taught(task), "field", count=4) >= 3


@pytest.mark.parametrize(
    ("task", "part"),
    [("notch", "events"), ("datum", "anchors"), ("bay", "branches"), ("polish", "force")],
)
def test_each_part_is_needed(task, part):
    assert successes(task, taught(task, part), count=5) < successes(task, taught(task), count=5)


def test_a_skill_of_the_papers_learner_is_sent_to_its_own_policy():
    with pytest.raises(InputError, match="SkillPolicy"):
        GraphPolicy(learn_skill(record_demonstrations("reach", 1, backend="planar")))


def test_a_search_that_finds_nothing_stops_and_names_its_event():
    policy = taught("slide")
    (episode,) = episodes(replace(get_task("slide"), solids=[]), policy, count=1)
    path, search = episode.trace.position, policy.graph.nodes[0]
    assert (policy.missed, policy.step, episode.outcome) == ("touch", None, "timeout")
    assert (path[-1] - path[0]) @ search.heading == pytest.approx(search.guard.reach, abs=0.02)
    assert np.ptp(path[-25:], axis=0).max() < 0.002


def test_a_way_that_was_not_taught_is_named_and_ends_at_rest_with_no_damage(capsys):
    bay = get_task("bay", 1)
    solids, job = [replace(s, chance=1.0) for s in bay.solids], replace(bay.job, otherwise=None)
    taken = replace(bay, solids=solids, goal=bay.job.otherwise, job=job, variants=())
    free = replace(taken, solids=bay.solids[:-1])
    policy = GraphPolicy(learn_graph(record_demonstrations(taken, 4, backend="planar")))
    assert episodes(taken, policy, count=1)[0].success
    assert not any(passage.surprise for passage in policy.passages)
    (episode,) = episodes(free, Commentary(policy), count=1)
    assert (episode.outcome, policy.step) == ("missed", None) and policy.missed
    assert episode.info["peak_force"] < 0.7 * bay.force_limit
    said = capsys.readouterr().out
    assert "farther than it was taught" in said and "stopped" in said


def test_a_touch_that_an_earlier_one_rules_out_stops_the_job():
    floor, near = block((0.8, 3.0), (0.0, 0.45)), Area((-0.04, 0.04), (-0.04, 0.04))
    hop = [Touch((0, -1)), Carry((1.8, 1.05), via=[(2.35, 1.05)]), Touch((0, -1)), Press((0, -1))]
    start = [Area((2.38, 2.42), (0.88, 0.92))]
    task = Task("hop", [floor], start, (1.8, 0.6), near, hop, time_limit=22.0)
    policy = GraphPolicy(learn_graph(record_demonstrations(task, 4, backend="planar")))
    (episode,) = episodes(
        replace(task, solids=[floor, block((1.7, 1.9), (0.69, 0.72))]), policy, count=1
    )
    assert policy.missed == "touch" and "nearer" in policy.passages[-1].surprise
    assert episode.outcome == "timeout" and np.linalg.norm(episode.trace.force[-1]) < 900


def test_a_slide_that_locks_keeps_its_set_point_near_and_its_force_under_the_limit():
    policy, leads = taught("slide"), []
    with make_env(
        "slide", action_mode="impedance", backend="planar", condition={"friction": 1.8}
    ) as env:
        observation, _ = env.reset(seed=0)
        policy.reset(observation)
        for _ in range(250):
            observation, _, ended, _, info = env.step(policy.act(observation))
            leads.append(np.linalg.norm(Observation.from_array(observation).setpoint_offset))
            assert not ended
    assert policy.passages[-1].event == "block"
    assert max(leads) < 0.1 and info["peak_force"] < 1.2 * policy.graph.nodes[1].max_force


def test_a_steady_error_of_the_estimate_does_not_move_a_touch():
    policy, ends = taught("datum"), []
    for bias in (0.0, 0.7 * policy.graph.contact):
        with make_env("datum", action_mode="impedance", backend="planar", variant=1) as env:
            observation, ended = env.reset(seed=0)[0], False
            policy.reset(observation)
            while policy.step is not None and not ended:
                seen = observation.copy()
                seen[FORCE.start + 1] += bias / 1e3  # kN
                observation, _, ended, _, info = env.step(policy.act(seen))
        ends.append(info["tip_position"][0])
    assert ends[1] == pytest.approx(ends[0], abs=0.005)


def test_a_sharp_corner_in_free_space_is_no_touch():
    hop = [Touch((0, -1)), Carry((2.0, 0.85), via=[(2.35, 0.85)]), Touch((0, -1)), Press((0, -1))]
    floor, near = block((0.8, 3.0), (0.0, 0.45)), Area((-0.04, 0.04), (-0.04, 0.04))
    task = Task("hop", [floor], [Area((2.38, 2.42), (0.88, 0.92))], (2.0, 0.6), near, hop)
    graph = learn_graph(record_demonstrations(task, 4, backend="planar"))
    assert [node.awaited for node in graph.nodes].count("touch") == 2
    assert successes(task, GraphPolicy(graph), {"offset": -0.1}) == 3


@pytest.mark.parametrize("method", ["graph", "primitive"])
def test_the_stated_tilt_and_friction_are_where_a_slide_begins_to_fail(method):
    if method == "graph":
        policy = taught("slide")
        limits = limits_of(policy.graph)[1]
    else:
        policy = SkillPolicy(learn_skill(takes("slide")))
        limits = tolerances(policy.skill.fits[0])
    for name, limit in (
        ("tilt", -np.radians(limits["tilt_deg"][0])),
        ("friction", limits["friction"][1]),
    ):
        assert successes("slide", policy, {name: 0.8 * limit}) >= 2
        assert successes("slide", policy, {name: 1.25 * limit}) == 0


def test_the_primitives_downhill_limit_is_where_it_begins_to_miss_the_surface():
    task, skill = get_task("slide"), learn_skill(takes("slide"))
    away = complex(*(takes("slide")[0].position[0] - task.goal))
    for share, succeeds in (0.8, True), (1.25, False):
        tilt = share * np.radians(tolerances(skill.fits[0])["tilt_deg"][1])
        start = complex(*task.goal) + away * np.exp(1j * tilt)  # It turns with the scene.
        options = {"backend": "planar", "condition": {"tilt": tilt}}
        with make_env(task, action_mode="impedance", **options) as env:
            episode = run_episode(env, SkillPolicy(skill), 0, {"start": (start.real, start.imag)})
        assert episode.success == succeeds
