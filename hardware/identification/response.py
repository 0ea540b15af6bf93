"""Fits a rig's parameters by least squares, so that its simulated response matches a log.

It takes no derivative of the log, so it suits coarse angles. If the crane's boom bends, the fit
makes up for that with softer oil, so that the model swings at the same frequency.
"""

from collections.abc import Mapping

import numpy as np

from hardware.identification.drives import arm_along
from hardware.identification.log import AXES, Array, Log
from hardware.identification.replay import commands_of, first_state
from hardware.identification.signals import pistons_of
from hardware.identification.solver import Solution, Unknown, Values, solve
from hardware.identification.unknowns import Motions, trial_rig
from hydralfd_gym.rig.parameters import Rig

# The errors in travel [m], cap pressure [Pa] and rod pressure [Pa] that each give a residual of 1.
SCALES = np.array([[1e-3], [5e4], [2.5e4]])
PULL = 0.2  # 1/s at which the simulated angles are drawn to the logged ones, to stop them drifting
STRIDE = 10  # ticks between the samples that are compared
CORRELATION = 25  # of those samples, over which the residual is correlated
RUNAWAY = 1e3  # the residual of a trial that diverges, in multiples of SCALES
MODULUS_SHARES = np.geomspace(0.15, 3.0, 40)  # of the bulk modulus, tried as starting points


def fit_response(
    rig: Rig,
    log: Log,
    motions: Motions,
    unknowns: Mapping[str, Unknown],
    pull: float = PULL,
    breakaway: bool = True,
) -> Solution:
    """Fit the `unknowns` to the travel and both pressures of each axis that moves in the log.

    With no `breakaway`, a seal's static friction is its Coulomb friction.
    """
    axes = [(getattr(rig, name), getattr(log, name)) for name in AXES]
    logged = np.array(
        [[pistons_of(a, g.angle)[0], g.cap_pressure, g.rod_pressure] for a, g in axes]
    )
    angles, start = np.array([log.lift.angle, log.tilt.angle]), first_state(rig, log)
    moving = [AXES.index(name) for name in motions]

    def residual(values: Values) -> Array:
        trial = trial_rig(rig, values)
        for seal in (trial[name]["seal"] for name in AXES):
            seal["static"] = np.maximum(breakaway * seal["static"], seal["coulomb"])
        commands = commands_of(log, trial["sensors"]["delay"][0])
        gap = (arm_along(trial, start, commands, angles, pull) - logged)[moving, :, ::STRIDE]
        gap = np.nan_to_num(gap / SCALES, nan=RUNAWAY).clip(-RUNAWAY, RUNAWAY)
        return gap.reshape(-1, gap.shape[-1])

    def cost(values: Values) -> float:
        return float(np.mean(residual(values) ** 2))

    best = solve(residual, unknowns, CORRELATION, step=1e-3)
    if "oil.bulk_modulus" not in unknowns:
        return best
    # The fit has local minima: an oscillation at the wrong frequency, or so much viscous friction
    # that there is none. So reset that friction, scan the bulk modulus, and fit again.
    fresh = best.values | {name: u.given for name, u in unknowns.items() if "viscous" in name}
    modulus = unknowns["oil.bulk_modulus"].given
    trials = [fresh | {"oil.bulk_modulus": float(share * modulus)} for share in MODULUS_SHARES]
    other = solve(residual, unknowns, CORRELATION, min(trials, key=cost), step=1e-3)
    return min(best, other, key=lambda solution: cost(solution.values))
