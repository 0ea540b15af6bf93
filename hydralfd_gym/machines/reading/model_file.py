"""Loads a user's URDF or MJCF as a MuJoCo `MjSpec`, and strips what is not simulated."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.etree import ElementTree

import mujoco

from hydralfd_gym.documents import read_text
from hydralfd_gym.errors import InputError

MAX_MODEL_BYTES = 20_000_000
MIN_INERTIA = 1e-9  # kg·m², which lets a link be a point mass
MESH_SUFFIXES = (".stl", ".obj", ".msh")


@dataclass
class ModelFile:
    """A model with nothing in it but bodies, joints and geoms.

    Attributes:
        couplings: for each joint that follows another, (leader, ratio, offset). The leader is
            empty if the model fixes the joint.
        loops: the indices of the pairs of bodies that the model's equality constraints join.
        bare: the bodies whose mesh file is missing or in an unsupported format.
    """

    spec: mujoco.MjSpec
    couplings: dict[str, tuple[str, float, float]] = field(default_factory=dict)
    loops: list[tuple[int, int]] = field(default_factory=list)
    bare: set[str] = field(default_factory=set)
    notes: list[str] = field(default_factory=list)


def open_model(path: Path) -> ModelFile:
    text = read_text(path, MAX_MODEL_BYTES)
    try:
        root = ElementTree.fromstring(text.lstrip())
    except ElementTree.ParseError as error:
        raise InputError(f"{path} is not valid XML: {error}.") from None
    if any("xacro" in element.tag for element in root.iter()):
        raise InputError(
            f"{path} has xacro macros. Expand them first: xacro {path.name} > out.urdf"
        )
    if root.tag not in ("robot", "mujoco"):
        raise InputError(f"{path} begins with <{root.tag}>, so it is neither a URDF nor an MJCF.")
    try:
        model = _open_urdf(root, path) if root.tag == "robot" else _open_mjcf(root, path)
        _strip(model)
    except InputError:
        raise
    except ValueError as error:
        raise InputError(f"MuJoCo cannot load {path}: {' '.join(str(error).split())}") from None
    if model.bare:
        model.notes.append(
            f"The meshes of {len(model.bare)} bodies are missing or in a format other than STL "
            "and OBJ. Capsules stand in for them, in collisions and in pictures."
        )
    return model


def _open_urdf(root: ElementTree.Element, path: Path) -> ModelFile:
    bare = set()
    for link in root.findall("link"):
        for shape in [*link.findall("visual"), *link.findall("collision")]:
            if (mesh := shape.find("geometry/mesh")) is None:
                continue
            if found := _find_mesh(mesh.get("filename", ""), path.parent):
                mesh.set("filename", str(found))
            else:
                link.remove(shape)
                bare.add(link.get("name", ""))
    couplings = {
        joint.get("name", ""): (
            mimic.get("joint", ""),
            float(mimic.get("multiplier", 1)),
            float(mimic.get("offset", 0)),
        )
        for joint in root.findall("joint")
        if (mimic := joint.find("mimic")) is not None and joint.get("type") != "fixed"
    }
    for settings in root.findall("mujoco"):
        root.remove(settings)
    compiler = ElementTree.SubElement(ElementTree.SubElement(root, "mujoco"), "compiler")
    compiler.attrib.update(discardvisual="false", strippath="false", balanceinertia="true")
    spec = mujoco.MjSpec.from_string(ElementTree.tostring(root, encoding="unicode"))
    return ModelFile(spec, couplings, bare=bare)


def _find_mesh(name: str, folder: Path) -> Path | None:
    """The file that a path or a package:// address means, in this folder or one above it."""
    parts = Path(name.rpartition("://")[2]).parts
    places = [folder, *folder.parents[:2]]
    files = (place.joinpath(*parts[skip:]) for skip in range(len(parts)) for place in places)
    return next((f for f in files if f.suffix.lower() in MESH_SUFFIXES and f.is_file()), None)


def _open_mjcf(root: ElementTree.Element, path: Path) -> ModelFile:
    if root.find(".//include") is not None:
        spec = mujoco.MjSpec.from_file(str(path))
    else:
        spec = mujoco.MjSpec.from_string(ElementTree.tostring(root, encoding="unicode"))
        spec.modelfiledir = f"{path.parent}/"
    model, folder = ModelFile(spec), path.parent / spec.compiler.meshdir
    for mesh in [mesh for mesh in spec.meshes if mesh.file and not (folder / mesh.file).is_file()]:
        for geom in [g for g in spec.geoms if g.meshname == (mesh.name or Path(mesh.file).stem)]:
            model.bare.add(geom.parent.name)
            spec.delete(geom)
        spec.delete(mesh)
    return model


def _strip(model: ModelFile) -> None:
    """Record the equality constraints, then delete them and all else that is not simulated."""
    spec = model.spec
    spec.compiler.fusestatic = spec.compiler.discardvisual = False
    spec.compiler.boundinertia = max(spec.compiler.boundinertia, MIN_INERTIA)
    if ignored := [kind for kind in ("actuators", "tendons") if getattr(spec, kind)]:
        model.notes.append(f"The model's {' and '.join(ignored)} are left out.")
    for kind in ("keys", "sensors", "actuators", "pairs", "excludes"):
        for element in list(getattr(spec, kind)):
            spec.delete(element)
    for joint in [joint for joint in spec.joints if joint.type == mujoco.mjtJoint.mjJNT_FREE]:
        model.notes.append(f"The floating body {joint.parent.name!r} is fixed where it stands.")
        spec.delete(joint)
    compiled = spec.compile()
    for index in range(compiled.neq):
        if compiled.eq_active0[index]:
            _note_equality(model, compiled, index)
    for element in [*spec.equalities, *spec.tendons]:
        spec.delete(element)


def _note_equality(model: ModelFile, compiled: mujoco.MjModel, index: int) -> None:
    kind = mujoco.mjtEq(compiled.eq_type[index])
    ends = int(compiled.eq_obj1id[index]), int(compiled.eq_obj2id[index])
    if kind in (mujoco.mjtEq.mjEQ_CONNECT, mujoco.mjtEq.mjEQ_WELD):
        on_sites = compiled.eq_objtype[index] == mujoco.mjtObj.mjOBJ_SITE
        first, second = (compiled.site_bodyid[end] if on_sites else end for end in ends)
        model.loops.append((int(first), int(second)))
        return
    offset, ratio, *higher = compiled.eq_data[index, :5]
    if kind != mujoco.mjtEq.mjEQ_JOINT or any(higher):
        raise InputError(
            f"The model's equality constraint {compiled.equality(index).name or index!r} cannot be "
            "simulated. Joints can be coupled in a fixed ratio only."
        )
    follower = compiled.joint(ends[0])
    offset += follower.qpos0[0]
    if ends[1] < 0:
        model.couplings[follower.name] = ("", 0.0, offset)
    else:
        leader = compiled.joint(ends[1])
        model.couplings[follower.name] = (leader.name, ratio, offset - ratio * leader.qpos0[0])
