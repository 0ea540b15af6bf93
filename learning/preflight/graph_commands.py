"""What each step of a graph commands."""

import numpy as np

from learning.graph.model import Graph, Guard, Press, Slide, Step, Travel, resistance
from learning.preflight.commands import StepCommand
from learning.sphere import Array, length


def graph_commands(graph: Graph) -> list[StepCommand]:
    """One for each step in order, and then one for the numbers that all steps share."""
    felt_forces = {resistance(step.place) for step in graph.nodes}
    steps = [
        StepCommand(
            f"step {number} ({step.kind})",
            speeds=_speeds(step),
            arrivals=_arrivals(step),
            forces=_forces(step),
            force_caps={"max_force": step.max_force},
            distances=_distances(step),
            constraints=_constraints(step, felt_forces),
        )
        for number, step in enumerate(graph.nodes, 1)
    ]
    return [*steps, StepCommand("every step", forces={"contact": graph.contact})]


def _speeds(step: Step) -> dict[str, float]:
    return {"speed": step.speed, "arrival": step.arrival} if isinstance(step, Travel) else {}


def _arrivals(step: Step) -> dict[str, float]:
    """The speeds at which the step may hit the scene. A move with no guard has none."""
    return {} if step.kind == "move" and step.guard is None else _speeds(step)


def _forces(step: Step) -> dict[str, float]:
    forces = {"the guard's force": step.guard.force} if step.guard else {}
    if isinstance(step, Slide):
        forces |= {"hold": float(np.abs(step.hold[:, 1]).max()), "drive": step.drive}
    return forces | ({"force": step.force} if isinstance(step, Press) else {})


def _distances(step: Step) -> dict[str, float]:
    distances = _guard_distances(step.guard) if step.guard else {}
    if isinstance(step, Travel):
        distances["path"] = float(np.max(length(step.path)))
    return distances | ({"reach": step.reach} if isinstance(step, Press) else {})


def _guard_distances(guard: Guard) -> dict[str, float]:
    lengths = {"travel": max(map(abs, guard.travel)), "depth": guard.depth, "span": guard.span}
    lengths |= {"reach": guard.reach}
    return {f"the guard's {key}": value for key, value in lengths.items()}


def _constraints(step: Step, felt_forces: set[str]) -> dict[str, tuple[Array, float]]:
    """An anchor that depends on a felt force is not bounded by the workspace, and is left out."""
    return {
        f"the offset of anchor {number}": (
            np.array([anchor.axis, *(-weights for weights in anchor.coefficients.values())]),
            anchor.offset,
        )
        for number, anchor in enumerate(step.anchors, 1)
        if not any(name.startswith(tuple(felt_forces)) for name in anchor.coefficients)
    }
