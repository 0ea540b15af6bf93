import numpy as np
import pytest

from hydralfd_gym import InputError
from hydralfd_gym.control import IMPEDANCE, Command, Setpoint, impedance_gains, quintic
from hydralfd_gym.plane import as_xy
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks import FOAM, WOOD, block

STIFFNESS, DAMPING = np.array([[3.0e4, 1.61e4], [1.61e4, 1.4e4]]), np.diag([2e3, 2.4e3])


@pytest.mark.parametrize("material", [WOOD, FOAM], ids=["wood", "foam"])
@pytest.mark.parametrize("compensated", [False, True], ids=["paper", "compensated"])
def test_eq_2_holds_in_steady_sliding(simulator, material, compensated, record_property):
    start, velocity = 2.6 + 0.601j, -0.12 + 0j
    rig = {"controller.compensated_estimate": compensated}
    machine = simulator(start, [block((1.0, 3.0), (0.0, 0.45), material)], rig=rig)
    gains, rows = impedance_gains(STIFFNESS, DAMPING), []
    for tick in range(3000):
        position = start + velocity * tick * TICK + min(tick / 500, 1) * (0.1 - 0.28j)
        reading = machine.advance(Command(IMPEDANCE, Setpoint(position, velocity), gains), 1)
        truth, error = reading.truth, position + velocity * TICK - reading.truth.position
        law = STIFFNESS @ as_xy(error) + DAMPING @ as_xy(velocity - truth.velocity)
        rows.append([law, as_xy(reading.measured.force), as_xy(truth.force)])
    law, estimate, true = np.array(rows[1500:]).transpose(1, 0, 2)

    def gap(a, b):
        return np.sqrt(((a - b) ** 2).sum() / (b**2).sum())

    assert np.linalg.norm(true, axis=1).min() > 1000
    if compensated:
        record_property("estimate_against_true_percent", 100 * gap(estimate, true))
        assert gap(estimate, true) < 0.05  # Friction's moment at the rim cannot be told apart.
    else:
        record_property("law_against_estimate_percent", 100 * gap(law, estimate))
        record_property("law_against_true_percent", 100 * gap(law, true))
        assert gap(law, estimate) < 0.05


@pytest.mark.parametrize(
    ("stiffness", "damping"),
    [([1e4, 0], 2e3), (1e4, -1), ([[1, 2], [2, 1]], 2e3), ([[2, 1], [0, 2]], 2e3), (np.nan, 1)],
)
def test_gains_that_break_condition_1_are_refused(stiffness, damping):
    with pytest.raises(InputError, match=r"breaks Condition 1.*positive definite"):
        impedance_gains(stiffness, damping)


def test_the_quintic_is_the_polynomial_with_rest_at_both_ends():
    time, duration = np.linspace(0, 2, 9), 2.0
    powers = [np.polynomial.Polynomial.basis(n) for n in range(6)]
    rows = [[p.deriv(order)(t) for p in powers] for t in (0, duration) for order in range(3)]
    path = np.polynomial.Polynomial(np.linalg.solve(rows, [1, 0, 0, 4, 0, 0]))
    ours = np.array([quintic(1.0, 4.0, duration, t) for t in time]).T
    assert ours == pytest.approx(np.array([path.deriv(order)(time) for order in range(3)]))
    assert quintic(1.0, 4.0, duration, 5.0) == (4.0, 0.0, 0.0)
