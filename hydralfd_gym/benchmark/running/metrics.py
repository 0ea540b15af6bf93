"""The numbers that describe one episode."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import NDArray

from hydralfd_gym.benchmark.episode import Episode
from hydralfd_gym.demos import Demonstration

# The least force [N] that counts as contact. The estimate reaches 500 N in free space.
CONTACT = {"true": 20.0, "estimate": 600.0}
TRUE_FORCE = ("fx_true", "fy_true", "fz_true")  # The extras of a simulated trace.
QUANTILES = (np.arange(100) + 0.5) / 100


def force_source(trace: Demonstration) -> str:
    return "true" if {"fx_true", "fy_true"} <= trace.extras.keys() else "estimate"


def force_magnitude(trace: Demonstration) -> NDArray[np.float64]:
    """The true force where the trace has it, and otherwise the estimate."""
    if force_source(trace) == "true":
        return np.hypot.reduce([trace.extras[key] for key in TRUE_FORCE if key in trace.extras])
    return np.linalg.norm(trace.force, axis=1)


def contact_forces(traces: Sequence[Demonstration]) -> NDArray[np.float64]:
    """The force at each sample in contact, or a single zero if there is none."""
    forces = [(force_magnitude(trace), CONTACT[force_source(trace)]) for trace in traces]
    touching = np.concatenate([[], *(force[force > least] for force, least in forces)])
    return touching if len(touching) else np.zeros(1)


def force_distance(first: NDArray[np.float64], second: NDArray[np.float64]) -> float:
    """The earth mover's distance [N] between two samples of force. Timing plays no part."""
    one, other = (np.sort(each)[(QUANTILES * len(each)).astype(int)] for each in (first, second))
    return float(np.abs(one - other).mean())


def measure(
    episode: Episode, demonstrated: NDArray[np.float64], extra: Iterable[str] = ()
) -> dict[str, float]:
    """`demonstrated` is `contact_forces` of the demonstrations, and `extra` names the task's own
    metrics in the episode's `info`. One that is absent or not finite is left out."""
    forces = contact_forces([episode.trace])
    values = {
        "peak_force": episode.info["peak_force"],
        "mean_force": forces.mean(),
        "force_distance": force_distance(forces, demonstrated),
        "contact_time": episode.info["contact_time"],
        "final_error": episode.info["goal_distance"],
        "duration": np.ptp(episode.trace.time),
        "energy": episode.info["energy"],
    }
    values |= {name: episode.info.get(name, np.nan) for name in extra if name not in values}
    return {name: rounded(value) for name, value in values.items() if np.isfinite(value)}


def rounded(value: float) -> float:
    return float(f"{value:.6g}")
