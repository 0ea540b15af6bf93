"""The preset `slewing-crane` against the real crane's step responses.

The recorded axes had other loads than the preset's, so each is compared in the posture where it
comes nearest to the recorded inertia.
With `--fit`, the script prints the values that the preset marks as fitted.
"""

import argparse
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from numpy.typing import NDArray
from scipy.optimize import brentq, curve_fit, least_squares

from hydralfd_gym.machines import MachineRig, MachineSimulator, load_machine
from hydralfd_gym.machines.transmission import top_speed

Array = NDArray[np.float64]
AXES = ("slew", "boom", "arm")
TOP_SPEEDS = (0.764, 0.239, 0.326, 0.4)  # rad/s and m/s, published
# For each axis: a posture with its recorded angle, and the joint that is moved to set its inertia.
POSTURES = (([0, 0, -0.8, 0], 1), ([0, 0.377, 0, 0], 2), ([0, 0.515, 0.034, 0], 3))
PAYLOADS = (200.0, 0.0, 200.0)  # kg. The boom was recorded with the arm stowed, so it had less.
SLEW_FREQUENCY = 1.38  # Hz, published
BEFORE, AFTER = 0.25, 0.37  # valve openings, used in both directions
LEAD_IN, SPAN, TICKS = 3.0, 3.0, 5  # s, s and ticks between samples
TIMES = 0.002 * TICKS * np.arange(1, round(SPAN / 0.002 / TICKS) + 1)


def posture_with(rig: MachineRig, axis: int, inertia: float) -> Array:
    """The posture in which the axis has this inertia [kg·m²], or comes nearest to it."""
    angles, moved = np.array(POSTURES[axis][0], float), POSTURES[axis][1]

    def excess(value: float) -> float:
        angles[moved] = value
        return float(rig.inertia(angles)[axis, axis]) - inertia

    ends = max(rig.actuators[moved].low + 0.02, -0.89 if moved > 1 else 0.0), 1.3
    root = brentq(excess, *ends) if excess(ends[0]) * excess(ends[1]) < 0 else None
    excess(min(ends, key=lambda end: abs(excess(end))) if root is None else root)
    return angles


def step_response(simulator: MachineSimulator, axis: int, angles: Array, values: Array) -> Array:
    """The change in speed after a step in a moving axis's valve, as a share of the final change.

    `values` are the dead volume, the viscous friction and the spool's frequency. Two machines take
    the step, one in each direction, and two go on without it.
    """
    rows, signs = np.arange(4), np.array([1.0, -1.0, 1.0, -1.0])
    simulator.setups["angles"][:, :4] = angles
    simulator.setups["angles"][:, axis] -= signs * BEFORE * TOP_SPEEDS[axis] * LEAD_IN
    simulator.start(rows)
    actuator = simulator.machines["parameters"]["actuators"][:, axis]
    actuator["cylinder"]["dead_volume"], actuator["seal"]["viscous"] = values[:2]
    actuator["valve"]["frequency"] = values[2]
    valves, rates = simulator.commands["valves"], []
    valves[:] = 0.0
    for share in np.minimum(np.arange(1, 31) / 15, 1.0):
        valves[:, axis] = signs * BEFORE * share
        simulator.run(rows, round(LEAD_IN / 0.002 / 30))
    valves[:2, axis] = signs[:2] * AFTER
    for _ in TIMES:
        simulator.run(rows, TICKS)
        rates.append(simulator.machines["rates"][:, axis].copy())
    change = np.array(rates)[:, :2] - np.array(rates)[:, 2:]
    return (change / change[(TIMES > 0.8) & (TIMES < 2.3)].mean(axis=0)).mean(axis=1)


def ringing(response: Array) -> float:
    """The natural frequency [Hz] of the damped sine that fits a response after 0.25 s."""

    def sine(t: Array, hertz: float, zeta: float, size: float, phase: float, end: float) -> Array:
        omega = 2 * np.pi * hertz
        return end + size * np.exp(-zeta * omega * t) * np.cos(
            omega * (1 - zeta**2) ** 0.5 * t + phase
        )

    late = TIMES > 0.25
    first_peak = TIMES[response.argmax()]
    return float(
        curve_fit(sine, TIMES[late], response[late], [0.6 / first_peak, 0.1, -1, -0.7, 1])[0][0]
    )


