"""Formats a machine's datasheet: the range, speed and force of each axis and of the tool."""

import math
import textwrap

import numpy as np

from hydralfd_gym.machines.parameters import MOTOR
from hydralfd_gym.machines.rig import MachineRig
from hydralfd_gym.machines.survey import load_shares
from hydralfd_gym.machines.transmission import inlet_area, stall_force, top_speed

HEADINGS = ("Axis", "Range", "Stroke", "Speed out / in", "Force out / in", "At the joint", "Load")
WIDTH = 100


def datasheet(rig: MachineRig, with_gains: bool = True) -> str:
    """The datasheet as text. Leave out the gains for a version 1 rig, whose controller differs."""
    rows = [HEADINGS, *(_row(rig, index) for index in range(len(rig.axes)))]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    table = ["  ".join(map(str.ljust, row, widths)).rstrip() for row in rows]
    count, home = rig.parameters.joint_count, rig.survey.models[0]
    mobility = np.linalg.inv(home["dynamics"]["mass"][:count, :count])[
        : len(rig.axes), : len(rig.axes)
    ]
    squares = np.linalg.eigvals(mobility * home["oil_stiffness"][: len(rig.axes)]).real
    at_home = ", ".join(
        f"{n} = {v + 0:.2f}" for n, v in zip(rig.coordinates, rig.home.round(2), strict=True)
    )
    gains = (
        f"Valves and sensors lag by {1e3 * rig.lag:.0f} ms. A stiffness of "
        f"{rig.stiffness / 1e3:.0f} kN/m with a damping of {rig.damping / 1e3:.1f} kN·s/m suits it."
    )
    paragraphs = [
        "Speeds are without a load. They, the joints' forces and the load, which is the share of "
        "the force that the machine's own weight takes, are for the home posture.",
        f"At home the tool is at {at_home}, and the slowest mode of the oil rings at "
        f"{math.sqrt(squares.min()) / math.tau:.1f} Hz. The tool reaches {rig.reach:.1f} m. In a "
        f"typical posture it makes {rig.max_speed:.2f} m/s and {rig.max_force / 1e3:.3g} kN in "
        "every direction.",
        *([gains] if with_gains else []),
        *(f"Note: {note}" for note in rig.notes),
    ]
    return "\n".join([*table, *(f"\n{textwrap.fill(text, WIDTH)}" for text in paragraphs)])


def _row(rig: MachineRig, index: int) -> tuple[str, ...]:
    actuator, home, slides = rig.actuators[index], rig.survey.models[0], rig.slides[index]
    lever, ways = abs(home["lever"][index]), (True, False)
    scale, unit, digits = (1.0, " m", 2) if slides else (180 / math.pi, "°", 0)
    flow, motor = rig.parameters.pump_flow, actuator.transmission.kind == MOTOR
    speeds = [min(top_speed(actuator, way, 0.0), flow / inlet_area(actuator, way)) for way in ways]
    forces = [stall_force(actuator, way) / 1e3 for way in ways]
    low, high = (f"{scale * end:.{digits}f}" for end in (actuator.low, actuator.high))
    return (
        rig.axis_names[index],
        f"{low} to {high}{unit}" if math.isfinite(actuator.low) else "endless",
        "motor" if motor else f"{actuator.cylinder.stroke:.3f} m",
        _pair([scale * speed / lever for speed in speeds], f"{unit}/s"),
        "" if motor else _pair(forces, " kN"),
        _pair([force * lever for force in forces], " kN" if slides else " kN·m"),
        f"{load_shares(rig.parameters, home)[index]:.0%}".lstrip("-"),
    )


def _pair(values: list[float], unit: str) -> str:
    return " / ".join(f"{value:.3g}" if value < 100 else f"{value:.0f}" for value in values) + unit
