"""Opens a bag's files and decodes their messages, with limits on what is decompressed."""

import bz2
import struct
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack
from functools import cache, partial
from pathlib import Path
from typing import Any

from lz4.frame import LZ4FrameDecompressor
from rosbags import rosbag1, rosbag2
from rosbags.interfaces import MessageDefinitionFormat
from rosbags.rosbag2.reader import zstd
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from hydralfd_gym.demos.reading.limits import MAX_BYTES, MAX_CHUNK_BYTES, MAX_ROWS, check_size
from hydralfd_gym.errors import InputError

UNDEFINED = (
    "The bag does not define that type, since .db3 bags of ROS 2 Humble and earlier store no "
    "definitions. Where the type's package is installed, convert the bag to MCAP with `ros2 bag "
    "convert`, or record PoseStamped and WrenchStamped topics."
)
_MCAP_CHUNK = 6


class UndefinedTypeError(InputError):
    """A topic's messages have a type that is neither standard nor defined in the bag."""


class Bag:
    """An open recording, which may have been split into several files.

    Attributes:
        topics: the type and the number of messages of each topic that has any.
        span: when its first and its last message were recorded [s].
    """

    def __init__(self, paths: Sequence[Path], first_version: bool, stack: ExitStack) -> None:
        self._first_version = first_version
        self._files = [_open_file(path, first_version, stack) for path in paths]
        self._stores: dict[str, Any] = {}
        self.span = 1e-9 * self._files[0][0].start_time, 1e-9 * self._files[-1][0].end_time
        self._connections = [x for reader, _ in self._files for x in reader.connections]
        self.topics: dict[str, tuple[str, int]] = {}
        for each in sorted(self._connections, key=lambda each: each.topic):
            if each.msgcount:
                kind, count = self.topics.get(each.topic, (each.msgtype, 0))
                self.topics[each.topic] = kind, count + each.msgcount

    def is_defined(self, kind: str) -> bool:
        """Whether messages of the type `kind` can be decoded."""
        own = (x for x in self._connections if x.msgtype == kind)
        return any(map(_has_definition, own)) or kind in _standard_types().types

    def messages(self, topic: str) -> Iterator[tuple[float, Any]]:
        """Each message, with the time at which it was recorded [s]."""
        kind, count = self.topics[topic]
        check_size(count, MAX_ROWS, f"messages in {topic}")
        if not self.is_defined(kind):
            raise UndefinedTypeError(f"Its topic {topic} has the type {kind}. {UNDEFINED}")
        for reader, unpack in self._files:
            links = [x for x in reader.connections if (x.topic, x.msgtype) == (topic, kind)]
            if not links:
                continue
            if kind not in self._stores:
                self._stores[kind] = _typestore(links[0])
            store = self._stores[kind]
            decode = store.deserialize_ros1 if self._first_version else store.deserialize_cdr
            for _, time, data in reader.messages(links):
                yield time * 1e-9, decode(unpack(data), kind)


def _open_file(
    path: Path, first_version: bool, stack: ExitStack
) -> tuple[Any, Callable[[bytes], bytes]]:
    """A reader whose decompression is bounded, and the function that unpacks each message."""
    for file in sorted(path.iterdir()) if path.is_dir() else [path]:
        _check_file(file)
    reader: Any = rosbag1.Reader(path) if first_version else rosbag2.Reader(path)
    stack.enter_context(reader)
    if first_version:
        reader.chunks = {at: _bounded(chunk) for at, chunk in reader.chunks.items()}
    elif reader.storage.metadata.compression_mode == "message":
        reader.storage.metadata = reader.storage.metadata._replace(compression_mode=None)
        return reader, partial(_unpacked, zstd.ZstdDecompressor)
    return reader, bytes


def _has_definition(connection: Any) -> bool:
    return connection.msgdef.format != MessageDefinitionFormat.NONE and bool(connection.msgdef.data)


@cache
def _standard_types() -> Any:
    return get_typestore(Stores.LATEST)


def _typestore(connection: Any) -> Any:
    """The types from the bag's own definition, or the standard ones if it has none."""
    form, text = connection.msgdef.format, connection.msgdef.data
    if not _has_definition(connection):
        return _standard_types()
    store, types = get_typestore(Stores.EMPTY), {}
    if form == MessageDefinitionFormat.MSG:
        types = get_types_from_msg(text, connection.msgtype)
    else:
        for part in filter(None, text.split("=" * 80 + "\n")):
            types |= get_types_from_idl(
                part.split("\n", 1)[1] if part.startswith("IDL: ") else part
            )
    store.register(types)
    return store


def _bounded(chunk: Any) -> Any:
    kinds = {"bz2": bz2.BZ2Decompressor, "lz4": LZ4FrameDecompressor}
    for name, kind in kinds.items():
        if chunk.decompressor is rosbag1.reader.decompressors[name]:
            return chunk._replace(decompressor=partial(_unpacked, kind))
    return chunk


def _unpacked(kind: Callable[[], Any], data: bytes) -> bytes:
    unpacker = kind()
    pieces: list[bytes] = []
    while not unpacker.eof and (piece := unpacker.decompress(b"" if pieces else data, 2**20)):
        pieces.append(piece)
        check_size(len(pieces) * 2**20, MAX_CHUNK_BYTES, "bytes in one chunk when unpacked")
    return b"".join(pieces)


def _check_file(path: Path) -> None:
    if path.suffix == ".zstd":  # It is unpacked whole, into a temporary file.
        with zstd.open(path, "rb") as file:
            while file.read(2**22):
                check_size(file.tell(), MAX_BYTES, "bytes when unpacked")
    elif path.suffix == ".mcap":
        size, at = path.stat().st_size, 8
        with path.open("rb") as file:
            while at + 33 <= size:
                file.seek(at)
                kind, length, _, _, unpacked = struct.unpack("<B4Q", file.read(33))
                if kind == _MCAP_CHUNK:
                    check_size(unpacked, MAX_CHUNK_BYTES, "bytes in one chunk when unpacked")
                at += 9 + max(length, 1) if kind else size
