"""The constants that the paper leaves to its user."""

import math
from dataclasses import dataclass
from numbers import Real
from typing import Literal, get_args

from hydralfd_gym.errors import InputError, unknown_name

AxesRule = Literal["between", "within"]


@dataclass(frozen=True)
class Settings:
    """How a primitive is learned.

    Attributes:
        alpha: how far a person may stray sideways from the intended direction [deg] (eq. 7).
        sigma: the standard deviation of a demonstration's mean direction [deg] (Algorithm 1).
        trim: the share of the sectors to discard, taking those that narrow the intersection most.
        min_consensus: the demonstrations are refused unless their consensus exceeds this.
        axes: find compliant axes from the differences `between` demonstrations, as the paper
            does, or from the motion `within` each.
        stiffness: along the direction [N/m]. It scales the result and decides nothing.
        rate: recordings are averaged to this [Hz].
        contact_force: a force [N] above which the tool is in contact. None finds it in the data.
        tare: take off the force that the free approach shows. The paper does not.
        force_limit: the greatest force [N] allowed on the scene. It affects only the stated limits.
    """

    alpha: float = 20.0
    sigma: float = 10.0
    trim: float = 0.05
    min_consensus: float = 0.75
    axes: AxesRule = "between"
    stiffness: float = 4e4
    rate: float = 25.0
    contact_force: float | None = None
    tare: bool = True
    force_limit: float = 5000.0

    def __post_init__(self) -> None:
        if self.axes not in get_args(AxesRule):
            raise unknown_name("rule for the axes", self.axes, get_args(AxesRule))
        ranges = {
            "alpha": (1, 60),
            "sigma": (0.1, 90),
            "trim": (0, 0.5),
            "min_consensus": (0, 0.99),
            "stiffness": (1e-6, 1e12),
            "force_limit": (1e-6, 1e9),
            "rate": (1e-3, 1e6),
        }
        if self.contact_force is not None:
            ranges["contact_force"] = (0, math.inf)
        for name, (low, high) in ranges.items():
            value = getattr(self, name)
            if not (isinstance(value, Real) and low <= float(value) <= high):
                raise InputError(f"{name} is {value!r}. Give a number from {low:g} to {high:g}.")
