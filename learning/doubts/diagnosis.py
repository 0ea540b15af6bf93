"""Decides what is wrong with the force's sign or frame, and whether to warn or to refuse."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from hydralfd_gym.demos import Doubt
from learning.doubts.advice import (
    confirm_frame_hint,
    doubt_with_remedy,
    doubt_without_remedy,
    drag_doubt,
    no_contact_hint,
    take_names,
)
from learning.doubts.coulomb import LEVEL, CoulombFit
from learning.doubts.search import COST_TOLERANCE, Candidate, fitting_readings, try_options
from learning.doubts.symptoms import is_along, symptoms
from learning.settings import Settings
from learning.signals.friction import MISALIGNMENT
from learning.signals.steps import Steps

# The search uses at most this many takes with symptoms, and as many without.
MAX_SEARCHED = 3
# The scatter of the friction angle that noise causes in any frame.
NOISE = np.radians(0.3)
UNUSUAL = ("sideways", "slope", "rough")  # Symptoms that a true log may have.
# The symptoms that each value of `--force-frame` excuses. With "tool", the sensor may still be
# mounted wrongly, so a sideways force is not excused.
EXCUSED = {None: (), "tool": ("slope", "rough"), "world": UNUSUAL}


class Diagnosis(NamedTuple):
    """A doubt about the force. It is `fatal` if nothing should be learned from the takes."""

    doubt: Doubt
    fatal: bool = False


def diagnose_force(takes: Sequence[Steps], settings: Settings) -> Diagnosis | None:
    """What is wrong with the force's sign or frame, if anything seems to be."""
    stated = next(filter(None, (steps.take.reading.force_frame for steps in takes)), None)
    if stated is None and all(s.take.metadata.get("force_frame") == "world" for s in takes):
        stated = "world"  # The recorder's own header says so.
    excused = EXCUSED[stated]
    found = {s: [e for e in symptoms(s, settings) if e.kind not in excused] for s in takes}
    suspect = [steps for steps in takes if found[steps]]
    sound = [steps for steps in takes if steps.touches and not found[steps]][:MAX_SEARCHED]
    if not suspect:
        return _better_reading(sound, settings) if sound and stated != "world" else None
    suspect.sort(key=lambda s: (found[s][0].kind != "backward", found[s][0].kind in UNUSUAL))
    kind, evidence = found[suspect[0]][0]
    seen = f"in {take_names(s for s in suspect if found[s][0].kind == kind)}, {evidence}"
    backward = kind == "backward"
    if backward and sound and _only_those_flipped(suspect[:MAX_SEARCHED], sound, settings):
        text = f"The force seems to have the opposite sign: {seen}. The other recordings do not"
        return Diagnosis(Doubt("sign", f"{text}: mend these, or leave them out."), fatal=True)
    if fits := fitting_readings(suspect[:MAX_SEARCHED] + sound, settings):
        sure, changes = kind not in UNUSUAL, fits[0].changes
        if kind == "ignored" and changes.get("sensor_turn") and is_along(suspect[0]):
            return Diagnosis(drag_doubt(seen, suspect[0], settings, fits))
        turning = changes.get("force_frame") == "tool" or bool(changes.get("tool_turn"))
        return Diagnosis(
            doubt_with_remedy(fits, suspect[0], settings, seen, sure),
            backward or (sure and turning and not stated),
        )
    if kind == "ignored" and is_along(suspect[0]):
        return Diagnosis(drag_doubt(seen, suspect[0], settings, []))
    if kind in UNUSUAL:
        text = f"The force may hold an offset, or be in another frame than the position: {seen}."
        text += no_contact_hint(suspect[0], settings) + confirm_frame_hint(suspect[0])
        return Diagnosis(Doubt("friction" if kind == "rough" else "frame", text))
    if kind == "inconsistent" and 2 * len(suspect) <= len(takes):
        return None  # The takes share one frame, and as many of them fit it.
    return Diagnosis(
        doubt_without_remedy(seen, suspect[0], settings, ignored=kind == "ignored"), fatal=backward
    )


def _better_reading(takes: Sequence[Steps], settings: Settings) -> Diagnosis | None:
    """A doubt if other options fit far better, although the given ones show no symptom."""
    given = Candidate.of(takes, {})
    turns = all(steps.take.orientation for steps in takes)
    if given.cost < COST_TOLERANCE or (not turns and given.coulomb.tilt < LEVEL):
        return None
    fits = [
        fit
        for fit in fitting_readings(takes, settings)
        if fit.cost < given.cost - COST_TOLERANCE / 2
        and fit.differs(given)
        and _has_evidence(fit, given.coulomb)
    ]
    seen = f"in {take_names(takes)}, another reading fits the motion better"
    return (
        Diagnosis(doubt_with_remedy(fits, takes[0], settings, seen, sure=False)) if fits else None
    )


def _has_evidence(fit: Candidate, given: CoulombFit) -> bool:
    """Whether `fit` explains more than a level surface would.

    Among so many rotations, one makes any straight slide level, so that alone is no evidence.
    """
    if not any(map(fit.changes.get, ("sensor_turn", "tool_turn", "force_bias", "tool_weight"))):
        return set(fit.changes) != {"flip_force"}
    frictionless = given.lean < MISALIGNMENT and fit.coulomb.tilt < LEVEL < given.tilt
    return bool(frictionless or given.scatter > 2 * fit.coulomb.scatter + NOISE)


def _only_those_flipped(
    suspect: Sequence[Steps], sound: Sequence[Steps], settings: Settings
) -> bool:
    """Whether the `suspect` takes have the opposite sign to the `sound` ones."""
    ways = [
        np.sum([s.force[s.contact].mean(axis=0) for s in each], axis=0) for each in (suspect, sound)
    ]
    flip = {"flip_force": not suspect[0].take.reading.flip_force}
    return bool(ways[0] @ ways[1] < 0 and try_options(suspect, flip, settings))
