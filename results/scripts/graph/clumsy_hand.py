"""A slow and clumsy simulated hand on a mouse, and how it does Datum, Notch and Bay.

It knows what the recording window shows: the instructions, the tool's position to 1 cm, the force
to 0.1 kN, and the status line. It sees each of them one reaction time late. It shares no code with
the scripted operators. Each action is a generator that yields once a frame.
"""

import math
import re
from collections import deque
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

FRAME = 1 / 30  # s
OUT, IN, DOWN = 1 + 0j, -1 + 0j, -1j
REACTION = (0.3, 0.6)  # s, drawn for each take
LETTING_GO = (0.3, 1.2)  # s that it goes on pushing after it has noticed a contact
PAUSE, PAUSE_RATE = (0.4, 1.6), 0.12  # s, and pauses a second while it drags
OVERSHOOT = (0.12, 0.12)  # mean and deviation, as shares of a stroke
SIDEWAYS = 0.07  # deviation of a stroke's end across its direction, as a share of its length
TREMOR, TREMOR_HZ = 0.004, (6.0, 10.0)  # m on the scene, which is about a pixel
DRIFT, DRIFT_TIME = 0.006, 1.0  # m, and s of correlation
DRAG_SPEED = (0.05, 0.11)  # m/s, drawn again after each pause
NOTICED = (700.0, 1200.0)  # N at which it takes the gauge to show a contact
PRESS = (900.0, 1600.0)  # N that it means by "pressing"

Action = Iterator[None]


class Sight(NamedTuple):
    tool: complex  # m
    force: float  # N
    status: str


def along(vector: complex, direction: complex) -> float:
    return (vector / direction).real


