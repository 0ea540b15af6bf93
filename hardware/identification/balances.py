"""Least squares on two balances: the forces on each piston, and the oil in each chamber.

Both sides of a balance pass through one low-pass filter, which leaves it true and takes the
noise out of its derivatives. Each fit also frees a small lag between pressures and angles.
"""

from collections.abc import Callable, Iterable

import numpy as np
from scipy import signal

from hardware.identification.drives import CAP_MODULUS, INTO_CAP, INTO_ROD, ROD_MODULUS, valve_along
from hardware.identification.log import AXES, Array, Log
from hardware.identification.signals import (
    cylinder_motion,
    delayed,
    needed_torques,
    pistons_of,
    rate_of,
    smoothed,
)
from hardware.identification.solver import Solution, Unknown, Values, solve
from hardware.identification.unknowns import (
    Motions,
    flow_names,
    force_names,
    trial_rig,
    unknowns_of,
)
from hydralfd_gym.records import pack
from hydralfd_gym.rig.hydraulics import CAVITATION_PRESSURE, chamber_volumes, pressure_force
from hydralfd_gym.rig.parameters import TICK, Rig

FORCE_CUTOFF = 6.0  # Hz: above the arm's own resonance
FLOW_CUTOFF = 14.0  # Hz: high enough to tell a slow spool from a delay
STRIDE = 10  # of the filtered samples, one in this many is kept
CORRELATION = 5  # kept samples over which the residual is correlated
EDGE = 150  # samples at each end, where the filter has not settled
CREEPING = 0.001  # m/s, under which a piston counts as stuck
SETTLING = 3  # spool lags that are ignored at the start, where the spool's position is unknown
SOFT = 0.25  # share of the bulk modulus, under which a chamber gets less weight
LITRES_A_MINUTE = 6e4  # in 1 m³/s
_PRESSURE_LAG = {"pressure lag": Unknown(0.0, 0.002, -0.03, 0.03)}
_SEAL = ("coulomb", "static", "viscous")


def fit_forces(rig: Rig, log: Log, motions: Motions) -> Solution:
    """Fit the payload and the seals to: oil's force = torque ÷ lever + friction.

    The residual [N] has a row for each moving axis.
    """
    links, per_kg = needed_torques(rig, log)
    terms = {}
    for name in motions:
        axis, logged, index = getattr(rig, name), getattr(log, name), AXES.index(name)
        stroke = cylinder_motion(axis, logged)
        oil = np.asarray(pressure_force(axis.cylinder, logged.cap_pressure, logged.rod_pressure))
        breakaway = 1 / (1 + (stroke.speed / axis.seal.stribeck_speed) ** 2)
        columns = [oil - links[index] / stroke.lever, rate_of(oil), per_kg[index] / stroke.lever]
        columns += [stroke.seal * (1 - breakaway), stroke.seal * breakaway, stroke.speed]
        # The derivatives are one-sided at the very ends, and would ring through the filter.
        filtered = smoothed(np.array(columns)[:, 3:-3], FORCE_CUTOFF)[:, EDGE:-EDGE:STRIDE]
        terms[name] = filtered * _sliding_weights(stroke.speed[3:-3])[EDGE:-EDGE:STRIDE]

    def residual(v: Values) -> Array:
        shared = [1.0, v["pressure lag"], -v["tool.mass"]]
        seals = {name: [-v[f"{name}.seal.{part}"] for part in _SEAL] for name in motions}
        return np.array([np.array(shared + seals[name]) @ terms[name] for name in motions])

    return solve(residual, unknowns_of(rig, force_names(motions)) | _PRESSURE_LAG, CORRELATION)


def fit_flows(rig: Rig, log: Log, motions: Motions) -> Solution:
    """Fit the valves, the sensors' delay and the oil to the flow balance."""
    unknowns = unknowns_of(rig, flow_names(rig, motions)) | _PRESSURE_LAG
    return solve(flow_balance(rig, log, motions), unknowns, CORRELATION)


def flow_balance(rig: Rig, log: Log, axes: Iterable[str]) -> Callable[[Values], Array]:
    """The residual, as a function of trial values, of: valve's flow = swept + leaked + compressed.

    That residual [L/min] has a row for each chamber of each of the `axes`.
    """
    chambers = {name: _chamber_terms(rig, log, name) for name in axes}
    low_pass = signal.butter(4, FLOW_CUTOFF, fs=1 / TICK, output="sos")

    def residual(v: Values) -> Array:
        trial, rows = trial_rig(rig, v), []
        for name, (displaced, compression, compression_rate, weights) in chambers.items():
            logged = getattr(log, name)
            commands = delayed(logged.valve, trial["sensors"]["delay"][0])
            valve = valve_along(trial, name, logged, commands)
            compressed = compression + v.get("pressure lag", 0.0) * compression_rate
            compressed /= valve[CAP_MODULUS : ROD_MODULUS + 1]
            rows += list(weights * (valve[INTO_CAP : INTO_ROD + 1] - displaced - compressed))
        return LITRES_A_MINUTE * signal.sosfilt(low_pass, rows)[:, EDGE:-3:STRIDE]

    return residual


def _sliding_weights(speed: Array) -> Array:
    """Weights of the force balance, with a mean square of 1. A seal at rest may hold any force."""
    weights = np.clip(np.abs(smoothed(speed, FORCE_CUTOFF)) / CREEPING - 1, 0.0, 1.0)
    return weights / np.sqrt(np.mean(weights**2))


def _chamber_terms(rig: Rig, log: Log, name: str) -> tuple[Array, ...]:
    """The displaced flow, the compression and its rate, and the weights of each sample.

    Each has shape (2, n), the cap side first. The differences are those of the simulator's step.
    """
    axis, logged = getattr(rig, name), getattr(log, name)
    cylinder, travel = axis.cylinder, pistons_of(axis, logged.angle)[0]
    pressures = np.stack([logged.cap_pressure, logged.rod_pressure])
    speed = delayed(np.diff(travel, prepend=travel[0]) / TICK, TICK)
    swept = np.outer([cylinder.cap_area, cylinder.rod_area], speed)
    leaked = cylinder.leakage * (pressures[0] - pressures[1])
    rise = np.diff(pressures, prepend=pressures[:, :1]) / TICK
    compression = np.stack(chamber_volumes(cylinder, travel)) * rise
    return (
        np.array([[1], [-1]]) * (swept + leaked),
        compression,
        rate_of(compression),
        _flow_weights(rig, log, name),
    )


def _flow_weights(rig: Rig, log: Log, name: str) -> Array:
    """Weights of the flow balance, which fails in a vacuum and at the relief pressure.

    Where air softens a chamber, the noise of its pressure also passes for a great flow.
    """
    logged = getattr(log, name)
    moduli = valve_along(pack(rig), name, logged, logged.valve)[CAP_MODULUS : ROD_MODULUS + 1]
    pressures = np.stack([logged.cap_pressure, logged.rod_pressure])
    free = (pressures > CAVITATION_PRESSURE / 2) & (pressures < 0.99 * rig.oil.relief_pressure)
    free[:, : round(SETTLING * getattr(rig, name).valve.lag / TICK)] = False
    firm = np.minimum(moduli / (SOFT * rig.oil.bulk_modulus), 1.0)
    return smoothed(np.where(free, firm, 0.0), FORCE_CUTOFF)
