"""Reading a demonstration."""

import csv
from pathlib import Path

import numpy as np

from hydralfd_gym.demos.demonstration import Demonstration
from hydralfd_gym.demos.metadata import parse_metadata
from hydralfd_gym.errors import InputError


def read_demonstration(path: str | Path) -> Demonstration:
    """The demonstration in a CSV file with the columns `t,x,y[,z],fx,fy[,fz]`."""
    try:
        lines = Path(path).read_text(encoding="utf-8").split("\n")
        metadata = parse_metadata(line for line in lines if line.startswith("#"))
        names, *rows = csv.reader(line for line in lines if line and not line.startswith("#"))
        columns = dict(zip(names, np.array(rows, dtype=float).T, strict=True))
        axes = "xyz" if "z" in columns else "xy"
        time = columns.pop("t")
        position = np.column_stack([columns.pop(axis) for axis in axes])
        force = np.column_stack([columns.pop(f"f{axis}") for axis in axes])
        return Demonstration(time, position, force, columns, metadata)
    except (OSError, ValueError, KeyError) as error:
        raise InputError(f"Cannot read {path}: {error}") from error
