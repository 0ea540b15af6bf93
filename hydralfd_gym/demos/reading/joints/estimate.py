"""Makes a computed force like the controller's own estimate, which is what the learners expect."""

from dataclasses import replace

import numpy as np

from hydralfd_gym.demos.demonstration import Demonstration
from hydralfd_gym.demos.reading.cleaning.timeline import median_step
from hydralfd_gym.demos.reading.joints.model import Array, Model
from hydralfd_gym.rig.hydraulics import Drive, seal_friction


def as_controller_estimates(take: Demonstration, model: Model) -> Demonstration:
    """Remove the rig's `friction_share` of the seals' friction, and apply its low-pass filter."""
    from scipy.signal import lfilter  # It takes half a second to import.

    force = _without_friction(take, model) if model.tuning.friction_share else take.force
    share = 1 - np.exp(-model.tuning.estimate_filter * median_step(take.time))
    return replace(take, force=force[0] + lfilter([share], [1, share - 1], force - force[0], 0))


def joint_signals(take: Demonstration, model: Model) -> list[Array]:
    """The joint positions, the cap pressures and the rod pressures, each with a column an axis."""
    return [
        np.column_stack([take.extras[f"{axis.name.lower()}_{signal}"] for axis in model.axes])
        for signal in ("angle", "cap_pressure", "rod_pressure")
    ]


def _without_friction(take: Demonstration, model: Model) -> Array:
    joints, cap, rod = joint_signals(take, model)
    steps = np.diff(take.time).tolist()
    travel = model.piston_travel(np.unwrap(joints, axis=0))  # A slew's encoder may wrap around.
    for at, axis in enumerate(model.axes):
        state, moves = Drive(), np.diff(travel[:, at]).tolist()
        friction = [
            seal_friction(axis.seal, state, move / dt, dt)
            for move, dt in zip(moves, steps, strict=True)
        ]
        cap[1:, at] -= model.tuning.friction_share * np.array(friction) / axis.cylinder.cap_area
    return model.tool(joints, cap, rod)[1]
