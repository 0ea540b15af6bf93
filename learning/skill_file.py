"""Skills as JSON."""

import json
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path
from typing import Any, get_args

import numpy as np

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.demos import Doubt
from hydralfd_gym.documents import read_json
from hydralfd_gym.errors import InputError
from learning.fitting.diagnostics import diagnose
from learning.fitting.primitive import Primitive
from learning.graph.model import Graph
from learning.graph_file import graph_fields, graph_from, numbers
from learning.graph_migration import migrated
from learning.sequencing.switches import Switch, SwitchKind
from learning.skill import Skill
from learning.sphere import Array, length, unit

FORMAT, VERSION = "hydralfd-skill", 1
GRAPH_VERSION = 3  # Only a graph has it, so that older releases still read every other skill.
MOST_BYTES = 2**26


def skill_document(skill: Skill | Graph) -> dict[str, Any]:
    """The skill in JSON's types, with its diagnostics if it was just learned."""
    if isinstance(skill, Graph):
        doubts = doubts_document(skill.doubts)
        return {"format": FORMAT, "version": GRAPH_VERSION, **graph_fields(skill), "doubts": doubts}
    parts = [_plain(primitive) for primitive in skill.primitives]
    for part, fit in zip(parts, skill.fits, strict=False):
        part.update(diagnose(fit))
    head = {"format": FORMAT, "version": VERSION}
    tail: dict[str, Any] = {
        "past_goal": None if skill.past_goal is None else skill.past_goal.tolist()
    }
    tail["doubts"] = doubts_document(skill.doubts)
    if skill.switches is None:
        return {**head, **parts[0], **tail}
    for part, switch in zip(parts, skill.switches, strict=True):
        part["switch"] = switch and {**vars(switch), "axis": switch.axis.tolist()}
    return {**head, "phases": parts, **tail}


def doubts_document(doubts: Iterable[Doubt]) -> list[dict[str, Any]]:
    """The doubts in JSON's types."""
    return [{**vars(doubt), "options": list(doubt.options)} for doubt in doubts]


def write_skill(skill: Skill | Graph, path: str | Path) -> None:
    """Write `skill` atomically."""
    write_atomically(path, json.dumps(skill_document(skill), indent=2) + "\n")


def read_skill(path: str | Path) -> Skill | Graph:
    """The skill in a file that `write_skill` or `hydralfd learn` wrote."""
    remedy = "Make one with hydralfd learn FILE... --out skill.json."
    try:
        document = read_json(path, MOST_BYTES)
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise ValueError(f'it lacks "format": "{FORMAT}"')
        version = float(numbers(document, "version"))
        if version in (2, GRAPH_VERSION) and "steps" in document:
            document = migrated(document) if version == 2 else document
            return replace(graph_from(document), doubts=read_doubts(document))
        if version != VERSION:
            remedy = "Upgrade hydralfd-gym."
            known = f"{VERSION}, nor 2 or {GRAPH_VERSION} with steps"
            raise ValueError(f"its version is {document['version']!r}, not {known}")
        return _skill(document)
    except InputError as error:
        raise InputError(f"{error} {remedy}") from error
    except KeyError as error:
        raise InputError(f"{path} is not a usable skill: it lacks {error}. {remedy}") from error
    except (ValueError, TypeError) as error:
        raise InputError(f"{path} is not a usable skill: {error}. {remedy}") from error


def _plain(primitive: Primitive) -> dict[str, Any]:
    fields = {name: np.asarray(value).tolist() for name, value in vars(primitive).items()}
    return {"direction": None, "compliant_axes": len(primitive.axes), **fields}


def _skill(document: dict[str, Any]) -> Skill:
    parts = document.get("phases", [document])
    if not (isinstance(parts, list) and parts and all(isinstance(p, dict) for p in parts)):
        raise ValueError("phases must be a list of objects")
    size = 3 if np.shape(parts[0]["direction"]) == (3,) else 2
    switches = [_switch(part["switch"], size) for part in parts] if "phases" in document else None
    past_goal = None if document.get("past_goal") is None else numbers(document, "past_goal", size)
    doubts = read_doubts(document)
    return Skill([_primitive(part, size) for part in parts], switches, past_goal, (), doubts)


def read_doubts(document: dict[str, Any]) -> list[Doubt]:
    """The doubts that a document holds. One from before they were saved has none."""
    items = document.get("doubts", [])
    if not (isinstance(items, list) and all(isinstance(item, dict) for item in items)):
        raise ValueError("doubts must be a list of objects")
    return [
        Doubt(str(item["cause"]), str(item["message"]), tuple(map(str, item.get("options", ()))))
        for item in items
    ]


def _primitive(part: dict[str, Any], size: int) -> Primitive:
    stiffness, duration = numbers(part, "stiffness", size, size), float(numbers(part, "duration"))
    if not np.allclose(stiffness, stiffness.T) or np.linalg.eigvalsh(stiffness)[0] <= 0:
        raise ValueError(f"the stiffness {stiffness.tolist()} is not symmetric positive definite")
    if duration <= 0:
        raise ValueError(f"the duration {duration} is not positive")
    axes = numbers(part, "axes", len(part["axes"]), size) if part["axes"] else np.empty((0, size))
    displacement, push = numbers(part, "displacement", size), float(numbers(part, "push"))
    direction = _direction(part, "direction", size)
    return Primitive(direction, axes, stiffness, displacement, push, duration)


def _switch(part: dict[str, Any] | None, size: int) -> Switch | None:
    if part is None:
        return None
    kind: Any = str(part["kind"]).strip().lower()
    if kind not in get_args(SwitchKind):
        raise ValueError(f"the switch {part['kind']!r} is none of {get_args(SwitchKind)}")
    return Switch(kind, _direction(part, "axis", size), float(numbers(part, "force")))


def _direction(part: dict[str, Any], key: str, size: int) -> Array:
    vector = numbers(part, key, size)
    if length(vector) == 0:
        raise ValueError(f"{key} is zero")
    return unit(vector)
