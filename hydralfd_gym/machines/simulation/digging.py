"""The soil's load on a tool whose coordinates are x, z and pitch."""

from hydralfd_gym.compiled import kernel
from hydralfd_gym.machines.mechanics.algebra import row_times
from hydralfd_gym.machines.mechanics.mechanism import Mechanism
from hydralfd_gym.machines.state import Dynamics, Machine, Truth
from hydralfd_gym.soil.ground import Ground
from hydralfd_gym.soil.step import step_soil

DIGGING_COORDINATES = ("x", "z", "pitch")


@kernel
def dig(
    ground: Ground,
    mechanism: Mechanism,
    machine: Machine,
    dynamics: Dynamics,
    truth: Truth,
    dt: float,
) -> None:
    """Advance the ground, and add its load to the `dynamics` and to the truth."""
    jacobian, count, radius = dynamics.jacobian, mechanism.joint_count, mechanism.arc_radius
    edge, pitch = complex(dynamics.position[0], dynamics.position[1]), dynamics.position[2] / radius
    forward = row_times(jacobian, 0, machine.rates, count)
    upward = row_times(jacobian, 1, machine.rates, count)
    spin = row_times(jacobian, 2, machine.rates, count) / radius
    force, moment = step_soil(ground, edge, pitch, complex(forward, upward), spin, dt)
    load = force.real, force.imag, moment / radius
    for i in range(3):
        truth.force[i] -= load[i]
        for joint in range(count):
            dynamics.bias[joint] -= jacobian[i, joint] * load[i]
