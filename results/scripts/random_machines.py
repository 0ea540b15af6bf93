"""Tracking in free motion on machines drawn at random, with the gains that their files imply.

Each machine follows straight moves at up to 0.3 m/s under the impedance that its rig suggests:
once as its file describes it, and once with its valves, oil, seals and masses off the file's.
"""

import argparse
import csv
import math
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.control import IMPEDANCE, quintic
from hydralfd_gym.machines import MachineRig, MachineSimulator, load_machine

Array = NDArray[np.float64]
SPEED, MOVES, STEP_TICKS, STEP = 0.3, 4, 20, 0.04
KINDS = ("knuckle", "telescopic", "motor slew", "digger")
# A rod's eye and a cylinder's foot, as distances from the joint per unit of the link's length.
EYE, FOOT = (0.14, 0.24), (0.4, 0.6)


def draw_machine(random: np.random.Generator, folder: Path, kind: str) -> MachineRig:
    """A machine of 3 to 10 m whose cylinders and valves are sized to its weight and its reach."""
    reach, spool = random.uniform(3, 10), math.exp(random.uniform(math.log(5), math.log(30)))
    shares = [0.45, 0.37, 0.18] if kind == "digger" else [0.5, 0.5]
    lengths = reach * np.array(shares) * random.uniform(0.85, 1.15, len(shares))
    masses = random.uniform(15, 40) * lengths**1.3 * reach**0.7
    payload, supply = random.uniform(0, 0.6) * masses.sum(), random.uniform(16e6, 32e6)
    ranges = [(-0.3, 1.1), (-2.2, -0.6), (-1.7, 0.0)][: len(shares)]
    model = folder / "machine.xml"
    model.write_text(_model(kind, lengths, masses, ranges))

    def valve(area: float, speed: float) -> dict[str, float]:
        """A valve that moves a piston at about `speed`; one in three has a compensator."""
        frequency = float(np.clip(spool * random.uniform(0.8, 1.25), 5, 30))
        keys = {"frequency": frequency, "dead_band": random.choice([0.0, 0.05, 0.1])}
        if random.random() < 1 / 3:
            return {**keys, "gain": area * speed / math.sqrt(3e6), "compensator_drop": 3e6}
        return {**keys, "gain": area * speed / math.sqrt(supply / 3)}

    def cylinder(force: float, speed: float, rod: float) -> dict[str, Any]:
        area = force / supply / (1 - rod**2)
        bore, friction = math.sqrt(4 * area / math.pi), random.uniform(0.003, 0.015) * area * supply
        return {
            "cylinder": {"bore": bore, "rod": rod * bore},
            "valve": valve(area, speed * random.uniform(1.2, 2.5)),
            "seal": {"coulomb": friction},
        }

    axes: dict[str, Any] = {}
    moment = 9.81 * (0.5 * masses.sum() + payload) * reach
    if kind == "motor slew":
        per_radian = 0.4 * moment / supply
        motor = {"displacement": math.tau * per_radian / 100, "gear_ratio": 100}
        axes["slew"] = {"motor": motor, "valve": valve(per_radian, 4 / reach)}
    elif kind != "digger":
        radius = 0.02 * reach
        axes["slew"] = {"pinion_radius": radius, **cylinder(0.4 * moment / radius, 0.05, 0.0)}
    for index, (length, (low, high)) in enumerate(zip(lengths, ranges, strict=True)):
        beyond = lengths[index:].sum() * (1.3 if kind == "telescopic" else 1.0)
        eye = random.uniform(*EYE) * length * (1.6 if index == 2 else 1.0)
        foot = random.uniform(*FOOT) * lengths[max(index - 1, 0)] * (1.3 if index == 2 else 1.0)
        way = 1 if index == 0 or random.random() < 0.5 else -1  # Extending lifts it, or lowers it.
        angle = (low + high) / 2 - way * random.uniform(1.35, 1.65)
        joint_at = lengths[index - 1] if index else 0.0
        pins = [[joint_at + foot * math.cos(angle), 0, foot * math.sin(angle)], [eye, 0, 0]]
        torque = 9.81 * (0.5 * masses[index:].sum() + payload + 0.1 * masses.sum()) * beyond
        sizes = cylinder(random.uniform(2, 3) * torque / eye, 1.5 * eye / beyond, 0.6)
        axes[f"link{index}"] = {"pins": pins, **sizes}
    if kind == "telescopic":
        axes["extension"] = cylinder(9.81 * 4 * (masses[1] + payload), 0.35, 0.6)
    return load_machine(
        {
            "model": str(model),
            "tool": {
                "body": "extension" if kind == "telescopic" else f"link{len(shares) - 1}",
                "point": [lengths[-1], 0, 0],
                "coordinates": ["x", "z", "pitch"] if kind == "digger" else ["x", "y", "z"],
                "mass": payload,
            },
            "oil": {"supply_pressure": supply, "bulk_modulus": random.uniform(5e8, 1.4e9)},
            "axes": {name: {"joint": name, **keys} for name, keys in axes.items()},
        }
    )


