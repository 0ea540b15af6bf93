"""Words the doubts about the force's sign or frame, and lists the options that would fix them."""

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from hydralfd_gym.demos import Doubt, ReadingOptions
from learning.doubts.search import Candidate
from learning.doubts.symptoms import free_threshold
from learning.settings import Settings
from learning.signals.steps import Steps

# The arguments that cancel an option which was given.
RESET_FLAGS = {
    "flip_force": ("--no-flip-force",),
    "sensor_turn": ("--sensor-turn", "z0"),
    "tool_turn": ("--tool-turn", "z0"),
}
ORIENTATION_HINT = (
    "If the file holds the tool's orientation, name it first: --columns orientation=5:8."
)


def take_names(takes: Iterable[Steps]) -> str:
    """The names of the first five takes, and a count of the rest."""
    every = [steps.name for steps in takes]
    return ", ".join(every[:5]) + f" and {len(every) - 5} more" * (len(every) > 5)


def doubt_with_remedy(
    fits: Sequence[Candidate], given: Steps, settings: Settings, seen: str, sure: bool
) -> Doubt:
    """The doubt for a force that other options would fix.

    `fits` are those options, the likeliest first. `seen` is the evidence, as a clause.
    """
    changes, verb = fits[0].changes, "seems to" if sure else "may"
    if set(changes) == {"flip_force"}:
        cause, text = "sign", f"The force {verb} have the opposite sign: {seen}. It must be what "
        text += "the tool exerts on the environment"
        text += ", and a wrist sensor usually logs the reverse." if changes["flip_force"] else "."
    elif set(changes) <= {"flip_force", "force_bias", "tool_weight"}:
        cause, text = "offset", f"The force {verb} hold an offset (bias) or a weight: {seen}."
    else:
        cause, text = "frame", f"The force's frame {verb} differ from the position's: {seen}."
        if sure and all(set(fit.changes) != {"flip_force"} for fit in fits):
            text += " Neither sign fits as it is."
    if cause == "frame" and any(steps.contact.mean() > 0.95 for steps in fits[0].takes):
        text += " The tool is never in the air, so a sensor's offset cannot be ruled out."
        text += "" if changes.get("force_frame") else no_contact_hint(given, settings)
    if (changes.get("sensor_turn") or changes.get("tool_turn")) and _straight(fits[0].takes):
        text += " One straight slide fits many turns, so check the turn against the rig."
    unturned = changes.get("sensor_turn") and fits[0].takes[0].take.orientation is None
    undone = [word for name, value in changes.items() if not value for word in RESET_FLAGS[name]]
    message = " ".join([text, _remedy(fits), *[ORIENTATION_HINT] * bool(unturned)])
    message += "" if sure else confirm_frame_hint(given)
    return Doubt(cause, message, (*undone, *ReadingOptions(**changes).flags()))


def confirm_frame_hint(steps: Steps) -> str:
    """A sentence on how the user can state that the force is right as it was read."""
    if steps.take.reading.force_frame == "tool":
        return " If the tool leans on two sides, as in a groove, the force may be right as it is."
    return " If the force is right as it is, say so with --force-frame world."


def no_contact_hint(steps: Steps, settings: Settings) -> str:
    """A sentence on how the user can state that nothing was touched, if that is possible."""
    options = _no_contact_options(steps, settings)
    return f" If nothing was touched, pass {' '.join(options)}." if options else ""


def doubt_without_remedy(seen: str, steps: Steps, settings: Settings, ignored: bool) -> Doubt:
    """The doubt for a force that no option fixes. It lists what to find out about the rig."""
    given, turns = steps.take.reading, steps.take.orientation is not None
    lacking = {
        "the tool's orientation (--columns orientation=...)": not turns,
        "how the sensor is mounted (--sensor-turn)": given.sensor_turn is None,
        "the tool's weight (--tool-weight)": given.tool_weight is None,
        "the sensor's offset (--force-bias)": given.force_bias is None,
        "the point of contact (--tool-point)": turns and given.tool_point is None,
    }
    asked = "; ".join(what for what, lacks in lacking.items() if lacks) or "if the options hold"
    text = (
        f"The force does not fit the motion: {seen}. Neither sign fits, nor any usual mounting, "
        f"so the force's frame may differ from the position's. Find out from the rig {asked}."
    )
    text += no_contact_hint(steps, settings)
    if steps.force.shape[1] == 2 and not ignored:
        text += " An estimate from pressures may hold the seals' friction."
    return Doubt("ignored" if ignored else "frame", text, _no_contact_options(steps, settings))


def drag_doubt(seen: str, steps: Steps, settings: Settings, fits: Sequence[Candidate]) -> Doubt:
    """The doubt for a force that lies along the motion, and so is probably drag.

    Some rotation turns any such force into a slide, so a rotation is suggested only last.
    """
    text = (
        f"The force lies along the motion: {seen}. If it is the arm's drag, or a load that is "
        f"pushed, the direction is right.{no_contact_hint(steps, settings)} If the tool slid on "
        "something, the force's frame differs from the position's"
    )
    text += f": {_in_words(fits[0].changes)}, if that suits the rig." if fits else "."
    return Doubt("ignored", text, _no_contact_options(steps, settings))


def _no_contact_options(steps: Steps, settings: Settings) -> tuple[str, ...]:
    """The `--contact-force` that would make a take free motion, if its force never lets up."""
    if settings.contact_force is not None or (steps.touches and steps.contact.mean() < 0.9):
        return ()
    return "--contact-force", free_threshold(steps)


def _straight(takes: Sequence[Steps]) -> bool:
    motion = np.concatenate([steps.motion[steps.informative] for steps in takes])
    return bool(np.linalg.norm(motion.mean(axis=0)) > 0.95)


def _remedy(fits: Sequence[Candidate]) -> str:
    first, *others = (_in_words(fit.changes) for fit in fits[:3])
    friction = f", which gives a friction of {np.tan(fits[0].coulomb.lean):z.2f}"
    text = f"{first[0].upper()}{first[1:]}{friction * any(s.touches for s in fits[0].takes)}."
    return text + f" The data fit as well if you {', or '.join(others)}: check the rig." * bool(
        others
    )


def _in_words(changes: dict[str, Any]) -> str:
    dropped = [f"--{name.replace('_', '-')}" for name, value in changes.items() if not value]
    added = ReadingOptions(**changes).flags()
    parts = [f"leave out {' and '.join(dropped)}"] * bool(dropped)
    return " and ".join(parts + [f"pass {' '.join(added)}"] * bool(added))
