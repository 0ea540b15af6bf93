"""Checks a joint log for a frozen pressure, and for a rig file that does not fit it.

A free arm's cylinders carry only its weight and their seals' friction. With a wrong mass, bore or
linkage, what is left after the model's weight shows up as a force at the tool.
"""

import numpy as np

from hydralfd_gym.demos.demonstration import Demonstration, Doubt
from hydralfd_gym.demos.reading.cleaning.frozen import MIN_PATH_SHARE, held_steps
from hydralfd_gym.demos.reading.joints.estimate import joint_signals
from hydralfd_gym.demos.reading.joints.model import Array, Model
from hydralfd_gym.rig.parameters import GRAVITY

# The start of a take lasts until the tool has moved this far [m], and likewise its end.
END_TRAVEL = 0.02
# A cylinder's force may differ from the model's by this many times its seals' friction,
# which allows for wear, plus this share of its load, which allows for the sensors and for inertia.
FRICTION_MARGIN = 1.5
LOAD_MARGIN = 0.03
# A chamber at less than this [Pa] may be open to the tank, and then its pressure is truly steady.
TANK_PRESSURE = 2e6


def frozen_doubt(take: Demonstration, model: Model) -> Doubt | None:
    """A doubt if a pressure that usually changes keeps exactly one value while its piston moves."""
    joints, *pressures = joint_signals(take, model)
    for at, axis in enumerate(model.axes):
        moves = np.abs(np.diff(joints[:, at]))
        for side, values in zip(("cap", "rod"), pressures, strict=True):
            changes = np.diff(values[:, at]) != 0
            held = held_steps(take.time, changes) & (values[1:, at] > TANK_PRESSURE)
            coarse = held.any() and not held.all() and changes[~held].mean() < 0.5
            if moves[held].sum() > MIN_PATH_SHARE * moves.sum() and not coarse:
                return Doubt(
                    "frozen",
                    f"The {side} pressure of {axis.name} is frozen from "
                    f"{take.time[held.argmax()]:.1f} s on, while the piston moves. Check the "
                    "transducer and its logger, and record it again.",
                )
    return None


def misfit_doubt(take: Demonstration, model: Model) -> Doubt | None:
    """A doubt if the force is too large for free motion at both the start and the end of a take."""
    first, last = (_at_start(take, model, order) for order in (slice(None), slice(None, None, -1)))
    if min(first[1], last[1]) <= 1:
        return None
    force = first[0]
    size = float(np.linalg.norm(force))
    lifted = force[list(model.coordinates).index(model.up)] if model.up in model.coordinates else 0
    advice = "Check the masses, seals, bores and linkages, and which pressure is the cap's."
    if abs(lifted) > 0.9 * size:
        change = f"{abs(lifted) / GRAVITY:.0f} kg {'heavier' if lifted > 0 else 'lighter'}"
        advice = f"A tool that is {change} than tool.mass would explain it."
    return Doubt(
        "rig",
        f"The computed force is {size:.0f} N at the start, {first[1]:.1f} times what the seals and "
        "sensors can explain. If the tool was in the air there, the rig file does not fit this "
        f"machine, and all the forces are wrong. {advice}",
    )


def _at_start(take: Demonstration, model: Model, order: slice) -> tuple[Array, float]:
    """The median force at one end, and its greatest share of any cylinder's tolerance."""
    position = take.position[order]
    moved = np.linalg.norm(position - position[0], axis=1) > END_TRAVEL
    rows = slice(int(np.argmax(moved)) or None)
    force = np.median(take.force[order][rows], axis=0)
    signals, time = [x[order][rows] for x in joint_signals(take, model)], take.time[order][rows]
    joints, cap, rod = (np.median(signal, axis=0) for signal in signals)
    travel = model.piston_travel(np.unwrap(signals[0], axis=0)[[0, -1]])
    speeds = np.ptp(travel, axis=0) / (np.ptp(time) or 1)

    def force_with(cap: Array) -> Array:
        return model.tool(joints[None], cap[None], rod[None])[1][0]

    # Each column is the force at the tool that one cylinder makes with its tolerance.
    columns, usual = [], force_with(cap)
    for at, axis in enumerate(model.axes):
        load = axis.cylinder.cap_area * cap[at] - axis.cylinder.rod_area * rod[at]
        friction = axis.seal.static + axis.seal.viscous * speeds[at]
        tolerance = FRICTION_MARGIN * friction + LOAD_MARGIN * abs(load)
        step = np.eye(len(cap))[at] * tolerance / axis.cylinder.cap_area
        columns.append(force_with(cap + step) - usual)
    return force, float(np.abs(np.linalg.lstsq(np.transpose(columns), force)[0]).max())
