"""The table of observations and actions at the end of a demonstration's file.

Its lines are comments, so that other programs read the samples above it as before:

    # steps,observation_0,...,action_0,...
    # step 0,1.57,...,0.002,...

The last step has only an observation. The header line `steps: N` announces the table.
"""

import re
from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from hydralfd_gym.demos.demonstration import Demonstration
from hydralfd_gym.errors import InputError

COUNT_KEY = "steps"
TEXT_KEY = "step table"  # holds the table's text while the file is being read
_LINE = re.compile(r'"?# step(s| \d+)"?[,;\t]')


def step_lines(demo: Demonstration) -> Iterator[str]:
    """The table, with digits enough to read every float32 back exactly."""
    if demo.observations is None or demo.actions is None:
        return
    names = [f"observation_{index}" for index in range(demo.observations.shape[1])]
    names += [f"action_{index}" for index in range(demo.actions.shape[1])]
    yield f"# steps,{','.join(names)}\n"
    actions: list[list[str]] = [*demo.actions.astype(str).tolist(), []]
    for step, seen in enumerate(demo.observations.astype(str).tolist()):
        yield f"# step {step},{','.join(seen + actions[step])}\n"


def is_step_line(line: str) -> bool:
    return line[:1] in '#"' and _LINE.match(line) is not None


def with_steps(take: Demonstration) -> tuple[Demonstration, list[str]]:
    """A take that was just read, with its table parsed, and a note if that was damaged."""
    if TEXT_KEY not in take.metadata:
        return take, []
    metadata = dict(take.metadata)
    lines, count = metadata.pop(TEXT_KEY).splitlines(), metadata.pop(COUNT_KEY)
    take = replace(take, metadata=metadata)
    try:
        names, *rows = map(_cells, lines)
        size = sum(name.startswith("observation") for name in names)
        if len(rows) != int(count) + 1 or {len(row) for row in rows[:-1]} != {len(names)}:
            raise ValueError
        observations = np.array([row[:size] for row in rows], np.float32)
        actions = np.array([row[size:] for row in rows[:-1]], np.float32)
        return replace(take, observations=observations, actions=actions), []
    except (ValueError, InputError):
        return take, [f"Its table of {count} env steps is cut off or damaged, and was left out."]


def _cells(line: str) -> list[str]:
    """A spreadsheet may have saved the line with another delimiter, and with decimal commas."""
    start = _LINE.match(line)
    assert start is not None
    cells = line[start.end() :].split(start[0][-1])
    return [cell.strip('" ').replace(",", ".") for cell in cells if cell.strip('" ')]
