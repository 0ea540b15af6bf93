"""Master devices, and a real rig behind a UDP link: backend, emulator, safety, identification.

These are reached by name, through the command line and `backend="udp://HOST:PORT"`.
"""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from hardware.errors import RigError

__all__ = ["RigError"]


def __getattr__(name: str) -> Any:
    """Nothing loads with the package, so that a haptic servo's process starts quickly."""
    if name != "RigError":
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    from hardware.errors import RigError

    return RigError
