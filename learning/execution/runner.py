"""The state machine that runs a graph: it starts each step's controller and takes its exits."""

from typing import NamedTuple

import numpy as np

from hydralfd_gym.envs import STEP
from learning.execution.controllers.base import Ending, ImpedanceCommand, TravelController
from learning.execution.controllers.move import MoveController
from learning.execution.controllers.press import PressController
from learning.execution.controllers.push import PushController
from learning.execution.controllers.slide import SlideController
from learning.execution.feedback import Feedback
from learning.graph.constants import LEEWAY
from learning.graph.model import (
    Event,
    Graph,
    Move,
    Press,
    Progress,
    Push,
    Seat,
    Slide,
    Step,
    beginning,
    resistance,
)
from learning.sphere import Array, norm, shortened

Controller = MoveController | SlideController | PushController | PressController


class Passage(NamedTuple):
    """A record that step `step` ended on `event` at `time` [s]. None means no event came.

    Attributes:
        surprise: what happened there that no demonstration showed, in words. Mostly empty.
    """

    time: float
    step: int
    event: Event | None
    surprise: str = ""


class Runner:
    """One run of a graph. When the job is done, or a step fails, the tool holds still.

    Attributes:
        step: the index of the running step, or None once the tool holds still.
        passages: how each step so far ended.
        missed: the event that never came, if the skill gave up.
    """

    def __init__(self, graph: Graph, feedback: Feedback, goal: Array) -> None:
        self.feedback, self.gains, self._graph = feedback, feedback.gains, graph
        self.passages: list[Passage] = []
        self.missed: Event | None = None
        self.step: int | None = 0
        self._progress, self._time = Progress(feedback.tip, goal), 0.0
        self._cautious, self._softer = False, 0.0
        self._work, self._way = 0 * goal, 0.0  # Sums for the mean force along the running step.
        self._controller = self._begin(graph.nodes[0], feedback.tip)

    def command(self, tip: Array, force: Array, uncertainty: float = 0.0) -> ImpedanceCommand:
        """The command for the coming `STEP`, given the tool's position and its contact force."""
        self.feedback.update(tip, force, uncertainty)
        self._work = self._work + force * norm(self.feedback.velocity)
        self._way += norm(self.feedback.velocity)
        for (
            _
        ) in self._graph.nodes:  # A loop of steps that end at once must not hold up the control.
            if self.step is None:
                break
            result = self._controller.advance()
            if isinstance(result, ImpedanceCommand):
                self._time += STEP
                return result
            self._pass(self.step, result)
        last = self._controller
        lead = shortened(last.aim - tip, last.step.max_force / self.gains.stiff)
        return ImpedanceCommand(
            lead, 0 * tip, 0 * tip, last.step.heading, self.gains.stiff, self.gains.stiff
        )

    def _pass(self, index: int, ending: Ending) -> None:
        controller, step, place = self._controller, self._graph.nodes[index], ending.place
        if isinstance(controller, SlideController):  # Remove a softer scene's extra deflection.
            self._softer = self._softer if controller.softer is None else controller.softer
            place = place - self._softer * self.feedback.force
        event, surprise, possible = self._judge(step, ending._replace(place=place))
        self._progress.record(step.place, place)
        self._progress.places[resistance(step.place)] = self._work / (self._way or 1.0)
        way = self._progress.take_exit(step, event) if possible else None
        self.passages.append(Passage(self._time, index, ending.event, surprise))
        self._cautious |= bool(surprise)
        self.step = way.to if way else None
        if way is None:
            self.missed, controller.aim = step.awaited or "distance", self.feedback.tip
        elif way.to is not None:
            self._controller = self._begin(self._graph.nodes[way.to], controller.aim)

    def _judge(self, step: Step, ending: Ending) -> tuple[Event | None, str, bool]:
        """The event to go on with, what was surprising, and whether the job can go on at all."""
        if ending.event is None or not step.anchors:
            return ending.event, ending.surprise, True
        guard, error = step.guard, step.anchors[0].error(ending.place, self._progress.places)
        where = f"{abs(error):.2g} m {'farther' if error > 0 else 'nearer'} than it was taught"
        if (
            ending.event == "block"
            and guard is None
            and isinstance(self._controller, TravelController)
        ):
            # A block in the second half of a step's travel counts as reaching its end.
            after = [self._graph.nodes[way.to] for way in step.exits if way.to is not None]
            onward = isinstance(step, Slide) or any(s.guard or s.kind != "move" for s in after)
            near = abs(error) < norm(self._controller.step.path[-1]) / 2
            return (
                "distance",
                "" if near else f"met a block {where}",
                near and onward and bool(after),
            )
        if (
            guard is None
            or ending.event != guard.event
            or abs(error) <= (guard.expected or abs(error))
        ):
            return ending.event, ending.surprise, True
        return (
            ending.event,
            f"met a {ending.event} {where}",
            abs(error) <= (guard.possible or abs(error)),
        )

    def _begin(self, step: Step, aim: Array) -> Controller:
        feedback, places = self.feedback, self._progress.places
        places[beginning(step.place)] = feedback.tip
        self._work, self._way = 0 * aim, 0.0
        if isinstance(step, Move):
            return MoveController(step, feedback, places, self._cautious)
        if isinstance(step, Slide):
            before = self._graph.nodes[self.passages[-1].step] if self.passages else None
            under_way = isinstance(before, Slide) and before.heading @ step.heading > np.cos(LEEWAY)
            return SlideController(step, feedback, places, under_way)
        if isinstance(step, Seat | Push):
            return PushController(step, feedback, places)
        assert isinstance(step, Press)
        return PressController(step, feedback, aim)
