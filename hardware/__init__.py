"""Master devices, and a real rig behind a UDP link: backend, emulator, safety, identification.

These are reached by name, through the command line and `backend="udp://HOST:PORT"`.
"""

from hardware.errors import RigError

__all__ = ["RigError"]
