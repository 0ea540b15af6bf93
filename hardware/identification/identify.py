"""From a log to a rig, or to the reason why the log cannot give one."""

from dataclasses import dataclass

import numpy as np

from hardware.identification.fit import AXES, LITRES_A_MINUTE, Values, fit_flows, fit_forces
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
MOST_FORCE_MISFIT = 0.03  # of the oil's force on the lift piston's cap side
POOR_FLOW_MISFIT, MOST_FLOW_MISFIT = 0.1, 0.5  # of the flow that a piston sweeps
NEEDED = ("tool.mass", "lift.valve.gain", "tilt.valve.gain", "oil.bulk_modulus")
ADVICE = "Log the arm moving briskly in free space, as `hydralfd rig identify --backend` does."
FLOW_ADVICE = (
    "Check that a positive valve command extends the rod, that the log has every command and not "
    "one in several, and that the supply pressure is the rig file's."
)


@dataclass(frozen=True)
class Identified:
    """`values` and their standard `deviations` are by dotted name, as in a rig file."""

    rig: Rig
    values: Values
    deviations: Values
    force_misfit: float  # N RMS, on the piston where it is larger
    flow_misfit: float  # as a share of the flow, likewise

    @property
    def warning(self) -> str | None:
        if self.flow_misfit <= POOR_FLOW_MISFIT:
            return None
        return f"The valve gains may be off by {self.flow_misfit:.0%}. {FLOW_ADVICE}"


def identify(rig: Rig, log: Log) -> Identified:
    """`rig` gives the geometry, the links and the supply, which are taken as known."""
    swept = _swept_flows(rig, log)
    forces, flows = fit_forces(rig, log), fit_flows(rig, log)
    force_misfit = max(forces.misfits.values())
    if force_misfit > MOST_FORCE_MISFIT * log.lift.cap_pressure.mean() * rig.lift.cylinder.cap_area:
        raise InputError(
            f"The model leaves {force_misfit:.0f} N on a piston unexplained. Either the tool "
            f"touched something, or the rig file's geometry is wrong. {ADVICE}"
        )
    flow_misfit, axis = max((flows.misfits[name] / swept[name], name) for name in AXES)
    if flow_misfit > MOST_FLOW_MISFIT:
        raise InputError(
            f"The model leaves {flow_misfit:.0%} of the {axis} flow unexplained. {FLOW_ADVICE}"
        )
    values = {
        name: float(f"{v:.5g}") for name, v in (forces.values | flows.values).items() if "." in name
    }
    deviations = {
        name: float(f"{(forces.deviations | flows.deviations)[name]:.2g}") for name in values
    }
    for name in NEEDED:
        if not 0 < deviations[name] < MOST_DOUBT * values[name]:
            fitted = f"{values[name]:.3g} ± {deviations[name]:.2g}"
            raise InputError(f"The log does not settle {name}: {fitted}. {ADVICE}")
    for axis in AXES:
        static, overlap = f"{axis}.seal.static", f"{axis}.valve.dead_band"
        values[static] = max(values[static], values[f"{axis}.seal.coulomb"])
        values[overlap] = round(values[overlap], 4)
    return Identified(
        load_rig(as_table(rig) | values), values, deviations, force_misfit, flow_misfit
    )


def _swept_flows(rig: Rig, log: Log) -> Values:
    """RMS, in L/min. Refuses a log with too little motion."""
    if len(log) * TICK < SHORTEST:
        raise InputError(f"The log lasts {len(log) * TICK:.1f} s. Give {SHORTEST:g} s or more.")
    flows = {}
    for name in AXES:
        speed = stroke_of(getattr(rig, name), getattr(log, name)).speed
        if min(np.sum(speed > MOVING), np.sum(speed < -MOVING)) * TICK < LEAST_MOTION:
            raise InputError(f"The {name} cylinder does not move both ways in the log. {ADVICE}")
        area = getattr(rig, name).cylinder.cap_area
        flows[name] = LITRES_A_MINUTE * area * float(np.sqrt(np.mean(speed**2)))
    return flows
