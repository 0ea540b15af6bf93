"""One recording, which each test saves in another way."""

import warnings

import numpy as np
import pytest

from hydralfd_gym.demos import read_demonstration


@pytest.fixture(scope="session")
def clean():
    """60 rows of t, x, y, z, fx, fy, fz in SI, with forces on both sides of 1000 N."""
    rng = np.random.default_rng(0)
    position = np.cumsum(rng.normal(0, 0.01, (60, 3)), axis=0).round(6)
    table = np.column_stack([np.arange(60) * 0.005, position, rng.normal(0, 900, (60, 3)).round(2)])
    table.flags.writeable = False
    return table


@pytest.fixture
def read(tmp_path):
    """Save lines, bytes or nothing more, and read: the table from t = 0, and the warnings."""

    def run(content=None, name="log.csv", **options):
        if isinstance(content, list):
            content = ("\n".join(content) + "\n").encode()
        if content is not None:
            (tmp_path / name).write_bytes(content)
        with warnings.catch_warnings(record=True, action="always") as seen:
            demo = read_demonstration(tmp_path / name, **options)
        table = np.column_stack([demo.time - demo.time[0], demo.position, demo.force])
        return table, " ".join(str(warning.message) for warning in seen)

    return run


@pytest.fixture
def rows(clean):
    """The recording's lines, with a `style` for the numbers and another for the `clock`."""

    def lines(delimiter=",", style="{:.12g}".format, clock=None, scale=1):
        cells = [[(clock or style)(row[0]), *map(style, row[1:])] for row in clean * scale]
        return [delimiter.join(row) for row in cells]

    return lines
