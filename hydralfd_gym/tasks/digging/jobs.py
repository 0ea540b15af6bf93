"""The four digging jobs. Each draws its ground, defines its goal and has a force-guided plan.

Places are measured from the entry, the point of the surface where digging is to begin. The bucket
cuts toward the machine, so x falls as it digs.
"""

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, Protocol

import numpy as np
from numpy.random import Generator

from hydralfd_gym.plane import Vec2
from hydralfd_gym.rig.movers import Span
from hydralfd_gym.soil import Pipe, Soil, Terrain
from hydralfd_gym.soil.terrain import Array, Heights
from hydralfd_gym.tasks.digging.digger import BUCKET_AREA, Digger, Motion, cutting_rake
from hydralfd_gym.tasks.digging.goal import Goal, Stretch

Soils = tuple[Soil, Soil]
BUCKETFUL = 0.3  # m of depth that fill the bucket along a trench
NEAREST = 4.0  # m: the least x at which the bucket can still cut


class Site(NamedTuple):
    terrain: Terrain
    goal: Goal


class DiggingJob(Protocol):
    entry: ClassVar[float]  # m, the nominal x at which digging begins
    cohesions: ClassVar[tuple[float, float]]  # Pa, the range of soil cohesion in demonstrations

    def site(self, random: Generator, soils: Soils, entry: Vec2) -> Site:
        """Draw the terrain and its goal. The second soil is for a deeper layer."""

    def plan(self, digger: Digger) -> Motion:
        """Do the job from force feedback, without knowing what is buried."""


def _surface(random: Generator, entry: Vec2, steepest: float = 0.0) -> Heights:
    """Ground through the entry, with a slope and waves of up to a centimetre."""
    slope, wave, height = random.uniform([-steepest, 2.0, -0.01], [steepest, 5.0, 0.01])

    def heights(x: Array) -> Array:
        along = x - entry.real
        return entry.imag + slope * along.clip(-4.5, 1.0) + height * np.sin(wave * along)

    return heights


def _layered(random: Generator, soils: Soils, entry: Vec2, steepest: float = 0.0) -> Terrain:
    below = [(entry.imag - random.uniform(0.12, 0.28), soils[1])]
    return Terrain(soils[0], below=below, surface=_surface(random, entry, steepest))


@dataclass(frozen=True)
class Fill:
    """Take one bucketful, to this share of the bucket's capacity."""

    fill: float
    entry: ClassVar[float] = 7.9
    cohesions: ClassVar[tuple[float, float]] = (40e3, 130e3)
    tolerance: ClassVar[float] = 0.1

    def site(self, random: Generator, soils: Soils, entry: Vec2) -> Site:
        terrain = _layered(random, soils, entry, steepest=0.05)
        band = Span(self.fill - self.tolerance, self.fill + self.tolerance)
        area, middle = self.fill * BUCKET_AREA, entry.real - 1.2
        return Site(terrain, Goal(entry.imag, fill=band, area=area, middle=middle))

    def plan(self, digger: Digger) -> Motion:
        yield from digger.approach()
        yield from _take(digger, self.fill * BUCKET_AREA, digger.entry.imag - 0.6, NEAREST)
        yield from digger.lift_out()


def _take(digger: Digger, area: float, bottom: float, end: float) -> Motion:
    """Cut up to x = `end`, or until lifting out will bring the load to `area` [m²]."""
    while digger.edge.real > end and digger.area + 0.3 * digger.depth < area:
        digger.cut(bottom)
        yield


@dataclass(frozen=True)
class Trench:
    """Dig and dump until a stretch of the bottom is flat at this depth [m]."""

    depth: float
    entry: ClassVar[float] = 6.3
    cohesions: ClassVar[tuple[float, float]] = (40e3, 155e3)
    tolerance: ClassVar[float] = 0.04
    bottom: ClassVar[tuple[float, float]] = (-2.0, -1.3)  # m from the entry

    def site(self, random: Generator, soils: Soils, entry: Vec2) -> Site:
        terrain = _layered(random, soils, entry)
        level = entry.imag - self.depth
        near, far = (entry.real + offset for offset in self.bottom)
        flat = Stretch(near, far, Span(level - self.tolerance, level + self.tolerance))
        return Site(terrain, Goal(entry.imag, 1, [flat], depth=self.depth))

    def plan(self, digger: Digger) -> Motion:
        level = digger.entry.imag - self.depth
        near, far = (digger.entry.real + offset for offset in self.bottom)
        bottom = digger.entry.imag
        advance = 0.3  # Later passes come out sooner, or they would meet the end wall.
        while (left := digger.left_over(near, far, level + 0.035)) > 0.003:
            yield from digger.approach()
            bottom = max(level, bottom - BUCKETFUL)
            # Aim deeper when little is left, since the edge skids over a thin layer.
            under = 0.035 if left < 0.04 else 0.015
            yield from _take(digger, math.inf, bottom - under, near - 0.05)
            yield from digger.lift_out(advance)
            yield from digger.dump()
            advance *= 0.5


