"""Describing a graph's steps, conditions and limits in sentences, as `learn` prints them."""

import textwrap
from typing import Any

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
    Move,
    Places,
    Press,
    Push,
    Seat,
    Slide,
    Step,
    Travel,
)
from learning.graph.recordings import arc_length
from learning.sphere import Array, angle_between, length, unit

EVENTS: dict[Event, str] = {
    "touch": "a touch",
    "block": "a block",
    "drop": "drop number {}",
    "bottom": "the bottom of the drop",
    "release": "release number {}",
    "distance": "its distance",
    "time": "its time",
}
NAMED = np.radians(25)  # A direction this near to an axis is called by it.
CURVED = 1.1  # A path that is this many times longer than its chord is called a curve.
NEGLIGIBLE = 0.005  # A coefficient that prints as 0.00.


def in_words(graph: Graph) -> str:
    """Numbered steps, then the demonstrations set aside, and what to demonstrate next."""
    blocks = []
    for index, (step, limits) in enumerate(zip(graph.nodes, limits_of(graph), strict=True)):
        lines = [f"{action(step)}{_until(step)}.", *_details(step, graph)]
        lines += [*_onward(step, index, graph), *[f"Tolerates {tolerated(limits)}."] * bool(limits)]
        wrapped = (textwrap.fill(line, 95, subsequent_indent="  ") for line in lines)
        blocks.append(f"{index + 1:>2}. " + "\n".join(wrapped).replace("\n", "\n    "))
    if graph.explained:
        check = "The skill explains {} of the {} demonstrations".format(*graph.explained)
        if graph.trusted:
            blocks.append(f"{check}.")
        else:
            blocks.insert(0, f"Do not trust this skill. {check}, which is under half.")
    blocks += [f"Set aside: {name} {reason}." for name, reason in graph.set_aside.items()]
    blocks += [f"To demonstrate next: {request}" for request in graph.requests]
    return "\n".join(blocks)


def action(step: Step) -> str:
    """What the step does, as the start of a sentence."""
    if isinstance(step, Press):
        return f"Press {_way(step.heading)} with {_force(step.force)}"
    assert isinstance(step, Travel)
    speed = f"at {step.speed:.2g} m/s"
    if isinstance(step, Slide):
        return f"Slide {_way(step.heading)} {speed}, pressing {_way(step.normal)}"
    if isinstance(step, Seat):
        return f"Push {_way(step.direction)} {speed}, letting the surfaces guide the tool"
    curve = " along the taught curve" * _is_curved(step)
    way = (
        step.heading
        if curve or angle_between(step.heading, step.path[-1]) < NAMED
        else step.path[-1]
    )
    return f"{step.kind.capitalize()} {_way(way)}{curve} {speed}"


def _is_curved(step: Travel) -> bool:
    return bool(arc_length(step.path)[-1] > CURVED * length(step.path[-1]))


def awaited(step: Step, event: Event) -> str:
    """The event, with its count if it has one."""
    return EVENTS[event].format(step.guard.count if step.guard else 1)


def remedy(step: Step, event: Event | None) -> str:
    """What to demonstrate after the step failed. `event` is what it met in place of its end."""
    if event is not None:
        return f"Show what to do when the tool meets {awaited(step, event)} there."
    sought = awaited(step, step.awaited) if step.awaited else "the surface"
    return f"Show the job with {sought} this far away, or show what to do when it does not come."


def _until(step: Step) -> str:
    if isinstance(step, Press):
        stays = all(way.to is None for way in step.exits)
        return ", and stay" if stays else f" for {step.duration:.1f} s" * bool(step.duration)
    if step.awaited:
        return f", until {awaited(step, step.awaited)}"
    assert isinstance(step, Travel)
    return f", for about {_metres(length(step.path[-1]))}"


