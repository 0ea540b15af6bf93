"""What a graph learns from synthetic takes, in the plane and in space, at any scale."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from hydralfd_gym import InputError, LearningError
from hydralfd_gym.demos import Demonstration
from learning import learn_graph
from learning.graph.constants import USABLE
from learning.graph.limits import limits_of
from learning.graph.model import Progress

OUT, UP, STAY = np.array([1.0, 0.0]), np.array([0.0, 1.0]), np.zeros(2)
WALLS = (0.5, 0.72, 0.61, 0.43, 0.8, 0.55, 0.66, 0.47)
SPACES = {
    "plane": np.eye(2),
    "wall": np.array([[0.0, 1.0], [-1.0, 0.0]]),
    "space": Rotation.from_euler("zyx", [50, 25, -20], degrees=True).as_matrix()[:, :2].T,
}


class Teacher:
    """Takes of a planar job, laid into a space and scaled."""

    def __init__(self, make, basis, metres, newtons):
        self.make, self.basis, self.metres, self.newtons = make, basis, metres, newtons

    def takes(self, jobs, loads=None):
        loads = loads or [1.0] * len(jobs)
        return [self.take(*pair, seed) for seed, pair in enumerate(zip(jobs, loads, strict=True))]

    def take(self, legs, load, seed):
        legs = [(STAY, None, 0.3), *legs, (STAY, legs[-1][1], 1.0)]
        laid = [(d @ self.basis, p if p is None else p @ self.basis, t) for d, p, t in legs]
        table = self.make.run(*laid, seed=seed, load=load * self.newtons, noise=0.5)
        position, force = np.split(table[:, 1:], 2, axis=1)
        return Demonstration(table[:, 0], self.metres * position, force)

    def learn(self, jobs, loads=None, **options):
        return learn_graph(self.takes(jobs, loads), **options)

    def laid(self, point):
        return self.metres * np.array(point) @ self.basis

    def end(self, node, places):
        """Where the step ends if the `places` are these, all in the job's own plane."""
        laid = {name: self.laid(at) for name, at in places.items()}
        return self.basis @ node.end(laid) / self.metres


@pytest.fixture(params=[("plane", 1, 1500), ("wall", 0.1, 8), ("space", 0.3, 30)], ids=str)
def teacher(make, request):
    space, *scales = request.param
    return Teacher(make, SPACES[space], *scales)


def steps(graph):
    return [(node.kind, *(way.event for way in node.exits)) for node in graph.nodes]


def touch(distance, toward=OUT):
    return [(distance * toward, None, distance / 0.15), (STAY, toward, 0.5)]


def back_off(wall, distance=0.25):
    return [*touch(wall), (-distance * OUT, None, 1.5)]


def wipe(wall):
    return [*touch(0.2, -UP), (wall * OUT, -UP, wall / 0.15), (STAY, OUT - 0.6 * UP, 0.6)]


def test_an_end_that_follows_a_touch_is_anchored_to_it(teacher):
    graph = teacher.learn([back_off(wall) for wall in WALLS])
    assert steps(graph) == [("move", "touch"), ("move", "distance")]
    end = teacher.end(graph.nodes[1], {"start": STAY, "touch_1": [1.0, 0.0]})
    assert end == pytest.approx([0.75, 0.0], abs=0.01)
    assert not graph.set_aside and not graph.requests


def test_an_end_that_ignores_the_touch_stays_where_it_is(teacher):
    graph = teacher.learn([back_off(wall, wall - 0.1) for wall in WALLS])
    end = teacher.end(graph.nodes[-1], {"start": STAY, "touch_1": [1.0, 0.0]})
    assert end == pytest.approx([0.1, 0.0], abs=0.01)


def test_a_scene_that_never_moved_leaves_the_anchor_assumed_and_asks_for_more(teacher):
    graph = teacher.learn([back_off(0.6)] * 4)
    end = teacher.end(graph.nodes[1], {"start": STAY, "touch_1": [1.0, 0.0]})
    assert end == pytest.approx([0.75, 0.0], abs=0.01)
    assert "scene moved" in graph.requests[0] and "step 2" in graph.requests[0]
    assert "One demonstration" in teacher.learn([back_off(0.6)]).requests[0]


def test_a_slide_holds_the_taught_force_until_it_is_blocked(teacher, make):
    slide = teacher.learn([wipe(wall) for wall in WALLS]).nodes[1]
    assert (slide.kind, slide.awaited) == ("slide", "block")
    assert slide.hold[0, 1] * slide.normal == pytest.approx(
        -teacher.newtons * UP @ teacher.basis, abs=0.05 * teacher.newtons
    )
    assert slide.friction == pytest.approx(0.4, abs=0.03)
    middle = np.radians(90 - np.degrees(np.arctan(0.4))) / 2  # of the sector: the paper's direction
    assert make.degrees(slide.direction, [np.cos(middle), -np.sin(middle)] @ teacher.basis) < 4
    assert len(slide.axes) == 1


