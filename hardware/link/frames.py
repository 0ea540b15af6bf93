"""Frames as bytes: big-endian 32-bit words, with a header before and a CRC-32 after."""

import math
import struct
import zlib
from enum import IntEnum
from typing import Any, NamedTuple

MAGIC = b"HLFD"
VERSION = 1
WORD = 2**32
LONGEST_DATAGRAM = 2048  # Room to receive more than any frame, so that none is cut down to fit.


class Kind(IntEnum):
    PING = 1
    ARM = 2
    DISARM = 3
    STOP = 4
    VALVES = 5
    SETPOINT = 6
    TARE = 7
    STAGE = 8
    STATE = 9


class Frame(NamedTuple):
    """`tick` is the rig's clock. From a host, it is the latest tick that the host has seen."""

    kind: Kind
    session: int
    sequence: int
    tick: int
    body: tuple[Any, ...] = ()


class BadFrame(ValueError):
    """A datagram that is not a frame. The message completes "The datagram ..."."""


BODIES = {  # How many unsigned integers, then how many floats.
    **dict.fromkeys((Kind.PING, Kind.ARM, Kind.DISARM, Kind.STOP, Kind.TARE), (0, 0)),
    Kind.VALVES: (1, 2),
    Kind.SETPOINT: (2, 16),
    Kind.STAGE: (4, 14),
    Kind.STATE: (6, 16),
}
_HEADER = struct.Struct(">4s5I")
_CHECKSUM = struct.Struct(">I")
_KINDS = {int(kind): kind for kind in Kind}
_LAYOUTS = {kind: struct.Struct(f">{whole}I{real}f") for kind, (whole, real) in BODIES.items()}


def encode(frame: Frame) -> bytes:
    """Raises `BadFrame` for a value that a 32-bit word cannot hold."""
    kind, session, sequence, tick, body = frame
    if not math.isfinite(sum(body)):
        raise BadFrame("holds a number that is not finite")
    header = _HEADER.pack(MAGIC, VERSION, kind, session, sequence % WORD, tick % WORD)
    try:
        content = header + _LAYOUTS[kind].pack(*body)
    except OverflowError:
        raise BadFrame("holds a number too large for 32 bits") from None
    return content + _CHECKSUM.pack(zlib.crc32(content))


def decode(datagram: bytes) -> Frame:
    """Raises `BadFrame` for anything but one whole frame of finite numbers."""
    end = len(datagram) - _CHECKSUM.size
    if end < _HEADER.size:
        raise BadFrame("is too short")
    magic, version, kind, session, sequence, tick = _HEADER.unpack_from(datagram)
    if magic != MAGIC:
        raise BadFrame("is little-endian" if magic == MAGIC[::-1] else "lacks the magic word")
    if version != VERSION:
        raise BadFrame(f"is of protocol version {version}, not {VERSION}")
    if _CHECKSUM.unpack_from(datagram, end)[0] != zlib.crc32(datagram[:end]):
        raise BadFrame("has a wrong checksum")
    layout = _LAYOUTS.get(kind)
    if layout is None or end != _HEADER.size + layout.size:
        raise BadFrame("has an unknown kind, or the wrong length for its kind")
    body = layout.unpack_from(datagram, _HEADER.size)
    if not math.isfinite(sum(body)):  # Floats of 32 bits cannot overflow a sum of 64.
        raise BadFrame("holds a number that is not finite")
    return Frame(_KINDS[kind], session, sequence, tick, body)


def ahead(counter: int, other: int) -> int:
    """`counter - other`, for counters that wrap round at 32 bits."""
    return (counter - other + WORD // 2) % WORD - WORD // 2
