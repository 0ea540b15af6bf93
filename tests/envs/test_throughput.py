"""The speed table counts what was stepped. Clocks are made up, so nothing here is timed."""

from itertools import count

import pytest

from hydralfd_gym.envs.throughput import ENV_ID, MAX_TURN_SECONDS, EnvRunner


def test_a_turn_is_whole_episodes_in_contact():
    runner = EnvRunner(ENV_ID, backend="planar")
    assert runner.rate(0.0, iter([0.0, 1.0, 2.0]).__next__) == 350 / 2.0
    assert runner.contact_share > 0.9


def test_a_slow_vector_goes_on_with_its_episode_in_the_next_turn():
    runner, tick = EnvRunner(ENV_ID, 3, backend="planar"), MAX_TURN_SECONDS / 200
    clock = count(0.0, tick).__next__
    assert runner.rate(0.0, clock) == pytest.approx(3 / tick, rel=0.02)
    assert runner.contact_share == 0
    assert runner.rate(0.0, clock) == pytest.approx(3 / tick, rel=0.02)
    assert runner.contact_share > 0.9
