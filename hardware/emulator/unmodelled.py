"""Effects in real machines that no rig file describes, which `rig serve --quirk` adds.

With them, the emulator differs from the model that the controller and the fault detectors use.
"""

import math
from collections import deque
from collections.abc import Iterable
from dataclasses import dataclass, fields

from hydralfd_gym.errors import InputError, unknown_name
from hydralfd_gym.plane import clip
from hydralfd_gym.rig.parameters import TICK

PUMP_TIME = 0.1  # s in which the supply follows the demand
FULL_DEMAND = 0.25  # the two openings' sum at which the supply has sagged in full


@dataclass(frozen=True)
class UnmodelledEffects:
    """The size of each effect. Zero turns it off."""

    curve: float = 0.0  # share by which a progressive spool passes less near its centre
    hysteresis: float = 0.0  # of the spool's travel
    null: float = 0.0  # of the spool's travel, by which it is off centre while it is driven
    valve_delay: float = 0.0  # s
    sag: float = 0.0  # share of the supply pressure that is lost under demand
    backlash: float = 0.0  # rad of play between each joint and its encoder
    pressure_lag: float = 0.0  # s, of the transducers' snubbers


TYPICAL = UnmodelledEffects(0.2, 0.003, 0.003, 0.002, 0.1, 5e-5, 0.003)  # [assumed]
_LARGEST = UnmodelledEffects(0.8, 0.05, 0.05, 0.05, 0.5, 0.01, 0.05)


def parse_effects(texts: Iterable[str]) -> UnmodelledEffects:
    """Each text is `all`, a name, or NAME=SIZE."""
    names, sizes = [f.name for f in fields(UnmodelledEffects)], dict[str, float]()
    for text in texts:
        name, given, size = text.strip().partition("=")
        if text.strip() == "all":
            sizes = vars(TYPICAL) | sizes
            continue
        if name not in names:
            raise unknown_name("quirk", text, ["all", *names])
        try:
            sizes[name] = float(size) if given else getattr(TYPICAL, name)
        except ValueError:
            sizes[name] = math.nan
        most = getattr(_LARGEST, name)
        if not 0 <= sizes[name] <= most:
            raise InputError(f"The quirk is {text!r}. Give a size from 0 to {most:g}.")
    return UnmodelledEffects(**sizes)


class EffectFilter:
    """Applies the effects to the valve commands and the samples of each tick, in place.

    Attributes:
        supply: the share of its pressure that the pump now gives.
    """

    def __init__(self, effects: UnmodelledEffects) -> None:
        self._effects, self.supply = effects, 1.0
        length = round(effects.valve_delay / TICK) + 1
        self._queue = deque([(0.0, 0.0)] * length, maxlen=length)
        self._spools = [0.0, 0.0]
        self._sensed: list[float] = []

    def drive(self, openings: list[float]) -> None:
        effects, play = self._effects, self._effects.hysteresis / 2
        self._queue.append((openings[0], openings[1]))
        for index, command in enumerate(self._queue[0]):
            spool = clip(self._spools[index], command - play, command + play)
            self._spools[index] = spool = spool if command else 0.0  # Springs centre it.
            spool += effects.null * bool(command)
            openings[index] = spool * (1 - effects.curve * (1 - abs(spool)))
        demand = min((abs(openings[0]) + abs(openings[1])) / FULL_DEMAND, 1.0)
        self.supply += TICK / PUMP_TIME * (1 - effects.sag * demand - self.supply)

    def sense(self, values: list[float]) -> None:
        play, lag = self._effects.backlash / 2, self._effects.pressure_lag
        for index, before in enumerate(self._sensed):
            if index % 3 == 0:
                values[index] = clip(before, values[index] - play, values[index] + play)
            else:
                values[index] += lag / (lag + TICK) * (before - values[index])
        self._sensed = values.copy()
