"""Reads a topic's numeric fields as columns, and chooses the pose and the wrench topics."""

import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, fields, is_dataclass
from operator import attrgetter
from typing import Any

import numpy as np
from numpy.typing import NDArray
from rosbags.serde import SerdeError
from rosbags.typesys import TypesysError

from hydralfd_gym.demos.reading.columns.groups import best_vectors, column_groups, is_unrelated
from hydralfd_gym.demos.reading.listing import AmbiguousFileError
from hydralfd_gym.demos.reading.ros.storage import UNDEFINED, Bag, UndefinedTypeError

Array = NDArray[np.float64]
MAX_ARRAY_LENGTH = 32  # Numbers in an array. A longer one is a covariance, a scan or an image.
OPTIONS = {"length": "--pose-topic", "force": "--wrench-topic"}
_BULKY = re.compile("Image|PointCloud|LaserScan|Marker|Log$|Joint|TFMessage|CameraInfo|Parameter")


@dataclass(frozen=True)
class Topic:
    """The numeric fields of one topic, or of a pose that is computed from the transforms.

    Attributes:
        frame: the `frame_id` of its first message.
        read: given some of the `fields`, returns the recorder's times, the header stamps (zeros
            if there are none) and those columns.
        child: the frame whose pose it is, if the messages say so.
        notes: what the user should know of how it was read.
    """

    name: str
    fields: list[str]
    count: int
    frame: str
    read: Callable[[Sequence[str]], tuple[Array, Array, list[Array]]]
    child: str = ""
    notes: Sequence[str] = ()

    def vector(self, quantity: str, chosen: bool = False) -> list[int]:
        """The fields of its position or force. In a `chosen` topic, a lone vector will do."""
        named = [f"{self.name}/{field}" for field in self.fields]
        found = best_vectors(self.fields, quantity) or best_vectors(named, quantity)
        found = found or [each for each in column_groups(self.fields) if chosen and each.vector]
        return found[0].vector if len(found) == 1 or (found and not chosen) else []


def open_topic(bag: Bag, name: str) -> Topic:
    """The topic, with the fields and the frames that its first message has."""
    _, first = next(bag.messages(name))
    header = getattr(first, "header", None)

    def read(wanted: Sequence[str]) -> tuple[Array, Array, list[Array]]:
        stamp = ["header/stamp/sec", "header/stamp/nanosec"] if hasattr(header, "stamp") else []
        getters, numbers = [_getter(field) for field in (*stamp, *wanted)], array("d")
        for time, message in bag.messages(name):
            numbers.append(time)
            numbers.extend([get(message) for get in getters])
        columns = list(np.frombuffer(numbers).reshape(-1, 1 + len(getters)).T)
        stamps = columns[1] + 1e-9 * columns[2] if stamp else np.zeros(len(columns[0]))
        return columns[0], stamps, columns[1 + len(stamp) :]

    frame = str(getattr(header, "frame_id", "")).strip("/")
    child = str(getattr(first, "child_frame_id", "")).strip("/")
    return Topic(name, list(_fields(first, "")), bag.topics[name][1], frame, read, child)


def readable_topics(bag: Bag) -> list[Topic]:
    """The topics that might hold a pose or a force."""
    found = []
    for name, (kind, _) in bag.topics.items():
        if not _BULKY.search(kind):
            try:
                found.append(open_topic(bag, name))
            except (UndefinedTypeError, KeyError, SerdeError, TypesysError):
                continue
    return found


def choose_topic(
    bag: Bag, topics: Sequence[Topic], quantity: str, stated: str | None
) -> Topic | None:
    """The stated topic, or the only one that fits and is no command. None if none fits."""
    option, what = OPTIONS[quantity], "pose" if quantity == "length" else "force"
    if stated:
        for name in bag.topics:
            if name.strip("/") == stated.strip("/"):
                return open_topic(bag, name)
        raise AmbiguousFileError(
            f"{option} {stated} is not there. {listed_topics(bag)}", (option, "TOPIC")
        )
    fitting = [topic for topic in topics if topic.vector(quantity)]
    fitting = [topic for topic in fitting if not is_unrelated(topic.name)] or fitting
    if len(fitting) > 1:
        names = " or ".join(f"{topic.name} ({topic.count} messages)" for topic in fitting)
        raise AmbiguousFileError(
            f"The {what} could be in {names}. Choose one, as in {option} {fitting[0].name}.",
            (option, "TOPIC"),
        )
    return fitting[0] if fitting else None


def described_topics(bag: Bag) -> list[str]:
    """A line for each topic."""
    return [
        f"{name} ({kind.replace('/msg/', '/')}, {count} messages)"
        for name, (kind, count) in bag.topics.items()
    ]


def listed_topics(bag: Bag) -> str:
    """Sentences that list the topics, and that name any whose type cannot be decoded."""
    lines = described_topics(bag)
    text = f"Its topics are {', '.join(lines[:30]) or 'all empty'}{', ...' * (len(lines) > 30)}."
    if unknown := [name for name, (kind, _) in bag.topics.items() if not bag.is_defined(kind)]:
        text += f" The type of {', '.join(unknown[:5])} cannot be decoded. {UNDEFINED}"
    return text


def _fields(value: Any, path: str) -> Iterator[str]:
    if is_dataclass(value):
        for field in fields(value):
            if field.name not in ("header", "layout") and not field.name.startswith("_"):
                yield from _fields(getattr(value, field.name), f"{path}/{field.name}".lstrip("/"))
    elif (
        isinstance(value, np.ndarray)
        and value.dtype.kind in "fiu"
        and len(value) <= MAX_ARRAY_LENGTH
    ):
        yield from (f"{path}/{index}" for index in range(len(value)))
    elif isinstance(value, int | float):
        yield path


def _getter(field: str) -> Callable[[Any], float]:
    path, _, last = field.rpartition("/")
    if not last.isdecimal():
        return attrgetter(field.replace("/", "."))
    whole, index = attrgetter(path.replace("/", ".")), int(last)
    return lambda message: values[index] if len(values := whole(message)) > index else np.nan
