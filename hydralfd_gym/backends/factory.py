"""Creates a backend from its name or address."""

from hydralfd_gym.backends.bank import Bank, SingleBank
from hydralfd_gym.backends.estimated import EstimatedTruth
from hydralfd_gym.backends.protocol import Backend
from hydralfd_gym.backends.simulator import ENGINES, Simulator
from hydralfd_gym.errors import unknown_name
from hydralfd_gym.plugins import load_plugin, plugin_names
from hydralfd_gym.rig.contact import Geometry
from hydralfd_gym.rig.parameters import Rig


def make_backend(name: str, rig: Rig, geometry: Geometry, *, arm: bool = False) -> Backend:
    """`"mujoco"`, `"planar"` or a plug-in's address. A real rig moves only with `arm`."""
    if name in ENGINES:
        return Simulator(rig, geometry, name)
    scheme, schemes = str(name).partition("://")[0], plugin_names("backend")
    if scheme not in schemes:
        raise unknown_name("backend", name, [*ENGINES, *(f"{s}://HOST:PORT" for s in schemes)])
    backend = load_plugin("backend", scheme)(name, rig, geometry, arm)
    return backend if backend.has_ground_truth else EstimatedTruth(backend, rig, geometry)


def as_bank(backend: Backend) -> Bank:
    return backend if isinstance(backend, Bank) else SingleBank(backend)
