"""Running the detectors and the probe of one cylinder on each sample."""

from collections.abc import MutableSequence
from dataclasses import dataclass
from typing import Annotated

from hardware.safety.detectors.chamber_parity import (
    ChamberParity,
    clear_parity,
    parity_score,
    update_parity,
)
from hardware.safety.detectors.flow_balance import FlowBalance, clear_balance, flow_balance_score
from hardware.safety.detectors.flows import Flows, is_outside_model, nominal_opening, update_flows
from hardware.safety.detectors.jump import angle_jump_score, pressure_jump_score
from hardware.safety.detectors.probe import Probe, needs_probe, update_probe
from hardware.safety.detectors.signals import Signal, estimate_noise, restart_signal, update_signal
from hardware.safety.detectors.stuck_encoder import EncoderState, dead_stop_score, force_swing_score
from hardware.safety.detectors.stuck_pressure import (
    count_draining,
    flat_confidence,
    is_near_return,
    missed_ripple_score,
    predict_from_motion,
)
from hydralfd_gym.compiled import kernel
from hydralfd_gym.records import part
from hydralfd_gym.rig.hydraulics import pressure_force
from hydralfd_gym.rig.parameters import MAX_DELAY_TICKS, TICK, Axis, Rig
from hydralfd_gym.rig.sensors import AxisSample
from hydralfd_gym.rig.valve import move_spool

# The places of the scores. The first two have three each: the angle, the cap side and the rod side.
JUMP, STUCK, BALANCE, PARITY, CHECKS = 0, 3, 6, 7, 8
ENCODER_FLICKER = 1.5  # counts that are taken as an encoder's noise
# The least noise that is assumed, even if the rig file describes perfect sensors.
MIN_ENCODER_STEP, MIN_PRESSURE_NOISE = 5e-6, 1e3  # rad; Pa
PEAK_FORGETTING = 0.95  # the share of `peak_opening` and `peak_step` that is kept in a tick
COMMAND_HISTORY = MAX_DELAY_TICKS + 1
FORCE_PER_TRAVEL = 5e5  # N on the piston that hasten a probe as much as 1 m of the tool's travel


@dataclass(slots=True)
class CylinderMonitor:
    flows: Flows = part(Flows)
    balance: FlowBalance = part(FlowBalance)
    parity: ChamberParity = part(ChamberParity)
    encoder: EncoderState = part(EncoderState)
    probe: Probe = part(Probe)
    angle: Signal = part(Signal)
    cap: Signal = part(Signal)
    rod: Signal = part(Signal)
    predicted_cap: Signal = part(Signal)  # Only the changes of these two have a meaning.
    predicted_rod: Signal = part(Signal)
    commands: Annotated[MutableSequence[float], COMMAND_HISTORY] = part(list)  # a ring
    newest: int = 0  # the ring's index
    peak_opening: float = 0.0  # the recent peak of the valve command
    peak_step: float = 0.0  # m: the same, of the piston's travel in a tick. −1 if not yet known.
    scores: Annotated[MutableSequence[float], CHECKS] = part(list)  # Over 1 is a fault.


@kernel
def clear_sums(monitor: CylinderMonitor) -> None:
    clear_balance(monitor.balance)
    clear_parity(monitor.parity)
    monitor.scores[BALANCE] = monitor.scores[PARITY] = 0.0


@kernel
def restart_cylinder(
    rig: Rig, axis: Axis, monitor: CylinderMonitor, sample: AxisSample, command: float, gap: int
) -> None:
    """Start from this sample, after `gap` ticks that were not seen. The estimates are kept."""
    flows = monitor.flows
    for index in range(COMMAND_HISTORY):
        monitor.commands[index] = command
    for _ in range(gap - 1):  # After a short gap, a slow spool is still on its way.
        move_spool(axis.valve, flows.drive, command, TICK)
    update_flows(axis, rig.oil, flows, sample, command)
    restart_signal(monitor.angle, sample.angle)
    restart_signal(monitor.cap, sample.cap_pressure)
    restart_signal(monitor.rod, sample.rod_pressure)
    monitor.angle.noise = ENCODER_FLICKER * max(rig.sensors.encoder_step, MIN_ENCODER_STEP)
    monitor.peak_opening, monitor.peak_step = 1.0, -1.0
    clear_sums(monitor)
    monitor.encoder.rest_angle, monitor.encoder.last_step = sample.angle, 0.0
    monitor.probe.phase = monitor.probe.speed = 0.0
    for index in range(CHECKS):
        monitor.scores[index] = 0.0


@kernel
def delayed_command(rig: Rig, monitor: CylinderMonitor, command: float) -> float:
    """Store the latest command, and return the one whose effect the delayed sensors show now."""
    monitor.newest = (monitor.newest + 1) % COMMAND_HISTORY
    monitor.commands[monitor.newest] = command
    return monitor.commands[(monitor.newest - round(rig.sensors.delay / TICK)) % COMMAND_HISTORY]


