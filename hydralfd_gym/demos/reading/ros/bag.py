"""A bag as one listing: the fields of its pose topic and of its wrench topic."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from hydralfd_gym.demos.demonstration import Doubt
from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.listing import AmbiguousFileError, Columns, Heading, Listing
from hydralfd_gym.demos.reading.ros.storage import Bag
from hydralfd_gym.demos.reading.ros.topics import (
    Array,
    Topic,
    choose_topic,
    described_topics,
    listed_topics,
    readable_topics,
)
from hydralfd_gym.demos.reading.ros.transforms import frame_topic, has_transforms
from hydralfd_gym.demos.reading.table import AXES

ONE_CLOCK = 0.5  # s by which two topics' delays may differ if one clock stamped both.


def open_bag(path: Path, kind: str, reading: ReadingOptions, stack: ExitStack) -> Listing:
    """It may lack the pose or the force, which another bag may have."""
    bag = Bag(path, kind == "ROS 1 bag", stack)
    pose, wrench = _choose(bag, reading)
    listing = Listing([], lambda wanted: _fetch(topics, wanted))
    topics: dict[int, Topic] = {}  # By the index of their time.
    for quantity, topic, unit in (("length", pose, "m"), ("force", wrench, "N")):
        if topic is None:
            continue
        start = next((at for at in topics if topics[at].name == topic.name), len(listing.headings))
        if start not in topics:
            topics[start] = topic
            listing.headings.append(Heading(f"{topic.name}/time", "s", topic.count, start))
            names = (f"{topic.name}/{field}" for field in topic.fields)
            listing.headings += [Heading(name, "", topic.count, start) for name in names]
        for role, at in zip(AXES[quantity], topic.vector(quantity, chosen=True), strict=False):
            at += start + 1
            listing.roles[role] = at + 1
            listing.headings[at] = Heading(listing.headings[at].name, unit, topic.count, start)
    if pose and wrench:
        listing.doubts += _frame_doubts(pose, wrench, reading)
    else:
        listing.notes.append(
            f"It has no topic of {'forces' if pose else 'poses'}. {listed_topics(bag)}"
        )
    return listing


def described_bag(path: Path, kind: str) -> list[str]:
    """A line for each topic, whether or not a take can be read from them."""
    with ExitStack() as stack:
        return described_topics(Bag(path, kind == "ROS 1 bag", stack))


def _choose(bag: Bag, reading: ReadingOptions) -> tuple[Topic | None, Topic | None]:
    topics = [] if reading.pose_topic and reading.wrench_topic else readable_topics(bag)
    name, _, frame = (reading.pose_topic or "").partition(":")
    if name and has_transforms(bag, name):
        pose: Topic | None = frame_topic(bag, frame)
    else:
        pose = choose_topic(bag, topics, "length", reading.pose_topic)
        pose = pose or (frame_topic(bag, "") if has_transforms(bag) else None)
    wrench = choose_topic(bag, topics, "force", reading.wrench_topic)
    if pose is None and wrench is None:
        raise AmbiguousFileError(
            f"Found no topic with a pose or a force. {listed_topics(bag)} Name them with "
            "--pose-topic and --wrench-topic.",
            ("--pose-topic", "TOPIC", "--wrench-topic", "TOPIC"),
        )
    return pose, wrench


def _fetch(topics: Mapping[int, Topic], wanted: Mapping[int, str]) -> Columns:
    columns: Columns = {}
    times = {}
    for start, topic in topics.items():
        own = [at for at in wanted if start < at <= start + len(topic.fields)]
        recorded, stamps, values = topic.read([topic.fields[at - start - 1] for at in own])
        columns |= zip(own, values, strict=True)
        times[start] = recorded, stamps
    stamped = _stamps_serve(list(times.values()))
    return columns | {start: pair[stamped] for start, pair in times.items()}


def _stamps_serve(times: Sequence[tuple[Array, Array]]) -> bool:
    """A header's stamp is nearer the measurement, if it is filled in, and by one clock for all."""
    filled = all(stamps[1:].all() and np.mean(np.diff(stamps) > 0) > 0.5 for _, stamps in times)
    return filled and bool(np.ptp([np.median(a - b) for a, b in times]) < ONE_CLOCK)


def _frame_doubts(pose: Topic, wrench: Topic, reading: ReadingOptions) -> list[Doubt]:
    stated = reading.force_frame or reading.sensor_turn or reading.tool_turn
    if stated or not pose.frame or wrench.frame in ("", pose.frame):
        return []
    message = (
        f"Its force is stamped in the frame {wrench.frame!r} and its pose in {pose.frame!r}. If "
        "the sensor turns with the tool, pass --force-frame tool; if the two frames are "
        "parallel, --force-frame world."
    )
    return [Doubt("frame", message)]
