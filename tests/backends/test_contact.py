import numpy as np
import pytest

from hydralfd_gym.control import IMPEDANCE, Command, Setpoint, impedance_gains
from hydralfd_gym.plane import as_xy
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks import FOAM, WOOD, block

TOP, RADIUS = 0.45, 0.15
START = complex(2.6, TOP + RADIUS + 0.001)
ENGINES = pytest.mark.parametrize("engine", ["mujoco", "planar"])
MATERIALS = pytest.mark.parametrize("material", [WOOD, FOAM], ids=["wood", "foam"])


def pallet(material):
    return [block((1.0, 3.0), (0.0, TOP), material)]


@ENGINES
@MATERIALS
@pytest.mark.parametrize("speed", [0.02, 0.1, 0.3])
def test_sliding_obeys_coulomb_and_the_stated_stiffness(
    simulator, engine, material, speed, record_property
):
    machine, gains = simulator(START, pallet(material), engine), impedance_gains([4e4, 4e3], 2e3)
    machine.advance(Command(IMPEDANCE, Setpoint(START, force=-1500j), gains), 1000)
    truths = []
    for tick in range(1500):
        target = Setpoint(START - speed * tick * TICK, -speed, force=-600 - 1500j)
        truths.append(machine.advance(Command(IMPEDANCE, target, gains), 1).truth)
    along, load = -as_xy([truth.force for truth in truths[750:]]).T
    depth = TOP + RADIUS - np.array([truth.position.imag for truth in truths[750:]])
    friction = np.abs(along / load / material.friction - 1).max()
    stiffness = np.abs(load / depth / material.stiffness - 1).max()
    record_property("friction_percent", 100 * friction)
    record_property("stiffness_percent", 100 * stiffness)
    assert truths[-1].velocity.real == pytest.approx(-speed, rel=0.1)
    assert friction < 0.03
    assert stiffness < 0.03
    assert min(-truth.force.imag for truth in truths) > 0.5 * load.mean()  # No hopping.


@ENGINES
@MATERIALS
@pytest.mark.parametrize(("lean", "sticks"), [(0.3, True), (0.6, False)])
def test_the_tool_sticks_inside_the_friction_cone(simulator, engine, material, lean, sticks):
    machine, gains = simulator(START, pallet(material), engine), impedance_gains(1.0, 2e3)
    machine.advance(Command(IMPEDANCE, Setpoint(START, force=-3000j), gains), 1000)
    push = Command(IMPEDANCE, Setpoint(START, force=-3000 * (lean + 1j)), gains)
    before, after = machine.advance(push, 1000).truth, machine.advance(push, 1000).truth
    moved = abs(after.position - before.position)
    assert moved < 1e-4 if sticks else moved > 0.02
    held = after.force.real / after.force.imag  # Less than `lean`: the seals take a share.
    assert 0.2 < held < 0.4 if sticks else held == pytest.approx(0.4, rel=0.03)


@ENGINES
@MATERIALS
def test_a_quarter_of_the_step_changes_forces_by_under_two_percent(
    simulator, follow, engine, material, record_property
):
    def forces(substeps):
        start = 2.55 + 0.78j
        machine = simulator(start, pallet(material), engine, substeps=substeps)
        gains = impedance_gains([[3e4, 1.6e4], [1.6e4, 1.4e4]], [2e3, 2.4e3])
        ticks = follow(machine, start, start - 0.85 - 0.527j, 6.0, gains=gains)
        return np.array([reading.truth.force for _, reading in ticks])

    coarse, fine = forces(1), forces(4)
    peak = abs(abs(coarse).max() / abs(fine).max() - 1)
    whole = np.linalg.norm(coarse - fine) / np.linalg.norm(fine)
    record_property("peak_percent", 100 * peak)
    record_property("rms_percent", 100 * whole)
    assert abs(fine).max() > 1000
    assert 0 < whole < 0.02
    assert peak < 0.02