@kernel
def score_sample(
    rig: Rig, axis: Axis, monitor: CylinderMonitor, sample: AxisSample, command: float
) -> None:
    """Take in the next tick's sample and the command that led to it, and set every score."""
    angle, cap, rod, sensors = monitor.angle, monitor.cap, monitor.rod, rig.sensors
    command = delayed_command(rig, monitor, command)
    update_flows(axis, rig.oil, monitor.flows, sample, command)
    before = angle.change
    floor = max(max(sensors.pressure_noise, sensors.pressure_step), MIN_PRESSURE_NOISE)
    estimate_noise(cap, sample.cap_pressure, floor)
    estimate_noise(rod, sample.rod_pressure, floor)
    update_signal(angle, sample.angle)
    update_signal(cap, sample.cap_pressure)
    update_signal(rod, sample.rod_pressure)
    score_jumps(monitor, command, before)
    score_stuck_sensors(rig, axis, monitor, before)
    if is_outside_model(rig.oil, monitor.flows):
        clear_sums(monitor)
    else:
        score_flows(monitor)


@kernel
def score_jumps(monitor: CylinderMonitor, command: float, before: float) -> None:
    flows, scores = monitor.flows, monitor.scores
    if monitor.peak_step >= 0:
        scores[JUMP] = angle_jump_score(monitor.angle, before)
    opening = monitor.peak_opening = max(PEAK_FORGETTING * monitor.peak_opening, abs(command))
    step = monitor.peak_step = max(PEAK_FORGETTING * monitor.peak_step, abs(flows.swept))
    scores[JUMP + 1] = pressure_jump_score(monitor.cap, flows.cap, opening, step)
    scores[JUMP + 2] = pressure_jump_score(monitor.rod, flows.rod, opening, step)


@kernel
def score_stuck_sensors(rig: Rig, axis: Axis, monitor: CylinderMonitor, before: float) -> None:
    flows, scores, encoder = monitor.flows, monitor.scores, monitor.encoder
    angle, cap, rod = monitor.angle, monitor.cap, monitor.rod
    count_draining(cap, nominal_opening(flows.cap.retracting, -flows.drive.spool))
    count_draining(rod, nominal_opening(flows.rod.extending, flows.drive.spool))
    ratio = flows.rod.compliance / flows.cap.compliance
    angle.stuck_score = force_swing_score(axis, encoder, angle, cap, rod, flows.lever)
    predict_from_motion(flows, monitor.predicted_cap, monitor.predicted_rod)
    cap.stuck_score = missed_ripple_score(rig.oil, cap, rod, monitor.predicted_rod, ratio)
    rod.stuck_score = missed_ripple_score(rig.oil, rod, cap, monitor.predicted_cap, 1 / ratio)
    scores[STUCK] = angle.stuck_score + dead_stop_score(axis, encoder, angle, before, flows)
    scores[STUCK + 1] = cap.stuck_score * flat_confidence(cap)
    scores[STUCK + 2] = rod.stuck_score * flat_confidence(rod)


@kernel
def score_flows(monitor: CylinderMonitor) -> None:
    flows, balance, parity = monitor.flows, monitor.balance, monitor.parity
    cap, rod = flows.cap, flows.rod
    monitor.scores[BALANCE] = flow_balance_score(balance, flows)
    if flows.drive.spool > 0:
        update_parity(parity, flows, balance.extending, cap.extending, rod.extending, True)
    else:
        update_parity(parity, flows, balance.retracting, cap.retracting, rod.retracting, False)
    noise = monitor.cap.noise * cap.compliance + monitor.rod.noise * rod.compliance
    transient = max(balance.cap.transient, balance.rod.transient)
    monitor.scores[PARITY] = parity_score(parity, noise, transient)


@kernel
def probe_flat_sensors(
    rig: Rig, axis: Axis, monitor: CylinderMonitor, moved: float, probing: bool
) -> float:
    """Advance the probe. It starts sooner the more the tool has `moved` [m] or the force changed.

    Returns how far [m] the tool has moved since a sensor that is being probed became flat.
    """
    angle, cap, rod, flows = monitor.angle, monitor.cap, monitor.rod, monitor.flows
    pressed = pressure_force(axis.cylinder, cap.filtered_change, rod.filtered_change)
    risk = moved + abs(pressed) / FORCE_PER_TRAVEL
    spool, out, back = flows.drive.spool, flows.cap.extending, flows.cap.retracting
    driven = max(nominal_opening(out, spool), 0.0) * abs(out.capacity)
    driven += max(nominal_opening(back, -spool), 0.0) * abs(back.capacity)
    of_angle = needs_probe(angle, risk, driven)
    of_cap = needs_probe(cap, risk, 0.0) and not is_near_return(rig.oil, cap)
    of_rod = needs_probe(rod, risk, 0.0) and not is_near_return(rig.oil, rod)
    score = max(of_cap * cap.stuck_score, of_rod * rod.stuck_score)
    score = max(of_angle * angle.stuck_score, score)
    cap_noise, rod_noise = cap.noise * flows.cap.compliance, rod.noise * flows.rod.compliance
    noise = max(of_cap * cap_noise, of_rod * rod_noise)
    wanted = probing and (of_angle or of_cap or of_rod)
    update_probe(axis.valve, monitor.probe, wanted, noise, moved, score)
    for signal in (angle, cap, rod):
        signal.flat_travel = (signal.flat_travel + moved) * probing
    travel = max(of_cap * cap.flat_travel, of_rod * rod.flat_travel)
    return max(of_angle * angle.flat_travel, travel)


@kernel
def probe_force_rate(axis: Axis, monitor: CylinderMonitor) -> float:
    """The rate [N/s] at which the probe changes the piston's force."""
    cylinder, flows = axis.cylinder, monitor.flows
    stiffness = cylinder.cap_area / flows.cap.compliance + cylinder.rod_area / flows.rod.compliance
    return stiffness * monitor.probe.speed
