from dataclasses import replace

import gymnasium as gym
import pytest
import shapely

from hydralfd_gym import InputError, make_env, register_task
from hydralfd_gym.benchmark.references import has_references
from hydralfd_gym.plane import as_xy
from hydralfd_gym.tasks import TASKS, Area, Material, Solid, Task, get_task
from hydralfd_gym.tasks.catalogue import REPLACEABLE, names_a_built_in_task
from hydralfd_gym.tasks.registry import MACHINE_TASKS

CUP = Solid(
    [(1.5, 0), (1.5, 0.7), (1.6, 0.7), (1.6, 0.3), (2.4, 0.3), (2.4, 0.7), (2.5, 0.7), (2.5, 0)]
)


def cup_task():
    start, zone = Area((2.0, 2.0), (0.7, 0.7)), Area((-0.1, 0.1), (-0.05, 0.01))
    return Task("cup", [CUP], [start], goal=(2.0, 0.45), zone=zone)


def test_a_hollow_solid_is_split_into_convex_pieces_that_cover_it():
    geometry = cup_task().geometry
    rings = [geometry.corners[piece.first : piece.first + piece.count] for piece in geometry.pieces]
    pieces = [shapely.Polygon(as_xy(ring)) for ring in rings]
    assert shapely.union_all(pieces).symmetric_difference(shapely.Polygon(CUP.corners)).area < 1e-9
    assert all(piece.area == pytest.approx(piece.convex_hull.area) for piece in pieces)


@pytest.mark.parametrize("backend", ["mujoco", "planar"])
def test_the_tool_reaches_the_floor_of_a_hollow_solid(backend):
    env = make_env(cup_task(), backend=backend)
    env.reset(seed=0)
    for step in range(100):
        *_, terminated, _, info = env.step([0, -0.4 * (step < 45)])
        if terminated:
            break
    assert info["is_success"]
    assert info["tip_position"][1] == pytest.approx(0.45, abs=0.005)


@pytest.mark.parametrize(
    ("build", "message"),
    [
        (lambda: Solid([(0, 0), (1, 1), (1, 0), (0, 1)]), "not a simple polygon"),
        (lambda: Solid([(0, 0), (1, 1)]), "2 corners"),
        (lambda: Material(1e9, 0.4), "stiffness from"),
        (lambda: Area((1, 0), (0, 1)), "low, high"),
        (lambda: replace(cup_task(), name="My Cup"), "lower-case"),
        (lambda: replace(cup_task(), starts=[]), "start areas"),
        (lambda: replace(cup_task(), goal=(2.0, float("nan"))), "goal"),
        (lambda: replace(cup_task(), starts=Area((2, 2), (1, 1))), "must be a list"),
        (lambda: replace(cup_task(), goal=(5.0, 0.5)), "outside the workspace"),
        (lambda: replace(cup_task(), zone=Area((1.9, 2.1), (0.4, 0.5))), "relative to the goal"),
        (lambda: make_env(replace(cup_task(), goal=(3.05, 2.5))), "out of the arm's reach"),
        (lambda: make_env(replace(cup_task(), goal=(2.0, 0.3))), "inside the scene"),
        (lambda: register_task(replace(TASKS["reach"], name="slide")), "already named"),
    ],
)
def test_a_bad_task_is_refused_with_the_cause(build, message):
    with pytest.raises(InputError, match=message):
        build()


@pytest.fixture
def own_catalogue():
    """Undoes what the test registers."""
    saved = [(each, each.copy()) for each in (TASKS, REPLACEABLE, MACHINE_TASKS.built_in)]
    saved.append((gym.registry, gym.registry.copy()))
    yield
    for each, before in saved:
        each.clear()
        each.update(before)


@pytest.mark.parametrize("name", ["ramp", "cone", "fill"])
def test_a_task_keeps_a_name_that_a_later_release_gave_to_a_built_in_one(
    name, own_catalogue, tmp_path
):
    (file := tmp_path / "mine.py").write_text(
        "from dataclasses import replace\nfrom hydralfd_gym.tasks import TASKS\n"
        f"MINE = replace(TASKS['datum'], name={name!r}, variants=())"
    )
    mine = get_task(f"{file}:MINE")
    assert get_task(name) != mine and not has_references(mine)
    with pytest.warns(UserWarning, match="replaces the built-in"):
        env_id = register_task(mine)
    assert gym.make(env_id, backend="planar").unwrapped.task == get_task(name) == mine
    assert not has_references(mine) and not names_a_built_in_task(name)
    with pytest.raises(InputError, match="already named"):
        register_task(replace(cup_task(), name=name))
