"""Comparing each step's numbers with the envelope. NaN fails every comparison."""

from collections.abc import Iterator, Mapping

import numpy as np

from learning.preflight.commands import StepCommand
from learning.preflight.envelope import Bound, Envelope
from learning.sphere import Array


def violations(step: StepCommand, envelope: Envelope) -> Iterator[str]:
    """A sentence for each number of the step that is out of bounds."""
    for numbers, bound, unit in _bounded(step, envelope):
        for key, value in numbers.items():
            if not abs(value) <= bound.value:
                yield f"In {step.name}, {key} is {_number(value)} {unit}, over {over(bound, unit)}."
    for key, speed in step.arrivals.items():
        if not (impact := abs(speed) * envelope.impact) <= envelope.peak_force.value:
            yield (
                f"In {step.name}, {key} is {speed:.4g} m/s. Meeting the scene at that speed would "
                f"give about {impact:.0f} N, over {over(envelope.peak_force, 'N')}."
            )
    for key, (origin, vector) in step.places.items():
        if origin not in envelope.origins:
            continue
        point = envelope.origins[origin] + vector
        if problem := _misplaced(point, envelope):
            yield f"In {step.name}, {key} puts the tool at {_text(point)} m, {problem}."
    for key, (weights, offset) in step.constraints.items():
        ends = weights * envelope.low, weights * envelope.high
        least, most = np.minimum(*ends).sum(), np.maximum(*ends).sum()
        if not least <= offset <= most:
            yield (
                f"In {step.name}, {key} is {_number(offset)} m. Only {least:.3g} to {most:.3g} m "
                "can put the tool inside the workspace."
            )


def over(bound: Bound, unit: str) -> str:
    return f"{bound.source}, {_number(bound.value)} {unit}"


def summary(step: StepCommand, envelope: Envelope) -> str:
    """The step's speeds, forces and stiffness, in words."""
    return ", ".join(
        f"{key} {_number(value)} {unit}"
        for numbers, _, unit in _bounded(step, envelope)
        for key, value in numbers.items()
    )


def _bounded(step: StepCommand, envelope: Envelope) -> list[tuple[Mapping[str, float], Bound, str]]:
    return [
        (step.forces, envelope.force, "N"),
        (step.force_caps, envelope.peak_force, "N"),
        (step.stiffnesses, envelope.stiffness, "N/m"),
        (step.distances, envelope.distance, "m"),
        (step.speeds, envelope.speed, "m/s"),
    ]


def _misplaced(point: Array, envelope: Envelope) -> str | None:
    if not np.all((envelope.low <= point) & (point <= envelope.high)):
        return f"outside the workspace from {_text(envelope.low)} to {_text(envelope.high)} m"
    return None if envelope.reaches(point) else "out of the arm's reach"


def _number(value: float) -> str:
    return f"{value:.0f}" if 1e3 <= abs(value) < 1e12 else f"{value:.4g}"


def _text(point: Array) -> str:
    return f"({', '.join(f'{value:.4g}' for value in point)})"
