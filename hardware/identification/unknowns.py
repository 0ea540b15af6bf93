"""Which of a rig's parameters are fitted, and how closely each must be known."""

from collections.abc import Mapping
from functools import reduce

import numpy as np

from hardware.identification.log import AXES
from hardware.identification.solver import Unknown
from hydralfd_gym.records import Records, pack
from hydralfd_gym.rig.checks import MAX_AIR
from hydralfd_gym.rig.files import as_table, load_rig
from hydralfd_gym.rig.parameters import MAX_DELAY_TICKS, TICK, Rig

EXTENDING, RETRACTING = "extending", "retracting"
EDGES = {EXTENDING: ("cap_inlet", "rod_outlet"), RETRACTING: ("rod_inlet", "cap_outlet")}
FASTEST_SPOOL = 150.0  # Hz

Motions = Mapping[str, tuple[str, ...]]
"""For each axis that moves, the ways in which it does."""

# By the name's last part: the tolerance, the two bounds, and whether the tolerance is relative.
_KINDS: dict[str, tuple[float, float, float, bool]] = {
    "mass": (0.05, 1e-3, np.inf, True),
    "coulomb": (500.0, 0.0, np.inf, False),
    "static": (500.0, 0.0, np.inf, False),
    "viscous": (5e3, 0.0, np.inf, False),
    "bulk_modulus": (0.1, 1e7, 1e10, True),
    "air": (0.02, 0.0, MAX_AIR, False),
    "cap_air": (0.2, 1e-7, 0.1, True),
    "rod_air": (0.2, 1e-7, 0.1, True),
    "leakage": (1e-14, 0.0, 1e-10, False),
    "delay": (TICK, 0.0, MAX_DELAY_TICKS * TICK, False),
    "gain": (0.1, 1e-10, np.inf, True),
    "gain_ratio": (0.1, 1e-3, np.inf, True),
    "dead_band": (0.01, 0.0, 0.5, False),
    "extra_overlap": (0.01, -0.3, 0.4, False),
    "frequency": (0.125, 0.5, FASTEST_SPOOL, True),
    "damping_ratio": (0.05, 0.3, 30.0, True),
    "dead_volume": (0.2, 1e-5, 0.1, True),
}
# A gentle log shows only the sum of the lags, which is then put down to the bandwidth.
_DROP_PRIORITY = {"damping_ratio": 2, "delay": 1}


def value_of(rig: Rig, name: str) -> float:
    """A parameter by its dotted name."""
    return reduce(getattr, name.split("."), rig)  # type: ignore[return-value]


def unknowns_of(rig: Rig, names: list[str]) -> dict[str, Unknown]:
    kinds = {name: name.rpartition(".")[2] for name in names}
    return {
        name: Unknown(value_of(rig, name), *_KINDS[kind], _DROP_PRIORITY.get(kind, 0))
        for name, kind in kinds.items()
    }


def force_names(motions: Motions) -> list[str]:
    seals = [f"{axis}.seal.{part}" for axis in motions for part in ("coulomb", "static", "viscous")]
    return ["tool.mass", *seals]


def flow_names(rig: Rig, motions: Motions) -> list[str]:
    """Air and separate edges are fitted where the rig file has them, or a compensator."""
    names = ["oil.bulk_modulus", *["oil.air"] * (rig.oil.air > 0), "sensors.delay"]
    for axis, ways in motions.items():
        valve, parts = getattr(rig, axis).valve, ["gain", "dead_band", "frequency", "damping_ratio"]
        if valve.compensator_drop or not valve.matched:
            _, *others = [edge for way in ways for edge in EDGES[way]]  # The first sets the scale.
            parts += [f"{edge}.{key}" for edge in others for key in ("gain_ratio", "extra_overlap")]
        names += [f"{axis}.valve.{part}" for part in parts]
        pockets = [f"{axis}.cylinder.{side}_air" for side in ("cap", "rod")]
        names += [name for name in pockets if value_of(rig, name)]
    return names


def trial_rig(rig: Rig, values: Mapping[str, float]) -> Records:
    """The rig as a record, with these values unchecked. Names with no dot are the fit's own."""
    record = pack(rig)
    for name, value in values.items():
        *sections, key = name.split(".")
        if sections:
            reduce(lambda part, section: part[section], sections, record)[key] = value
        if len(sections) == 3:
            record[sections[0]]["valve"]["matched"] = False
    return record


def fitted_rig(rig: Rig, values: Mapping[str, float]) -> Rig:
    """`rig` with these values, rounded and put as a rig file needs them.

    The `dead_band` is the least overlap of the four edges, and the delay is a whole count of ticks.
    """
    changes = {name: value for name, value in values.items() if "." in name}

    def current(name: str) -> float:
        return changes.get(name, value_of(rig, name))

    for axis in AXES:
        static, band = f"{axis}.seal.static", f"{axis}.valve.dead_band"
        changes[static] = max(current(static), current(f"{axis}.seal.coulomb"))
        extras = [f"{axis}.valve.{edge}.extra_overlap" for pair in EDGES.values() for edge in pair]
        overlaps = {name: max(current(band) + current(name), 0.0) for name in extras}
        least = min(overlaps.values())
        changes |= {name: round(overlap - least, 4) for name, overlap in overlaps.items()}
        changes[band] = round(least, 4)
    changes["sensors.delay"] = TICK * round(current("sensors.delay") / TICK)
    rounded = {
        name: value if value == value_of(rig, name) else float(f"{value:.5g}")
        for name, value in changes.items()
    }
    return load_rig(as_table(rig) | rounded)
