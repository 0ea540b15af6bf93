"""Checks of the soil alone, under a blade or a bucket that is carried along a given path.

python results/scripts/digging/soil_checks.py [DATA]

DATA is a folder with `soil/fee_reference.csv` and `soil/blade_forces.csv`: see docs/digging.md.
"""

import math
import sys
from dataclasses import replace
from pathlib import Path

import numpy as np
from scipy.optimize import brentq, differential_evolution

from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.soil import SOILS, Bucket, Pipe, Soil, Terrain, cutting_force
from hydralfd_gym.soil.terrain import Array

OUT = Path(__file__).parents[2] / "digging"
SCOOP = [(7.5, 0.1, 60), (7.0, -0.3, 50), (5.8, -0.3, 35), (5.3, 0.1, -15), (5.3, 0.8, -35)]


def path(corners: object, dt: float = 0.002, each: float = 1.5) -> Array:
    """Poses through (x, z, rake in degrees), with `each` seconds from one to the next."""
    points = np.array(corners, dtype=float)
    points[:, 2] = np.radians(points[:, 2] - 90)
    steps = np.arange(0, len(points) - 1, dt / each)
    return np.column_stack([np.interp(steps, range(len(points)), c) for c in points.T])


def dragged(soil: Soil, depth: float, rake: float, width: float) -> Array:
    """(H, V) on a thin blade in steady state."""
    blade = Bucket(width, capacity=0.0, edge_thickness=0.0, outline=(0j, 0.8 + 0j))
    corners = [(10, 0, rake), (8, -depth, rake), (7, -depth, rake), (6, -depth, rake)]
    return Terrain(soil, bucket=blade).move(path(corners))[-400:, :2].mean(axis=0) * (1, -1)


def reference_rows(data: Path) -> list[str]:
    equation, simulated = [], []
    table = np.loadtxt(data / "soil/fee_reference.csv", delimiter=",", skiprows=1)
    for weight, c, adhesion, phi, delta, rake, depth, width, slope, *rest in table:
        soil, size = Soil(weight, math.radians(phi), c, math.radians(delta), adhesion), rest[-2]
        angles = {"rake": math.radians(rake), "slope": math.radians(slope)}
        force = cutting_force(soil, depth=depth, width=width, **angles)
        equation.append(np.abs(np.subtract(force, rest[-2:])).max() / size)
        if slope == 0:
            simulated.append(np.abs(dragged(soil, depth, rake, width) - rest[-2:]).max() / size)
    return [
        f"| `cutting_force` against {len(equation)} reference cases | {max(equation):.3%} |",
        f"| A dragged blade against the {len(simulated)} on level ground | {max(simulated):.3%} |",
    ]


def measured_blade(data: Path) -> list[str]:
    """The source gives no strength. The angles are assumed, and c is fitted to H at 0.2 m."""
    table = np.loadtxt(data / "soil/blade_forces.csv", delimiter=",", skiprows=1)
    slowest, clay = (
        table[table[:, 0] == 1],
        Soil(1668 * 9.81, math.radians(30), 0, math.radians(20)),
    )

    def force(cohesion: float, depth: float) -> Array:
        return dragged(replace(clay, cohesion=cohesion), depth, 23.0, 0.26)

    cohesion = brentq(lambda c: force(c, 0.2)[0] - slowest[1, 2], 0, 2e5)
    lines = [
        f"| Depth [m], c = {cohesion / 1e3:.0f} kPa | Measured H [N] | Simulated H [N] | Gap "
        "| Measured V [N] | Simulated V [N] | Gap |",
        "| --- | --: | --: | --: | --: | --: | --: |",
    ]
    for _, depth, *measured in slowest:
        pairs = zip(measured, force(cohesion, depth), strict=True)
        cells = [f"{real:.0f} | {ours:.0f} | {ours / real - 1:+.0%}" for real, ours in pairs]
        lines.append(f"| {depth} | {' | '.join(cells)} |")
    return lines


def conservation_rows(count: int = 300) -> list[str]:
    lost, gained = 0.0, 0.0
    for seed in range(count):
        random = np.random.default_rng(seed)
        soil = SOILS[random.choice(list(SOILS))]
        terrain = Terrain(soil, rock=lambda x: 0.1 * np.sin(3 * x) - 0.6, pipes=[Pipe(6, -0.3)])
        corners = random.uniform([4, -0.55, -60], [9, 0.6, 120], (20, 3))
        poses = path([(7, 2, 0), *corners, (7, 2, 0)], each=random.uniform(0.2, 1.5))
        wrenches = terrain.move(poses)
        per_metre = 0.05 * 1.1 * soil.unit_weight / 9.81
        cut = -terrain.profile("bank").sum() * per_metre
        lost = max(
            lost, abs((terrain.profile("loose").sum() * per_metre / 1.2 + terrain.load) / cut - 1)
        )
        gained = max(gained, np.cumsum((wrenches[1:] * np.diff(poses, axis=0)).sum(axis=1)).max())
    return [
        f"| Mass lost or gained, of what was cut, on {count} random paths | {lost:.0e} |",
        f"| Net work of the ground on the bucket, at any time on those paths | {gained:.0f} J |",
    ]


