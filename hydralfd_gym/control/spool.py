"""The inverse model of a valve: from a required flow to a command, with its overlap and lag."""

import math

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import clip
from hydralfd_gym.rig.hydraulics import Drive
from hydralfd_gym.rig.parameters import TICK, Tuning, Valve
from hydralfd_gym.rig.tuning import SHORTEST_BOOSTED_LAG
from hydralfd_gym.rig.valve import edge_shapes, move_spool

BOOSTED_DAMPING = 0.707  # the least damping ratio of a boosted spool


@kernel
def opening_for(valve: Valve, flow: float, by_cap: float, by_rod: float) -> float:
    """The spool position that passes `flow`, as a share of the travel beyond `dead_band`.

    `by_cap` and `by_rod` are the flows through a nominal, fully open edge on each side.
    """
    if valve.matched:
        return flow / (by_cap + by_rod)
    cap_overlap, cap_ratio, rod_overlap, rod_ratio = edge_shapes(valve, flow > 0)
    cap, rod = by_cap * cap_ratio / (1 - cap_overlap), by_rod * rod_ratio / (1 - rod_overlap)
    size = abs(flow)
    both = (size + cap * cap_overlap + rod * rod_overlap) / (cap + rod)
    spool = min(both, min(cap_overlap + size / cap, rod_overlap + size / rod))  # or one edge alone
    return math.copysign((spool - valve.dead_band) / (1 - valve.dead_band), flow)


@kernel
def spool_command(tuning: Tuning, valve: Valve, model: Drive, opening: float) -> float:
    """The command that takes the spool past its overlap to `opening`.

    With a `spool_boost`, feedback round a model of the spool divides its lag by that much.
    """
    overlap = valve.dead_band
    place = clip(opening * (1 - overlap) + math.copysign(overlap, opening), -1.0, 1.0)
    if tuning.spool_boost == 1.0:
        return place
    lag = valve.damping_ratio / (math.pi * valve.frequency)
    boost = clip(lag / SHORTEST_BOOSTED_LAG, 1.0, tuning.spool_boost)
    gain = max(boost, (BOOSTED_DAMPING * boost / valve.damping_ratio) ** 2)
    brake = (gain / boost - 1) * lag
    command = clip(model.spool + gain * (place - model.spool) - brake * model.spool_rate, -1.0, 1.0)
    move_spool(valve, model, command, TICK)
    return command
