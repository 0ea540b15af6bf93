"""Tasks drawn at random: twelve kinds of job, each in any direction, size, force and speed.

The learner was developed on other draws of these kinds. A job has its first surface at y = 0
for the tool's centre, and the tool above it.
"""

import cmath
import math
import random
from collections.abc import Iterator
from typing import Any

from hydralfd_gym.tasks import Area, Carry, Press, Slide, Solid, Task, Touch
from hydralfd_gym.tasks.scene import Point

RADIUS, CENTRE, DOWN = 0.15, 2.25 + 1.1j, -1j


class Layout:
    """One draw, which turns the job's own coordinates into the crane's."""

    def __init__(self, seed: str) -> None:
        self.draw = random.Random(seed).uniform
        self._turn, self._mirrored = cmath.rect(1, self.draw(0, math.tau)), self.draw(0, 1) < 0.5
        self.force = 700 * 4 ** self.draw(0, 1)
        self.half, self.height = self.draw(0.15, 0.3), self.draw(0.18, 0.32)
        self.start, self._speed = complex(-self.half, self.height), self.draw(0.08, 0.16)

    def way(self, local: complex) -> Point:
        turned = self._turn * (-local.conjugate() if self._mirrored else local)
        return turned.real, turned.imag

    def at(self, local: complex) -> Point:
        x, y = self.way(local - 0.12j)
        return CENTRE.real + x, CENTRE.imag + y

    def solid(self, *corners: complex) -> Solid:
        return Solid([self.at(corner) for corner in corners])

    def slab(self, left: float = -0.8, right: float = 0.8, top: float = 0.0) -> Solid:
        y = 1j * (top - RADIUS)
        return self.solid(left + y, right + y, right - 0.6j, left - 0.6j)

    def wall(self, x: float, top: float = 0.7) -> Solid:
        return self.slab(x + RADIUS, x + 0.4, top)

    def touch(self, toward: complex = DOWN) -> Touch:
        return Touch(self.way(toward), 0.7 * self._speed)

    def slide(self, to: complex, *via: complex, press: complex = DOWN) -> Slide:
        return Slide(self.at(to), self.way(press), [*map(self.at, via)], self.force, self._speed)

    def press(self, toward: complex = DOWN) -> Press:
        return Press(self.way(toward / abs(toward)), self.force)

    def carry(self, to: complex, *via: complex) -> Carry:
        return Carry(self.at(to), [*map(self.at, via)])


Job = tuple[list[Solid], list[Any], complex, dict[str, Any]]
FREE, TWO_WAYS = {"contact": "any"}, {"across": 0.08}


def stand_off(it: Layout) -> Job:
    goal = complex(it.draw(-0.3, 0.2), it.draw(0.1, 0.35))
    return [it.slab()], [it.touch(), it.carry(goal)], goal, FREE


def wipe(it: Layout) -> Job:
    return [it.slab()], [it.touch(), it.slide(it.half)], it.half, {"slide": 1.3 * it.half}


def wipe_and_back(it: Layout) -> Job:
    goal = 0.15j - it.half / 2
    strokes = [it.touch(), it.slide(it.half), it.slide(goal.real), it.carry(goal)]
    return [it.slab()], strokes, goal, FREE | {"slide": 1.3 * it.half}


def into_a_corner(it: Layout) -> Job:
    strokes = [it.touch(), it.slide(it.half), it.press(1 - 1j)]
    return [it.slab(), it.wall(it.half)], strokes, it.half, TWO_WAYS


def from_a_corner(it: Layout) -> Job:
    solids, strokes, corner, _ = into_a_corner(it)
    goal = corner + complex(-it.draw(0.12, 0.3), it.draw(0.12, 0.3))
    return solids, [*strokes, it.carry(goal)], goal, FREE | TWO_WAYS


def up_the_wall(it: Layout) -> Job:
    solids, strokes, corner, _ = into_a_corner(it)
    goal = corner + 1j * it.draw(0.2, 0.35)
    return solids, [*strokes, it.slide(goal, press=1)], goal, TWO_WAYS


def two_touches(it: Layout) -> Job:
    goal = complex(it.half - it.draw(0.12, 0.3), it.draw(0.15, 0.35))
    strokes = [it.touch(), it.carry(0.2j - it.half), it.touch(1), it.carry(goal)]
    return [it.slab(), it.wall(it.half)], strokes, goal, FREE | TWO_WAYS


def groove(it: Layout) -> Job:
    slope = it.draw(0.65, 0.95)
    apex, side = -1j * (0.1 + RADIUS / math.cos(slope)), cmath.rect(0.65, slope)
    sides = side, -side.conjugate()
    solids = [it.solid(apex, apex + s, s.real - 0.6j, -0.6j) for s in sides]
    it.start = complex(-0.1, 0.3)
    return solids, [it.touch(), it.slide(-0.1j), it.press()], -0.1j, {"across": 0.06}


def gap(it: Layout) -> Job:
    lip = it.draw(0.06, 0.1)
    goal = complex(it.half, math.sqrt(RADIUS**2 - lip**2) - RADIUS)
    solids = [it.slab(right=it.half - lip), it.slab(it.half + lip)]
    return solids, [it.touch(), it.slide(it.half), it.press()], goal, TWO_WAYS


def two_dabs(it: Layout) -> Job:
    over = it.half + 0.17j
    strokes = [it.touch(), it.press(), it.carry(over, 0.17j - it.half), it.touch(), it.press()]
    return [it.slab()], strokes, it.half, {}


def valley(it: Layout) -> Job:
    rise = cmath.rect(1, it.draw(0.2, 0.45))
    foot = RADIUS * (math.tan(cmath.phase(rise) / 2) - 1j)
    ramp = it.solid(foot, foot + 0.7 * rise, foot + 0.7 * rise.real)
    goal = it.half * rise
    return [it.slab(), ramp], [it.touch(), it.slide(goal, 0j)], goal, {"slide": 1.3 * it.half}


def step_down(it: Layout) -> Job:
    depth = it.draw(0.03, 0.07)
    goal = complex(it.half + 0.1, -depth)
    strokes = [it.touch(), it.slide(goal, 0j, complex(0.12, -depth))]
    return [it.slab(right=0.0), it.slab(top=-depth)], strokes, goal, {"slide": 1.3 * it.half}


KINDS = [stand_off, wipe, wipe_and_back, into_a_corner, from_a_corner, up_the_wall]
KINDS += [two_touches, groove, gap, two_dabs, valley, step_down]


def drawn(seeds: range) -> Iterator[tuple[Task, dict[str, Any]]]:
    """Each kind for each seed, with the condition that moves its scene."""
    for kind in KINDS:
        for seed in seeds:
            it = Layout(name := f"{kind.__name__}_{seed}")
            solids, strokes, goal, rules = kind(it)
            rules, (x, y) = dict(rules), it.at(it.start)
            across = rules.pop("across", 0.0)
            task = Task(
                name,
                solids,
                [Area((x - 0.025, x + 0.025), (y - 0.025, y + 0.025))],
                it.at(goal),
                Area((-0.035, 0.035), (-0.035, 0.035)),
                strokes,
                offset_axis=it.way(1j),
                force_limit=2.2 * it.force + 900,
                time_limit=30.0,
                **rules,
            )
            yield task, {"offset": (-0.1, 0.1), "cross_offset": (-across, across)}
