"""The earthmoving equation, against closed forms, a search over wedges and the reference table."""

import math
from pathlib import Path

import numpy as np
import pytest

from hydralfd_gym import InputError
from hydralfd_gym.soil import Soil, cutting_force

REFERENCE = Path(__file__).parents[3] / "shared/data/soil/fee_reference.csv"


@pytest.mark.parametrize(("friction", "cohesion"), [(0.0, 2e4), (0.5, 0.0), (0.7, 1e4), (0, 0)])
def test_a_smooth_upright_blade_meets_rankines_passive_pressure(friction, cohesion):
    passive = math.tan(math.pi / 4 + friction / 2) ** 2
    expected = 2 * (0.5 * 18e3 * 0.6**2 * passive + 2 * cohesion * 0.6 * math.sqrt(passive))
    soil = Soil(18e3, friction, cohesion, 0.0, 0.0)
    force = cutting_force(soil, depth=0.6, rake=math.pi / 2, width=2.0)
    assert force == pytest.approx((expected, 0.0), abs=1e-3)


def test_a_rough_upright_blade_meets_coulombs_passive_pressure():
    phi, delta = 0.55, 0.3
    root = math.sqrt(math.sin(phi + delta) * math.sin(phi) / math.cos(delta))
    passive = math.cos(phi) ** 2 / (math.cos(delta) * (1 - root) ** 2)
    force = cutting_force(Soil(18e3, phi, 0, delta, 0), depth=0.5, rake=math.pi / 2, width=1.0)
    assert math.hypot(*force) == pytest.approx(0.5 * 18e3 * 0.25 * passive)


def test_the_closed_form_finds_the_weakest_of_all_wedges():
    random = np.random.default_rng(0)
    for _ in range(200):
        phi, delta, rake, slope, depth, c = random.uniform(
            [0.3, 0.2, 0.2, -0.25, 0.05, 0], [0.8, 0.4, 1.7, 0.35, 1.0, 1e5]
        )
        adhesion = c * random.random()
        beta = np.linspace(0, np.pi - rake - delta - phi, 4000)[1:-1]
        weight = 9e3 * depth**2 * (1 / np.tan(rake) + 1 / np.tan(beta)) * np.sin(slope + phi + beta)
        shear = c * np.cos(phi) / np.sin(beta) - adhesion * np.cos(rake + phi + beta) / np.sin(rake)
        least = max(((weight + depth * shear) / np.sin(rake + delta + phi + beta)).min(), 0)
        expected = least * np.sin(rake + delta) + adhesion * depth / np.tan(rake)
        soil = Soil(18e3, phi, c, delta, adhesion)
        along, _ = cutting_force(soil, depth=depth, rake=rake, width=1.0, slope=slope)
        assert along == pytest.approx(expected, rel=1e-4)


@pytest.mark.skipif(not REFERENCE.exists(), reason="needs the outside data")
def test_the_reference_table_is_met():
    for weight, c, adhesion, *rest in np.loadtxt(REFERENCE, delimiter=",", skiprows=1):
        phi, delta, rake, _, _, slope = np.radians(rest[:6])
        soil = Soil(weight, phi, c, delta, adhesion)
        force = cutting_force(soil, depth=rest[3], rake=rake, width=rest[4], slope=slope)
        assert force == pytest.approx(rest[-2:], rel=1e-3, abs=0.1)


@pytest.mark.parametrize(
    ("wrong", "cause"),
    [
        ({"rake": 45}, "rake is 45 rad"),
        ({"rake": 0.0}, "rake is 0"),
        ({"depth": -0.1}, "negative"),
        ({"width": math.nan}, "width is nan"),
        ({"slope": 1.5}, "slope is 1.5"),
    ],
)
def test_a_cut_that_has_no_wedge_is_refused(wrong, cause):
    with pytest.raises(InputError, match=cause):
        cutting_force("loam", **{"depth": 0.3, "rake": 0.7, "width": 1.0} | wrong)


def test_a_soil_in_degrees_or_of_an_unknown_name_is_refused():
    with pytest.raises(InputError, match="radians"):
        Soil(friction_angle=30)
    with pytest.raises(InputError, match="stiff-clay"):
        cutting_force("clay", depth=0.3, rake=0.7, width=1.0)
