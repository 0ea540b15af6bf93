"""From a log to a rig, or to the reason why the log cannot give one."""

from dataclasses import dataclass

import numpy as np

from hardware.identification.fit import AXES, Values, fit_flows, fit_forces
from hardware.identification.log import Log
from hardware.identification.signals import stroke_of
from hydralfd_gym.errors import InputError
from hydralfd_gym.rig import Rig, load_rig
from hydralfd_gym.rig.files import as_table
from hydralfd_gym.rig.parameters import TICK

SHORTEST = 10.0  # s
MOVING = 0.005  # m/s of a piston
LEAST_MOTION = 1.0  # s in each direction
MOST_DOUBT = 0.1  # standard deviation ÷ value
MOST_MISFIT = 0.03  # of the force that holds the arm up
NEEDED = ("tool.mass", "lift.valve.gain", "tilt.valve.gain", "oil.bulk_modulus")
ADVICE = "Log the arm moving briskly in free space, as `hydralfd rig identify --backend` does."


@dataclass(frozen=True)
class Identified:
    """`values` and their standard `deviations` are by dotted name, as in a rig file."""

    rig: Rig
    values: Values
    deviations: Values
    force_misfit: float  # N on a piston
    flow_misfit: float  # L/min


def identify(rig: Rig, log: Log) -> Identified:
    """`rig` gives the geometry, the links and the supply, which are taken as known."""
    _check_motion(rig, log)
    forces, flows = fit_forces(rig, log), fit_flows(rig, log)
    values = {name: v for name, v in (forces.values | flows.values).items() if "." in name}
    deviations = {name: (forces.deviations | flows.deviations)[name] for name in values}
    load = np.mean(log.lift.cap_pressure) * rig.lift.cylinder.cap_area
    if forces.misfit > MOST_MISFIT * load:
        raise InputError(
            f"The model leaves {forces.misfit:.0f} N on the pistons unexplained. Either the tool "
            f"touched something, or the rig file's geometry is wrong. {ADVICE}"
        )
    for name in NEEDED:
        if not deviations[name] < MOST_DOUBT * values[name]:
            raise InputError(
                f"The log does not settle {name}: {values[name]:.3g} ± {deviations[name]:.2g}. "
                f"Check that a positive valve command extends the rod. {ADVICE}"
            )
    for axis in AXES:
        static, coulomb = f"{axis}.seal.static", f"{axis}.seal.coulomb"
        values[static] = max(values[static], values[coulomb])
    values = {name: float(f"{value:.5g}") for name, value in values.items()}
    deviations = {name: float(f"{value:.2g}") for name, value in deviations.items()}
    return Identified(
        load_rig(as_table(rig) | values), values, deviations, forces.misfit, flows.misfit
    )


def _check_motion(rig: Rig, log: Log) -> None:
    if len(log) * TICK < SHORTEST:
        raise InputError(f"The log lasts {len(log) * TICK:.1f} s. Give {SHORTEST:g} s or more.")
    for name in AXES:
        speed = stroke_of(getattr(rig, name), getattr(log, name)).speed
        if min(np.sum(speed > MOVING), np.sum(speed < -MOVING)) * TICK < LEAST_MOTION:
            raise InputError(f"The {name} cylinder does not move both ways in the log. {ADVICE}")
