"""The C reference's constants, generated from the Python ones.

After changing a constant, run `python -m hardware.safety.c_constants`. A test fails until then.
"""

import math
import pkgutil
from importlib import import_module
from pathlib import Path

from hardware.safety import detectors, guard
from hydralfd_gym.atomic import write_atomically
from hydralfd_gym.backends.estimated import CONTACT_ESTIMATE
from hydralfd_gym.rig.hydraulics import ATMOSPHERE
from hydralfd_gym.rig.parameters import GRAVITY
from hydralfd_gym.rig.valve import LAMINAR_DROP

FILE = Path(__file__).parents[1] / "reference/guard/hydralfd_constants.h"
# The sizes and indices in the C reference's public structs, and their names in Python.
_PUBLIC = {
    "HLFD_SPAN": "RIPPLE_WINDOW",
    "HLFD_ERRORS": "MODEL_ERRORS",
    "HLFD_REMEMBERED": "COMMAND_HISTORY",
    "HLFD_JUMP": "JUMP",
    "HLFD_STUCK": "STUCK",
    "HLFD_VALVE": "BALANCE",
    "HLFD_PAIR": "PARITY",
    "HLFD_CHECKS": "CHECKS",
}
_TEMPLATE = """\
/* Written by `python -m hardware.safety.c_constants`. The Python explains each constant. */
#ifndef HYDRALFD_CONSTANTS_H
#define HYDRALFD_CONSTANTS_H

#define HLFD_TICK {tick!r} /* s */
enum {{
{public}
}};

/* Only the guard's own source files ask for these, so they cannot clash with a user's names. */
#ifdef HLFD_THRESHOLDS
{private}
#endif

#endif
"""


def constants() -> dict[str, float]:
    """Every number that the guard and the detectors name, and the physical constants they use."""
    found = {"PI": math.pi, "GRAVITY": GRAVITY, "ATMOSPHERE": ATMOSPHERE}
    found |= {"LAMINAR_DROP": LAMINAR_DROP, "CONTACT_ESTIMATE": CONTACT_ESTIMATE}
    found |= {f"{bound.fault.name}_LEEWAY": bound.leeway for bound in guard.BOUNDS}
    names = [module.name for module in pkgutil.iter_modules(detectors.__path__)]
    for module in (guard, *(import_module(f"{detectors.__name__}.{name}") for name in names)):
        for name, value in vars(module).items():
            is_constant = name.isupper() and type(value) in (int, float)
            if is_constant and found.setdefault(name, value) != value:
                raise ValueError(f"{module.__name__} and another module both define {name}.")
    return found


def constants_header() -> str:
    values = constants()
    public = [f"    {name} = {values.pop(source)}" for name, source in _PUBLIC.items()]
    tick = values.pop("TICK")
    private = [f"#define {name} ({value!r})" for name, value in sorted(values.items())]
    return _TEMPLATE.format(tick=tick, public=",\n".join(public), private="\n".join(private))


if __name__ == "__main__":
    write_atomically(FILE, constants_header())