@dataclass(frozen=True)
class Bedrock:
    """Scrape the soil off rock that has a ledge in it, pressing with this force [N]."""

    force: float
    entry: ClassVar[float] = 7.4
    cohesions: ClassVar[tuple[float, float]] = (5e3, 25e3)
    tolerance: ClassVar[float] = 0.3
    cleared: ClassVar[tuple[float, float]] = (-2.5, -0.8)  # m from the entry

    def site(self, random: Generator, soils: Soils, entry: Vec2) -> Site:
        depth, slope, ledge, rise, phase = random.uniform(
            [0.18, -0.03, -2.25, 0.08, 0.0], [0.3, 0.03, -1.05, 0.12, math.tau]
        )

        def rock(x: Array) -> Array:
            along = (x - entry.real).clip(-3.0, 0.0)
            waves = 0.015 * np.sin(5 * along + phase)
            return entry.imag - depth + slope * (along + 1.5) + waves + rise * (along < ledge)

        terrain = Terrain(soils[0], surface=_surface(random, entry), rock=rock)
        near, far = (entry.real + offset for offset in self.cleared)
        bare = Stretch(near, far, Span(0.0, 0.0), tolerance=0.025, above_rock=True)
        band = Span((1 - self.tolerance) * self.force, (1 + self.tolerance) * self.force)
        return Site(terrain, Goal(entry.imag, 1, [bare], scraping=band))

    def plan(self, digger: Digger) -> Motion:
        def scrape() -> None:
            digger.press = digger.style.effort * self.force
            digger.steer(-0.25 * digger.pace + 0j, cutting_rake(digger.edge.real))

        def scrape_to(x: float) -> Motion:
            while digger.edge.real > x:
                scrape()
                yield

        end = digger.entry.real + self.cleared[0]
        yield from digger.approach()
        while digger.downforce < 0.5 * self.force or digger.depth < 0.1:
            digger.cut(-math.inf, speed=0.22, felt=math.inf)
            yield
        yield from scrape_to(digger.entry.real - 0.85)
        if (yield from digger.cut_until_blocked(scrape, end)):
            yield from digger.back_off(0.02 + 0.15j, 0.4)
            yield from digger.go(digger.edge - 0.14, 0.4, speed=0.3)
            yield from scrape_to(end)
        yield from digger.lift_out(advance=0.2)


@dataclass(frozen=True)
class AroundPipe:
    """Dig a shallow cut. At a pipe, either step over it and go on, or leave the rest undug."""

    go_on: bool
    entry: ClassVar[float] = 7.7
    cohesions: ClassVar[tuple[float, float]] = (8e3, 50e3)
    depth: ClassVar[float] = 0.2
    dug: ClassVar[tuple[float, float]] = (-2.9, -0.6)  # m from the entry
    chance: ClassVar[float] = 0.8

    def site(self, random: Generator, soils: Soils, entry: Vec2) -> Site:
        place, depth, luck = random.uniform([-2.4, 0.12, 0.0], [-1.05, 0.15, 1.0])
        x, level = entry.real + place, entry.imag - self.depth
        pipes = [Pipe(x, entry.imag - depth, radius=0.08)] if luck < self.chance else []
        terrain = Terrain(soils[0], surface=_surface(random, entry), pipes=pipes)
        near, far = (entry.real + offset for offset in self.dug)
        dug, undug = Span(level - 0.1, level + 0.03), Span(entry.imag - 0.05, math.inf)
        stretches = [Stretch(near, far, dug)]
        if pipes:
            beyond = Stretch(near, x - 1.0, dug) if self.go_on else Stretch(near, x - 0.2, undug)
            stretches = [Stretch(x + 0.35, far, dug), beyond][: 1 + (beyond.far > near)]
        return Site(terrain, Goal(entry.imag, len(stretches), stretches))

    def plan(self, digger: Digger) -> Motion:
        def cut() -> None:
            digger.cut(level, speed=0.24, felt=math.inf)

        level, end = digger.entry.imag - self.depth - 0.01, digger.entry.real + self.dug[0]
        yield from digger.approach()
        while digger.edge.imag > level + 0.03 or digger.edge.real > digger.entry.real - 0.75:
            cut()
            yield
        if (yield from digger.cut_until_blocked(cut, end)):
            yield from digger.back_off(0.26 + 0j, 0.15)
            if not self.go_on:
                yield from digger.lift_out(advance=0.0)
                return
            yield from digger.go(digger.edge + 0.26j, 0.15)
            yield from digger.go(digger.edge - 0.62, 0.3, speed=0.6)
            while digger.edge.real > end:
                digger.cut(level, speed=0.33, felt=math.inf)
                yield
        yield from digger.lift_out(advance=0.2)
