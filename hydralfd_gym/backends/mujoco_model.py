"""The arm and a scene as a MuJoCo model, in MuJoCo's x–y plane with gravity along −y."""

from collections.abc import Sequence
from typing import Any

import mujoco
import numpy as np

from hydralfd_gym.backends.mujoco_library import function_address
from hydralfd_gym.backends.mujoco_step import CONTACT_IMPEDANCE, Engine
from hydralfd_gym.plane import Vec2
from hydralfd_gym.records import pack
from hydralfd_gym.rig.contact import FIXED, Geometry, Piece
from hydralfd_gym.rig.parameters import GRAVITY, Link, Rig

HALF_WIDTH = 0.8  # m that the solids extend out of the plane, so that the tool meets no side face


def model_spec(rig: Rig, geometry: Geometry, dt: float) -> mujoco.MjSpec:
    """Bodies `scene`, `boom`, `jib` and `tool`, and a contact sensor for each fixed piece."""
    spec = mujoco.MjSpec()
    spec.memory = 1 << 20
    spec.option.timestep = dt
    spec.option.gravity = [0, -GRAVITY, 0]
    spec.option.ccd_tolerance = 1e-10
    flag = mujoco.mjtDisableBit
    # Warm starting is off so that a step depends only on the state in `Machine`. Automatic reset is
    # off so that divergence stays visible. The other stages are unused here.
    for bit in (
        *(flag.mjDSBL_WARMSTART, flag.mjDSBL_AUTORESET, flag.mjDSBL_ISLAND, flag.mjDSBL_MIDPHASE),
        *(flag.mjDSBL_ACTUATION, flag.mjDSBL_SPRING, flag.mjDSBL_DAMPER, flag.mjDSBL_EULERDAMP),
        *(flag.mjDSBL_EQUALITY, flag.mjDSBL_FRICTIONLOSS, flag.mjDSBL_LIMIT, flag.mjDSBL_MULTICCD),
    ):
        spec.option.disableflags |= bit.value
    _add_scene(spec, geometry)
    boom = _add_link(spec.worldbody, "boom", [rig.pivot_x, rig.pivot_y, 0], rig.lift.link)
    jib = _add_link(boom, "jib", _point(rig.lift.link.span), rig.tilt.link)
    tool = jib.add_body(name="tool", pos=_point(rig.tilt.link.span))
    _set_inertia(tool, rig.tool.mass, 0.0, 0.5 * rig.tool.mass * rig.tool.radius**2)
    tool.add_geom(name="tool", size=[rig.tool.radius, 0, 0], contype=0, conaffinity=0)
    return spec


def _add_scene(spec: mujoco.MjSpec, geometry: Geometry) -> None:
    scene = spec.worldbody.add_body(name="scene", mocap=True)
    fields = mujoco.mjtConDataField
    wanted = 1 << fields.mjCONDATA_FORCE.value | 1 << fields.mjCONDATA_NORMAL.value
    for index, piece in enumerate(geometry.pieces):
        name = f"piece{index}"
        corners = geometry.corners[piece.first : piece.first + piece.count]
        body = spec.worldbody.add_body(name=name, mocap=True) if piece.body else scene
        body.add_geom(name=name, contype=0, conaffinity=0, **_shape(spec, name, piece, corners))
        if piece.mount != FIXED:  # `pushing.py` computes its contact. The geom is only for display.
            continue
        spec.add_pair(  # Listed pairs spare MuJoCo its search for them.
            geomname1=name,
            geomname2="tool",
            condim=1,  # MuJoCo's own friction is not Coulomb's at these speeds.
            solimp=[CONTACT_IMPEDANCE, CONTACT_IMPEDANCE, 0.001, 0.5, 1],
        )
        spec.add_sensor(
            type=mujoco.mjtSensor.mjSENS_CONTACT,
            objtype=mujoco.mjtObj.mjOBJ_GEOM,
            objname=name,
            intprm=[wanted, 0, 1],
        )


def _shape(spec: mujoco.MjSpec, name: str, piece: Piece, corners: Sequence[Vec2]) -> dict[str, Any]:
    """A box where the piece is one, since MuJoCo collides boxes in closed form. Else a prism."""
    low, high = piece.low, piece.high
    if set(corners) == {low, high, complex(low.real, high.imag), complex(high.real, low.imag)}:
        middle, half = (low + high) / 2, (high - low) / 2
        return {
            "type": mujoco.mjtGeom.mjGEOM_BOX,
            "pos": [middle.real, middle.imag, 0],
            "size": [half.real, half.imag, HALF_WIDTH],
        }
    prism = [(c.real, c.imag, z) for z in (-HALF_WIDTH, HALF_WIDTH) for c in corners]
    spec.add_mesh(name=name, uservert=np.ravel(prism))
    return {"type": mujoco.mjtGeom.mjGEOM_MESH, "meshname": name}


def _add_link(parent: mujoco.MjsBody, name: str, at: list[float], link: Link) -> mujoco.MjsBody:
    body = parent.add_body(name=name, pos=at)
    body.add_joint(name=name, axis=[0, 0, 1])
    _set_inertia(body, link.mass, link.moment / link.mass, link.inertia)
    return body


def _point(point: Vec2) -> list[float]:
    return [point.real, point.imag, 0.0]


def _set_inertia(body: mujoco.MjsBody, mass: float, centre: Vec2, inertia: float) -> None:
    body.explicitinertial = True
    body.mass, body.ipos, body.inertia = mass, _point(centre), [inertia] * 3


class MujocoWorkspace:
    """A model and its scratch data for one thread, and the `engine` record that points at them."""

    def __init__(self, rig: Rig, geometry: Geometry, dt: float) -> None:
        self.model = model = model_spec(rig, geometry, dt).compile()
        self.data = data = mujoco.MjData(model)
        boom, tool = model.body("boom"), model.body("tool")
        self.engine = pack(
            Engine(
                mj_step=function_address("mj_step"),
                model=model._address,
                data=data._address,
                qpos=data.qpos.ctypes.data,
                qvel=data.qvel.ctypes.data,
                qfrc_applied=data.qfrc_applied.ctypes.data,
                sensordata=data.sensordata.ctypes.data,
                mocap_pos=data.mocap_pos.ctypes.data,
                mocap_quat=data.mocap_quat.ctypes.data,
                pair_solref=model.pair_solref.ctypes.data,
                masses=boom.mass.ctypes.data,
                inertias=boom.inertia.ctypes.data,
                warnings=data.warning.number.ctypes.data,
                warning_count=len(data.warning),
                tool_inverse_weight=tool.invweight0[0],
            )
        )
