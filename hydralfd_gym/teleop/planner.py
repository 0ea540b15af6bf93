"""Executing a task's strokes from force feedback, with human-like slips and corrections.

It works on arrays of two or three coordinates, of which the last is up, and needs no simulator.
"""

import math
from collections.abc import Callable, Generator, Sequence
from typing import Any

import numpy as np

from hydralfd_gym.errors import InputError
from hydralfd_gym.tasks import intent as strokes
from hydralfd_gym.tasks.formula import STATE, Formula, Value, evaluate, recall
from hydralfd_gym.teleop.habits import Manner, Vector, unit
from hydralfd_gym.teleop.hand_control import (
    BlockDetector,
    Feel,
    GiveDetector,
    HandControl,
    Motion,
    Offset,
)

# How far [m] a path may curve away from a straight line, unless its stroke sets `leeway`.
APPROACH_LEEWAY, SEARCH_LEEWAY, MOVE_LEEWAY = 0.18, 0.02, 0.1
NOTICED_ERROR = 0.012  # m at the end of the job, above which the operator corrects it
FASTEST_SEARCH, FASTEST_COUNTING = 1.7, 1.2  # times the stroke's speed
RETREAT_SPEED = 0.12  # m/s in the air, and half of it in a slide
WARY_LENGTH = 0.1  # m at half speed after a snag, since the tool will spring free of it
SEAL_SHARE = 0.25  # The seal friction in a felt pressing force, as a fraction of `Feel.touch`.
# A search with a limit gives up after this many times (its expected duration + 1 s).
PATIENCE = 3.0
MAX_PASSES = 1000  # of a `Repeat`


