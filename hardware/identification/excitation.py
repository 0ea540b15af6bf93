"""A motion in free space that shows each parameter, and its log."""

from collections.abc import Callable
from contextlib import closing

import numpy as np

from hardware.host.backend import RigBackend
from hardware.host.control_location import controls_on_host
from hardware.host.homing import STRIDE
from hardware.identification.pulse_fit import with_pulse_fitted_valves
from hardware.link.address import parse_address
from hardware.safety.limits import load_limits
from hydralfd_gym.backends import Setup
from hydralfd_gym.control import IMPEDANCE, Command, Measurement, Setpoint, impedance_gains, quintic
from hydralfd_gym.demos import Demonstration
from hydralfd_gym.errors import InputError
from hydralfd_gym.plane import Vec2, heading
from hydralfd_gym.rig.kinematics import is_reachable
from hydralfd_gym.rig.parameters import TICK, Rig
from hydralfd_gym.tasks.scene import geometry_of
from hydralfd_gym.teleop.take import JOINT_COLUMNS, joint_values

# Slow waves sweep the valves and the seals. Quick ones squeeze the oil and outrun the spools.
FREQUENCIES = np.array([0.08, 0.19, 0.47, 1.1, 2.3, 5.0, 10.0])  # Hz
AMPLITUDES = np.array([0.15, 0.09, 0.025, 0.006, 0.0015, 4e-4, 1.5e-4])  # m, in x and in y
SPAN = 0.3  # m from the centre in x and in y, with room for the tool's lag
FADE = 3.0  # s
MOST_WEAR = 4000.0  # N of seal friction that the reset reckons with, whatever the rig file says
# Little feedback, since the valves may be far slower than the controller has been told.
GAINS = impedance_gains(1e5, 3e4)


class Waves:
    """A sum of sines about `centre` that fades in and out."""

    def __init__(self, centre: Vec2, duration: float, seed: int) -> None:
        random, shape = np.random.default_rng(seed), (2, len(FREQUENCIES))
        self._rates = 2 * np.pi * FREQUENCIES * random.uniform(0.8, 1.2, shape)
        self._phases = random.uniform(0, 2 * np.pi, shape)
        self._centre, self._duration = centre, duration

    def setpoint(self, time: float) -> Setpoint:
        waves = AMPLITUDES * np.exp(1j * (self._rates * time + self._phases))
        wave, slope, bend = (
            complex(*((1j * self._rates) ** order * waves).real.sum(axis=1)) for order in range(3)
        )
        late = time > self._duration / 2
        fade, rate, change = quintic(0.0, 1.0, FADE, self._duration - time if late else time)
        rate *= -1 if late else 1
        return Setpoint(
            self._centre + fade * wave,
            rate * wave + fade * slope,
            change * wave + 2 * rate * slope + fade * bend,
        )


def record_log(
    address: str,
    rig: Rig,
    keep: Callable[[Demonstration], None],
    *,
    centre: Vec2,
    duration: float,
    seed: int,
    arm: bool,
) -> None:
    """Run the motion. `keep` gets the log, or as much of it as there is if the run is cut short."""
    limits = load_limits(parse_address(address).limits)
    corners = [centre + SPAN * 2**0.5 * heading(np.pi * (k + 0.5) / 2) for k in range(4)]
    motion = f"The motion spans {SPAN} m each way from ({centre.real:g}, {centre.imag:g}) m"
    if not all(is_reachable(rig, point) for point in corners):
        raise InputError(f"{motion}, which leaves the arm's reach. Choose another --centre.")
    if limits.outside(furthest := max(corners, key=limits.outside)) >= 0:
        raise InputError(
            f"{motion}, which passes the workspace limit {limits.edge(furthest)}. Choose another "
            "--centre, or widen the limit."
        )
    waves = Waves(centre, duration, seed)
    rows: list[tuple[float, ...]] = []

    def note(tick: int, measured: Measurement) -> None:
        tip, force = measured.position, measured.force
        rows.append(
            (tick * TICK, tip.real, tip.imag, force.real, force.imag, *joint_values(measured))
        )

    with closing(RigBackend(address, rig, geometry_of(()), arm)) as backend:
        if controls_on_host(backend.address, backend.connection.client.state):
            rig = with_pulse_fitted_valves(backend.connection, rig)
    try:
        with closing(RigBackend(address, rig, geometry_of(()), arm, MOST_WEAR)) as backend:
            reading = backend.reset(Setup(centre, seed=seed))
            backend.connection.on_sample = note
            stride = 1 if backend.connection.lockstep else STRIDE  # It answers once a command.
            while reading.time < duration:
                command = Command(IMPEDANCE, waves.setpoint(reading.time), GAINS)
                reading = backend.advance(command, stride)
    finally:
        if rows:
            table = np.array(rows)
            extras = dict(zip(JOINT_COLUMNS, table[:, 5:].T, strict=True))
            header = {"operator": "identification", "seed": str(seed)}
            keep(Demonstration(table[:, 0], table[:, 1:3], table[:, 3:5], extras, header))
