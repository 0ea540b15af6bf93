"""A bag's messages, with limits on what is unpacked."""

import bz2
import struct
from collections.abc import Callable, Iterator
from contextlib import ExitStack
from functools import partial
from pathlib import Path
from typing import Any

from lz4.frame import LZ4FrameDecompressor
from rosbags import rosbag1, rosbag2
from rosbags.interfaces import MessageDefinitionFormat
from rosbags.rosbag2.reader import zstd
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore

from hydralfd_gym.demos.reading.limits import MAX_BYTES, MAX_CHUNK_BYTES, MAX_ROWS, check_size

_MCAP_CHUNK = 6


class Bag:
    """An open bag.

    Attributes:
        topics: the type and the number of messages of each topic that has any.
    """

    def __init__(self, path: Path, first_version: bool, stack: ExitStack) -> None:
        for file in sorted(path.iterdir()) if path.is_dir() else [path]:
            _check_file(file)
        reader: Any = rosbag1.Reader(path) if first_version else rosbag2.Reader(path)
        self._reader, self._first_version = stack.enter_context(reader), first_version
        self._unpack: Callable[[bytes], bytes] = bytes
        if first_version:
            reader.chunks = {at: _bounded(chunk) for at, chunk in reader.chunks.items()}
        elif reader.storage.metadata.compression_mode == "message":
            reader.storage.metadata = reader.storage.metadata._replace(compression_mode=None)
            self._unpack = partial(_unpacked, zstd.ZstdDecompressor)
        self._stores: dict[str, Any] = {}
        self.topics: dict[str, tuple[str, int]] = {}
        for each in sorted(reader.connections, key=lambda each: each.topic):
            if each.msgcount:
                kind, count = self.topics.get(each.topic, (each.msgtype, 0))
                self.topics[each.topic] = kind, count + each.msgcount

    def messages(self, topic: str) -> Iterator[tuple[float, Any]]:
        """Each message, with the time at which it was recorded [s]."""
        kind, count = self.topics[topic]
        check_size(count, MAX_ROWS, f"messages in {topic}")
        links = [x for x in self._reader.connections if (x.topic, x.msgtype) == (topic, kind)]
        if kind not in self._stores:
            self._stores[kind] = _typestore(links[0])
        store = self._stores[kind]
        decode = store.deserialize_ros1 if self._first_version else store.deserialize_cdr
        for _, time, data in self._reader.messages(links):
            yield time * 1e-9, decode(self._unpack(data), kind)


def _typestore(connection: Any) -> Any:
    """From the bag's own definition. Bags of ROS 2 before Iron have none."""
    form, text = connection.msgdef.format, connection.msgdef.data
    if form == MessageDefinitionFormat.NONE or not text:
        return get_typestore(Stores.LATEST)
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
