"""Fumbles, loops, branches and force profiles, from synthetic demonstrations and from `mixed`."""

import json

import numpy as np
import pytest

from hydralfd_gym import make_env
from hydralfd_gym.benchmark import run_episode
from hydralfd_gym.demos import Demonstration, read_takes
from hydralfd_gym.teleop import record_demonstrations
from learning import GraphPolicy, learn_graph, read_skill, write_skill
from learning.graph.model import Progress
from learning.graph.wording import in_words

OUT, UP, STAY = np.array([1.0, 0.0]), np.array([0.0, 1.0]), np.zeros(2)
WALLS = (0.5, 0.72, 0.61, 0.43, 0.8, 0.55, 0.66, 0.47)


@pytest.fixture
def learn(make):
    def take(legs, seed):
        table = make.run((STAY, None, 0.3), *legs, (STAY, legs[-1][1], 1.0), seed=seed, rate=50)
        return Demonstration(table[:, 0], table[:, 1:3], table[:, 3:])

    return lambda jobs: learn_graph([take(legs, seed) for seed, legs in enumerate(jobs)])


def go(way, pressing=None):
    return way, pressing, max(np.linalg.norm(way) / 0.15, 0.3)


def touch(way, stay=0.5):
    return [go(way), (STAY, way, stay)]


def kinds(graph):
    return [step.kind for step in graph.nodes]


def test_fumbles_are_no_steps_and_set_nothing_aside(learn):
    fumbles = [
        [],
        [go(-0.08 * OUT), *touch(0.08 * OUT)],  # a second touch
        [(STAY, OUT, 3.0)],  # slow to let go
        [go(0.06 * UP, OUT), go(-0.06 * UP, OUT)],  # a slip along the wall
    ]
    jobs = [
        [
            go(0.1 * (i % 3 - 1) * UP),
            (STAY, None, i / 2),
            go(-0.1 * (i % 3 - 1) * UP),
            *touch(wall * OUT),
            *fumbles[i % 4],
            go(-0.3 * OUT),
            go(0.05 * OUT),
        ]
        for i, wall in enumerate(WALLS)
    ]
    graph = learn(jobs)
    assert (kinds(graph), graph.set_aside, graph.explained) == (["move", "move"], {}, (8, 8))
    assert graph.nodes[1].end({"start": STAY, "touch_1": OUT}) == pytest.approx([0.75, 0], abs=0.01)


def test_an_end_between_two_walls_is_learned_from_either_order(learn):
    def job(outer, inner, outer_first):
        end, span = inner + 0.25 * (outer - inner), outer - inner
        if outer_first:
            return [*touch(outer * OUT), *touch(-span * OUT), go((end - inner) * OUT)]
        return [*touch(inner * OUT), *touch(span * OUT), go((end - outer) * OUT)]

    graph = learn([job(wall, -WALLS[-i], i % 3) for i, wall in enumerate(WALLS)])
    outer, inner, last = graph.nodes
    end = last.end({"start": STAY, outer.place: 1.5 * OUT, inner.place: -0.5 * OUT})
    assert end == pytest.approx(STAY, abs=0.02) and not graph.set_aside


def test_a_loop_goes_on_past_the_taught_count_until_the_tool_sinks(learn):
    def job(spots):
        hop = [go(0.12 * UP), go(0.25 * OUT)]
        return [*touch(-0.2 * UP), *[*hop, *touch(-0.12 * UP)] * spots, *hop, *touch(-0.3 * UP)]

    graph = learn([job(spots) for spots in (1, 3, 2, 0, 2, 3, 1, 2)])
    progress, index = Progress(STAY, None), 0
    for spot in range(10):
        progress.record("touch_1", np.array([0.25 * spot, -0.38 if spot == 9 else -0.2]))
        assert graph.nodes[index].awaited == "touch"
        index = progress.take_exit(graph.nodes[index], "touch").to
    assert graph.nodes[index].kind == "press"


