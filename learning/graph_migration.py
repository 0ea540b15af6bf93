"""A graph file of version 2, rewritten as version 3.

Version 2 had one set of fields for every kind of step. It named a place by its step's index, and
chose among an event's exits by the nearest first-anchor value. `graph_file` checks the result.
"""

from typing import Any

import numpy as np

from learning.graph_file import MAX_STEPS, Part, numbers
from learning.sphere import across, length, unit


def migrated(document: Part) -> Part:
    """The document with today's steps. `ValueError`, `KeyError` or `TypeError` if not."""
    old = document["steps"]
    if not (isinstance(old, list) and 0 < len(old) <= MAX_STEPS):
        raise ValueError(f"steps must be a list of 1 to {MAX_STEPS} objects")
    steps = []
    for index, part in enumerate(old):
        try:
            steps.append(_step(part, index))
        except ValueError as error:
            raise ValueError(f"in step {index + 1}, {error}") from error
    return {**document, "steps": steps}


def _place(name: str) -> str:
    return f"step_{int(name) + 1}" if name.isdigit() else name


def _step(part: Part, index: int) -> Part:
    size = len(part["heading"])
    hold, heading = numbers(part, "hold", size), numbers(part, "heading", size)
    scalar = {key: float(numbers(part, key)) for key in ("level", "span", "margin", "most")}
    anchors = [
        {
            "axis": tie["axis"],
            "coefficients": {_place(name): row for name, row in tie["levers"].items()},
            "offset": tie["offset"],
        }
        for tie in part["ties"]
    ]
    ways = [{**way, "at": float(numbers(way, "at"))} for way in part["exits"]]
    felt = [way for way in ways if way["event"] not in ("distance", "time")]
    stop = next((way for way in ways if way["event"] == "distance" and way["takes"]), None)
    if anchors and (stop or felt):
        anchors[0]["offset"] = (stop or felt[0])["at"]
    kind = "seat" if part["kind"] == "slide" and not hold.any() else part["kind"]
    step = {**part, "kind": kind, "place": _place(str(index)), "max_force": scalar["most"]}
    step |= {"anchors": anchors, "guard": None, "friction": part["friction"] or 0.0}
    if felt:
        counts, single = felt[0]["event"] in ("drop", "bottom"), len(ways) == 1
        step["guard"] = {
            "event": felt[0]["event"],
            "travel": part["travel"],
            "reach": numbers(part, "travel", 2)[1] + scalar["margin"],
            "force": 0.0 if counts else scalar["level"],
            "depth": scalar["level"] if counts else 0.0,
            "span": scalar["span"],
            "count": part["count"],
            "expected": felt[0].get("within") if single else None,
        }
    if kind == "press":
        step |= {"force": length(hold), "reach": scalar["margin"]}
    elif kind == "slide":
        step |= {"normal": unit(across(hold, heading)), "hold": [[0.0, length(hold)]]}
        step |= {"hold_from": "start", "slopes": part["bend"], "compliance": part.get("give")}
    step["exits"] = _exits([way for way in ways if way["takes"] or len(ways) == 1], step)
    return step


def _exits(ways: list[Part], step: Part) -> list[Part]:
    """Convert exits that share an event to conditions, with thresholds midway between them."""
    ways = sorted(ways, key=lambda way: -way["at"])
    exits = []
    for rank, way in enumerate(ways):
        way_on: dict[str, Any] = {
            "event": way["event"],
            "to": way["to"],
            "demonstrations": way["takes"],
        }
        if nearer := [each for each in ways[rank + 1 :] if each["event"] == way["event"]]:
            anchor = step["anchors"][0]
            rows = {name: np.negative(row) for name, row in anchor["coefficients"].items()}
            threshold = (way["at"] + nearer[0]["at"]) / 2
            way_on["condition"] = {
                "coefficients": {**rows, step["place"]: anchor["axis"]},
                "threshold": threshold,
            }
        exits.append(way_on)
    return exits
