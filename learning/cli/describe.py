"""Formats a learned skill as the table that `hydralfd learn` prints."""

from collections.abc import Sequence
from statistics import median
from typing import Any

from learning.graph.wording import tolerated

SIGNS = {
    "confirmed": "tool on environment, as the force's lean into the motion confirms",
    "assumed": "assumed to be tool on environment; nothing in the data confirms it",
    "unused": "assumed to be tool on environment; nothing slides, so only the motion is used",
}
PRESSED = "tool on environment, as the press that stops the tool confirms"


def describe(document: dict[str, Any]) -> str:
    """One block of lines for the skill, or for each of its phases."""
    if "phases" not in document:
        return _table(_rows(document))
    return "\n\n".join(
        f"Phase {number}\n" + _table([*_rows(phase), ("ends", _ending(phase["switch"]))])
        for number, phase in enumerate(document["phases"], 1)
    )


def _rows(part: dict[str, Any]) -> list[tuple[str, str]]:
    demos = part["demonstrations"]
    worst = min(demos, key=lambda demo: demo["agreement"])
    least = f"; least in {worst['name']}, {worst['agreement']:.0%}"
    interval = f"within {part['interval_deg']:.1f} degrees (95%)"
    forces = [demo["force"] for demo in demos if demo["contact"]]
    pressed = part["force_sign"] == "confirmed" and part["friction"] is None
    level = f" at about {float(f'{median(forces):.2g}'):g} N" if forces else ""
    return [
        ("demonstrations", f"{len(demos)}, {len(forces)} in contact{level}"),
        ("direction", f"{_vector(part['direction'], '.3f')}, {interval}"),
        ("compliant axes", " ".join([str(part["compliant_axes"]), *map(_vector, part["axes"])])),
        ("stiffness", " ".join(_vector(row, ".5g") for row in part["stiffness"]) + " N/m"),
        ("path", f"{part['length']:.3g} m in {part['duration']:.1f} s"),
        ("push", f"{part['push']:.3g} N" if part["push"] < 100 else f"{part['push']:.0f} N"),
        ("consensus", f"{part['consensus']:.0%}" + (least if worst["agreement"] < 0.995 else "")),
        ("margin", f"{part['margin_deg']:.1f} degrees"),
        *([("tolerates", tolerated(part["limits"]))] if part["limits"] else []),
        ("BIC by axes", ", ".join(f"{axes}: {bic:.1f}" for axes, bic in enumerate(part["bic"]))),
        ("friction", "none seen" if part["friction"] is None else f"{part['friction']:z.2f}"),
        ("force sign", PRESSED if pressed else SIGNS[part["force_sign"]]),
    ]


def _ending(switch: dict[str, Any] | None) -> str:
    if switch is None:
        return "when its path is run and the tool rests"
    axis = _vector(switch["axis"])
    return f"when {switch['kind']}: the force along {axis} rises through {switch['force']:.4g} N"


def _vector(values: Sequence[float], style: str = ".2f") -> str:
    return "(" + ", ".join(f"{round(value, 6):z{style}}" for value in values) + ")"


def _table(rows: Sequence[tuple[str, str]]) -> str:
    return "\n".join(f"{name:<16}{value}" for name, value in rows)
