"""Opens a bag as one listing, with the fields of its pose topic and of its wrench topic."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack
from functools import cache
from pathlib import Path

import numpy as np

from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.listing import AmbiguousFileError, Columns, Heading, Listing
from hydralfd_gym.demos.reading.ros.mounting import apply_mounting
from hydralfd_gym.demos.reading.ros.storage import Bag
from hydralfd_gym.demos.reading.ros.topics import (
    Array,
    Topic,
    choose_topic,
    described_topics,
    listed_topics,
    readable_topics,
)
from hydralfd_gym.demos.reading.ros.transforms import TransformTree, has_transforms
from hydralfd_gym.demos.reading.table import AXES

# One topic may reach the recorder this much later than another [s], if one clock stamped both.
MAX_LATENCY = 0.1
# A message cannot arrive before its stamp. If one does by more than this [s], its clock is ahead.
MAX_LEAD = 0.02


def open_bag(
    paths: Sequence[Path], kind: str, reading: ReadingOptions, stack: ExitStack
) -> Listing:
    """The listing of one recording. It may lack the pose or the force, if another bag has it."""
    bag = Bag(paths, kind == "ROS 1 bag", stack)
    tree = cache(lambda: TransformTree(bag))
    candidates = [] if reading.pose_topic and reading.wrench_topic else readable_topics(bag)
    name, _, frame = (reading.pose_topic or "").partition(":")
    if name and has_transforms(bag, name):
        pose: Topic | None = tree().pose_topic(frame)
    else:
        pose = choose_topic(bag, candidates, "length", reading.pose_topic)
        pose = pose or (tree().pose_topic("") if has_transforms(bag) else None)
    wrench = choose_topic(bag, candidates, "force", reading.wrench_topic)
    if pose is None and wrench is None:
        raise AmbiguousFileError(
            f"Found no topic with a pose or a force. {listed_topics(bag)} Name them with "
            "--pose-topic and --wrench-topic.",
            ("--pose-topic", "TOPIC", "--wrench-topic", "TOPIC"),
        )
    listing = _listing(pose, wrench)
    mounting_given = reading.sensor_turn or reading.tool_turn
    if not (pose and wrench):
        lacking = "forces" if pose else "poses"
        listing.notes.append(f"It has no topic of {lacking}. {listed_topics(bag)}")
    elif pose.frame and wrench.frame not in ("", pose.frame) and not mounting_given:
        apply_mounting(listing, tree(), pose, wrench, reading)
    listing.notes = list(dict.fromkeys(listing.notes))
    return listing


def described_bag(path: Path, kind: str) -> list[str]:
    """A line for each topic, whether or not a take can be read from them."""
    with ExitStack() as stack:
        return described_topics(Bag([path], kind == "ROS 1 bag", stack))


def time_span(path: Path, kind: str) -> tuple[float, float]:
    """When the bag's first and last messages were recorded [s]."""
    with ExitStack() as stack:
        return Bag([path], kind == "ROS 1 bag", stack).span


def _listing(pose: Topic | None, wrench: Topic | None) -> Listing:
    """Each topic's time and fields, and at the end each topic's unaltered header stamp."""
    topics: dict[int, Topic] = {}  # By the index of their time.
    listing = Listing([], lambda wanted: _fetch(listing, topics, wanted))
    for quantity, topic, unit in (("length", pose, "m"), ("force", wrench, "N")):
        if topic is None:
            continue
        start = next((at for at in topics if topics[at].name == topic.name), len(listing.headings))
        if start not in topics:
            topics[start] = topic
            listing.notes += topic.notes
            listing.headings.append(Heading(f"{topic.name}/time", "s", topic.count, start))
            names = (f"{topic.name}/{field}" for field in topic.fields)
            listing.headings += [Heading(name, "", topic.count, start) for name in names]
        for role, at in zip(AXES[quantity], topic.vector(quantity, chosen=True), strict=False):
            at += start + 1
            listing.roles[role] = at + 1
            listing.headings[at] = Heading(listing.headings[at].name, unit, topic.count, start)
    listing.headings += [Heading(f"{x.name}/header_stamp", "s", x.count) for x in topics.values()]
    return listing


def _fetch(listing: Listing, topics: Mapping[int, Topic], wanted: Mapping[int, str]) -> Columns:
    columns: Columns = {}
    times = {}
    for at, (start, topic) in enumerate(topics.items(), len(listing.headings) - len(topics)):
        own = [index for index in wanted if start < index <= start + len(topic.fields)]
        recorded, stamps, values = topic.read([topic.fields[index - start - 1] for index in own])
        columns |= {**dict(zip(own, values, strict=True)), at: stamps}
        times[start] = recorded, stamps
    # A stamp is nearer to the measurement than the recorder's time is, if it is filled in.
    stamped = all(x[1:].all() and np.mean(np.diff(x) > 0) > 0.5 for _, x in times.values())
    if stamped and len(times) == 2 and (offset := _clock_offset(*times.values())):
        stamped, (pose, wrench) = False, topics.values()
        if any(start in wanted for start in topics):
            listing.notes.append(
                f"The stamps of {wrench.name} are {abs(offset):.3g} s "
                f"{'ahead of' if offset > 0 else 'behind'} those of {pose.name}, so the "
                "recorder's times were used. If the stamps are right and one topic only arrived "
                "late, pass --columns t=header_stamp."
            )
    return columns | {start: pair[stamped] for start, pair in times.items()}


def _clock_offset(first: tuple[Array, Array], second: tuple[Array, Array]) -> float:
    """How far [s] the second topic's clock is ahead of the first's, or 0 if they are one clock.

    Each topic is given as the recorder's times and the stamps.
    """
    delays = [recorded - stamps for recorded, stamps in (first, second)]
    offset = float(np.median(delays[0] - np.interp(first[0], second[0], delays[1])))
    earliest, latest = sorted(np.median(delay) for delay in delays)
    one_is_early = earliest < -MAX_LEAD < 0 <= latest
    return offset if one_is_early or abs(offset) > MAX_LATENCY else 0.0
