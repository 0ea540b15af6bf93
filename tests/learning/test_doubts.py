"""A wrong skill must carry a doubt that names the cause, and advice that helps."""

import json
import runpy
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hydralfd_gym import LearningError
from hydralfd_gym.demos import ReadingOptions, reframed
from hydralfd_gym.demos.orientation import Orientation
from hydralfd_gym.teleop import record_demonstrations
from learning import DoubtWarning, SectorLearner, learn_skill, read_skill, write_skill
from learning.doubts.hypotheses import Frame, Hypothesis, LoggedForce
from learning.examination import examine

FAULTS = runpy.run_path(str(Path(__file__).parents[2] / "results/scripts/learner/faults.py"))
DOWN, ALONG = (0, 0, -1), (0.4, 0, 0)


def held(make, log, form="xyzw", forms=("xyzw",)):
    """A log of the sweep as a take, with its tool's orientation."""
    take = make.demonstration(np.column_stack([log["time"], log["position"], log["force"]]))
    quaternions = log["tool"].as_quat(scalar_first=form == "wxyz")
    return replace(take, orientation=Orientation(quaternions, forms))


def followed(take, doubt):
    """The take as read with the options that `doubt` prints."""
    words, changes = iter(doubt.options), {}
    for word in words:
        name = word[2:].replace("-", "_")
        changes[name] = True if name == "flip_force" else next(words)
    if "tool_weight" in changes:
        changes["tool_weight"] = float(changes["tool_weight"])
    return reframed(take, **changes)


def test_a_random_fault_leaves_the_result_right_or_is_named():
    counts = FAULTS["outcomes"](range(100, 110))
    assert [counts.pop(name) for name in FAULTS["CLEAN"]] == [{"right": 10}] * 2
    # Three faults at once may end in a refusal that names none of them.
    assert counts.pop("tool's frame, weight and bias")["wrong in silence"] == 0
    for fault, found in counts.items():
        assert found["other cause named"] + found["wrong in silence"] == 0, fault
    assert counts["sign"] == {"cause named": 10, "then right": 10}
    assert counts["idle ends"] == {"right": 10}


def test_clean_takes_seldom_raise_a_doubt():
    logs = (FAULTS["clean"](np.random.default_rng(n), approach=n % 4 > 0) for n in range(200, 260))
    assert np.mean([bool(FAULTS["learned"](log)[1]) for log in logs]) < 0.02


@pytest.mark.parametrize("seed", range(4))
def test_the_order_of_an_unnamed_quaternion_is_found_with_the_frame(make, seed):
    log = FAULTS["clean"](np.random.default_rng(seed))
    truth, _ = FAULTS["learned"](log)
    felt = log | {"force": -log["tool"].inv().apply(log["force"])}
    take = held(make, felt, "wxyz", ("xyzw", "wxyz"))
    doubt = examine([take])[1][0]
    assert doubt.cause == "frame" and "--force-frame tool --orientation wxyz" in doubt.message
    skill, doubts = examine([followed(take, doubt)])
    assert make.degrees(skill.primitives[0].direction, truth) < 1 and doubts == []


@pytest.mark.parametrize("kind", ["world", "tool", "axes"])
@pytest.mark.parametrize(("bias", "weight"), [(False, None), (False, 7.0), (True, 7.0)])
def test_the_search_computes_the_force_that_the_reader_would(make, kind, bias, weight):
    table = make.run(((0, 0, 0), None, 0.5), (ALONG, DOWN, 2), rate=25, noise=0)
    table[:, 4:] += [3, -2, 5]
    tool = Rotation.from_rotvec(np.outer(np.maximum(table[:, 0] - 0.5, 0), [0.1, 0.2, 0.3]) + 1)
    take = replace(make.demonstration(table), orientation=Orientation(tool.as_quat(), ("xyzw",)))
    guess, rows = Hypothesis(Frame(kind), True, "z30,x-70", bias, weight), np.arange(20, 50)
    expected = reframed(take, **guess.changes(ReadingOptions())).force[rows]
    np.testing.assert_allclose(
        LoggedForce(take, rows).forces(guess.frame, [guess])[0], expected, atol=0.1
    )


