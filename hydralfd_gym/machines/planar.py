"""Converts a planar version 1 rig into a version 2 machine with a generated MJCF model."""

import cmath
import math
import tempfile
from pathlib import Path
from typing import Any

from hydralfd_gym.machines.files import load_machine
from hydralfd_gym.machines.rig import MachineRig
from hydralfd_gym.rig.files import as_table
from hydralfd_gym.rig.linkage import angle_limits
from hydralfd_gym.rig.parameters import GRAVITY, Axis, Link, Rig

FOOT_BESIDE_BOOM = math.pi + 0.15  # rad from the boom's direction to the tilt cylinder's foot


def as_machine(rig: Rig) -> MachineRig:
    """The same links and hydraulics as a `MachineRig`, with y up.

    The model file is temporary, so the result cannot be pickled. Version 1 gives only the angle
    between a cylinder's two pins, so their positions are a guess.
    """
    turn = 0.0 if rig.tilt.four_bar.rocker else FOOT_BESIDE_BOOM + rig.tilt.linkage.phase
    table = {
        "tool": {
            "body": "jib",
            "point": _point(rig.tilt.link.span),
            "coordinates": ["x", "y"],
            **as_table(rig.tool),
        },
        "oil": as_table(rig.oil),
        "sensors": as_table(rig.sensors),
        "axes": {
            "lift": _axis("lift", rig.lift, complex(rig.pivot_x, rig.pivot_y), 0.0),
            "tilt": _axis("tilt", rig.tilt, rig.lift.link.span, turn),
        },
    }
    jib = _body("jib", "tilt", rig.lift.link.span, rig.tilt.link, "")
    boom = _body("boom", "lift", complex(rig.pivot_x, rig.pivot_y), rig.lift.link, jib)
    with tempfile.TemporaryDirectory() as folder:
        model = Path(folder, "crane.xml")
        gravity = f'<option gravity="0 {-GRAVITY} 0"/>'
        model.write_text(f"<mujoco>{gravity}<worldbody>{boom}</worldbody></mujoco>")
        return load_machine({"model": model, **table})


def _axis(joint: str, axis: Axis, origin: complex, turn: float) -> dict[str, Any]:
    """One axis's table. `origin` is the joint on its parent; both pins rotate by `turn`."""
    linkage, bar = axis.linkage, axis.four_bar
    foot = origin + bar.pivot + cmath.rect(linkage.a, turn - linkage.phase)
    eye = cmath.rect(linkage.b, turn)
    mounting: dict[str, Any] = {"pins": [_point(foot), _point(eye)]}
    if bar.rocker:
        pins = {"foot": _point(foot), "pivot": _point(origin + bar.pivot), "pin": _point(bar.pin)}
        sizes = {"rocker": bar.rocker, "coupler": bar.coupler, "eye": [eye.real, eye.imag]}
        mounting = {"four_bar": {**pins, **sizes, "flipped": bar.flipped}}
    parts = {name: as_table(getattr(axis, name)) for name in ("cylinder", "valve", "seal")}
    return {"joint": joint, "home": sum(angle_limits(axis)) / 2, **mounting, **parts}


def _body(name: str, joint: str, origin: complex, link: Link, child: str) -> str:
    centre, inertia = link.moment / link.mass, f"{link.inertia} " * 3
    return (
        f'<body name="{name}" pos="{origin.real} {origin.imag} 0"><joint name="{joint}"/>'
        f'<inertial pos="{centre.real} {centre.imag} 0" mass="{link.mass}" '
        f'diaginertia="{inertia}"/>{child}</body>'
    )


def _point(point: complex) -> list[float]:
    return [point.real, point.imag, 0.0]
