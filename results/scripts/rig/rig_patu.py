"""The preset `patu` against the one measured lift that it was fitted to, and on a part held out.

    python results/scripts/rig/rig_patu.py LOG [--out results/hardware/rig_patu.md]

LOG is the lift of Qasim Khadim's PATU crane (GitHub, qkhadim22/DeepMechDyn, `rigidMBD-PVG32`), as
a table that `hydralfd rig validate` reads. Every fit starts from `GUESSES`, never from the preset's
fitted values. Every gap is of one open-loop run from the first sample.
"""

from itertools import product
from pathlib import Path

import numpy as np
from rig_emulator import parser_of, publish

from hardware.identification.log import AXES, Log, read_log
from hardware.identification.open_loop import CylinderGap, cylinder_gap
from hardware.identification.response import fit_response
from hardware.identification.unknowns import fitted_rig, unknowns_of, value_of
from hydralfd_gym.benchmark.analysis.tables import Table
from hydralfd_gym.rig import Rig, load_rig
from hydralfd_gym.rig.files import as_table
from hydralfd_gym.rig.parameters import TICK
from hydralfd_gym.tasks.scene import geometry_of

GUESSES = {
    "lift.valve.gain": 1.2e-6,
    "lift.valve.cap_inlet.extra_overlap": 0.04,
    "lift.valve.rod_outlet.gain_ratio": 1.0,
    "lift.valve.damping_ratio": 5.0,
    "lift.seal.coulomb": 4e3,
    "lift.seal.viscous": 4e4,
    "lift.cylinder.leakage": 3e-14,
    "lift.cylinder.rod_air": 1.5e-3,
    "lift.cylinder.dead_volume": 3e-3,
    "tilt.seal.coulomb": 5e3,
}
STARTS = {"lift.cylinder.dead_volume": (2e-3, 3e-3, 4e-3), "lift.valve.damping_ratio": (4, 8, 12)}
LENIENCE = 30.0  # on the tolerance that `identify` allows, since there is no better value to keep
SWING = (1000, 4000)  # ticks in which the boom rings
FREE = geometry_of(())


def fitted(log: Log) -> Rig:
    """No breakaway is fitted."""
    solutions = []
    for first in product(*STARTS.values()):  # The swing makes local minima.
        table = as_table(load_rig("patu")) | GUESSES | dict(zip(STARTS, first, strict=True))
        table |= {f"{axis}.seal.static": GUESSES[f"{axis}.seal.coulomb"] for axis in AXES}
        start = load_rig(table | {"lift.valve.rod_outlet.extra_overlap": 0.01})
        unknowns = unknowns_of(start, list(GUESSES))
        unknowns = {
            name: u._replace(tolerance=LENIENCE * u.tolerance) for name, u in unknowns.items()
        }
        solution = fit_response(start, log, dict.fromkeys(AXES, ()), unknowns, 0.0, breakaway=False)
        solutions.append((np.mean(solution.residual**2), solution.values))
    values = min(solutions, key=lambda pair: pair[0])[1]
    statics = {f"{axis}.seal.static": values[f"{axis}.seal.coulomb"] for axis in AXES}
    return fitted_rig(start, values | statics)


def row(name: str, gap: CylinderGap, first: int, end: int, axis: str = "lift") -> list[str]:
    figures = CylinderGap(gap.rig, gap.log.part(first, end), gap.model.part(first, end)).figures(
        axis
    )
    pressures = [f"{1e-6 * figures[f'{side}_pressure_rms']:.3f}" for side in ("cap", "rod")]
    ringing = f"{figures['model_ringing']:.2f} ({figures['log_ringing']:.2f})"
    if first > SWING[0]:
        ringing = "died away"
    span = f"{first * TICK:.1f}–{end * TICK:.1f}"
    return [name, axis, span, f"{1e3 * figures['stroke_rms']:.1f}", *pressures, ringing]


if __name__ == "__main__":
    parser = parser_of(__doc__)
    parser.add_argument("log", type=Path)
    options, preset = parser.parse_args(), load_rig("patu")
    log = read_log(options.log, preset)
    end, half = len(log), len(log) // 2
    whole, early = fitted(log), fitted(log.part(0, half))
    of_preset, of_early, of_built_in = (cylinder_gap(r, FREE, log) for r in (preset, early, Rig()))
    gaps = [
        *(row("The preset, fitted to all of it", of_preset, 0, end, axis) for axis in AXES),
        row("The preset, while it rings", of_preset, *SWING),
        row("Fitted to the first half: that half", of_early, 0, half),
        *(row("Fitted to the first half: held out", of_early, half, end, axis) for axis in AXES),
        row("The built-in crane", of_built_in, 0, end),
    ]
    header = ["Model", "Axis", "Time [s]", "Stroke [mm]", "Cap [MPa]", "Rod [MPa]"]
    names = ["lift.valve.dead_band", *GUESSES]
    values = [[n, *(f"{value_of(r, n):.4g}" for r in (preset, whole, early))] for n in names]
    publish(
        [
            Table("RMS gap to the measured lift", [*header, "Ringing (measured) [Hz]"], gaps),
            Table("Fitted values", ["Key", "Preset", "Whole record", "First half"], values),
        ],
        options.out,
    )
    if options.out:
        figure = of_preset.figure("The preset patu over the measured lift that it was fitted to")
        figure.savefig(options.out.with_suffix(".png"), dpi=70)
