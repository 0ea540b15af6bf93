"""Synthetic recordings built from Coulomb's law alone, so that the right answers are known."""

from pathlib import Path

import numpy as np
import pytest
from scipy.ndimage import gaussian_filter1d

from hydralfd_gym.cli.main import main
from hydralfd_gym.demos import Demonstration, write_demonstration

REAL_DATA = Path(__file__).parents[3] / "shared" / "data"


class Synthetic:
    """Makes arrays with the columns t, position, force."""

    @staticmethod
    def run(*legs, mu=0.4, rate=100, seed=0, noise=1.0, load=100.0):
        """Each leg is (displacement, direction of pressing or None, seconds)."""
        rng = np.random.default_rng(seed)
        steps, forces = [], []
        for displacement, pressing, seconds in legs:
            displacement, count = np.array(displacement, float), round(seconds * 1000)
            force = np.zeros(len(displacement))
            if pressing is not None:
                slip = displacement / (np.linalg.norm(displacement) or 1)
                force = load * (np.array(pressing) / np.linalg.norm(pressing) + mu * slip)
            steps.append(np.tile(displacement / count, (count, 1)))
            forces.append(np.tile(force, (count, 1)))
        position, force = np.cumsum(np.concatenate(steps), axis=0), np.concatenate(forces)
        # The disturbances are smooth signals at 1 kHz, so every rate samples the same recording.
        tremor, ripple = (gaussian_filter1d(rng.normal(size=force.shape), 30, axis=0) for _ in "ab")
        position += noise * 2e-4 * tremor / tremor.std()
        force += noise * 0.02 * load * ripple / ripple.std()
        return np.column_stack([np.arange(len(force)) / 1000, position, force])[:: 1000 // rate]

    @classmethod
    def slides(cls, dimension=2, count=4, **options):
        """Down onto a floor, then along +x."""
        down, along = -np.eye(dimension)[-1], np.eye(dimension)[0]
        return [
            cls.run((0.15 * down, None, 1), (0.4 * along, down, 3 + i % 3 / 2), seed=i, **options)
            for i in range(count)
        ]

    @classmethod
    def walls(cls, bearings, **options):
        """Down 45° walls toward the z axis, from each bearing [deg]."""
        outward = [np.array([np.cos(b), np.sin(b), 0]) for b in np.radians(bearings)]
        up = np.array([0, 0, 1])
        return [
            cls.run((-0.1 * up, None, 1), (-0.2 * (out + up), out - up, 3), seed=i, **options)
            for i, out in enumerate(outward)
        ]

    @staticmethod
    def demonstration(table):
        return Demonstration(table[:, 0], *np.split(table[:, 1:], 2, axis=1))

    @staticmethod
    def degrees(first, second):
        cosine = np.dot(first, second) / np.linalg.norm(first) / np.linalg.norm(second)
        return np.degrees(np.arccos(np.clip(cosine, -1, 1)))


@pytest.fixture(scope="session")
def make():
    return Synthetic


@pytest.fixture
def files(tmp_path):
    """Write arrays as demo_1.csv, demo_2.csv and so on."""

    def write(tables):
        paths = [tmp_path / f"demo_{index + 1}.csv" for index in range(len(tables))]
        for table, path in zip(tables, paths, strict=True):
            write_demonstration(Synthetic.demonstration(table), path, overwrite=True)
        return paths

    return write


@pytest.fixture
def command(capsys):
    """Run `hydralfd ...`; give its exit status, standard output and standard error."""

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return stop.value.code, *capsys.readouterr()

    return run


@pytest.fixture
def real():
    """The paths of the real recordings that match a pattern."""
    if not REAL_DATA.is_dir():
        pytest.skip("the real recordings are not in ../shared/data")
    return lambda pattern: sorted(REAL_DATA.glob(pattern))