def _model(kind: str, lengths: Array, masses: Array, ranges: list[tuple[float, float]]) -> str:
    def beam(length: float, mass: float) -> str:
        return f'<geom type="capsule" size="0.08" fromto="0 0 0 {length} 0 0" mass="{mass}"/>'

    body = ""
    if kind == "telescopic":
        slide = f'<joint name="extension" type="slide" axis="1 0 0" range="0 {0.6 * lengths[1]}"/>'
        body = f'<body name="extension">{slide}{beam(lengths[1], 0.4 * masses[1])}</body>'
    for index in reversed(range(len(lengths))):
        (low, high), at = ranges[index], lengths[index - 1] if index else 0.0
        joint = f'<joint name="link{index}" axis="0 -1 0" range="{low} {high}"/>'
        shape = beam(lengths[index], masses[index])
        body = f'<body name="link{index}" pos="{at} 0 0">{joint}{shape}{body}</body>'
    if kind != "digger":
        limits = "" if kind == "motor slew" else 'range="-2.5 2.5"'
        column = f'<geom type="cylinder" size="0.3 0.5" mass="{masses[0]}"/>'
        body = f'<body name="column"><joint name="slew" {limits}/>{column}{body}</body>'
    return f'<mujoco><compiler angle="radian"/><worldbody>{body}</worldbody></mujoco>'


def mismatched(rig: MachineRig, random: np.random.Generator) -> MachineRig:
    """The machine with spools 15%, valve gains 10%, oil 20% and seals 25% off, either way."""

    def off(value: float, share: float) -> float:
        return value * (1 + share * random.choice([-1, 1]))

    changes = {"base": rig, "oil.bulk_modulus": off(rig.actuators[0].oil.bulk_modulus, 0.2)}
    for name, actuator in zip(rig.axis_names, rig.actuators, strict=True):
        changes[f"axes.{name}.valve.frequency"] = off(actuator.valve.frequency, 0.15)
        changes[f"axes.{name}.valve.gain"] = off(actuator.valve.gain, 0.1)
        changes[f"axes.{name}.seal.coulomb"] = off(actuator.seal.coulomb, 0.25)
    return load_machine(changes)


def straight_moves(rig: MachineRig, random: np.random.Generator) -> tuple[Array, Array]:
    """The starts and ends of moves of up to 1 m that stay clear of the strokes' ends."""
    moves: list[tuple[Array, Array]] = []
    lows, highs = np.transpose([(each.low + 0.08, each.high - 0.08) for each in rig.actuators])
    while len(moves) < MOVES:
        start, way = random.choice(rig.workspace), random.normal(size=len(rig.home))
        end = start + min(1.0, 0.15 * rig.reach) * way / np.linalg.norm(way)
        angles = None
        for point in np.linspace(start, end, 6):
            angles = rig.posture(point, angles)
            if angles is None or ((angles < lows) | (angles > highs)).any():
                break
        else:
            moves.append((start, end))
    starts, ends = np.swapaxes(moves, 0, 1)
    return starts, ends


def tracking_error(rig: MachineRig, starts: Array, ends: Array, true: MachineRig | None) -> float:
    """The largest distance [m] between the tool and its path, until 2 s after the moves end."""
    simulator = MachineSimulator(rig, count=len(starts), true_rig=true)
    rows, command = np.arange(len(starts)), simulator.commands
    simulator.setups["start"], simulator.setups["seed"] = starts, rows
    simulator.setups["variation"]["link_mass"] = 1.05 if true else 1.0
    simulator.start(rows)
    command["mode"] = IMPEDANCE
    command["gains"]["position"] = np.eye(3) * rig.stiffness / rig.damping
    command["gains"]["force"] = np.eye(3) / rig.damping
    duration, worst = 1.875 * float(np.linalg.norm(ends[0] - starts[0])) / SPEED, 0.0
    for time in np.arange(0, duration + 2, STEP).tolist():
        path = quintic(starts, ends, duration, time)
        for name, value in zip(("position", "velocity", "acceleration"), path, strict=True):
            command["target"][name] = value
        simulator.run(rows, STEP_TICKS)
        offsets = simulator.readings["truth"]["position"] - command["target"]["position"]
        worst = max(worst, float(np.linalg.norm(offsets, axis=1).max()))
    return worst


def measure(seed: int) -> dict[str, Any]:
    random, kind = np.random.default_rng(seed), KINDS[seed % len(KINDS)]
    with tempfile.TemporaryDirectory() as folder:
        rig = draw_machine(random, Path(folder), kind)
        true = mismatched(rig, random)
    moves = straight_moves(rig, random)
    return {
        "seed": seed,
        "kind": kind,
        "reach_m": round(rig.reach, 1),
        "slowest_spool_hz": round(min(each.valve.frequency for each in rig.actuators), 1),
        "error_mm": round(1e3 * tracking_error(rig, *moves, None), 1),
        "mismatched_error_mm": round(1e3 * tracking_error(rig, *moves, true), 1),
    }


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--first-seed", type=int, default=1000)
    parser.add_argument("--count", type=int, default=20)
    parser.add_argument("--out", type=Path, default=Path("results/machines/tracking.csv"))
    options = parser.parse_args()
    rows = [measure(options.first_seed + index) for index in range(options.count)]
    options.out.parent.mkdir(parents=True, exist_ok=True)
    with options.out.open("w", newline="") as file:
        writer = csv.DictWriter(file, list(rows[0]), lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)
    for key in ("error_mm", "mismatched_error_mm"):
        errors = [row[key] for row in rows]
        print(f"{key}: median {np.median(errors):.1f}, largest {max(errors):.1f}")


if __name__ == "__main__":
    main()
