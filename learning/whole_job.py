"""`learn_graph`: from demonstrations on some machine to the plain arrays that the learner fits."""

from collections.abc import Collection, Iterable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.ndimage import median_filter

from hydralfd_gym.control import contact_force
from hydralfd_gym.demos import Demonstration, Doubt
from hydralfd_gym.errors import LearningError
from learning.doubts.review import suspicions, warn_of
from learning.graph.learner import fit_graph
from learning.graph.model import Graph
from learning.graph.recordings import Recording, scales_of
from learning.settings import Settings
from learning.signals.steps import Steps, named, prepare, steps_at_rate
from learning.sphere import Array, angle_between, length

GLITCH = 5.0  # A glitch is this many times farther from its neighbours than they are apart.
FAINT = 0.1  # A jump below this share of the signal's range is not a glitch.
BEHIND = np.radians(120)  # A first touch with force this far from the motion has the wrong sign.


def learn_graph(
    demonstrations: Iterable[Demonstration],
    *,
    rig: Any = None,
    without: Collection[str] = (),
    **settings: Any,
) -> Graph:
    """Learn a whole job. `LearningError` refuses the demonstrations.

    Args:
        rig: the machine that they were made on. It is used only to estimate the contact force, and
            only if its model fits the free motion at their start.
        without: some of "events", "anchors", "branches" and "force", to leave out for an ablation.
        settings: the fields of `Settings`.
    """
    graph = graph_of(demonstrations, Settings(**settings), rig, without)
    warn_of(graph.doubts)
    return graph


def graph_of(
    demonstrations: Iterable[Demonstration],
    settings: Settings,
    rig: Any = None,
    without: Collection[str] = (),
) -> Graph:
    """`learn_graph`, which gives no warnings."""
    takes = _prepared(demonstrations, settings)
    estimates = [contact_force(s.take.time, s.take.position, s.take.force, rig) for s in takes]
    recordings, modelled = [], 0
    for steps, (force, uncertainty) in zip(takes, estimates, strict=True):
        take, explained = steps.take, not np.array_equal(force, steps.take.force)
        force, modelled = force if explained else _tared(steps), modelled + explained
        recordings.append(
            Recording(steps.name, take.time, take.position, force, uncertainty, take.goal)
        )
    if 2 * modelled > len(takes):  # Then the force is right in its sign and its frame.
        doubts = list(dict.fromkeys(doubt for steps in takes for doubt in steps.take.doubts))
    else:  # Where brief touches were restored, the steps must be recomputed from the take.
        whole = [steps_at_rate(s.take, s.name, settings) if s.spikes else s for s in takes]
        doubts = suspicions(whole, settings)[0]
        _check_sign(recordings, doubts, takes[0].take.reading.flip_force, settings)
    return replace(fit_graph(recordings, settings, without), doubts=doubts)


def _prepared(demonstrations: Iterable[Demonstration], settings: Settings) -> list[Steps]:
    """`prepare`, but a slowly sampled take keeps its brief touches, which would pass for spikes."""
    whole: list[Demonstration | None] = []

    def noting() -> Iterator[tuple[str, Demonstration]]:
        for name, demo in named(demonstrations):
            slow = 2 < len(demo.time) <= 3 * (1 + settings.rate * np.ptp(demo.time))
            whole.append(_without_glitches(demo, settings.rate) if slow else None)
            yield name, demo

    pairs = zip(prepare(noting(), settings), whole, strict=True)
    return [replace(steps, take=take) if take and steps.spikes else steps for steps, take in pairs]


def _without_glitches(demo: Demonstration, rate: float) -> Demonstration:
    """The take at `rate`, less its glitches of a single sample."""
    take = replace(demo, extras={}).averaged(rate)
    single = np.zeros(len(take.time), dtype=bool)
    for signal in (take.position, take.force):
        step = length(np.diff(signal, axis=0))
        jump, across = np.minimum(step[1:], step[:-1]), length(signal[2:] - signal[:-2])
        single[1:-1] |= jump > np.maximum(GLITCH * across, np.ptp(signal, axis=0).max() * FAINT)
    return take.select(~single)


def _tared(steps: Steps) -> Array:
    """The take's force, less the sensor's offset that the paper's learner takes off it."""
    take = steps.take
    read = np.column_stack([np.interp(steps.time, take.time, f) for f in take.force.T])
    offset = median_filter(read - steps.force, (5, 1), mode="nearest")
    return take.force - np.column_stack([np.interp(take.time, steps.time, f) for f in offset.T])


def _check_sign(
    recordings: Sequence[Recording], doubts: Sequence[Doubt], flipped: bool, settings: Settings
) -> None:
    """Refuse the recordings if the force at the first touch mostly points against the motion."""
    scales, pulls = scales_of(recordings, settings.contact_force), 0
    for each in recordings:
        size = length(each.force)
        firm = int(np.argmax(size > max(scales.contact, size.max() / 3)))
        back = np.flatnonzero(
            length(each.position[:firm] - each.position[firm]) > scales.resolution
        )
        if len(back) and size[firm] > scales.contact > size[back[-1]]:
            approach = each.position[firm] - each.position[back[-1]]
            pulls += bool(angle_between(approach, each.force[firm]) > BEHIND)
    if 2 * pulls > len(recordings):
        text = (
            "The force seems to have the opposite sign: at the first touch it points against the "
            "motion. It must be what the tool exerts on the scene. "
            f"{'Leave out' if flipped else 'Pass'} --flip-force."
        )
        own = Doubt("sign", text, ("--no-flip-force" if flipped else "--flip-force",))
        first = next((doubt for doubt in doubts if doubt.cause in ("sign", "frame")), own)
        refusal = LearningError(first.message)
        refusal.doubts = (first, *(doubt for doubt in doubts if doubt != first))
        raise refusal
