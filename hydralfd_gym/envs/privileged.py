"""The ground truth in a planar crane's `info["privileged"]`. docs/envs.md lists the units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.records import Records
from hydralfd_gym.rig.parameters import Rig
from hydralfd_gym.tasks.compiler import drawn_values
from hydralfd_gym.tasks.task import Task

Columns = dict[str, NDArray[Any]]


def hidden_scene(
    task: Task, machines: Records, readings: Records, episodes: Records, landmarks: Records
) -> Columns:
    """Return each row's true tool state and scene. `landmarks` are the tasks' nominal goals."""
    setup, truth, geometry = machines["setup"], readings["truth"], task.geometry
    origin, turn = setup["origin"], setup["turn"]
    vectors = {
        "tip_position": truth["position"],
        "tip_velocity": truth["velocity"],
        "goal": origin + turn * episodes["verdict"]["goal"],
        "scene_origin": origin,
        "scene_offset": origin + turn * landmarks - episodes["believed_goal"],
    }
    scene = {name: np.column_stack([xy.real, xy.imag]) for name, xy in vectors.items()}
    scene["tilt"] = np.angle(turn)
    if task.solids:
        first_pieces = {piece.solid: i for i, piece in reversed(list(enumerate(geometry.pieces)))}
        contacts = machines["contacts"][:, [first_pieces[i] for i in range(len(task.solids))]]
        scene["solid_present"] = contacts["stiffness"] > 0
        scene["stiffness"], scene["friction"] = contacts["stiffness"], contacts["friction"]
    if task.drawn:
        values = np.array([drawn_values(task.drawn, seed) for seed in setup["seed"]])
        scene |= {f"hidden_{each.name}": values[:, i] for i, each in enumerate(task.drawn)}
    if geometry.loose.axis:
        scene |= {f"loose_{key}": machines["loose"][key] for key in ("mass", "friction", "travel")}
    if geometry.detent.axis:
        keys = "force", "pitch", "travel", "clicks"
        scene |= {f"detent_{key}": machines["plunger"][key] for key in keys}
    return scene


def drawn_machine(machines: Records, nominal: Rig) -> Columns:
    """Return each row's randomised parameters, named as in a `condition`. Both axes share them."""
    rig = machines["rig"]
    lift = rig["lift"]
    return {
        "payload": rig["tool"]["mass"],
        "link_mass": lift["link"]["mass"] / nominal.lift.link.mass,
        "supply_pressure": rig["oil"]["supply_pressure"],
        "bulk_modulus": rig["oil"]["bulk_modulus"],
        "seal_friction": lift["seal"]["coulomb"],
        "valve_bandwidth": lift["valve"]["frequency"],
        "valve_gain": lift["valve"]["gain"] / nominal.lift.valve.gain,
        "dead_band": lift["valve"]["dead_band"],
        "sensor_noise": rig["sensors"]["pressure_noise"],
        "sensor_delay": rig["sensors"]["delay"],
    }