def _details(step: Step, graph: Graph) -> list[str]:
    lines, anchors = [], step.anchors
    if guard := step.guard:
        meaning = {
            "touch": f"A touch is {_force(guard.force)}. ",
            "drop": f"A drop is {_metres(guard.depth)} deep. ",
            "release": f"A release is the loss of half of a force above {_force(guard.force)}. ",
        }.get(guard.event, "")
        least, most = guard.travel
        came = f"It came after {_metres(least)} to {_metres(most)}."
        if least < 5e-4 or most - least < 5e-4:  # A hop lands near the height that it left.
            came = (
                f"It came within {_metres(max(-least, most, 1e-3))} of the step's start that way."
            )
        end = _measure(anchors[0], graph) if step.ends_at_distance else _metres(guard.reach)
        lines.append(f"{meaning}{came} Give up at {end}.")
        anchors = anchors[1:]
    if isinstance(step, Move | Push) and _is_curved(step):
        points = step.path[np.linspace(0, len(step.path) - 1, 5).astype(int)[1:]]
        marks = ", ".join(f"({', '.join(f'{1e3 * x:z.0f}' for x in point)})" for point in points)
        lines.append(f"From its start it passes {marks} mm.")
    if anchors:
        lines.append(f"{'Keep' if guard else 'End'} {_whereabouts(anchors, graph)}.")
    if isinstance(step, Slide) and len(step.hold) > 1:
        knots = ", ".join(f"{_force(force)} at {at:z.2f} m" for at, force in step.hold)
        lines.append(f"Hold {knots}, measured from {_place(step.hold_from, graph)}.")
    elif isinstance(step, Slide):
        lines.append(f"Hold {_force(step.hold[0, 1])}.")
    if isinstance(step, Seat):
        axes = " and ".join(map(_vector, step.axes)) or "no axis"
        lines.append(f"The sectors' direction is {_vector(step.direction)}, yielding along {axes}.")
    if not isinstance(step, Move | Press):
        lines.append(f"Push with {_force(step.max_force)} at most.")
    return lines


def _onward(step: Step, index: int, graph: Graph) -> list[str]:
    def then(way: Exit) -> str:
        if way.to is None:
            return "the job is done"
        again = f", up to {way.times} times" if way.times else ""
        return f"go {'back ' * (way.to <= index)}to step {way.to + 1}{again}"

    ways = {(way.to, way.condition): way for way in reversed(step.exits)}
    if len(ways) == 1:
        return [f"Then {then(step.exits[0])}."] * (step.exits[0].to != index + 1)
    lines: list[str] = []
    for way in (each for each in step.exits if each in ways.values()):
        if way.condition:
            when = f"If {_felt(way.condition, graph)}"
        else:
            when = "If nothing is felt" if step.guard and way.event == "distance" else "Otherwise"
            when = f"On {awaited(step, way.event)}" if when == "Otherwise" and not lines else when
        lines.append(f"{when}, {then(way)} (shown {way.demonstrations}×).")
    return lines


def tolerated(limits: dict[str, Any]) -> str:
    """The limits of a step or of a primitive."""
    texts = {
        "offset": "what it seeks {:.2g} m nearer or {:.2g} m farther",
        "tilt_deg": "a tilt of {:.0f} degrees uphill or {:.0f} downhill",
        "friction": "friction from {:.2g} to {:.2g}",
    }
    return "; ".join(texts[name].format(*sides) for name, sides in limits.items())


def _felt(condition: Condition, graph: Graph) -> str:
    """A condition on the difference of two places is said as such, and any other as its formula."""
    (first, row), *others = condition.coefficients.items()
    if len(others) != 1 or length(row + others[0][1]) > NEGLIGIBLE:
        return f"{_sum(condition.coefficients, graph)} > {condition.threshold:z.3g}"
    apart = condition.threshold / float(length(row))
    way = _side(np.copysign(1, apart) * row)
    bound = f"{'more' if apart > 0 else 'less'} than {_metres(abs(apart))} " * bool(apart)
    return f"{_place(first, graph)} is {bound}{way} {_place(others[0][0], graph)}"


def _side(direction: Array) -> str:
    way = _way(direction)
    return {"up": "above", "down": "below"}.get(way, f"{way} from")


