"""Checks the fitted primitives for motion, takes and signs that they leave unexplained."""

from collections.abc import Iterator, Sequence

import numpy as np

from hydralfd_gym.demos import Doubt
from learning.doubts.advice import take_names
from learning.doubts.bumps import BY_GRAPH, bump_force
from learning.doubts.symptoms import is_turned
from learning.fitting.primitive import Fit
from learning.settings import Settings
from learning.signals.friction import leans_back
from learning.signals.steps import Steps
from learning.signals.strokes import REVERSAL, split_at_corners, strokes
from learning.sphere import angle_between, length, unit

# Below this consensus, part of the motion is reported as unexplained.
FULL_CONSENSUS = 0.9
# A return through the air is reported if it is longer than this share of the slide.
MIN_RETURN = 0.25
# Slides keep to one line if their sideways motion is under this share of that along it.
MAX_SIDEWAYS = 0.4


def fit_doubts(fits: Sequence[Fit], phases: bool) -> Iterator[Doubt]:
    """The doubts about one primitive, or about each of a task's `phases`."""
    for number, fit in enumerate(fits, 1):
        for doubt in _unexplained(fit, phases):
            where = f"Phase {number}: " * phases
            yield Doubt(doubt.cause, where + doubt.message, doubt.options)


def check_one_motion(fit: Fit) -> None:
    """Refuse takes that share no direction, with only the remedies that can help."""
    if fit.agreed:
        return
    takes = fit.demonstrations
    several_strokes = len(takes) == 1 or any(
        share < FULL_CONSENSUS and len(split_at_corners(s.motion, s.weight, s.informative)) > 1
        for s, share in zip(takes, fit.agreement, strict=True)
    )
    several_strokes |= bool((np.abs(fit.agreement - 0.5) < FULL_CONSENSUS - 0.5).any())
    if not several_strokes:
        fit.check_consensus("Leave those out: each goes one way, so this is no task for --phases.")
    remedy = "If the task has several strokes, learn it with --phases"
    remedy += " (phases=True to learn_skill, or the method sector-phases)"
    remedy += ", or with --graph if it finds its way by touch."
    remedy += " Otherwise leave those out." * (len(takes) > 1)
    if len(fit.intersection.space) == 3 and fit.settings.alpha <= Settings.alpha:
        remedy += " If the hand only wanders sideways, allow for more with --alpha."
    fit.check_consensus(remedy, ("--phases",))


def sign_doubt(fits: Sequence[Fit]) -> Doubt | None:
    """The doubt that nothing tells which way the force was logged."""
    signs = {fit.force_sign for fit in fits}
    if "assumed" not in signs or "confirmed" in signs:
        return None
    text = "Friction is too small to confirm the sign of the force, or its frame. It is assumed "
    if fits[0].demonstrations[0].take.reading.flip_force:
        return Doubt("sign", f"{text}that the log holds the force on the tool, as you stated.")
    text += "to be what the tool exerts on the environment."
    return Doubt("sign", f"{text} If you know it to be the reverse, pass --flip-force.")


def is_turned_to_fit(fits: Sequence[Fit]) -> bool:
    """Whether a rotation was given and all slides keep to one line, which many would fit."""
    takes = [steps for fit in fits for steps in fit.demonstrations]
    if not any(is_turned(steps) and steps.touches for steps in takes):
        return False
    motion = np.concatenate([steps.motion[steps.sliding] for steps in takes])
    spread = np.linalg.eigvalsh(motion.T @ motion)
    return bool(spread[-2] <= MAX_SIDEWAYS**2 * spread[-1])


def turn_doubt(fits: Sequence[Fit]) -> Doubt | None:
    """The doubt that the data cannot check a given rotation: it has one slide and no approach."""
    takes = [steps for fit in fits for steps in fit.demonstrations]
    vouched = any(steps.take.reading.force_frame == "world" for steps in takes)
    vouched |= all("mounting" in steps.take.metadata for steps in takes)  # As a bag's tf gives it.
    if vouched or not is_turned_to_fit(fits) or any(s.contact.mean() < 0.95 for s in takes):
        return None
    if length(np.concatenate([s.motion[s.sliding] for s in takes]).mean(axis=0)) < 1 - MAX_SIDEWAYS:
        return None  # Friction turned round with the strokes, which few wrong turns would show.
    return Doubt(
        "frame",
        "The data cannot check the force's frame: the tool slides one way only and is never in "
        "the air, so many other turns fit as well. Unless you know the turn from the rig, add a "
        "take that begins in the air and slides two ways.",
    )


def _unexplained(fit: Fit, phases: bool) -> Iterator[Doubt]:
    takes = fit.demonstrations
    options = () if phases else ("--phases",)
    remedy = f"Cut it out, or {BY_GRAPH}." if phases else "Learn it with --phases."
    if outvoted := fit.disagreeing():
        text = f"Outvoted, as they disagree with the direction: {', '.join(outvoted)}."
        yield Doubt("outvoted", text)
    elif fit.consensus < FULL_CONSENSUS and not phases:
        text = f"The direction does not explain {1 - fit.consensus:.0%} of the motion."
        remedy = "If that is a stroke of its own, learn the task with --phases."
        yield Doubt("stroke", f"{text} {remedy}", options)
    elif back := [(steps, way) for steps in takes if (way := _goes_back(steps))]:
        where = take_names(steps for steps, _ in back)
        text = f"A return stroke of {back[0][1]:.2g} m in {where} is left out."
        yield Doubt("stroke", f"{text} {remedy}", options)
    if backward := [steps for steps in takes if steps.touches and leans_back(steps)]:
        text = f"Friction would do positive work in {take_names(backward)}."
        yield Doubt("frame", f"{text} Check the force's frame, or cut that part out.")
    free = [steps for steps in takes if not (steps.touches or steps.press)]
    # A take that only touches has a doubt of its own, and no threshold would find a slide in it.
    if len(free) < len(takes) and (free := [steps for steps in free if not bump_force(steps)]):
        text = f"No sliding contact was found in {take_names(free)}, unlike the others."
        text += " If there is some"
        given = fit.settings.contact_force is not None
        yield Doubt(
            "contact", f"{text}, {'lower the threshold' if given else 'set --contact-force'}."
        )


def _goes_back(steps: Steps) -> float:
    """How far [m] the tool goes against its main stroke, on the surface or off it."""
    moves = np.gradient(steps.position, axis=0)
    size = length(moves)
    # An outlier has lost its weight by now, and a short return stroke is just that.
    weight = np.where(size > np.median(size[steps.informative]) / 4, size, 0)
    begun = np.maximum.accumulate(steps.informative)
    chords = [moves[rows].sum(axis=0) for rows in strokes(steps.motion, weight, begun)]
    back = [chord for chord in chords if angle_between(chord, steps.mean_motion) > REVERSAL]
    if back and len(chords) > 1:
        return float(sum(map(length, back)))
    # A tool that lifts off first turns back in two corners, neither of which is a reversal.
    slid = unit(steps.weight[steps.sliding] @ steps.motion[steps.sliding])
    lifted = begun & ~steps.contact & (angle_between(steps.motion, slid) > REVERSAL)
    way = -float(moves[lifted].sum(axis=0) @ slid)
    return way if way > MIN_RETURN * size[steps.sliding].sum() else 0.0
