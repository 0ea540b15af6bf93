"""Diagnosing wiring faults from the responses to the test pulses.

On a sound axis, a command to extend raises the cap pressure and lowers the rod pressure.
"""

from dataclasses import replace

import numpy as np

from hardware.commissioning.pulses import ANGLES, MIN_TURN, PRESSURES, Response
from hardware.controller import HostController
from hardware.link.codes import SENSORS
from hardware.safety.guard import angle_range, sensor_values
from hydralfd_gym.backends.estimated import CONTACT_ESTIMATE
from hydralfd_gym.control import Measurement
from hydralfd_gym.rig.hydraulics import chamber_moduli
from hydralfd_gym.rig.parameters import Rig

AXES = ("lift", "tilt")
WEAK_RESPONSE = 0.3  # share of the other chamber's response, under which one counts as none
SOFT = 0.5  # of the other chamber's bulk modulus. A softer chamber may not respond.
SWAPPED_ENCODERS = "The encoders lift_angle and tilt_angle are swapped."
DEAD_ENCODER = "The encoder {}_angle does not move, though the pressures do."


def fault_at_rest(rig: Rig, measured: Measurement) -> str:
    """The fault that an impossible joint angle shows, or an empty text."""
    angles = measured.lift.angle, measured.tilt.angle
    ranges = angle_range(rig.lift), angle_range(rig.tilt)

    def fits(axis: int, angle: float) -> bool:
        return ranges[axis][0] < angle < ranges[axis][1]

    for axis, angle in enumerate(angles):
        if fits(axis, angle):
            continue
        if fits(0, angles[1]) and fits(1, angles[0]):
            return SWAPPED_ENCODERS
        cause = "is reversed, or its" if fits(axis, -angle) else "is faulty, or its unit or"
        return (
            f"The encoder {AXES[axis]}_angle {cause} zero is wrong: it reads {angle:.3f} rad, and "
            f"the stroke spans {ranges[axis][0]:.3f} to {ranges[axis][1]:.3f}."
        )
    return ""


def swap_at_rest(rig: Rig, measured: Measurement) -> str:
    """A swap of transducers that would explain a large force on a hanging tool, if there is one."""
    for names in ((), ("lift",), ("tilt",), AXES):
        axes = {name: getattr(measured, name) for name in names}
        swapped = {
            name: replace(axis, cap_pressure=axis.rod_pressure, rod_pressure=axis.cap_pressure)
            for name, axis in axes.items()
        }
        sample = replace(measured, **swapped)
        if abs(HostController(rig, sample).observe(sample, 0).force) < CONTACT_ESTIMATE:
            pairs = ", and ".join(f"{n}_cap_pressure and {n}_rod_pressure" for n in names)
            return pairs and f"By the weight that they hold, the transducers {pairs} are swapped."
    return ""


def fault_of(
    rig: Rig, measured: Measurement, axis: int, out: Response | None, back: Response | None
) -> str:
    """The fault that one valve's two pushes show, or an empty text."""
    name = AXES[axis]
    idle = f"The {name} valve moves nothing: the pump is off, or the valve is not connected."
    if out is None and back is None:
        return idle
    if out is None or back is None:
        return f"The {name} valve works one way only: the pump is off, or the arm is at a stop."
    firsts = np.array([out.first, back.first])[:, PRESSURES]
    if firsts.max() < -WEAK_RESPONSE * firsts.min():
        off = "The pump is off: the lift cylinder only loses pressure, whichever way it opens."
        return idle if axis else off  # The tilt is tried only once the lift has worked.
    pressed, turned = out.first - back.first, out.lasting - back.lasting
    encoder = int(np.abs(turned[ANGLES]).argmax())
    strongest, second = sorted(PRESSURES, key=lambda sensor: -abs(pressed[sensor]))[:2]
    if abs(turned[3 * encoder]) < MIN_TURN:
        return DEAD_ENCODER.format(name)
    if encoder != axis:
        if strongest // 3 != axis:
            return f"The lift and tilt valves are swapped: the {name} command moves the other axis."
        return SWAPPED_ENCODERS
    cap, rod = 3 * axis + 1, 3 * axis + 2
    if strongest // 3 != axis or abs(pressed[cap + rod - strongest]) < WEAK_RESPONSE * abs(
        pressed[strongest]
    ):
        foreign = [s for s in (strongest, second) if s // 3 != axis]
        if foreign := [s for s in foreign if abs(pressed[s]) > 0.5 * abs(pressed[strongest])]:
            names = " and ".join(SENSORS[sensor] for sensor in sorted(foreign))
            return f"Transducers are swapped between the axes: the {name} cylinder feeds {names}."
        if not _is_soft(rig, measured, silent := cap + rod - strongest):
            return f"The transducer {SENSORS[silent]} does not answer."
    extends = turned[3 * axis] * getattr(rig, name).linkage.sense > 0
    pushes = (pressed[strongest] > 0) == (strongest == cap)
    if not (extends or pushes):
        return f"The {name} valve is reversed: a positive command retracts the rod."
    if not extends:
        return f"The encoder {name}_angle is reversed."
    return "" if pushes else f"The transducers {SENSORS[cap]} and {SENSORS[rod]} are swapped."


def _is_soft(rig: Rig, measured: Measurement, sensor: int) -> bool:
    axis, side = divmod(sensor, 3)
    cylinder = getattr(rig, AXES[axis]).cylinder
    cap, rod = sensor_values(measured)[3 * axis + 1 : 3 * axis + 3]
    moduli = chamber_moduli(cylinder, rig.oil, cylinder.stroke / 2, cap, rod)
    return moduli[side - 1] < SOFT * moduli[2 - side]