def test_a_bias_that_the_tare_misses_is_named_and_the_option_mends_it(make):
    (table,) = make.slides(3, count=1, noise=0.3)
    truth = SectorLearner().fit(table).direction_
    take = make.demonstration(table + np.array([0, 0, 0, 0, 25, 30, -10]))
    skill, (doubt,) = examine([take])
    assert (doubt.cause, skill.fits[0].force_sign) == ("offset", "assumed")
    skill, doubts = examine([followed(take, doubt)])
    assert make.degrees(skill.primitives[0].direction, truth) < 3 and doubts == []


def test_a_large_force_that_nothing_explains_is_not_ignored_in_silence(make):
    table = make.run((ALONG, None, 3))
    table[:, 4:] += 40 * np.column_stack(
        [np.cos(2 * table[:, 0]), np.sin(2 * table[:, 0]), 0 * table[:, 0]]
    )
    _, doubts = examine([make.demonstration(table)])
    assert doubts[0].cause in ("ignored", "frame") and "frame" in doubts[0].message


def test_a_tools_weight_in_free_motion_is_not_a_confirmed_slide(make):
    table = make.run(((0.4, 0, -0.1), None, 3), load=10)
    table[:, 6] -= 30
    skill, doubts = examine([make.demonstration(table)])
    assert [d.cause for d in doubts] == ["offset"] and skill.fits[0].force_sign == "assumed"


def test_doubts_are_warnings_in_python_and_stay_in_the_skills_file(make, tmp_path):
    table = make.run((ALONG, DOWN, 3), load=0.3)
    with pytest.warns(DoubtWarning, match="offset"):
        skill = learn_skill([make.demonstration(table)])
    with pytest.warns(DoubtWarning, match="offset"):
        assert SectorLearner().fit(table).doubts_ == list(skill.doubts)
    write_skill(skill, tmp_path / "skill.json")
    assert read_skill(tmp_path / "skill.json").doubts == list(skill.doubts)
    with warnings.catch_warnings(action="error"):
        assert SectorLearner().fit(make.slides(3)).doubts_ == []


def test_a_refusal_in_python_carries_its_cause_and_options(make):
    with pytest.raises(LearningError) as refusal:
        SectorLearner().fit([table * [1, 1, 1, -1, -1] for table in make.slides()])
    assert [(d.cause, d.options) for d in refusal.value.doubts] == [("sign", ("--flip-force",))]


@pytest.mark.parametrize("given", [["--flip-force"], ["--phases"], ["--contact-force", "0.1"]])
@pytest.mark.parametrize("kind", ["frictionless", "small", "returning"])
def test_advice_never_asks_for_an_option_that_is_given(command, files, make, kind, given):
    table = {
        "frictionless": make.run((ALONG, DOWN, 3), mu=0),
        "small": make.run((ALONG, DOWN, 3), load=0.5),
        "returning": make.run((ALONG, DOWN, 4), ((-0.08, 0, 0), DOWN, 0.8)),
    }[kind]
    table[:, 4:] *= -1 if given == ["--flip-force"] else 1
    _, out, error = command("learn", *files([table]), *given, "--json")
    assert given[0] not in error and "direction" in out


@pytest.mark.parametrize("pressing", [DOWN, None], ids=["on the surface", "in the air"])
def test_a_brief_return_stroke_is_named_and_phases_keep_it(make, pressing):
    take = make.demonstration(make.run((ALONG, DOWN, 8), ((-0.022, 0, 0), pressing, 0.44)))
    (doubt,) = examine([take])[1]
    assert (doubt.cause, doubt.options) == ("stroke", ("--phases",))
    skill, doubts = examine([take], phases=True)
    assert [np.sign(part.direction[0]) for part in skill.primitives] == [1, -1] and doubts == []


