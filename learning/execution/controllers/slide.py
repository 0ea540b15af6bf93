"""The controller of a slide, which moves along a surface while it holds a normal force."""

import math

import numpy as np

from hydralfd_gym.envs import STEP
from hydralfd_gym.plane import clip
from learning.execution import constants as k
from learning.execution.controllers.base import (
    BoundedPush,
    Ending,
    ImpedanceCommand,
    TravelController,
)
from learning.execution.controllers.slide_guards import DropGuard, WallGuard
from learning.execution.feedback import Feedback
from learning.graph import constants as c
from learning.graph.model import Slide, beginning
from learning.sphere import Array, norm, shortened


class SlideController(TravelController):
    """Holds the taught normal force, and estimates the surface's slope online to follow it.

    Attributes:
        compliance: that of the surface [m/N], measured if the slide began at a touch.
    """

    step: Slide

    def __init__(
        self, step: Slide, feedback: Feedback, places: dict[str, Array], under_way: bool
    ) -> None:
        """`under_way` says that it goes on from a slide along the same surface."""
        super().__init__(step, feedback, places)
        self._under_way = under_way
        self._places, self._time, self._sliding = places, 0.0, False
        first = step.path[min(int(c.STROKE), len(step.path) - 1)] - step.path[0]
        slope = math.atan2(-first.dot(step.normal), first.dot(step.heading))
        self._drops = None
        if step.guard and step.guard.depth:
            self._drops = DropGuard(step, step.guard, places)
        self._turn_to(0.0 if self._drops else slope)
        self._wall, self._push = WallGuard(), BoundedPush(self.gains.gentle, feedback.gains)
        self._load = step.force_at(feedback.tip, places)
        self._pressed = clip(feedback.force.dot(step.normal), k.LIGHTEST * self._load, self._load)
        self._trim = self._adrift = self._fallen = self._sunk = 0.0
        self._lighter = 1.0
        at_touch = norm(feedback.tip - feedback.first_felt) < k.TURNING
        self.compliance = 0.0 if at_touch and step.compliance is not None else None

    @property
    def softer(self) -> float | None:
        """The surface's compliance [m/N] less the taught one, or None if it was not measured."""
        return None if self.compliance is None else self.compliance - (self.step.compliance or 0.0)

    def advance(self) -> ImpedanceCommand | Ending:
        step, feedback, left = self.step, self.feedback, self._left()
        self._time += STEP
        self.aim = feedback.tip
        if step.ends_at_distance:
            left /= max(self._tangent.dot(step.anchors[0].axis), 0.5)
            self.aim = feedback.tip + left * self._tangent
        held, felt = feedback.force.dot(self._normal), feedback.force.dot(self._tangent)
        self._load = self._lighter * step.force_at(feedback.tip, self.places)
        self._bear_down(held)
        onward, straining = feedback.velocity.dot(self._tangent), self._push.straining
        moving = self._sliding and onward > step.arrival / 2
        walled = self._wall.update(felt, self._load, moving, feedback.uncertainty)
        blocked = straining or (walled and step.awaited == "block")
        if self._sliding and (ending := self._ending(left, blocked, held)):
            return ending
        cruise = self._cruise() / (2 if step.awaited == "bottom" else 1)
        if feedback.uncertainty > self._load / 4 and self._travelled() < k.TURNING:
            cruise = min(cruise, k.LIGHTEST * k.SINKING)  # Limit the seals' force error.
        speed = self._pace(cruise * self._sliding, left)
        self._learn_slope(blocked)
        if straining and step.awaited == "drop":  # Press less, to climb out of a hollow.
            eased = self._pressed - self._load * STEP / (k.LIGHTEST * k.RAMP)
            self._pressed = max(eased, k.LIGHTEST * self._load)
        if self._sliding and not straining:
            most = k.LIGHTEST * self._load
            self._trim = clip(self._trim + k.TRIM * STEP * (self._pressed - held), -most, most)
        return self._command(speed, onward, felt)

    def _bear_down(self, held: float) -> None:
        """Ramp up the force, and start sliding once it is felt. Without contact, sink slowly."""
        feedback = self.feedback
        self._pressed = min(self._pressed + self._load * STEP / k.RAMP, self._load)
        if not self._sliding:
            if self.compliance is not None:
                self._sunk = abs((feedback.tip - feedback.first_felt).dot(self._normal))
                self.compliance = self._sunk / self._load
            loaded = held > c.LOADED * self._load and self._time > k.STALL_TIME
            if loaded or self._under_way or self._time > 2 * k.RAMP + k.STALL_TIME:
                self._sliding, self._places[beginning(self.step.place)] = True, feedback.tip
                if self._drops and (extra := (self.softer or 0.0) * self._load) > 0:
                    # Press less on a soft surface, whose deflection would hide a drop.
                    self._lighter = clip(self._drops.guard.depth / extra, 0.5, 1.0)
        if norm(feedback.force) > k.LIGHTEST * self._load / 2 + feedback.uncertainty:
            self._adrift = self._fallen = 0.0
            return
        self._adrift += STEP
        self._fallen += feedback.velocity.dot(self.step.normal) * STEP
        if self._adrift > k.RAMP:
            gentle = feedback.gains.damping * k.SINKING
            self._pressed, self._trim = min(self._pressed, gentle), 0.0

    def _command(self, speed: float, onward: float, felt: float) -> ImpedanceCommand:
        step, tangent = self.step, self._tangent
        bound = math.sqrt(max(step.max_force**2 - self._load**2, self._load**2))
        drive = min(step.drive, bound / 2) * self._speed / step.speed
        speed = self._push.advance(speed, onward, felt, bound, drive)
        lead = (self._push.lead + speed * STEP) * tangent
        if len(tangent) == 3:
            lead += shortened(self._off_course(), bound / self.gains.gentle)
        force = (self._pressed + self._trim) * self._normal + drive * tangent
        return ImpedanceCommand(
            lead, speed * tangent, force, self._normal, self.gains.soft, self.gains.gentle
        )

    def _off_course(self) -> Array:
        """The displacement [m] back to the taught path, sideways along the surface."""
        step, gone = self.step, self.feedback.tip - self.start
        side, marks = np.cross(step.heading, step.normal), step.path @ step.heading
        wanted = np.interp(gone.dot(step.heading), np.maximum.accumulate(marks), step.path @ side)
        return (wanted - gone.dot(side)) * side

    def _ending(self, left: float, blocked: bool, held: float) -> Ending | None:
        step, tip = self.step, self.feedback.tip
        eased = step.awaited != "drop" or self._pressed < c.HEADROOM * k.LIGHTEST * self._load
        stalled = self._stalls(blocked and eased and self._slope >= step.slopes[1] - c.LEEWAY / 2)
        if self._drops:
            depth = tip.dot(step.normal) - (self.compliance or 0.0) * held
            if (place := self._drops.update(tip, depth, stalled)) is not None:
                self.aim = place
                return Ending(self._drops.guard.event, place)
        if abs(left) < k.ARRIVED:
            return Ending("distance", self.aim)
        if stalled:
            self.aim = tip
            return Ending("block", tip)
        if self._fallen > norm(step.path[-1]) + k.TURNING:
            return Ending(None, tip, "lost its surface")
        return Ending(None, tip) if self._exhausted() else None

    def _learn_slope(self, blocked: bool) -> None:
        """Update the slope from the velocity. If blocked, raise it toward the steepest taught."""
        step, velocity, slope = self.step, self.feedback.velocity, self._slope
        if self._sliding and (onward := velocity.dot(self._tangent)) > 0:
            # On a soft surface a change of force moves the tool too, and would pass for a slope.
            span = self._drops.guard.span if self._drops else 0.0
            turning = max(k.TURNING, 2 * span, self._sunk / c.TILT)
            slope -= clip(velocity.dot(self._normal), -onward, onward) * STEP / turning
        if blocked and slope < step.slopes[1]:
            slope += c.LEEWAY * STEP / k.RAMP
        self._turn_to(clip(slope, step.slopes[0] - c.LEEWAY, step.slopes[1] + c.LEEWAY))

    def _turn_to(self, slope: float) -> None:
        self._slope, cosine, sine = slope, math.cos(slope), math.sin(slope)
        self._tangent = cosine * self.step.heading - sine * self.step.normal
        self._normal = cosine * self.step.normal + sine * self.step.heading
