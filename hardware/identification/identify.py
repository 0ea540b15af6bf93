"""Fitting a rig file to a log, or explaining why the log does not allow a fit."""

from dataclasses import dataclass

import numpy as np

from hardware.identification.balances import LITRES_A_MINUTE, fit_flows, fit_forces
from hardware.identification.log import AXES, Array, Log
from hardware.identification.response import PULL, SCALES, fit_response
from hardware.identification.signals import pistons_of, rate_of, smoothed
from hardware.identification.solver import Values
from hardware.identification.unknowns import (
    EXTENDING,
    RETRACTING,
    Motions,
    fitted_rig,
    flow_names,
    force_names,
    unknowns_of,
    value_of,
)
from hydralfd_gym.errors import InputError
from hydralfd_gym.rig import Rig
from hydralfd_gym.rig.parameters import MAX_DELAY_TICKS, TICK
from hydralfd_gym.rig.tuning import check_controllable, with_lag_gains, with_seal_gains

SHORTEST = 10.0  # s
MOTION_CUTOFF = 3.0  # Hz
MOVING = 0.005  # m/s over which a piston counts as moving
LEAST_MOTION = 1.0  # s for which a piston must move in a direction for that to be fitted
SWAY = 0.01  # m that a piston may sway on its oil with its valve closed
FLICKER = 4  # counts by which even a dead encoder may vary
BUSY_VALVE = 0.02  # A valve whose opening has this standard deviation is being driven.
MOST_FORCE_MISFIT = 0.03  # of the oil's force on the lift piston's cap side
POOR_FLOW_MISFIT, MOST_FLOW_MISFIT = 0.1, 0.5  # of the flow that a piston sweeps
BALANCES, RESPONSE = "balances of force and flow", "simulated response"
ADVICE = "Log the arm moving briskly in free space, as `hydralfd rig identify --backend` does."
FLOW_ADVICE = (
    "Check that a positive valve command extends the rod, that the log has every command and not "
    "one in several, and that the supply pressure is the rig file's."
)


@dataclass(frozen=True)
class Identified:
    """The result of a fit. Parameters are keyed by their dotted names, as in a rig file."""

    rig: Rig
    values: Values
    deviations: Values
    undetermined: dict[str, str]  # Each keeps its given value, for this reason.
    motions: Motions
    method: str
    force_misfit: float  # N RMS, on the piston where it is larger
    flow_misfit: float  # as a share of the flow, likewise

    @property
    def warnings(self) -> list[str]:
        found = [
            f"The {axis} cylinder is only seen {ways[0]}. The other way is not checked."
            for axis, ways in self.motions.items()
            if len(ways) == 1
        ]
        if unseen := [axis for axis in AXES if f"{axis}.valve.frequency" in self.undetermined]:
            found.append(
                f"The log does not show how quick the {' or the '.join(unseen)} valve is, and one "
                "that is slower than the file says can bounce the tool. Log steps of the command."
            )
        if self.flow_misfit > POOR_FLOW_MISFIT:
            found.append(f"The valve gains may be off by {self.flow_misfit:.0%}. {FLOW_ADVICE}")
        if self.rig.sensors.delay >= MAX_DELAY_TICKS * TICK:
            found.append("The delay is the longest that a rig file holds, and may be longer still.")
        try:
            check_controllable(self.rig)
        except InputError as error:
            found.append(f"{error} The file serves for simulation, and will not arm a rig.")
        return found


@dataclass(frozen=True)
class _Fit:
    method: str
    values: Values
    deviations: Values
    force_misfit: float
    flow_misfits: Values


def identify(rig: Rig, log: Log) -> Identified:
    """`rig` gives the geometry, the links and the supply, which are taken as known.

    The result has the controller's gains that suit it.
    """
    if len(log) * TICK < SHORTEST:
        raise InputError(f"The log lasts {len(log) * TICK:.1f} s. Give {SHORTEST:g} s or more.")
    speeds = {name: _speed(rig, log, name) for name in AXES}
    motions = {name: ways for name in AXES if (ways := _directions(rig, log, name, speeds[name]))}
    if not motions:
        raise InputError(f"Neither cylinder moves in the log. {ADVICE}")
    rms_speeds = {name: float(_rms(speeds[name])) for name in motions}
    fit = _by_balances(rig, log, motions, rms_speeds)
    if _objection(rig, log, fit, MOST_FLOW_MISFIT):
        other = _by_response(rig, log, motions, rms_speeds)
        fit = fit if _objection(rig, log, other, POOR_FLOW_MISFIT) else other
    if objection := _objection(rig, log, fit, MOST_FLOW_MISFIT):
        raise InputError(objection)
    settled = {name: value for name, value in fit.values.items() if name in fit.deviations}
    if not any("." in name for name in settled):
        raise InputError(f"The log does not settle any parameter. {ADVICE}")
    found = with_seal_gains(with_lag_gains(fitted_rig(rig, settled)))
    everything = dict.fromkeys(AXES, (EXTENDING, RETRACTING))
    names = dict.fromkeys([*force_names(everything), *flow_names(rig, everything), *settled])
    return Identified(
        found,
        {name: value_of(found, name) for name in names if name in settled and "." in name},
        {name: float(f"{spread:.2g}") for name, spread in fit.deviations.items() if "." in name},
        {name: _reason(name, fit, motions) for name in names if name not in settled},
        motions,
        fit.method,
        fit.force_misfit,
        max(fit.flow_misfits.values()),
    )


