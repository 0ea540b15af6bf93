import pytest

from hydralfd_gym.rig import Rig


@pytest.mark.parametrize(("start", "end"), [(2.6 + 0.8j, 3.5 + 0.8j), (2 + 2j, 2.8 + 3.2j)])
def test_a_set_point_out_of_reach_brings_the_tool_to_the_nearest_point(
    simulator, follow, start, end
):
    ticks = follow(simulator(start, engine="planar"), start, end, 5.0, rest=2.0)
    pivot, tip = complex(Rig().pivot_x, Rig().pivot_y), ticks[-1][1].truth.position
    nearest = pivot + 3.2 * (end - pivot) / abs(end - pivot)  # The paper's reach.
    assert abs(tip - nearest) < 0.03
    fastest = max(abs(target.velocity) for target, _ in ticks)
    assert max(abs(reading.truth.velocity) for _, reading in ticks) < 1.1 * fastest