def slew_dead_volume(rig: MachineRig, inertia: float) -> float:
    """The dead volume [m³] at which the oil rings with this inertia at the published frequency."""
    slew = rig.actuators[0]
    area, radius = slew.cylinder.cap_area, slew.transmission.ratio
    stiffness = inertia * (2 * np.pi * SLEW_FREQUENCY / radius) ** 2
    return 2 * slew.oil.bulk_modulus * area**2 / stiffness - area * slew.cylinder.stroke / 2


def fit(simulator: MachineSimulator, axis: int, angles: Array, record: pd.DataFrame) -> Array:
    """The values of `step_response`, by least squares. The slew's dead volume is not free."""
    given = [] if axis else [slew_dead_volume(simulator.rig, record.inertia_SI.iloc[0])]

    def residuals(logarithms: Array) -> Array:
        response = step_response(simulator, axis, angles, np.r_[given, np.exp(logarithms)])
        misses = np.interp(record.time_s, TIMES, response) - record.normalised_speed
        return np.asarray(misses / record.spread)

    low, guess, high = np.log([[5e-4, 8e4, 2], [3e-3, 2e5, 5], [5e-2, 5e5, 30]])[:, len(given) :]
    found = least_squares(residuals, guess, bounds=(low, high), diff_step=3e-3)
    return np.r_[given, np.exp(found.x)]


def print_valve_gains(rig: MachineRig) -> None:
    """The gains at which each axis's slower direction has the top speed, unloaded, at home."""
    levers = abs(rig.levers([each.home for each in rig.actuators]))
    for name, actuator, lever, top in zip(
        rig.axis_names, rig.actuators, levers, TOP_SPEEDS, strict=True
    ):
        speed = min(top_speed(actuator, way, 0.0) for way in (True, False)) / lever
        print(f"{name}: valve.gain = {actuator.valve.gain * top / speed:.2g}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("record", type=Path, help="step_response.csv")
    parser.add_argument("--fit", action="store_true")
    parser.add_argument("--out", type=Path, default=Path("results/machines/slewing_crane.png"))
    options = parser.parse_args()
    records, figure = pd.read_csv(options.record), Figure((10, 3.3), layout="constrained")
    if options.fit:
        print_valve_gains(load_machine("slewing-crane"))
    for axis, (name, plot) in enumerate(zip(AXES, figure.subplots(1, 3, sharey=True), strict=True)):
        rig = load_machine({"base": "slewing-crane", "tool.mass": PAYLOADS[axis]})
        simulator = MachineSimulator(rig, count=4)
        record, own = records[records.axis == name], rig.actuators[axis]
        angles = posture_with(rig, axis, record.inertia_SI.iloc[0])
        values = np.array([own.cylinder.dead_volume, own.seal.viscous, own.valve.frequency])
        if options.fit:
            values = fit(simulator, axis, angles, record)
            print(
                "{}: dead_volume = {:.2g}, viscous = {:.2g}, frequency = {:.2g}".format(
                    name, *values
                )
            )
        response = step_response(simulator, axis, angles, values)
        misses = np.interp(record.time_s, TIMES, response) - record.normalised_speed
        title = f"{name}: {np.sqrt(np.mean(misses**2)):.2f} RMS"
        title += f", rings at {ringing(response):.2f} Hz" if name == "slew" else ""
        print(f"{title}, at {angles.round(2)} with {rig.inertia(angles)[axis, axis]:.0f} kg·m²")
        plot.errorbar(
            record.time_s,
            record.normalised_speed,
            record.spread,
            fmt="ko",
            ms=4,
            label="real crane",
        )
        plot.plot(TIMES, response, label="preset, fitted to these points")
        plot.set(title=title, xlabel="Time after the valve's step [s]", xlim=(0, 1.5))
    figure.axes[0].set_ylabel("Share of the final change in speed")
    figure.axes[-1].legend(loc="lower right", frameon=False)
    options.out.parent.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.out, dpi=110)


if __name__ == "__main__":
    main()