class ClumsyHand:
    """One take's hand. Call `look` once a frame, then advance `job`, then read `pointer`."""

    def __init__(self, generator: np.random.Generator, first: Sight) -> None:
        self.random = generator
        delay = round(generator.uniform(*REACTION) / FRAME)
        self._sights = deque([first] * (delay + 12), maxlen=delay + 12)
        self._meant, self._drift, self._time = first.tool, 0j, 0.0
        self._tremor_hz = generator.uniform(*TREMOR_HZ, 2)
        self._noticed, self._press = generator.uniform(*NOTICED), generator.uniform(*PRESS)

    def look(self, sight: Sight) -> None:
        self._sights.append(sight)
        self._time += FRAME
        kick = DRIFT * math.sqrt(2 * FRAME / DRIFT_TIME) * complex(*self.random.normal(size=2))
        self._drift += kick - self._drift * FRAME / DRIFT_TIME

    @property
    def seen(self) -> Sight:
        """The window as it was one reaction time ago."""
        return self._sights[11]

    @property
    def pointer(self) -> complex:
        tremor = TREMOR * complex(*np.sin(2 * np.pi * self._tremor_hz * self._time))
        return self._meant + self._drift + tremor

    def job(self, name: str, instructions: str) -> Action:
        lengths = [int(cm) / 100 for cm in re.findall(r"(\d+) cm", instructions)]
        yield from self._wait(0.3, 1.2)
        if name == "datum":
            yield from self._back_off_from_wall(*lengths)
        elif name == "bay":
            yield from self._bay(*lengths)
        else:
            ordinals = {"second": 2, "third": 3, "fourth": 4}
            yield from self._notch(next(n for word, n in ordinals.items() if word in instructions))
        yield from self._wait(1.0, 2.0)

    def _back_off_from_wall(self, distance: float) -> Action:
        yield from self._feel(OUT)
        yield from self._place(self.seen.tool - distance)

    def _bay(self, back: float, shallow: float, inward: float) -> Action:
        yield from self._back_off_from_wall(back)
        top = self.seen.tool
        yield from self._feel(DOWN)
        if top.imag - self.seen.tool.imag < shallow:
            clear = complex(top.real, self.seen.tool.imag + self.random.uniform(0.12, 0.25))
            yield from self._place(clear, within=0.06)
            yield from self._place(clear - inward)
            yield from self._feel(DOWN)
        yield from self._adjust_press()

    def _notch(self, count: int) -> Action:
        yield from self._feel(DOWN)
        yield from self._adjust_press()
        floor, gaps = self.seen.tool.imag, []  # The places at which it saw the tool sunk in each.
        sunk = False

        def past_the_bottom() -> bool:
            nonlocal floor, sunk
            tool = self.seen.tool
            if not sunk and tool.imag < floor - 0.015:
                sunk = True
                gaps.append([])
            if sunk:
                gaps[-1].append(tool)
                sunk = tool.imag < min(each.imag for each in gaps[-1]) + 0.015
            floor = max(floor - 0.002 * FRAME, tool.imag)
            if len(gaps) < count:
                return False
            return not sunk or self._is_still() or tool.real < gaps[-1][0].real - 0.035

        yield from self._drag(IN, past_the_bottom)
        lowest = min(each.imag for each in gaps[-1])
        middle = np.mean([each.real for each in gaps[-1] if each.imag < lowest + 0.005])
        for _ in range(4):
            yield from self._wait(*LETTING_GO)
            yield from self._stroke(complex(middle, self._meant.imag))
            yield from self._settle()
            if self.seen.status.startswith("Done"):
                return
            middle += 0.7 * (gaps[-1][0].real - 0.04 - self.seen.tool.real)

    def _feel(self, direction: complex) -> Action:
        """Drag until the gauge rises and the tool stops, and go on pushing for a while."""
        start = self.seen.tool

        def blocked() -> bool:
            moved = along(self.seen.tool - start, direction) > 0.03
            return moved and self.seen.force > self._noticed and self._is_still()

        yield from self._drag(direction, blocked)
        yield from self._wait(*LETTING_GO)

    def _drag(self, direction: complex, until: Callable[[], bool]) -> Action:
        """Lead the tool with the pointer, at an uneven speed and with pauses."""
        speed, pause = self.random.uniform(*DRAG_SPEED), 0.0
        while not until():
            if pause > 0:
                pause -= FRAME
            elif self.random.random() < PAUSE_RATE * FRAME:
                speed, pause = self.random.uniform(*DRAG_SPEED), self.random.uniform(*PAUSE)
            elif along(self._meant - self.seen.tool, direction) < 0.3:
                self._meant += speed * FRAME * direction
            yield

    def _place(self, target: complex, within: float = 0.015) -> Action:
        """Stroke to a place, see where the tool stops, and correct it."""
        yield from self._stroke(target)
        for _ in range(5):
            yield from self._settle()
            miss = target - self.seen.tool
            if abs(miss.real) <= within and abs(miss.imag) <= max(within, 0.04):
                return
            yield from self._stroke(self._meant + miss)

    def _adjust_press(self) -> Action:
        """Raise or lower the pointer until the gauge is roughly right."""
        for _ in range(3):
            depth, force = self.seen.tool.imag - self._meant.imag, max(self.seen.force, 300.0)
            if abs(force - self._press) < 350:
                return
            yield from self._stroke(self._meant + DOWN * depth * (self._press / force - 1))
            yield from self._wait(0.8, 1.2)

    def _stroke(self, target: complex) -> Action:
        """One minimum-jerk movement, which tends to go too far."""
        start = self._meant
        error = complex(self.random.normal(*OVERSHOOT), self.random.normal(0, SIDEWAYS))
        way = (target - start) * (1 + error)
        frames = round(self.random.uniform(1.0, 1.6) * (0.35 + 2 * abs(way)) / FRAME)
        for share in np.arange(1, frames + 1) / frames:
            self._meant = start + way * share**3 * (10 - 15 * share + 6 * share**2)
            yield

    def _settle(self) -> Action:
        yield from self._wait(0.7, 1.0)
        while not self._is_still():
            yield

    def _is_still(self) -> bool:
        return abs(self.seen.tool - self._sights[0].tool) < 0.011

    def _wait(self, least: float, most: float) -> Action:
        for _ in range(round(self.random.uniform(least, most) / FRAME)):
            yield
