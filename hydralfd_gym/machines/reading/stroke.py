"""Finds the joint range that a pinned cylinder's stroke allows, between dead centres."""

import math
from dataclasses import dataclass, replace
from itertools import groupby

import numpy as np
from scipy.optimize import brentq

from hydralfd_gym.errors import InputError
from hydralfd_gym.machines.parameters import PINNED, Actuator
from hydralfd_gym.machines.transmission import piston_of
from hydralfd_gym.rig.linkage import closes

SAMPLES = 2881  # over two turns of a hinge
MAX_SLIDE = 30.0  # m, the distance searched in each direction along a sliding joint


@dataclass(frozen=True)
class Branch:
    """A joint interval between two dead centres, in which the cylinder's length is monotonic."""

    low: float
    high: float
    shortest: float
    longest: float


class Stroke:
    """A cylinder's length as a function of its joint, which has these `limits`."""

    def __init__(self, actuator: Actuator, limits: tuple[float, float], zero: float) -> None:
        self._actuator = replace(actuator, cylinder=replace(actuator.cylinder, closed_length=0.0))
        self._limits = limits
        self._centre = sum(limits) / 2 if math.isfinite(limits[0]) else zero
        span = math.tau if actuator.transmission.kind == PINNED else MAX_SLIDE
        angles = (self._centre + np.linspace(-span, span, SAMPLES) + 1e-9).tolist()
        self.branches = []
        for sense, run in groupby(angles, self._sense):
            low, *rest = run
            if sense and rest:
                self.branches.append(
                    Branch(low, rest[-1], *sorted([self.length(low), self.length(rest[-1])]))
                )

    def length(self, angle: float) -> float:
        return piston_of(self._actuator, angle).travel

    def over_the_limits(self) -> tuple[float, float]:
        """The least and the greatest length within the joint's limits."""
        low, high = self._limits
        if not math.isfinite(low):
            raise InputError("Its joint has no limits, so give closed_length and stroke.")
        if not any(branch.low <= low and high <= branch.high for branch in self.branches):
            ends = [end for branch in self.branches for end in (branch.low, branch.high)]
            inside = [end for end in ends if low < end < high]
            where = f"a dead centre at {inside[0]:.2f}" if inside else "no way to be assembled"
            raise InputError(
                f"Its linkage has {where}, within the joint's range of {low:.2f} to {high:.2f}. "
                "Check the pins, or give a closed_length and a stroke that stop short of it."
            )
        shortest, longest = sorted([self.length(low), self.length(high)])
        return shortest, longest

    def joint_range(self, shortest: float, longest: float, home: float) -> tuple[float, float]:
        """The joint's positions at the two ends of the stroke. `home` may be NaN."""
        near = self._centre if math.isnan(home) else home
        ranges = [
            sorted(self._angle_at(length, branch) for length in (shortest, longest))
            for branch in self.branches
            if branch.shortest <= shortest and longest <= branch.longest
        ]
        spans = f"Its cylinder spans {shortest:.3f} to {longest:.3f} m"
        if not ranges:
            if not self.branches:
                raise InputError(
                    "Its rocker and coupler cannot meet. Check their lengths and pins."
                )
            best = min(self.branches, key=lambda b: max(b.low - near, near - b.high))
            raise InputError(
                f"{spans}, but its linkage reaches dead centre at {best.shortest:.3f} and "
                f"{best.longest:.3f} m. Change closed_length, the stroke or the pins."
            )

        def rank(ends: list[float]) -> tuple[bool, float, float]:
            shared = min(ends[1], self._limits[1]) - max(ends[0], self._limits[0])
            return ends[0] <= home <= ends[1], round(shared, 6), -abs(sum(ends) / 2 - near)

        low, high = max(ranges, key=rank)
        if rank([low, high])[1] <= 0:
            raise InputError(
                f"{spans}, which takes the joint from {low:.2f} to {high:.2f}, outside its "
                f"range of {self._limits[0]:.2f} to {self._limits[1]:.2f}. Check closed_length "
                "and the pins."
            )
        return low, high

    def _angle_at(self, length: float, branch: Branch) -> float:
        return brentq(lambda angle: self.length(angle) - length, branch.low, branch.high)

    def _sense(self, angle: float) -> float:
        if not closes(self._actuator.four_bar, angle - self._actuator.transmission.zero):
            return 0.0
        return math.copysign(1.0, piston_of(self._actuator, angle).lever)