def _by_balances(rig: Rig, log: Log, motions: Motions, rms_speeds: Values) -> _Fit:
    forces, flows = fit_forces(rig, log, motions), fit_flows(rig, log, motions)
    left = _rms(flows.residual.reshape(len(motions), -1)) / LITRES_A_MINUTE
    misfits = {
        name: float(flow) / (getattr(rig, name).cylinder.cap_area * rms_speeds[name])
        for name, flow in zip(motions, left, strict=True)
    }
    values, deviations = forces.values | flows.values, forces.deviations | flows.deviations
    return _Fit(BALANCES, values, deviations, float(_rms(forces.residual).max()), misfits)


def _by_response(rig: Rig, log: Log, motions: Motions, rms_speeds: Values) -> _Fit:
    unknowns = unknowns_of(rig, force_names(motions) + flow_names(rig, motions))
    best = fit_response(rig, log, motions, unknowns)
    gaps = _rms(best.residual.reshape(len(motions), 3, -1) * SCALES)
    forces, misfits = [], {}
    for name, (travel, cap, rod) in zip(motions, gaps.tolist(), strict=True):
        cylinder = getattr(rig, name).cylinder
        forces.append(float(np.hypot(cap * cylinder.cap_area, rod * cylinder.rod_area)))
        misfits[name] = PULL * travel / rms_speeds[name]  # The pull makes up for the missing flow.
    return _Fit(RESPONSE, best.values, best.deviations, max(forces), misfits)


def _objection(rig: Rig, log: Log, fit: _Fit, most_flow_misfit: float) -> str | None:
    most_force = MOST_FORCE_MISFIT * log.lift.cap_pressure.mean() * rig.lift.cylinder.cap_area
    if fit.force_misfit > most_force:
        return (
            f"The model leaves {fit.force_misfit:.0f} N on a piston unexplained. Either the tool "
            f"touched something, or the rig file's geometry is wrong. {ADVICE}"
        )
    misfit, axis = max((misfit, name) for name, misfit in fit.flow_misfits.items())
    if misfit > most_flow_misfit:
        return f"The model leaves {misfit:.0%} of the {axis} flow unexplained. {FLOW_ADVICE}"
    return None


def _reason(name: str, fit: _Fit, motions: Motions) -> str:
    if name in fit.values:
        return "too little trace in the log, or not told apart from the others"
    axis = name.partition(".")[0]
    if axis in motions:
        return f"the {axis} cylinder is only seen {motions[axis][0]}"
    return f"the {axis} cylinder does not move"


def _speed(rig: Rig, log: Log, name: str) -> Array:
    travel = pistons_of(getattr(rig, name), getattr(log, name).angle)[0]
    return rate_of(smoothed(travel, MOTION_CUTOFF))


def _directions(rig: Rig, log: Log, name: str, speed: Array) -> tuple[str, ...]:
    """The ways in which an axis is driven. Swaying on its oil behind a shut valve is neither."""
    logged, overlap = getattr(log, name), getattr(rig, name).valve.dead_band
    opening = logged.valve - logged.valve.clip(-overlap, overlap)
    if np.ptp(logged.angle) <= FLICKER * rig.sensors.encoder_step and opening.std() > BUSY_VALVE:
        raise InputError(
            f"The {name} cylinder does not move, though its valve does. Check its encoder, and "
            f"that {name}.valve.dead_band is not far too small."
        )
    if not opening.any() and np.ptp(np.cumsum(speed)) * TICK < SWAY:
        return ()
    times = {EXTENDING: np.sum(speed > MOVING), RETRACTING: np.sum(speed < -MOVING)}
    return tuple(way for way, ticks in times.items() if ticks * TICK >= LEAST_MOTION)


def _rms(values: Array) -> Array:
    return np.sqrt(np.mean(values**2, axis=-1))
