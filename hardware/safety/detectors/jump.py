"""Detection of a signal that changes faster than the machine can.

Residual: a pressure's change in one tick, or the change in an angle's step from one tick to the
next.

Fault: that sensor has jumped, as with a loose connector or an encoder that slips.

Threshold: for a pressure, what the valve's recent opening and the piston's recent speed could do
to oil three times as stiff as the rig file's, plus the noise and a tuned margin. For an angle, a
full stop within the tick, plus the encoder's flicker and a tuned margin for impacts.
"""

from hardware.safety.detectors.flow_balance import MAX_VALVE_GAIN
from hardware.safety.detectors.flows import Chamber
from hardware.safety.detectors.signals import Signal
from hydralfd_gym.compiled import kernel

ANGLE_JUMP_MARGIN = 5e-4  # rad: more than any impact adds to one tick's step
PRESSURE_JUMP_MARGIN = 1e5  # Pa
PRESSURE_JUMP_NOISE = 10.0  # standard deviations
MAX_OIL_STIFFNESS = 3.0  # times the rig file's


@kernel
def angle_jump_score(angle: Signal, before: float) -> float:
    """`before` [rad] is the angle's change one tick earlier."""
    return abs(angle.change - before) / (ANGLE_JUMP_MARGIN + 2 * angle.noise + abs(before))


@kernel
def pressure_jump_score(pressure: Signal, chamber: Chamber, opening: float, step: float) -> float:
    """`opening` and `step` [m] are recent peaks of the valve command and of a tick's travel."""
    capacity = max(abs(chamber.extending.capacity), abs(chamber.retracting.capacity))
    possible = MAX_OIL_STIFFNESS * (MAX_VALVE_GAIN * opening * capacity + step) / chamber.compliance
    threshold = possible + PRESSURE_JUMP_MARGIN + PRESSURE_JUMP_NOISE * pressure.noise
    return abs(pressure.change) / threshold
