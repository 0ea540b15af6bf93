"""The soil under a blade or a bucket that is carried along a given path."""

import math

import numpy as np
import pytest

from hydralfd_gym import InputError
from hydralfd_gym.soil import SOILS, Bucket, Pipe, Soil, Terrain, cutting_force

BLADE = Bucket(width=1.0, capacity=0.0, edge_thickness=0.0, outline=(0j, 0.8 + 0j))
SCOOP = [(7.5, 0.1, 60), (7.0, -0.3, 50), (5.8, -0.3, 35), (5.3, 0.1, -15), (5.3, 0.8, -35)]
DUMP = [(9.5, 1.5, -35), (9.5, 1.5, 80), (9.5, 1.5, 80), (9.5, 1.5, 80), (9.5, 1.5, 80)]


def path(corners, dt=0.002, each=1.5):
    """Poses through (x, z, rake in degrees), with `each` seconds from one to the next."""
    corners = np.array(corners, dtype=float)
    corners[:, 2] = np.radians(corners[:, 2] - 90)
    steps = np.arange(0, len(corners) - 1, dt / each)
    return np.column_stack([np.interp(steps, range(len(corners)), c) for c in corners.T])


def mass(terrain, top, deep=None, boundary=-10.0):
    """Of the soil above −10 m and in the bucket, summed here from the profile."""
    bank, loose = terrain.profile("bank"), terrain.profile("loose")
    weight = top.unit_weight * ((bank - boundary).clip(0) + loose / 1.2)
    weight += (deep or top).unit_weight * (bank.clip(max=boundary) + 10)
    return weight.sum() * np.diff(terrain.x)[0] * 1.1 / 9.81 + terrain.load


@pytest.mark.parametrize("rake", [23, 45, 60, 90])
@pytest.mark.parametrize("soil", ["sand", "loam", "stiff-clay"])
def test_a_dragged_blade_meets_the_equations_force(soil, rake):
    poses = path([(9, 0, rake), (8, -0.3, rake), (7, -0.3, rake), (6, -0.3, rake)])
    steady = Terrain(soil, bucket=BLADE).move(poses)[-400:].mean(axis=0)
    along, into = cutting_force(soil, depth=0.3, rake=math.radians(rake), width=1.0)
    assert steady[:2] == pytest.approx((along, -into), rel=0.01)


def test_a_stroke_loads_the_area_that_it_sweeps_and_the_load_weighs():
    terrain = Terrain("loam")
    force = terrain.move(path(SCOOP))
    swept = 0.3 * (1.2 + 0.375 / 2 + 0.375 / 2) * 1.1
    assert terrain.load == pytest.approx(swept * 18e3 / 9.81, rel=0.02)
    assert force[-1, :2] == pytest.approx((0, -9.81 * terrain.load))


def test_a_full_bucket_overflows_and_a_tipped_one_leaves_a_heap_at_the_angle_of_repose():
    terrain = Terrain("loam")
    terrain.move(path([SCOOP[0], (7, -0.6, 60), (5.8, -0.6, 45), *SCOOP[3:]]))
    assert 0.95 < terrain.load / (0.8 * 18e3 / 1.2 / 9.81) <= 1
    assert terrain.profile("loose").sum() > 0
    terrain.move(path([SCOOP[-1], *DUMP]))
    slopes = np.abs(np.diff(terrain.surface[terrain.x > 8.3])) / 0.05
    assert terrain.load == 0
    assert np.degrees(np.arctan(slopes.max())) == pytest.approx(33, abs=0.5)


def test_a_wall_of_sand_slumps_and_one_of_clay_stands():
    def steepest(soil):
        terrain = Terrain(soil)
        terrain.move(path([(7, 0, 90), (7, -0.5, 90), (6.5, -0.5, 60), (6.5, 1, -20), *DUMP[:2]]))
        return np.abs(np.diff(terrain.surface[terrain.x < 8])).max() / 0.05

    assert steepest("sand") < math.tan(math.radians(34)) < 3 < steepest("stiff-clay")


def test_soil_holds_below_its_limit_and_lets_go():
    terrain = Terrain("stiff-clay", bucket=BLADE)
    limit = terrain.move(path([(9, 0, 45), (8, -0.3, 45), (7, -0.3, 45)]))[-1, 0]
    surface = terrain.surface
    shaken = terrain.move(path([(7.002, -0.3, 45), (7.005, -0.3, 45)] * 20, each=0.1))
    assert 0 < shaken[20:, 0].min() < shaken[20:, 0].max() < limit
    assert terrain.profile("bank")[terrain.x < 7.1] == pytest.approx(surface[terrain.x < 7.1])


def test_the_floor_bears_the_machines_weight_within_a_hand_of_the_surface():
    force = Terrain("loam").move(path([(7, 0.05, 0), (7, -0.1, 0)]))
    assert force[-1, 1] > 150e3


def test_a_harder_layer_a_rock_and_a_pipe_are_each_felt():
    def peak(**hidden):
        return np.hypot(*Terrain("loam", **hidden).move(path(SCOOP))[:, :2].T).max()

    plain = peak()
    assert peak(below=[(-0.4, "hardpan")], rock=-0.5, pipes=[Pipe(6.4, -0.6)]) == plain
    assert peak(below=[(-0.15, "hardpan")]) > 2 * plain
    assert peak(rock=-0.25) > 3 * plain
    assert peak(pipes=[Pipe(6.4, -0.3)]) > 2 * plain


@pytest.mark.parametrize("seed", range(12))
def test_any_path_conserves_mass_and_gains_no_work(seed):
    random = np.random.default_rng(seed)
    top, deep = (SOILS[name] for name in random.choice(list(SOILS), 2))
    terrain = Terrain(
        top, below=[(-0.2, deep)], rock=lambda x: 0.1 * np.sin(3 * x) - 0.6, pipes=[Pipe(6, -0.3)]
    )
    before = mass(terrain, top, deep, -0.2)
    corners = random.uniform([4, -0.55, -60], [9, 0.6, 120], (30, 3))
    poses = path([(7, 2, 0), *corners, (7, 2, 0)], each=random.uniform(0.3, 2))
    wrenches = terrain.move(poses)
    assert mass(terrain, top, deep, -0.2) == pytest.approx(before, abs=1e-6)
    assert terrain.profile("loose").min() >= 0
    assert np.cumsum((wrenches[1:] * np.diff(poses, axis=0)).sum(axis=1)).max() <= 0


@pytest.mark.parametrize("soil", ["sand", "stiff-clay"])
@pytest.mark.parametrize(("dt", "spacing"), [(0.001, 0.05), (0.002, 0.025)])
def test_half_the_step_or_the_spacing_changes_little(soil, dt, spacing):
    def stroke(dt, spacing):
        terrain = Terrain(soil, spacing=spacing)
        drag = terrain.move(path(SCOOP, dt), dt)[:, 0]
        return drag.max(), drag.mean(), terrain.load

    assert stroke(dt, spacing) == pytest.approx(stroke(0.002, 0.05), rel=0.03)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"spacing": 0.001}, "12000 columns"),
        ({"below": [(-1, "sand"), (-0.5, "loam")]}, "from the top down"),
        ({"surface": lambda x: x[:3]}, "one for each x"),
        ({"rock": lambda x: -1.0 * (x > 5)}, "70°"),
        ({"soil": Soil(unit_weight=0)}, "unit_weight"),
    ],
)
def test_ground_that_cannot_be_built_is_refused(wrong, cause):
    with pytest.raises(InputError, match=cause):
        Terrain(**wrong)
