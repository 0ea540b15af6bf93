"""The operator `mixed`, judged by its recordings alone."""

from dataclasses import replace

import numpy as np
import pytest

from hydralfd_gym import InputError
from hydralfd_gym.tasks import STATE, TASKS, Drag, Hidden, Move, Repeat, Search, get_task, recall
from hydralfd_gym.teleop import record_demonstrations
from hydralfd_gym.teleop.habits import PEOPLE, STRATEGIES, Manner
from hydralfd_gym.teleop.hand_control import Feel
from hydralfd_gym.teleop.planner import Planner


def takes(task, count, **options):
    return record_demonstrations(task, count, operator="mixed", backend="planar", **options)


def touches(take):
    force = np.hypot(take.extras["fx_true"], take.extras["fy_true"])
    return 1 + int((np.diff(take.time[force > 0]) > 0.5).sum())


@pytest.mark.parametrize("name", TASKS)
def test_it_teaches_every_task(name):
    assert [take.metadata["success"] for take in takes(name, 2, variant=1)] == ["True"] * 2


def test_a_set_shows_each_strategy_and_every_take_ends_at_the_same_distance():
    shown = {take.metadata["strategy"]: take for take in takes("datum", 5)}
    assert set(shown) == set(STRATEGIES)
    for take in shown.values():
        assert np.ptp(take.position[take.position[:, 0].argmax() :, 0]) >= 0.27
        assert take.position[:, 0].max() - take.position[-1, 0] == pytest.approx(0.3, abs=0.03)
    x = shown["overshoot"].position[:, 0]
    assert x[x.argmax() :].min() < x[-1] - 0.04
    x = shown["detour"].position[:, 0]
    first_touch = (shown["detour"].extras["fx_true"] > 0).argmax()
    assert (np.maximum.accumulate(x) - x)[:first_touch].max() > 0.04
    assert touches(shown["second touch"]) >= 2


def test_it_goes_a_gap_too_far_and_comes_back():
    (take,) = takes("notch", 1, seed=STRATEGIES.index("overshoot"))
    assert take.position[-1, 0] - take.position[:, 0].min() > 0.2


def test_a_set_shows_both_sides_of_a_hidden_choice():
    ends = [take.position[-1, 0] > 1.85 for take in takes("downhill", 4)]
    assert ends == [True, False] * 2


@pytest.mark.slow
def test_a_compiled_take_equals_one_made_tick_by_tick():
    (compiled,), (stepped,) = takes("datum", 1), takes("datum", 1, on_tick=lambda take: None)
    assert compiled.position[:5000] == pytest.approx(stepped.position[:5000], abs=1e-3)


def test_the_planner_works_in_three_coordinates_with_no_simulator():
    """A massless tool on a spring, over a floor at z = −0.3 and before a wall at y = 0.5."""
    intent = [
        Search((0, 1, 0), until=STATE.fy > 800, limit=2.0),
        Move((0.0, -0.2, 0.0)),
        Search((0, 0, -1)),
        Repeat([Drag((0.1, 0.0, 0.0), (0, 0, -1), force=1000.0)], times=3),
    ]
    feel, tip, felt = Feel(inertia=0.0), np.zeros(3), np.zeros(3)
    manner = Manner(PEOPLE, np.random.default_rng(0), "direct")
    planner = Planner(intent, tip, feel, manner, 0.02, reaction=0.2)
    while (hand := planner.act(tip, felt)) is not None:
        free = hand[0] + hand[2] / feel.spring
        tip = np.clip(free, (-9, -9, -0.3), (9, 0.5, 9))
        felt = feel.spring * (free - tip)
    assert tip == pytest.approx((0.3, 0.3, -0.3), abs=0.03)
    assert -felt[2] == pytest.approx(1100, rel=0.25)


@pytest.mark.parametrize("unknown", [Hidden("width", (0, 1)), recall("never"), STATE.travel])
def test_an_intent_cannot_use_what_the_operator_does_not_know(unknown):
    with pytest.raises(InputError, match="does not know"):
        replace(get_task("datum"), intent=[Repeat([Move((unknown, 0.0))], times=2)])
