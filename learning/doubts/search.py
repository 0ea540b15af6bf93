"""Searches the hypotheses about the sensor for those under which the force fits the motion."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from hydralfd_gym.demos import reframed
from hydralfd_gym.errors import HydraLfDError
from learning.doubts.bumps import bump_force, first_and_last_jump
from learning.doubts.coulomb import CoulombFit, LoadedPath, fit_coulomb
from learning.doubts.hypotheses import (
    Hypothesis,
    LoggedForce,
    hypotheses,
    possible_frames,
    sensor_force,
    with_mountings,
    with_tool_weights,
)
from learning.doubts.symptoms import MAX_SCATTER, sustained, symptoms
from learning.settings import Settings
from learning.signals.contact import CONTACT_RATIO, ONSET_STEPS
from learning.signals.friction import MISALIGNMENT
from learning.signals.steps import Steps, steps_at_rate
from learning.signals.strokes import MIN_STROKE_STEPS
from learning.sphere import Array, angle_between, length, unit

# Only this many steps of a take are searched: over three minutes, at 25 Hz.
MAX_STEPS = 5000
# How many of the best hypotheses, without and with a tool's weight, are checked in full.
BEST_UNWEIGHTED, BEST_WEIGHTED = (
    6,
    2,
)  # The likeliest guesses, without and with a weight, are prepared in full.
# Candidates whose costs differ by less than this [deg] fit equally well.
COST_TOLERANCE = 4.0
# Candidates differ if the directions in which they press differ by more than this.
DISTINCT = np.radians(10)
# An initial force under this share of the load is not worth removing as a bias.
MIN_BIAS_SHARE = 0.15


class Candidate(NamedTuple):
    """The takes as read with some `changes` to the options. `prior` penalises those changes."""

    changes: dict[str, Any]
    takes: Sequence[Steps]
    coulomb: CoulombFit
    prior: float = 0.0

    @classmethod
    def of(cls, takes: Sequence[Steps], changes: dict[str, Any], prior: float = 0.0) -> "Candidate":
        """Make a candidate, with the mean Coulomb fit of the takes that slide."""
        courses = [(LoadedPath.of(steps, steps.sliding), steps.force) for steps in takes]
        fits = [
            fit_coulomb(loaded_path, force[loaded_path.rows])
            for loaded_path, force in courses
            if loaded_path
        ]
        return cls(
            changes, takes, CoulombFit(*(np.mean(fits, axis=0) if fits else np.zeros(6))), prior
        )

    @property
    def cost(self) -> float:
        """How implausible it is, in degrees."""
        return float(self.coulomb.cost) + self.prior

    def differs(self, other: "Candidate") -> bool:
        """Whether the two would press in other ways."""
        pairs = zip(self.takes, other.takes, strict=True)
        return any(angle_between(_pressing(a), _pressing(b)) > DISTINCT for a, b in pairs)


def fitting_readings(takes: Sequence[Steps], settings: Settings) -> list[Candidate]:
    """The other sets of options under which no take has a symptom, the likeliest first."""
    takes = [_shortened(steps, settings) for steps in takes]
    plain = {"flip_force": not takes[0].take.reading.flip_force}
    found = [try_options(takes, plain, settings)]
    for hypothesis in _likeliest(takes):
        changes = hypothesis.changes(takes[0].take.reading)
        candidate = (
            try_options(takes, changes, settings, hypothesis.cost)
            if changes not in ({}, plain)
            else None
        )
        # Some turn can make any force stand across the motion, so friction must vouch for it.
        vouched = (
            candidate
            and candidate.coulomb.lean > MISALIGNMENT
            and candidate.coulomb.scatter < 0.7 * MAX_SCATTER
        )
        if candidate and (hypothesis.turn is None or vouched):
            found.append(candidate)
    ranked = sorted(filter(None, found), key=lambda candidate: candidate.cost)
    kept: list[Candidate] = []
    for candidate in ranked:
        if candidate.cost < ranked[0].cost + COST_TOLERANCE and all(map(candidate.differs, kept)):
            kept.append(candidate)
    return kept


def try_options(
    takes: Sequence[Steps], changes: dict[str, Any], settings: Settings, prior: float = 0.0
) -> Candidate | None:
    """The takes with other options, if they then touch and show no symptom."""
    again = []
    for steps in takes:
        try:
            again.append(steps_at_rate(reframed(steps.take, **changes), steps.name, settings))
        except HydraLfDError:
            return None
        last = again[-1]
        stops = set(changes) == {"flip_force"} and bump_force(last)
        if symptoms(last, settings) or not (last.touches or last.press or stops):
            return None
    return Candidate.of(again, changes, prior)


def _likeliest(takes: Sequence[Steps]) -> list[Hypothesis]:
    """Score all hypotheses on a sample of the steps, and return the best few."""
    scores: dict[Hypothesis, float] = {}
    for bias in (True, False):
        loaded = [_loaded(steps, bias) for steps in takes]
        logs = [(LoggedForce(s.take, c.rows), c) for s, c in zip(takes, loaded, strict=True) if c]
        if len(logs) < len(takes):
            continue
        for frame in possible_frames([steps.take for steps in takes]):
            log, loaded_path = max(logs, key=lambda pair: len(pair[1].rows))
            own = _scored(list(hypotheses(frame, bias, log, loaded_path)), logs)
            # A mounting and a weight hide each other, so each is tried at the other's best.
            best = _best(own, BEST_WEIGHTED, weight=False)
            if both := _scored(
                [each for hypothesis in best for each in with_tool_weights(hypothesis, log)], logs
            ):
                both |= _scored(list(with_mountings(*_best(both, 1, weight=True))), logs)
                both |= _scored(list(with_tool_weights(_best(both, 1, weight=True)[0], log)), logs)
            # Any large weight steadies the force, unless it must vanish in the air as well.
            in_air = not bias and any(hypothesis.bias for hypothesis in scores)
            scores |= {g: v for g, v in (own | both).items() if not (in_air and g.weight)}
    return _best(scores, BEST_UNWEIGHTED, weight=False) + _best(scores, BEST_WEIGHTED, weight=True)


def _scored(
    batch: Sequence[Hypothesis], logs: Sequence[tuple[LoggedForce, LoadedPath]]
) -> dict[Hypothesis, float]:
    """The cost of each hypothesis in a batch that shares one frame."""
    if not batch:
        return {}
    fits = [
        fit_coulomb(loaded_path, log.forces(batch[0].frame, batch)) for log, loaded_path in logs
    ]
    mean = np.mean([coulomb.cost for coulomb in fits], axis=0)
    return {
        hypothesis: value + hypothesis.cost for hypothesis, value in zip(batch, mean, strict=True)
    }


def _best(scores: dict[Hypothesis, float], count: int, weight: bool) -> list[Hypothesis]:
    """The `count` cheapest hypotheses with a `weight` (each with its best one), or without."""
    ranked: dict[Hypothesis, Hypothesis] = {}
    for hypothesis in sorted(scores, key=scores.__getitem__):
        if bool(hypothesis.weight) == weight:
            ranked.setdefault(hypothesis._replace(weight=None), hypothesis)
    return list(ranked.values())[:count]


def _loaded(steps: Steps, bias: bool) -> LoadedPath | None:
    """The steps with a strong force. With `bias`, the force is measured from its initial value."""
    force = sensor_force(steps.take)
    first = np.median(force[:MIN_STROKE_STEPS], axis=0) * bias
    size = length(force - first)
    level = sustained(size * (steps.weight > 0))
    if bias and not (
        MIN_BIAS_SHARE * level < length(first) and steps.take.reading.force_bias is None
    ):
        return None
    loaded_path = LoadedPath.of(steps, size > level / CONTACT_RATIO)
    if (
        bias and loaded_path and loaded_path.approach_normal is None
    ):  # A heavy tool that turns hides the touch.
        start, stop = first_and_last_jump(force)
        rows = np.arange(len(force)) - ONSET_STEPS
        lifts = stop > start + 3 * ONSET_STEPS
        loaded_path = LoadedPath.of(
            steps, (rows > start) & ((rows < stop - 2 * ONSET_STEPS) | (not lifts))
        )
    return None if bias and loaded_path and loaded_path.approach_normal is None else loaded_path


def _shortened(steps: Steps, settings: Settings) -> Steps:
    if len(steps.time) <= MAX_STEPS:
        return steps
    start = max(int(np.argmax(steps.weight > 0)) - 2 * MIN_STROKE_STEPS, 0)
    return steps_at_rate(steps.take.select(slice(start, start + MAX_STEPS)), steps.name, settings)


def _pressing(steps: Steps) -> Array:
    return unit(steps.force[steps.contact][: MAX_STEPS // 100].sum(axis=0))
