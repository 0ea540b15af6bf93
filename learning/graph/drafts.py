"""Draft steps, which link to each other directly, and their conversion to numbered steps."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

from learning.graph.model import Event, Exit, Press, Seat, Slide, Step
from learning.graph.stretches import Stretch

Transition = tuple[Exit, "Draft | None"]
"""An exit, with the draft that it leads to, or None at the end of the job."""


@dataclass(eq=False)
class Draft:
    """A step with the stretches that it was fitted to.

    Attributes:
        outliers: the names of the demonstrations that end it unlike the others.
        touch: for an optional press, its touch's place. If that is used, the press is dropped.
    """

    step: Step
    stretches: Sequence[Stretch] = ()
    outliers: Sequence[str] = ()
    touch: str | None = None
    also_ends_on: Sequence[Event] = ()
    ways: list[Transition] = field(default_factory=list)

    def leads(self, *ways: Transition) -> "Draft":
        """Set these transitions for each event that can end the step."""
        own: Event = "time" if isinstance(self.step, Press) else self.step.awaited or "distance"
        events = own, *self.also_ends_on
        self.ways = [(replace(way, event=event), to) for event in events for way, to in ways]
        return self

    def then(self, onward: "Draft | None") -> "Draft":
        """Set a single transition, to `onward`."""
        return self.leads((Exit("distance", 0, len(self.stretches)), onward))


def numbered(first: Draft, passes: int, hold_forces: bool) -> tuple[list[Draft], list[Step]]:
    """The drafts in the order of a run, and their steps. A loop may be taken `passes` times."""
    drafts, steps = _in_order(_without_needless_presses(first)), []
    for index, draft in enumerate(drafts):
        exits = [replace(way, to=drafts.index(to) if to else None) for way, to in draft.ways]
        for rank, way in enumerate(exits):
            if way.to is not None and way.to <= index:
                exits[rank] = replace(way, times=way.times or passes)
        step = replace(draft.step, exits=exits)
        if isinstance(step, Slide) and not hold_forces:
            step = Seat(**{each.name: getattr(step, each.name) for each in fields(Seat)})
        steps.append(step)
    return drafts, steps


def _without_needless_presses(first: Draft) -> Draft:
    """Drop an optional press if its touch is used as a reference, or a press or seat follows."""
    drafts = _in_order(first)
    rows = [a.coefficients for each in drafts for a in each.step.anchors[bool(each.step.guard) :]]
    rows += [way.condition.coefficients for each in drafts for way, _ in each.ways if way.condition]
    used = {name.partition(":")[0] for row in rows for name in row}
    for press in (each for each in drafts if each.touch and each.step.place not in used):
        pressed_anyway = all(to and isinstance(to.step, Seat | Press) for _, to in press.ways)
        if pressed_anyway or press.touch in used:
            for before in drafts:
                before.ways = [new for old in before.ways for new in _bypassing(old, press)]
    return first


def _bypassing(way: Transition, gone: Draft) -> list[Transition]:
    if way[1] is not gone:
        return [way]
    return [(replace(onward, event=way[0].event), to) for onward, to in gone.ways]


def _in_order(first: Draft) -> list[Draft]:
    """Reverse post-order, so that every exit but a loop's leads to a later step."""
    seen: set[Draft] = set()
    order: list[Draft] = []

    def visit(draft: Draft) -> None:
        seen.add(draft)
        for _, to in draft.ways:
            if to and to not in seen:
                visit(to)
        order.insert(0, draft)

    visit(first)
    return order
