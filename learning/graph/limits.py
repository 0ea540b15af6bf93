"""The offset, tilt and friction that each step tolerates, ignoring a task's zone and time."""

import math
from typing import Any

from learning.graph import constants as c
from learning.graph.model import Graph, Seat, Slide, Travel


def limits_of(graph: Graph) -> list[dict[str, Any]]:
    """For each step, the limits that it has, on each side.

    `offset` [m] is how much nearer and farther than taught its event may come. `tilt_deg` is
    uphill and downhill, for a slide or a seat. `friction` is the least and the most μ. No step may
    take more than the graph's `force_limit`.
    """
    found: list[dict[str, Any]] = [{} for _ in graph.nodes]
    for step, limits in zip(graph.nodes, found, strict=True):
        if isinstance(step, Travel) and step.guard and step.kind != "seat":
            usual = float(step.path[-1] @ step.heading)
            room = usual - float((step.path @ step.heading).min())
            limits["offset"] = [max(room, 0.0), max(step.guard.reach - usual, 0.0)]
        if isinstance(step, Seat) and step.lean:
            limits.update(_in_contact(step, graph.force_limit))
    return found


def _in_contact(step: Seat, force_limit: float) -> dict[str, Any]:
    """The limits of tilt and friction, at which the strongest push enters the friction cone."""
    cone, lean = math.atan(max(step.friction, 0.0)), step.lean
    if isinstance(step, Slide):
        lean = math.acos(min(step.hold[:, 1].max() / min(step.max_force, force_limit), 1.0))
    lean = math.atan(c.USABLE * math.tan(lean))
    # Downhill, a slide's push has to brake it. A seat is guided from both sides.
    angles = lean - cone, lean if isinstance(step, Slide) else lean - cone
    tilt = [math.degrees(max(angle, 0.0)) for angle in angles]
    return {"tilt_deg": tilt, "friction": [0.0, math.tan(lean)]}