def _whereabouts(anchors: Any, graph: Graph) -> str:
    fixed = [each for each in anchors if not each.coefficients and _name(each.axis)]
    parts = [_measure(each, graph) for each in anchors if each not in fixed]
    fixed.sort(key=lambda each: int(np.argmax(np.abs(each.axis))))
    names = ", ".join(str(_name(each.axis)) for each in fixed)
    values = ", ".join(f"{round(each.offset * each.axis.sum(), 3) + 0.0:g}" for each in fixed)
    spot = f"({names}) = ({values})" if len(fixed) > 1 else f"{names} = {values}"
    return "; ".join([f"at the fixed place {spot} m"] * bool(fixed) + parts)


def _measure(anchor: Anchor, graph: Graph) -> str:
    """One anchor, with every place on which it depends."""
    rows = {name: row for name, row in anchor.coefficients.items() if length(row) > NEGLIGIBLE}
    if len(rows) != 1 or length(next(iter(rows.values())) - anchor.axis) > NEGLIGIBLE:
        sign = -1.0 if _name(anchor.axis) and anchor.axis.sum() < 0 else 1.0
        terms = _sum({name: sign * row for name, row in rows.items()}, graph)
        offset = f"{sign * anchor.offset:+z.3g} m" if abs(anchor.offset) > 5e-4 or not terms else ""
        return " ".join(f"where {_coordinate(sign * anchor.axis)} = {terms} {offset}".split())
    place = _place(next(iter(rows)), graph)
    if abs(anchor.offset) < 5e-4:
        return f"in line with {place} in {_coordinate(anchor.axis).lstrip('-')}"
    side = _side(np.copysign(1, anchor.offset) * anchor.axis)
    return f"{abs(anchor.offset):.3f} m {side} {place}"


def _sum(coefficients: Places, graph: Graph) -> str:
    terms = []
    for name, row in coefficients.items():
        sign = -1.0 if row[np.argmax(np.abs(row))] < 0 else 1.0
        size = f"{length(row):.2f} × " * bool(abs(length(row) - 1) > NEGLIGIBLE)
        term = f"{size}{_coordinate(sign * unit(row))} of {_place(name, graph)}"
        terms.append(f"{'-' if sign < 0 else '+'} {term}")
    return " ".join(terms).removeprefix("+ ")


def _place(name: str, graph: Graph) -> str:
    if name in (GOAL, START):
        return f"the {name}"
    place, _, part = name.partition(":")
    steps = [(n, step) for n, step in enumerate(graph.nodes, 1) if step.place == place]
    numbers = " or ".join(str(number) for number, _ in steps)
    what = part if part in ("beginning", "force") else steps[0][1].awaited or "end"
    return f"the {'previous ' * (part == 'previous')}{what} of step {numbers}"


def _name(direction: Array) -> str | None:
    """The coordinate along which a direction lies, if it does so exactly."""
    axis = int(np.argmax(np.abs(direction)))
    return "xyz"[axis] if abs(direction[axis]) > 1 - 1e-6 else None


def _coordinate(direction: Array) -> str:
    name = _name(direction)
    return f"{'-' * bool(direction.sum() < 0)}{name}" if name else f"the {_vector(direction)} part"


def _way(direction: Array) -> str:
    """A direction in words. The last axis points up, in both two and three coordinates."""
    axis = int(np.argmax(np.abs(direction)))
    nearest = np.sign(direction[axis]) * np.eye(len(direction))[axis]
    off = angle_between(direction, nearest)
    if off > NAMED:
        return f"along {_vector(unit(direction))}"
    name = f"{'+' if nearest[axis] > 0 else '-'}{'xyz'[axis]}"
    if axis == len(direction) - 1:
        name = "up" if nearest[axis] > 0 else "down"
    return name if off < NAMED / 6 else f"{name} {_vector(unit(direction))}"


def _vector(values: Array) -> str:
    return "(" + ", ".join(f"{value:z.2f}" for value in values) + ")"


def _metres(metres: Any) -> str:
    return f"{metres:.2g} m" if metres >= 0.1 else f"{float(f'{1e3 * metres:.2g}'):g} mm"


def _force(newtons: Any) -> str:
    return f"{float(f'{newtons:.3g}'):g} N"
