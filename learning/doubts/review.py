"""Runs all the checks on the takes, before and after a learner fits them."""

import warnings
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

from hydralfd_gym.demos import Doubt
from hydralfd_gym.errors import LearningError
from learning.doubts.advice import take_names
from learning.doubts.bumps import bump_doubt, bump_force
from learning.doubts.diagnosis import diagnose_force
from learning.doubts.drift import drift_doubt
from learning.doubts.fit_checks import fit_doubts, is_turned_to_fit, sign_doubt, turn_doubt
from learning.doubts.offsets import is_small, may_be_free, offset_doubt
from learning.doubts.symptoms import SENSOR_DRIFT, newtons
from learning.fitting.primitive import Fit
from learning.settings import Settings
from learning.signals.friction import ForceSignError
from learning.signals.steps import Steps

# Doubts with these causes mean that the force cannot confirm its own sign.
FORCE_CAUSES = ("sign", "frame", "offset", "ignored", "frozen", "rig")


class DoubtWarning(UserWarning):
    """A skill was learned, but it may be wrong. Its `doubts` say why."""


def suspicions(takes: Sequence[Steps], settings: Settings) -> tuple[list[Doubt], Doubt | None]:
    """All doubts about the takes' reading and force, and the fatal one among them, if any."""
    doubts = list(dict.fromkeys(doubt for steps in takes for doubt in steps.take.doubts))
    frozen = [doubt for doubt in doubts if doubt.cause == "frozen"]
    # No option mends a frozen channel, so none is looked for.
    takes = [steps for steps in takes if not set(frozen) & set(steps.take.doubts)]
    offsets = [doubt for steps in takes if (doubt := offset_doubt(steps, settings))][:1]
    found = diagnose_force([steps for steps in takes if not is_small(steps, settings)], settings)
    if found and found.doubt.cause == "frame" and all(may_be_free(s, settings) for s in takes):
        # Some turn makes a slide of any steady force, so none is offered.
        found = found._replace(doubt=offsets.pop()) if found.fatal else None
    if found and offsets and set(offsets[0].options) <= set(found.doubt.options):
        offsets = []
    if not (offsets or (found and found.fatal)):
        offsets = [doubt for steps in takes if (doubt := drift_doubt(steps))][:1]
    doubts += [*([found.doubt] if found else []), *offsets]
    return doubts, found.doubt if found and found.fatal else None


@contextmanager
def reviewed(takes: Sequence[Steps], settings: Settings) -> Iterator[list[Doubt]]:
    """The doubts about the takes themselves, before anything is learned from them.

    Raises:
        LearningError: if the force cannot be right. Its `doubts` begin with the refusal, as do
            those of any refusal from within the block.
    """
    doubts, fatal = suspicions(takes, settings)
    least = max(SENSOR_DRIFT, settings.contact_force or 0)
    if bumped := [steps for steps in takes if bump_force(steps) > least]:
        doubts.append(bump_doubt(take_names(bumped), newtons(bump_force(bumped[0]))))
    try:
        if fatal:
            raise ForceSignError(fatal.message)
        yield doubts
    except ForceSignError as error:
        causes = (doubt for doubt in doubts if doubt.cause in ("frozen", "offset"))
        first = fatal or next(causes, Doubt("sign", str(error)))
        error.args, error.doubts = (first.message,), (first, *(d for d in doubts if d != first))
        raise
    except LearningError as error:
        error.doubts = (*(error.doubts or [Doubt("refused", str(error))]), *doubts)
        raise


def judged(
    fits: Sequence[Fit], doubts: Sequence[Doubt], phases: bool
) -> tuple[list[Fit], list[Doubt]]:
    """Add the doubts about the fits. If the force is in doubt, its sign is only assumed."""
    shaky = any(doubt.cause in FORCE_CAUSES for doubt in doubts)
    unsigned = None if shaky else sign_doubt(fits) or turn_doubt(fits)
    doubts = [*doubts, *fit_doubts(fits, phases), *([unsigned] if unsigned else [])]
    shaky |= is_turned_to_fit(fits)
    kept = [
        replace(fit, force_sign="assumed") if shaky and fit.force_sign == "confirmed" else fit
        for fit in fits
    ]
    return kept, doubts


def warn_of(doubts: Iterable[Doubt]) -> None:
    """A `DoubtWarning` for each, at the line that called the caller."""
    for doubt in doubts:
        warnings.warn(doubt.message, DoubtWarning, stacklevel=3)