def test_sixty_strokes_with_pauses_and_unlike_friction_and_load_are_sixty_phases(make):
    rng, tables, expected = np.random.default_rng(0), [], []
    for number in range(60):
        way, mu, seconds = (-1) ** number, rng.uniform(0.1, 0.85), rng.uniform(0.5, 3)
        legs = ((way * seconds / 10, 0), (0, -1), seconds), ((0, 0), (0, -1), rng.uniform(0.01, 2))
        table = make.run(*legs, mu=mu, load=rng.uniform(20, 100), seed=number, noise=0.2)
        table[:, 1:3] += tables[-1][-1, 1:3] if tables else 0
        tables.append(table)
        expected.append([way * np.cos(np.arctan(1 / mu) / 2), -np.sin(np.arctan(1 / mu) / 2)])
    run = np.vstack(tables)
    run[:, 0] = np.arange(len(run)) / 100
    skill = learn_skill([make.demonstration(run)], phases=True)
    for part, direction in zip(skill.primitives, expected, strict=True):
        assert make.degrees(part.direction, direction) < 5


def test_a_descent_that_ends_in_a_press_learns_the_push_without_the_bias(command, files, make):
    table = make.run(((0, 0, -0.1), None, 2), ((0, 0, -0.005), None, 1), load=10)
    table[:, 6] += 7 - 30 * np.clip((table[:, 0] - 2) / 0.3, 0, 1)
    _, out, error = command("learn", *files([table]), "--json")
    assert json.loads(out)["push"] == pytest.approx(30, abs=1) and "Warning: The" not in error
    assert "Leave out --flip-force" in command("learn", *files([table]), "--flip-force")[2]


def eased(*strokes, rate, seed=0, approach=False):
    """Strokes of (metres, seconds, friction) with minimum jerk, each after a pause."""
    rng, position, force = np.random.default_rng(seed), [], []
    share = np.linspace(0, 1, rate)
    if approach:
        position, force = [np.outer(share - 1, DOWN) * 0.08], [np.zeros((rate, 3))]
    here = np.zeros(3)
    for metres, seconds, mu in strokes:
        s = np.append(0 * share, np.linspace(0, 1, round(seconds * rate)))
        position.append(here + np.outer(10 * s**3 - 15 * s**4 + 6 * s**5, [metres, 0, 0]))
        force.append(20 * (np.outer(s > 0, [np.sign(metres) * mu, 0, 0]) + DOWN))
        here = position[-1][-1]
    rows = np.hstack([np.vstack(position), np.vstack(force)])
    rows += rng.normal(0, [1e-4] * 3 + [0.15] * 3, rows.shape)
    return np.column_stack([np.arange(len(rows)) / rate, rows])


@pytest.mark.parametrize(
    ("rate", "strokes"),
    [
        (30, [(0.05, 0.4, 0.2), (-0.23, 1.2, 0.2), (0.05, 0.4, 0.2), (-0.2, 1.5, 0.2)]),
        (100, [(0.04, 0.4, 0.4), (-0.28, 1.4, 0.4), (0.11, 0.6, 0.3)]),
        (100, [(0.3, 2, 0.8), (-0.3, 2, 0.8), (0.05, 0.4, 0.15), (-0.2, 1.5, 0.15)]),
    ],
)
def test_a_quick_short_stroke_is_neither_a_glitch_nor_a_knock(make, rate, strokes):
    take = make.demonstration(eased(*strokes, rate=rate, approach=True))
    skill, doubts = examine([take], phases=True)
    assert doubts == []
    for part, (metres, _, mu) in zip(skill.primitives[1:], strokes, strict=True):
        dip = np.arctan(1 / mu) / 2
        assert make.degrees(part.direction, [np.sign(metres) * np.cos(dip), 0, -np.sin(dip)]) < 6


@pytest.mark.parametrize("seed", range(3))
def test_the_noise_of_a_slow_start_is_not_taken_for_a_hands_wander(make, seed):
    learner = SectorLearner().fit(eased((0.25, 6, 0.2), rate=50, seed=seed))
    dip = np.arctan(1 / 0.2) / 2
    assert make.degrees(learner.direction_, [np.cos(dip), 0, -np.sin(dip)]) < 5