def test_a_search_that_finds_nothing_goes_on_as_it_was_shown(learn):
    met = [[*touch(wall * OUT), go(-0.2 * OUT)] for wall in (0.4, 0.5, 0.45, 0.55, 0.35)]
    graph = learn([*met, *[[go(0.9 * OUT), *touch(-0.3 * UP)]] * 3])
    search = graph.nodes[0]
    onward = {way.event: graph.nodes[way.to] for way in search.exits}
    assert search.anchors[0].target({"start": STAY}) == pytest.approx(0.9, abs=0.02)
    assert onward["touch"].heading @ OUT < -0.99 and onward["distance"].heading @ UP < -0.99


def test_a_slide_ends_at_a_block_or_else_at_its_distance(learn):
    def job(wall):
        stop = [(STAY, OUT - UP, 0.6)] * (wall < 0.9)
        return [*touch(-0.3 * UP), go(wall * OUT, -UP), *stop, go(0.2 * UP)]

    slide = learn([job(wall) for wall in (0.4, 0.9, 0.6, 0.9, 0.5, 0.7, 0.9, 0.45)]).nodes[1]
    assert {way.event for way in slide.exits} == {"block", "distance"}
    assert slide.anchors[0].target({"start": STAY, "touch_1": STAY}) == pytest.approx(0.9, abs=0.02)


@pytest.mark.parametrize(("first", "last", "knots"), [(100, 100, 1), (60, 150, 2)])
def test_a_force_profile_has_only_the_knots_that_it_needs(make, first, last, knots):
    takes = []
    for seed in range(6):
        table = make.run(*touch(-0.3 * UP), go(0.8 * OUT, -UP), seed=seed, rate=50)
        force = table[:, 3:] * np.interp(table[:, 1], [0, 0.8], [first, last])[:, None] / 100
        takes.append(Demonstration(table[:, 0], table[:, 1:3], force))
    hold = learn_graph(takes).nodes[1].hold
    assert len(hold) == knots
    assert np.interp([0.1, 0.7], *hold.T) == pytest.approx(
        np.interp([0.1, 0.7], [0, 0.8], [first, last]), rel=0.05
    )


def test_a_skill_that_explains_under_half_says_so_first_and_in_its_file(learn, tmp_path):
    ways = OUT, UP, -OUT, -UP
    graph = learn([[*touch(0.5 * way), go(-0.2 * way)] for way in ways])
    write_skill(graph, tmp_path / "skill.json")
    assert in_words(graph).startswith("Do not trust this skill")
    assert json.loads((tmp_path / "skill.json").read_text())["explained"] in ([0, 4], [1, 4])
    assert not read_skill(tmp_path / "skill.json").trusted


def test_ten_peoples_insertions_are_one_job(real):
    graph = learn_graph(read_takes(real("insertion/*.csv")))
    steps = [step for step in graph.nodes if step.kind != "press"]
    starts = np.cumsum([0 * steps[0].heading, *(step.path[-1] for step in steps)], axis=0)
    path = np.vstack([start + step.path for start, step in zip(starts, steps, strict=False)])
    swing = np.maximum.accumulate(path[:, 1]) - path[:, 1]
    assert len(graph.set_aside) <= 2 and graph.trusted and graph.nodes[-1].kind == "press"
    assert 0.012 < swing.max() < 0.033 and 0.084 < -path[-1, 2] < 0.099


@pytest.mark.slow
@pytest.mark.parametrize("task", ["notch", "midway", "probe", "downhill", "ramp"])
def test_a_job_that_mixed_taught_is_done_beyond_the_taught_range(task):
    options = {"backend": "planar", "variant": 1}
    takes = record_demonstrations(task, 8, seed=3, operator="mixed", **options)
    policy = GraphPolicy(learn_graph(takes))
    with make_env(task, action_mode="impedance", condition="beyond", **options) as env:
        assert sum(run_episode(env, policy, seed).success for seed in range(3)) >= 2
