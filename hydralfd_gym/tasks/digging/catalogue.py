"""The built-in digging tasks."""

from dataclasses import replace

from hydralfd_gym.tasks.digging.jobs import AroundPipe, Bedrock, DiggingJob, Fill, Trench
from hydralfd_gym.tasks.digging.task import DiggingTask


def _task(name: str, time_limit: float, jobs: dict[DiggingJob, str]) -> DiggingTask:
    first, *others = (
        DiggingTask(name, job, time_limit=time_limit, words=words) for job, words in jobs.items()
    )
    return replace(first, variants=tuple(others))


_FILL = "Fill the bucket to {:.0%} in one short stroke, without dragging the machine. Lift it."
_TRENCH = "Dig a flat bottom {} m deep between the stakes. Dump beyond the trench, then hold still."
_BEDROCK = "Scrape the rock clean between the stakes, pressing with {:.0f} kN. Step over its ledge."
_PIPE = "Cut 0.2 m deep between the stakes. If you feel a pipe, back off, and {}."

DIGGING = {
    task.name: task
    for task in (
        _task("fill", 16.0, {Fill(share): _FILL.format(share) for share in (0.7, 0.48)}),
        _task("trench", 90.0, {Trench(depth): _TRENCH.format(depth) for depth in (0.3, 0.4)}),
        _task("bedrock", 26.0, {Bedrock(1e3 * kn): _BEDROCK.format(kn) for kn in (24, 12)}),
        _task(
            "pipe",
            24.0,
            {
                AroundPipe(go_on=False): _PIPE.format("lift out"),
                AroundPipe(go_on=True): _PIPE.format("go on beyond it"),
            },
        ),
    )
}
TASKS = tuple(DIGGING.values())
