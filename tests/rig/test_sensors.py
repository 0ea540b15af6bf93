import numpy as np
import pytest

from hydralfd_gym.control import Command


def test_pressures_have_the_stated_noise_and_resolution(simulator):
    machine = simulator(2.2 + 1j, engine="planar", rig={"lift.cylinder.leakage": 0})
    pressures = np.array(
        [machine.advance(Command(), 1).measured.lift.cap_pressure for _ in range(3000)]
    )
    assert pressures.std() == pytest.approx(5e3, rel=0.05)
    assert abs(np.corrcoef(pressures[1:], pressures[:-1])[0, 1]) < 0.06
    counts = pressures / (40e6 / 2**16)
    assert counts == pytest.approx(np.rint(counts), abs=1e-6)


def test_a_delay_shifts_the_samples_by_whole_ticks(simulator):
    def angles(delay):
        machine = simulator(2.2 + 1j, engine="planar", rig={"sensors.delay": delay})
        return [machine.advance(Command(lift_valve=0.3), 1).measured.lift.angle for _ in range(80)]

    prompt = angles(0.0)
    assert prompt[-1] > prompt[0]
    assert angles(0.006)[3:] == prompt[:-3]
