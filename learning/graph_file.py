"""Converting a graph to and from JSON data, with validation. `skill_file` handles the file."""

from collections.abc import Callable, Mapping
from dataclasses import fields, is_dataclass
from typing import Any, get_args

import numpy as np

from learning.graph.limits import limits_of
from learning.graph.model import (
    GOAL,
    START,
    Anchor,
    Condition,
    Event,
    Exit,
    Graph,
    Guard,
    Move,
    Press,
    Push,
    Seat,
    Slide,
    Step,
    Travel,
)
from learning.sphere import Array, length

MAX_STEPS = 1000
HUGE = 1e9  # No length, speed or force of a skill comes near it.
KINDS: dict[str, type[Step]] = {each.kind: each for each in (Move, Slide, Seat, Push, Press)}
_EVENTS = {
    "move": {"touch", "distance"},
    "slide": {"block", "drop", "bottom", "distance"},
    "seat": {"block", "drop", "bottom", "distance"},
    "push": {"block", "release", "distance"},
    "press": {"time"},
}
Part = dict[str, Any]


def graph_fields(graph: Graph) -> Part:
    """Everything but the traces, with each step's limits for the reader."""
    steps = zip(graph.nodes, limits_of(graph), strict=True)
    return {
        "explained": _plain(graph.explained),
        "steps": [{"kind": s.kind, **_plain(s), "limits": limits} for s, limits in steps],
        "contact": graph.contact,
        "force_limit": graph.force_limit,
        "set_aside": dict(graph.set_aside),
        "requests": list(graph.requests),
    }


def graph_from(document: Part) -> Graph:
    """The graph, checked so that it can run. `ValueError`, `KeyError` or `TypeError` if not."""
    parts = document["steps"]
    if not (isinstance(parts, list) and 0 < len(parts) <= MAX_STEPS):
        raise ValueError(f"steps must be a list of 1 to {MAX_STEPS} objects")
    size = 3 if np.shape(parts[0]["heading"]) == (3,) else 2
    steps: list[Step] = []
    known = {0: {GOAL, START}}  # The places that are sure to have been passed before each step.
    for index, part in enumerate(parts):
        try:
            steps.append(step := _step(part, size))
            _check(step, index, len(parts), known.get(index), {str(p["place"]) for p in parts})
        except ValueError as error:
            raise ValueError(f"in step {index + 1}, {error}") from error
        for way in step.exits:
            if way.to is not None and way.to > index:
                passed = known[index] | {step.place}
                known[way.to] = known.get(way.to, passed) & passed
    set_aside = {str(name): str(why) for name, why in dict(document.get("set_aside", {})).items()}
    requests = [str(request) for request in document.get("requests", ())]
    contact, force_limit = _positive(document, "contact"), _positive(document, "force_limit")
    explained = _optional(document, "explained", lambda d, k: tuple(map(int, numbers(d, k, 2))))
    return Graph(steps, contact, set_aside, requests, force_limit=force_limit, explained=explained)


def numbers(part: Part, key: str, *shape: int) -> Array:
    """`part[key]` as finite numbers of this shape."""
    try:
        values = np.array(part[key], dtype=float)
    except (ValueError, TypeError):
        values = np.array(np.nan)
    if values.shape != shape or not np.isfinite(values).all():
        wanted = f"{' × '.join(map(str, shape))} finite numbers" if shape else "a finite number"
        raise ValueError(f"{key} is {part[key]!r}, and must be {wanted}")
    return values


def _plain(value: Any) -> Any:
    if is_dataclass(value):
        return {f.name: _plain(getattr(value, f.name)) for f in fields(value)}
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


def _bounded(part: Part, key: str, *shape: int) -> Array:
    values = numbers(part, key, *shape)
    if np.any(np.abs(values) > HUGE):
        raise ValueError(f"{key} holds a number beyond {HUGE:g}")
    return values


def _signed(part: Part, key: str) -> float:
    return float(_bounded(part, key))


def _number(part: Part, key: str) -> float:
    if (value := _signed(part, key)) < 0:
        raise ValueError(f"{key} is {value:g}, and may not be negative")
    return value


def _positive(part: Part, key: str) -> float:
    if not (value := _number(part, key)):
        raise ValueError(f"{key} may not be zero")
    return value


def _whole(part: Part, key: str) -> int:
    if not (value := _number(part, key)).is_integer():
        raise ValueError(f"{key} is {part[key]!r}, and must be a whole number")
    return int(value)


def _optional(part: Part, key: str, read: Callable[[Part, str], Any]) -> Any:
    return None if part.get(key) is None else read(part, key)


def _pair(part: Part, key: str) -> tuple[float, float]:
    first, second = _bounded(part, key, 2).tolist()
    return first, second


def _unit(part: Part, key: str, size: int) -> Array:
    if abs(length(vector := _bounded(part, key, size)) - 1) > 0.02:
        raise ValueError(f"{key} is {part[key]}, and must be a unit vector")
    return vector