class Planner:
    """Turns an intent into hand commands. Call `act` once in each step of `dt` [s].

    Args:
        reach: how far [m] the first search is expected to go. It sizes that path's bow.
        aim: the standard deviation [m] of the error in judging a place.
        spread: the relative variation of speed between strokes.
        prescribed_force: whether the job says how hard to press.
        place: turns a point of a `Carry` or a `Slide` into the point where it is seen.
    """

    def __init__(
        self,
        intent: Sequence[strokes.Stroke],
        start: Vector,
        feel: Feel,
        manner: Manner,
        dt: float,
        *,
        reaction: float = 0.0,
        reach: float = 0.5,
        aim: float = 0.0,
        spread: float = 0.0,
        prescribed_force: bool = True,
        place: Callable[[Any], Vector] = np.array,
    ) -> None:
        self.hand, self._manner = HandControl(start, feel, reaction, dt, manner), manner
        self._reach, self._aim, self._spread = reach, aim, spread
        self._prescribed, self._place = prescribed_force, place
        self._up = np.eye(len(start))[-1]
        self._mark = start  # where the latest stroke ended, or was meant to
        self._surface = 0 * start  # the direction of the latest touch
        self._touching, self._approached = False, False
        self._unfinished: tuple[Vector, Vector, float] | None = None  # a move that cut its corner
        self._felt = 0 * start  # the force when the latest stroke ended
        self._memory: dict[Formula, float] = {STATE.searched: 0.0}
        self._motion = self._job(intent)

    def act(self, tip: Vector, felt: Vector) -> tuple[Vector, Vector, Vector] | None:
        """The hand's aim [m], its velocity [m/s] and its push [N], or None when the job is over."""
        self.hand.sense(tip, felt)
        if next(self._motion, True):
            return None
        return self.hand.aim, self.hand.velocity, self.hand.push

    def _job(self, intent: Sequence[strokes.Stroke]) -> Motion:
        hand = self.hand
        yield from hand.wait(self._manner.about(self._manner.habits.release))
        yield from self._strokes(intent)
        if (last := self._unfinished) is not None:
            yield from self._finish_move()
            for _ in range(3):
                yield from hand.wait(0.4 + hand.reaction)
                if math.dist(hand.seen.tip, last[1]) < NOTICED_ERROR:
                    break
                yield from hand.go(hand.seen.tip, last[1], last[2])
        yield from hand.wait(1.2)

    def _strokes(self, intent: Sequence[strokes.Stroke]) -> Motion:
        for stroke in intent:
            match stroke:
                case strokes.Search():
                    yield from self._search(stroke)
                case strokes.Touch(toward, speed):
                    yield from self._search(strokes.Search(toward, speed=speed, leeway=0.03))
                    self._mark = self.hand.seen.tip
                case strokes.Move(by, speed, leeway):
                    yield from self._move(self._mark + self._vector(by), speed, leeway)
                case strokes.Carry(to, via, speed):
                    for point in via:
                        yield from self._move(self._place(point), speed, 0.0)
                    yield from self._move(self._place(to), speed, 0.0 if via else None)
                case strokes.Drag(by, press, force, speed):
                    yield from self._drag([self._mark + self._vector(by)], press, force, speed)
                case strokes.Slide(to, press, via, force, speed):
                    yield from self._drag([*map(self._place, (*via, to))], press, force, speed)
                case strokes.Press():
                    yield from self._press(stroke)
                case strokes.Choose(within, then, otherwise):
                    short = self._value(STATE.searched) <= within
                    yield from self._strokes(then if short else otherwise)
                case strokes.If(test, then, otherwise):
                    yield from self._strokes(then if self._value(test) else otherwise)
                case strokes.Repeat():
                    yield from self._repeat(stroke)
                case strokes.Remember(name, value):
                    self._memory[recall(name)] = self._value(value)
                case strokes.Either(usual, other):
                    if swapped := self._manner.random.random() < self._manner.habits.other_way:
                        self._manner.slips.append("other way")
                    yield from self._strokes(other if swapped else usual)

    def _repeat(self, stroke: strokes.Repeat) -> Motion:
        for _ in range(MAX_PASSES if stroke.times is None else round(self._value(stroke.times))):
            yield from self._strokes(stroke.strokes)
            if stroke.until is not None and self._value(stroke.until):
                return

    def _search(self, stroke: strokes.Search) -> Motion:
        hand, manner, toward = self.hand, self._manner, self._direction(stroke.toward)
        first, self._approached, self._unfinished = not self._approached, True, None
        start, bow, found = self._mark, None, False
        limit = math.inf if stroke.limit is None else stroke.limit
        hand.regrip()
        if stroke.press is None:
            leeway = APPROACH_LEEWAY if first else SEARCH_LEEWAY
            leeway = leeway if stroke.leeway is None else stroke.leeway
            bow = manner.bow(toward, manner.about(0.85 * self._reach, 0.2), leeway, self._up)
            if first and stroke.count == 1 and stroke.until == "block" and manner.does("detour"):
                turn_at = min(manner.random.uniform(0.25, 0.5) * self._reach, limit)
                if not (found := (yield from self._seek(stroke, start, bow, turn_at))):
                    yield from self._retreat(toward, manner.random.uniform(0.4, 0.8) * turn_at)
        else:
            start = hand.seen.tip
            yield from self._bear_down(self._direction(stroke.press), stroke.force)
        found = found or (yield from self._seek(stroke, start, bow, limit))
        searched = self._memory[STATE.searched] = (hand.seen.tip - start) @ toward
        self._mark = start + searched * toward if stroke.press is None else hand.seen.tip
        self._felt, self._touching = hand.seen.force, found
        if found:
            self._surface = toward if stroke.press is None else self._direction(stroke.press)
            yield from self._after_event(stroke, toward)

    def _seek(
        self, stroke: strokes.Search, start: Vector, bow: Offset | None, limit: float
    ) -> Generator[None, None, bool]:
        """Move on until the stroke's last event. Returns False if it reaches `limit` [m] first."""
        hand, toward = self.hand, self._direction(stroke.toward)
        press = None if stroke.press is None else self._direction(stroke.press)
        detect, events = self._detector(stroke), stroke.count
        speed, path, began = self._speed(stroke.speed), start, hand.time
        fastest = min(max(hand.feel.landing_speed, stroke.speed), FASTEST_SEARCH * stroke.speed)
        if press is not None and stroke.count > 1:  # The tool will drop into what it is counting.
            fastest = min(fastest, FASTEST_COUNTING * stroke.speed)
        wary_until = -math.inf
        while (gone := (hand.seen.tip - start) @ toward) < limit:
            if hand.time - began > PATIENCE * (
                1 + limit / speed
            ):  # It is stuck, for example at the end of the arm's reach.
                break
            force = 0.0 if press is None else self._force(stroke.force)
            against = float(hand.seen.force @ toward)
            if hand.time - began >= hand.reaction and detect(gone, against, force):
                events -= 1
                if events == 0:
                    return True
                wary_until = gone + WARY_LENGTH
            loaded = press is not None or against > hand.feel.touch
            if bow is not None and not loaded and events == stroke.count:
                path = start + bow((hand.aim - start) @ toward)
            paced = min(hand.pace(speed, loaded), fastest)
            if press is not None and gone < wary_until:
                paced /= 2
            hand.steer(path, toward, paced, press, force)
            yield
        return False

    def _detector(self, stroke: strokes.Search) -> Callable[[float, float, float], bool]:
        hand, test, held = self.hand, stroke.until, [False]
        if not isinstance(test, Formula):
            if test == "give":
                return GiveDetector(hand.feel.touch, hand.dt)
            return BlockDetector(hand.feel.touch, stroke.press is not None)

        def becomes_true(gone: float, against: float, pressing: float) -> bool:
            known = self._known(hand.seen.tip, hand.seen.force) | {STATE.searched: gone}
            held[:] = held[-1], bool(evaluate(test, known))
            return held == [False, True]

        return becomes_true

    def _after_event(self, stroke: strokes.Search, toward: Vector) -> Motion:
        """Imitate a person's reaction to an event: recoil, touch again, overshoot or pause."""
        hand, manner = self.hand, self._manner
        if stroke.until == "block" and stroke.count == 1:
            again = strokes.Search(stroke.toward, "block", 1, stroke.press, stroke.force, 0.07)
            if stroke.press is None and manner.does("bounce"):
                yield from self._retreat(toward, manner.random.uniform(0.01, 0.025), 0.0)
                yield from self._seek(again, hand.seen.tip, None, 0.1)
            if manner.does("second touch"):
                yield from hand.wait(manner.about(manner.habits.release))
                yield from self._retreat(toward, manner.random.uniform(0.06, 0.11), stroke=stroke)
                yield from self._seek(again, hand.seen.tip, None, 0.2)
        elif stroke.until == "block" and stroke.press is not None and manner.does("overshoot"):
            # The operator loses count, goes on to the next snag if there is one near, and returns.
            one_more = strokes.Search(stroke.toward, "block", 2, stroke.press, stroke.force)
            yield from self._seek(one_more, self._mark - 0.05 * toward, None, 0.35)
            yield from hand.wait(manner.about(manner.habits.pause))
            yield from self._retreat(toward, (hand.seen.tip - self._mark) @ toward, 0.0, stroke)
        yield from hand.wait(manner.about(manner.habits.release))

    def _retreat(
        self,
        toward: Vector,
        distance: float,
        pause: float = 0.3,
        stroke: strokes.Search | None = None,
    ) -> Motion:
        """Go back against a search's direction, still pressing if it does."""
        hand, here = self.hand, self.hand.now.tip
        press = None if stroke is None or stroke.press is None else self._direction(stroke.press)
        force = 0.0 if stroke is None or press is None else stroke.force
        hand.regrip()
        end = here - distance * toward
        speed = RETREAT_SPEED if press is None else RETREAT_SPEED / 2
        yield from hand.go(here, end, speed, press=press, force=lambda _: self._force(force))
        yield from hand.wait(self._manner.about(pause))

    def _move(self, end: Vector, speed: float, leeway: float | None) -> Motion:
        hand, manner, start = self.hand, self._manner, self._mark
        direction, length = unit(end - start), math.dist(start, end)
        speed, error = self._speed(speed), self._aim * manner.random.normal(size=len(end))
        pushing, self._touching = self._touching and direction @ self._surface > 0.7, False
        self._mark, self._unfinished, self._approached = end, None, True
        if pushing:  # Push straight on from the point of contact, with no overshoot.
            aside = hand.seen.tip - start - ((hand.seen.tip - start) @ direction) * direction
            self._mark, self._touching = end + aside, True
            yield from hand.go(start + aside, end + aside + error, speed, in_contact=True)
            self._felt = hand.seen.force
            yield from hand.wait(manner.about(manner.habits.release))
            return
        hand.regrip()
        end, leeway = end + error, MOVE_LEEWAY if leeway is None else leeway
        clear_of = self._up - self._surface
        room = leeway if abs(clear_of @ direction) < 0.7 * np.linalg.norm(clear_of) else leeway / 3
        bow = manner.bow(direction, length, room, self._up - self._surface)
        if leeway > 0 and length > MOVE_LEEWAY and manner.does("overshoot"):
            too_far = end + min(manner.random.uniform(0.2, 0.45) * length, leeway) * direction
            yield from hand.go(start, too_far, speed, bow=bow)
            yield from hand.wait(manner.about(manner.habits.release))
            start, bow, length = too_far, lambda _: 0 * end, math.dist(too_far, end)
        elif manner.strategy == "stepwise" and leeway > 0:
            short = manner.random.uniform(0.15, 0.4) * length
            yield from hand.go(start, end, speed, bow=bow, short=short)
            yield from hand.wait(manner.about(manner.habits.pause))
        corner = min(manner.random.uniform(0.3, 1.0) * manner.habits.corner, 0.35 * length)
        if leeway == 0:
            # Pass through a via point without stopping.
            corner = min(MOVE_LEEWAY / 2, 0.35 * length)
        elif manner.strategy == "stepwise":
            corner = 0.0
        yield from hand.go(start, end, speed, bow=bow, short=corner)
        self._unfinished, self._felt = (start, end, speed), hand.seen.force

    def _finish_move(self) -> Motion:
        if self._unfinished is not None:
            yield from self.hand.go(*self._unfinished)
        self._unfinished = None

    def _drag(self, points: list[Vector], press: Any, force: Any, speed: float) -> Motion:
        hand, speed, levels = self.hand, self._speed(speed), np.atleast_1d(force)
        toward, spacing = self._direction(press), np.linspace(0, 1, len(levels))
        yield from self._finish_move()
        yield from self._bear_down(toward, levels[0])
        last = points[-1] + self._aim * self._manner.random.normal(size=len(toward))
        ahead = [p for p in points[:-1] if math.dist(p, last) < math.dist(self._mark, last)]
        for start, end in zip([self._mark, *ahead], [*ahead, last], strict=True):
            along = unit(end - start)
            across = toward - (toward @ along) * along
            # The press fades out where the path runs along `press`.
            fade = min(3 * float(np.linalg.norm(across)), 1.0)

            def profile(share: float, fade: float = fade) -> float:
                return fade * self._force(float(np.interp(share, spacing, levels)))

            yield from hand.go(
                start,
                end,
                speed,
                short=0.0 if end is last else MOVE_LEEWAY / 2,
                in_contact=True,
                press=unit(across) if fade > 0.5 else None,
                force=profile,
            )
        yield from hand.wait(hand.reaction + self._manner.about(self._manner.habits.release))
        self._mark = points[-1] + ((hand.seen.tip - points[-1]) @ toward) * toward
        self._surface, self._touching, self._felt = toward, True, hand.seen.force

    def _press(self, stroke: strokes.Press) -> Motion:
        hand, toward = self.hand, self._direction(stroke.toward)
        yield from self._finish_move()
        seconds = 0.4 + stroke.duration + self._manner.about(self._manner.habits.release)
        yield from hand.press(toward, lambda: self._force(stroke.force), seconds)
        self._mark = self._mark + ((hand.seen.tip - self._mark) @ toward) * toward
        self._surface, self._touching, self._felt = toward, True, hand.seen.force

    def _bear_down(self, toward: Vector, force: float) -> Motion:
        """Build up the press before a slide begins."""
        yield from self.hand.press(toward, lambda: self._force(force), 0.2)

    def _force(self, force: float) -> float:
        varied = force * self._manner.force(self.hand.time, self._prescribed)
        feel = self.hand.feel
        return min(varied, max(force * 1.1, 0.5 * feel.force_limit)) + SEAL_SHARE * feel.touch

    def _speed(self, speed: float) -> float:
        return self._manner.about(speed, self._spread)

    def _direction(self, toward: Any) -> Vector:
        return unit(self._vector(toward))

    def _vector(self, values: Sequence[Value]) -> Vector:
        if len(values) != len(self._up):
            raise InputError(f"The intent has {values!r}. Give {len(self._up)} coordinates.")
        return np.array([self._value(value) for value in values])

    def _value(self, value: Value) -> float:
        if not isinstance(value, Formula):
            return value
        return evaluate(value, self._known(self._mark, self._felt))

    def _known(self, position: Vector, force: Vector) -> dict[Formula, float]:
        known = dict(zip((STATE.x, STATE.y, STATE.z), position.tolist(), strict=False))
        known |= zip((STATE.fx, STATE.fy, STATE.fz), force.tolist(), strict=False)
        return self._memory | known | {STATE.force: math.hypot(*force)}