def convergence_rows() -> list[str]:
    def stroke(soil: str, dt: float, spacing: float) -> Array:
        terrain = Terrain(soil, spacing=spacing)
        drag = terrain.move(path(SCOOP, dt), dt)[:, 0]
        return np.array([drag.max(), drag.mean(), terrain.load])

    return [
        f"| Half the {name}: change in peak drag, mean drag or load, in six soils | "
        f"{max(np.abs(stroke(s, *finer) / stroke(s, 0.002, 0.05) - 1).max() for s in SOILS):.1%} |"
        for name, finer in {"time step": (0.001, 0.05), "spacing": (0.002, 0.025)}.items()
    ]


def cost(soil: str, poses: Array) -> float:
    """The work [kJ] for each m³ that ends in the bucket. Less than 0.3 m³ is penalised."""
    terrain = Terrain(soil)
    work = -(terrain.move(poses)[1:] * np.diff(poses, axis=0)).sum()
    volume = terrain.load * 9.81 / SOILS[soil].unit_weight
    return 1e-3 * work / max(volume, 1e-3) + 1e3 * max(0.3 - volume, 0.0)


def plain(values: Array) -> Array:
    depth, length, rake = values
    cut = [(7.5, -depth, rake), (7.5 - length, -depth, rake), (7.2 - length, 0.0, -5)]
    return path([(8.3, 0.3, rake), (8.3, 0.0, rake), *cut, (4, 0.5, -30), (4, 0.5, -30)], each=0.6)


def free(values: Array) -> Array:
    """Five free corners, and a shake of any direction, size and rate on top of them."""
    steps, rest = values[:15].reshape(5, 3), values[15:]
    corners = np.column_stack([8.3 - steps[:, 0].cumsum(), steps[:, 1:]])
    poses = path([(8.3, 0.3, 40), *corners, (4, 0.5, -30), (4, 0.5, -30)], each=0.6)
    phase = rest[3] * 2 * np.pi * 0.002 * np.arange(len(poses) - 300)
    poses[:-300] += rest[:3] * np.sin(phase[:, None] + (0, rest[4], rest[5]))
    return poses


def search(soil: str) -> str:
    corner = [(-0.3, 1.5), (-0.6, 0.1), (-20, 90)]
    shake = [(0, 0.04), (0, 0.04), (0, 0.1), (0.5, 25), (0, 2 * np.pi), (0, 2 * np.pi)]
    families = (plain, [(0.03, 0.6), (0.3, 3.5), (10, 70)], 15), (free, corner * 5 + shake, 90)
    found = [
        differential_evolution(
            lambda values, family=family: cost(soil, family(values)),
            bounds,
            popsize=5 if family is free else 10,
            maxiter=rounds,
            seed=0,
            polish=False,
            tol=0,
        )
        for family, bounds, rounds in families
    ]
    best, tried = [each.fun for each in found], found[1].nfev
    rakes = np.radians(np.arange(10, 90))
    floor = min(cutting_force(soil, depth=0.03, rake=r, width=1.0)[0] for r in rakes) / 0.03 / 1e3
    return f"| {soil} | {floor:.1f} | {best[0]:.1f} | {best[1]:.1f} | {tried} |"


def save(name: str, lines: list[str]) -> None:
    print(*lines, "", sep="\n")
    write_atomically(OUT / f"{name}.md", "\n".join([*lines, ""]).encode())


def main() -> None:
    heading = ["| Check | Largest error |", "| --- | --: |"]
    if len(sys.argv) > 1:
        save("reference", heading + reference_rows(Path(sys.argv[1])))
        save("blade", measured_blade(Path(sys.argv[1])))
    save("soil", heading + conservation_rows() + convergence_rows())
    heading = [
        "| Work [kJ/m³] | The equation's least | Best plain stroke | Best free path | Paths |"
    ]
    save(
        "search",
        [*heading, "| --- | --: | --: | --: | --: |", *map(search, ("sand", "stiff-clay"))],
    )


if __name__ == "__main__":
    main()