def test_a_floor_felt_by_a_sensor_that_points_down_is_no_confirmed_ceiling(make):
    take = make.demonstration(make.run((ALONG, DOWN, 3)) * [1, 1, 1, 1, 1, -1, -1])
    skill, doubts = examine([take])
    assert [d.cause for d in doubts] == ["frame"] and skill.fits[0].force_sign == "assumed"
    assert examine([reframed(take, force_frame="world")])[1] == []


def test_a_wall_may_face_any_way_and_its_wrong_sign_needs_no_turn(make):
    table = make.run(((0.32, 0.24, 0), (-0.6, 0.8, 0), 3), noise=0.3)
    assert examine([make.demonstration(table)])[1] == []
    table[:, 4:] *= -1
    assert examine([make.demonstration(table)])[1][0].options == ("--flip-force",)


def test_a_touch_that_backs_off_is_named_and_not_blamed_on_the_frame(make):
    table = make.run((ALONG, None, 3), ((0, 0, 0), (1, 0, 0), 0.8), ((-0.5, 0, 0), None, 3))
    (doubt,) = examine([make.demonstration(table)], phases=True)[1]
    assert doubt.cause == "ignored" and "--graph" in doubt.message and "frame" not in doubt.message
    table[:, 4:] *= -1
    assert examine([make.demonstration(table)], phases=True)[1][0].options == ("--flip-force",)


@pytest.mark.parametrize(("seed", "variant"), [(885236360, 1), (395134919, 2), (192472780, 1)])
def test_the_inertia_of_backing_off_is_no_sign_of_a_wrong_sign(seed, variant):
    takes = record_demonstrations("datum", 8, seed, variant=variant, backend="planar")
    doubts = examine([take.averaged() for take in takes], phases=True)[1]
    assert not any("--flip-force" in doubt.options for doubt in doubts)


def test_a_press_and_the_way_back_are_two_phases(make):
    table = make.run((ALONG, None, 3), ((0, 0, 0), (1, 0, 0), 0.8), ((-0.2, 0, 0), None, 2))
    take = make.demonstration(table)
    assert examine([take])[1][0].options == ("--phases",)
    skill, doubts = examine([take], phases=True)
    found = [(part.displacement[0], part.push / 100) for part in skill.primitives]
    np.testing.assert_allclose(found, [(0.4, 1), (-0.2, 0)], atol=0.04)
    assert doubts == []


def test_a_steady_force_on_a_ramp_is_no_offset_and_one_askew_may_be(make):
    ramp = make.run(((0.4, 0, 0.15), (0.15, 0, -0.4), 3), noise=0.1)
    assert examine([make.demonstration(ramp)])[1] == []
    ramp[:, 5] += 60
    assert "offset" in [doubt.cause for doubt in examine([make.demonstration(ramp)])[1]]


def test_a_bias_shows_in_contact_throughout_if_the_load_varies(make):
    table = make.run((ALONG, DOWN, 4), noise=0.1)
    table[:, 4:] *= 1 + 0.1 * np.sin(3 * table[:, :1])
    assert examine([make.demonstration(table)])[1] == []
    table[:, 4] += 35
    assert [doubt.cause for doubt in examine([make.demonstration(table)])[1]] == ["offset"]


def test_a_graph_carries_the_doubts_about_its_force(command, files, make):
    (table,) = make.slides(3, count=1, noise=0.3)
    assert json.loads(command("learn", *files([table]), "--graph", "--json")[1])["doubts"] == []
    table[:, 4:] = table[:, [5, 4, 6]]
    skill = json.loads(command("learn", *files([table]), "--graph", "--json")[1])
    assert skill["doubts"][0]["cause"] == "frame"


def test_a_spell_of_drag_in_the_approach_is_not_the_first_touch(make):
    way = (0.1, 0, -0.05)
    table = make.run(((0, 0, -0.1), None, 1), *[(way, None, 0.6)] * 2, (ALONG, DOWN, 4))
    table[100:160, 4:] += [32, 0, 33]
    assert examine([make.demonstration(table)])[1] == []