def test_takes_that_agree_on_no_force_make_a_request(make):
    teacher = Teacher(make, np.eye(2), 1, 1000)
    graph = teacher.learn([wipe(0.6)] * 6, loads=[0.5, 0.55, 0.6, 2.2, 2.4, 2.6])
    assert any("no force in step 2" in request for request in graph.requests)


@pytest.mark.parametrize("count", [1, 3])
def test_the_drops_of_a_slide_are_counted(teacher, count):
    dip, rise = (0.04 * OUT - 0.02 * UP, -UP, 0.3), (0.04 * OUT + 0.02 * UP, -UP, 0.3)

    def job(first):
        passed = [dip, rise, (0.2 * OUT, -UP, 1.3)] * (count - 1)
        return [*touch(0.2, -UP), (first * OUT, -UP, first / 0.15), *passed, dip]

    graph = teacher.learn([job(wall) for wall in WALLS])
    assert steps(graph)[1:3] == [("slide", "drop"), ("slide", "bottom")]
    assert graph.nodes[1].guard.count == count


def test_releases_are_counted_and_a_take_with_another_count_is_named(teacher):
    def job(wall, clicks):
        click = [(0.01 * OUT, OUT, 0.6), (0.08 * OUT, None, 0.3)]
        return [(wall * OUT, None, wall / 0.15), *click * clicks, (-0.2 * OUT, None, 1.5)]

    graph = teacher.learn([job(wall, 2 if wall == WALLS[3] else 3) for wall in WALLS])
    assert (graph.nodes[1].awaited, graph.nodes[1].guard.count) == ("release", 3)
    assert list(graph.set_aside) == ["demonstration 4"]


def test_takes_that_part_after_unlike_touches_make_a_branch(teacher):
    near = [*touch(0.3), (-0.15 * OUT, None, 1), (0.4 * UP, None, 2)]
    far = [*touch(0.7), (-0.15 * OUT, None, 1), (-0.4 * UP, None, 2)]
    graph = teacher.learn([near, far] * 3)
    for wall, side in (0.35, 1), (0.45, 1), (0.55, -1), (0.9, -1):
        progress = Progress(teacher.laid(STAY), None)
        progress.record("touch_1", teacher.laid(wall * OUT))
        onward = graph.nodes[progress.take_exit(graph.nodes[0], "touch").to]
        end = teacher.end(onward, {"start": STAY, "touch_1": wall * OUT})
        assert end == pytest.approx([wall - 0.15, 0.4 * side], abs=0.01)


def test_takes_that_part_for_no_reason_that_was_felt_make_a_request(teacher):
    ways = [[*back_off(0.5), *touch(0.4, side * UP)] for side in (1, -1)]
    graph = teacher.learn(ways * 3)
    assert all(len(node.exits) == 1 for node in graph.nodes)
    assert "part ways" in graph.requests[0] and len(graph.set_aside) == 3


def test_flawed_takes_are_named_and_change_nothing(teacher):
    jobs = [back_off(wall) for wall in WALLS]
    jobs[1] = touch(WALLS[1])
    jobs[2] = [*back_off(WALLS[2], 0.12), *back_off(0.12)]
    jobs[5] = back_off(WALLS[5], 0.4)
    graph = teacher.learn(jobs)
    assert steps(graph) == [("move", "touch"), ("move", "distance")]
    end = teacher.end(graph.nodes[1], {"start": STAY, "touch_1": [1.0, 0.0]})
    assert end == pytest.approx([0.75, 0.0], abs=0.01)
    reasons = {name[-1]: reason for name, reason in graph.set_aside.items()}
    assert reasons.keys() == {"2", "6"}  # The third only touches twice.
    assert "others" in reasons["6"]


def test_a_force_of_the_opposite_sign_is_refused(teacher):
    takes = teacher.takes([back_off(wall) for wall in WALLS[:3]])
    with pytest.raises(LearningError, match="--flip-force"):
        learn_graph([Demonstration(take.time, take.position, -take.force) for take in takes])


def test_a_lower_force_limit_narrows_the_stated_limits(make):
    teacher = Teacher(make, np.eye(2), 1, 1000)
    limits = limits_of(teacher.learn([wipe(wall) for wall in WALLS], force_limit=1250))[1]
    lean = np.arctan(USABLE * 750 / 1000)  # 1250 N leave 750 N along, with 1000 N across.
    assert limits["friction"][1] == pytest.approx(np.tan(lean), rel=0.05)
    assert limits["tilt_deg"][0] == pytest.approx(np.degrees(lean - np.arctan(0.4)), abs=2)


def test_an_unknown_part_cannot_be_left_out(make):
    with pytest.raises(InputError, match="anchors"):
        Teacher(make, np.eye(2), 1, 1000).learn([back_off(0.5)], without=["anchor"])
