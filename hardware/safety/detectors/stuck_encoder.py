"""Detection of a stuck encoder. The scores of two residuals are added.

Residual 1: the joint's speed in the tick before its angle became constant. Its threshold is 5 mm/s
at the piston plus the encoder's flicker, because the arm's inertia cannot stop from more in one
tick. Only an end stop can do that, so the test is off near one.

Residual 2: how far the piston's force has both risen and fallen while the angle was flat. Its
threshold is the rig file's static seal friction, plus three times the force that noise and the
seal's bending can hide, plus a tuned margin of 2 kN.

Fault: the encoder is stuck, or has come off its shaft.
"""

from dataclasses import dataclass

from hardware.safety.detectors.flows import Flows
from hardware.safety.detectors.signals import FLAT_BAND, Signal
from hydralfd_gym.compiled import kernel
from hydralfd_gym.rig.hydraulics import pressure_force
from hydralfd_gym.rig.parameters import TICK, Axis

REST_BAND = 3.0  # times the encoder's noise, within which its angle counts as constant
MIN_REST_TICKS, FULL_REST_TICKS = 8, 20  # at rest before a dead stop counts at all, and in full
DEAD_STOP_SPEED = 5e-3  # m/s of the piston
NEAR_END_STOP = 5e-3  # m
BREAKAWAY_MARGIN = 2e3  # N over the static friction
WEAR_MARGIN = 5e3  # N of seal friction that the rig file may not know of
SWING_DECAY = 0.005  # share in each tick by which the remembered extremes of the force fade


@dataclass(slots=True)
class EncoderState:
    rest_angle: float = 0.0  # rad, at which it last came to rest
    last_step: float = 0.0  # rad that it moved in the tick before that
    rest_ticks: int = 0
    high_force: float = 0.0  # N: the piston's recent extremes, since the angle became flat
    low_force: float = 0.0
    rise: float = 0.0  # N: the largest recent rise of that force
    fall: float = 0.0  # N: and its largest recent fall


@kernel
def dead_stop_score(
    axis: Axis, encoder: EncoderState, angle: Signal, before: float, flows: Flows
) -> float:
    """Residual 1 over its threshold. `before` [rad] is the angle's change one tick earlier."""
    encoder.rest_ticks = min(encoder.rest_ticks + 1, FULL_REST_TICKS)
    if abs(angle.last - encoder.rest_angle) > REST_BAND * angle.noise:
        encoder.rest_angle, encoder.rest_ticks = angle.last, 0
        encoder.last_step = min(abs(angle.change), abs(before))
    mid_stroke = NEAR_END_STOP < flows.travel < axis.cylinder.stroke - NEAR_END_STOP
    if encoder.rest_ticks < MIN_REST_TICKS or not mid_stroke:
        return 0.0
    threshold = DEAD_STOP_SPEED * TICK / abs(flows.lever) + 2 * angle.noise
    return encoder.rest_ticks / FULL_REST_TICKS * encoder.last_step / threshold


@kernel
def force_swing_score(
    axis: Axis, encoder: EncoderState, angle: Signal, cap: Signal, rod: Signal, lever: float
) -> float:
    """Residual 2 over its threshold.

    A change in one direction proves nothing, because the controller may be holding the joint still
    against a growing load.
    """
    force, seal = pressure_force(axis.cylinder, cap.filtered, rod.filtered), axis.seal
    if angle.flat_ticks == 1:
        encoder.high_force = encoder.low_force = force
        encoder.rise = encoder.fall = 0.0
    encoder.high_force = max(force, encoder.high_force + SWING_DECAY * (force - encoder.high_force))
    encoder.low_force = min(force, encoder.low_force + SWING_DECAY * (force - encoder.low_force))
    encoder.rise = max((1 - SWING_DECAY) * encoder.rise, force - encoder.low_force)
    encoder.fall = max((1 - SWING_DECAY) * encoder.fall, encoder.high_force - force)
    bend = FLAT_BAND * angle.noise * abs(lever) / seal.presliding
    noise = pressure_force(axis.cylinder, cap.noise, -rod.noise)
    threshold = BREAKAWAY_MARGIN + seal.static + 3 * (bend * (seal.static + WEAR_MARGIN) + noise)
    return min(encoder.rise, encoder.fall) / threshold
