"""Finds the time column that belongs to a signal, and the column that numbers the takes."""

import re
from collections.abc import Sequence

from hydralfd_gym.demos.reading.columns.choices import (
    Choices,
    MissingColumnsError,
    chosen_columns,
    describe_columns,
)
from hydralfd_gym.demos.reading.columns.groups import kind_of
from hydralfd_gym.demos.reading.columns.names import is_nanoseconds_of, words
from hydralfd_gym.demos.reading.columns.roles import ambiguity_error, candidates
from hydralfd_gym.demos.reading.listing import Heading
from hydralfd_gym.errors import InputError

_TIME = re.compile("t|ts|times?|stamps?|timestamps?")
TAKE_WORDS = "take|demo|demonstration|trial|episode|ep|run|rep|repetition|traj|trajectory|recording"
_TAKE = re.compile(f"({TAKE_WORDS})(id|idx|index|no|nr|num|number|name)?")


def find_clock(headings: Sequence[Heading], index: int | None, choices: Choices) -> int | None:
    """The time column for the column `index`: one of equal length, with the most similar name."""
    names = [heading.name for heading in headings]
    own = headings[index or 0]
    if own.clock is not None and "t" not in choices:
        return own.clock
    if "t" in choices:
        fitting = candidates("t", names, choices)
        if not fitting and choices["t"] != "":
            raise MissingColumnsError(
                f"The column {choices['t']!r} for t is not there. {describe_columns(names)}"
            )
        fitting = [at for at in fitting if headings[at].size == own.size]
        if fitting or not own.size or choices["t"] == "":
            return _nearest(fitting, names, own.name)
    alike = [name if h.size == own.size else "" for name, h in zip(names, headings, strict=True)]
    fitting = candidates("t", alike, {})
    if own.size or not fitting:  # As `pose_time`, or `timestamps/pose` beside `state/pose`.
        loose = [at for at, name in enumerate(alike) if mentions_time(name)]
        loose = [i for i in loose if not any(is_nanoseconds_of(names[i], names[j]) for j in loose)]
        related = [at for at in loose if _similarity(names[at], own.name)]
        fitting = related or fitting or (loose if len(loose) == 1 and own.size else [])
    return _nearest(fitting, names, own.name)


def check_lengths(headings: Sequence[Heading], index: int) -> None:
    """Refuse a signal whose length differs from that of the listing's time column."""
    own = headings[index]
    for other in (headings[at] for at in candidates("t", [each.name for each in headings], {})):
        if other.size != own.size:
            raise InputError(
                f"Its signals differ in length: {other.name} {other.size}, {own.name} {own.size}. "
                "Save them on one time base, or give the sampling rate in Hz with --rate."
            )


def find_labels(names: Sequence[str], choice: str | None) -> int | None:
    """The column that `--take-column` names, or else the one named like `trial` or `demo_id`."""
    if choice is None:
        fitting = [at for at, name in enumerate(names) if _TAKE.fullmatch("".join(words(name)))]
        return fitting[0] if fitting else None
    fitting = chosen_columns(choice, names, "time")
    if choice and len(fitting) != 1:
        raise InputError(
            f"--take-column {choice!r} is not one of its columns. {describe_columns(names)}"
        )
    return fitting[0] if fitting else None


def _nearest(fitting: Sequence[int], names: Sequence[str], name: str) -> int | None:
    most = max((_similarity(names[at], name) for at in fitting), default=0)
    best = [at for at in fitting if _similarity(names[at], name) == most]
    if len(best) > 1:
        raise ambiguity_error("t", best, names)
    return best[0] if best else None


def mentions_time(name: str) -> bool:
    """Whether the name could be that of a time column, as `pose_time` could."""
    parts = words(name)
    is_member = bool(parts) and bool(re.fullmatch(r"[xyz]|\d+", parts[-1])) and "/" in name
    return any(map(_TIME.fullmatch, parts)) and not is_member and "ee" not in parts


def _similarity(clock: str, name: str) -> float:
    """The share of words that two names have in common.

    Names of the same quantity, such as `t_force` and `wrench/1`, get a small bonus.
    """
    own = {word for word in words(clock) if not _TIME.fullmatch(word)}
    other = set(words(name)[:-1])
    alike = kind_of(" ".join(sorted(own))) == kind_of(name) != "other"
    return len(own & other) / max(len(own | other), 1) + 0.1 * alike