def _rows(part: Part, key: str, size: int, least: int) -> Array:
    if not part[key] and not least:
        return np.empty((0, size))
    return _bounded(part, key, max(len(part[key]), least), size)


def _step(part: Part, size: int) -> Step:
    if part["kind"] not in KINDS:
        raise ValueError(f"the kind {part['kind']!r} is none of {tuple(KINDS)}")
    readers: dict[str, Callable[[Part, str], Any]] = {
        **dict.fromkeys(("max_force", "speed", "arrival", "force", "reach"), _positive),
        **dict.fromkeys(("duration", "drive", "lean"), _number),
        **dict.fromkeys(("place", "hold_from"), lambda p, key: str(p[key])),
        **dict.fromkeys(("heading", "direction", "normal"), lambda p, key: _unit(p, key, size)),
        "friction": _signed,
        "slopes": _pair,
        "path": lambda p, key: _rows(p, key, size, 2),
        "axes": lambda p, key: _rows(p, key, size, 0),
        "hold": lambda p, key: _rows(p, key, 2, 1),
        "compliance": lambda p, key: _optional(p, key, _number),
        "guard": lambda p, key: _optional(p, key, lambda p, key: _guard(p[key])),
        "anchors": lambda p, key: [_anchor(each, size) for each in p[key]],
        "exits": lambda p, key: [_exit(each, size) for each in p[key]],
    }
    kind = KINDS[part["kind"]]
    return kind(**{each.name: readers[each.name](part, each.name) for each in fields(kind)})


def _event(part: Part) -> Event:
    if part["event"] not in get_args(Event):
        raise ValueError(f"the event {part['event']!r} is none of {get_args(Event)}")
    return part["event"]


def _guard(part: Part) -> Guard:
    rest: Part = {key: _number(part, key) for key in ("force", "depth", "span")}
    rest |= {key: _optional(part, key, _number) for key in ("expected", "possible")}
    rest |= {"count": _whole(part, "count")}
    return Guard(_event(part), _pair(part, "travel"), _signed(part, "reach"), **rest)


def _coefficients(part: Part, size: int) -> dict[str, Array]:
    return {name: _bounded(part["coefficients"], name, size) for name in part["coefficients"]}


def _anchor(part: Part, size: int) -> Anchor:
    axis, spread = _unit(part, "axis", size), _optional(part, "spread", _number)
    return Anchor(axis, _coefficients(part, size), _signed(part, "offset"), spread or 0.0)


def _exit(part: Part, size: int) -> Exit:
    condition = _optional(
        part,
        "condition",
        lambda p, k: Condition(_coefficients(p[k], size), _signed(p[k], "threshold")),
    )
    to, taught, times = (_optional(part, key, _whole) for key in ("to", "demonstrations", "times"))
    return Exit(_event(part), to, taught or 0, condition, times)


def _check(step: Step, index: int, count: int, known: set[str] | None, places: set[str]) -> None:
    if known is None:
        raise ValueError("no earlier step leads to it")
    events = {way.event for way in step.exits} | ({step.awaited} - {None})
    if not step.exits or not events <= _EVENTS[step.kind]:
        raise ValueError(f"a {step.kind} needs exits on {' or '.join(sorted(_EVENTS[step.kind]))}")
    for way in step.exits:
        if not (way.to is None or way.to < count):
            raise ValueError(f"an exit leads to {way.to}, which is not the index of a step")
        if way.to is not None and way.to <= index and way.times is None:
            raise ValueError("an exit that does not lead to a later step needs a number of times")
        names = way.condition.coefficients if way.condition else ()
        if unknown := {name.partition(":")[0] for name in names} - places - known:
            raise ValueError(f"a condition names {min(unknown)!r}, which is no step's place")
    if unknown := {name for anchor in step.anchors for name in anchor.coefficients} - known:
        raise ValueError(f"an anchor measures from {min(unknown)!r}, which does not come before it")
    if not isinstance(step, Travel):
        return
    if not (step.path.any() and (step.guard or step.ends_at_distance)):
        raise ValueError("it needs a path, and a guard or an exit on its distance")
    if (guard := step.guard) and guard.event in ("drop", "bottom", "release"):
        size = guard.force if guard.event == "release" else guard.depth
        if not (guard.span and guard.count and size):
            raise ValueError(f"a {guard.event} needs a span, a count, and a depth or a force")
    needed = len(step.heading) if isinstance(step, Move) else 1
    axes = np.array([anchor.axis for anchor in step.anchors])
    if len(axes) != needed or np.linalg.det(axes @ axes.T) < 0.01:
        raise ValueError(f"it needs {needed} anchors along different axes")
    if isinstance(step, Slide):
        if step.hold[:, 1].min() <= 0 or np.any(np.diff(step.hold[:, 0]) <= 0):
            raise ValueError("hold must have rising distances and positive forces")
        if len(step.hold) > 1 and step.hold_from.partition(":")[0] not in known | {step.place}:
            raise ValueError(f"hold_from is {step.hold_from!r}, which does not come before it")
