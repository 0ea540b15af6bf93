"""Looks up poses in the tree of transforms that a bag's `/tf` and `/tf_static` define.

It follows tf2. A static transform holds at all times, and the last one published replaces the
others. A moving transform is interpolated between its messages, and is never extrapolated.
"""

from array import array
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray
from scipy.spatial.transform import Rotation, Slerp

from hydralfd_gym.demos.reading.cleaning.joining import MAX_GAP
from hydralfd_gym.demos.reading.cleaning.timeline import median_step
from hydralfd_gym.demos.reading.listing import AmbiguousFileError
from hydralfd_gym.demos.reading.ros.storage import Bag
from hydralfd_gym.demos.reading.ros.topics import Array, Topic
from hydralfd_gym.errors import InputError

FIELDS = [*(f"position/{axis}" for axis in "xyz"), *(f"orientation/{axis}" for axis in "xyzw")]


@dataclass(frozen=True, eq=False)
class Link:
    """The transform from the frame `child` to the frame `parent`.

    Attributes:
        rows: for each message, the recorder's time, the stamp, a translation and a quaternion.
            A static link has one row.
        note: what the user should know if the link is used.
    """

    parent: str
    child: str
    rows: Array
    note: str = ""

    @property
    def static(self) -> bool:
        return len(self.rows) == 1

    @property
    def max_gap(self) -> float:
        """The longest time [s] between two messages that is interpolated across."""
        return max(MAX_GAP, 5 * median_step(self.rows[:, 1]))

    def covers(self, time: Array) -> NDArray[np.bool_]:
        """Whether the link was being published at each `time`."""
        if self.static:
            return np.ones(len(time), dtype=bool)
        stamps = self.rows[:, 1]
        before = np.append(-np.inf, stamps)[np.searchsorted(stamps, time, "right")]
        after = np.append(stamps, np.inf)[np.searchsorted(stamps, time, "left")]
        return after - before <= self.max_gap

    def at(self, time: Array) -> tuple[Array, Rotation]:
        """The translation and the rotation at times that the link `covers`."""
        stamps, rotation = self.rows[:, 1], Rotation.from_quat(self.rows[:, 5:])
        shift = np.column_stack([np.interp(time, stamps, axis) for axis in self.rows[:, 2:5].T])
        return shift, rotation[0] if self.static else Slerp(stamps, rotation)(time)


class TransformTree:
    """All the transforms of a bag. `links` has each frame's link to its parent."""

    def __init__(self, bag: Bag) -> None:
        found: dict[str, tuple[str, bool, array[float]]] = {}
        parents: dict[str, set[str]] = {}
        for topic in (name for name in bag.topics if has_transforms(bag, name)):
            static = topic.endswith("_static")
            for time, message in bag.messages(topic):
                for each in message.transforms:
                    child, parent = each.child_frame_id.strip("/"), each.header.frame_id.strip("/")
                    if found.get(child, ())[:2] != (parent, static):
                        found[child] = parent, static, array("d")
                        parents.setdefault(child, set()).add(parent)
                    stamp, rows = each.header.stamp, found[child][2]
                    shift, turn = each.transform.translation, each.transform.rotation
                    rows.extend((time, stamp.sec + 1e-9 * stamp.nanosec or time))
                    rows.extend((shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w))
        self.links = {child: _link(child, *values) for child, values in found.items()}
        for child in (name for name, seen in parents.items() if len(seen) > 1):
            note = f"The frame {child!r} changes its parent. Only its last transform is used."
            self.links[child] = replace(self.links[child], note=note)

    def chain(self, frame: str) -> list[Link]:
        """The links from `frame` up to the root of its tree."""
        chain: list[Link] = []
        while frame in self.links and self.links[frame] not in chain:
            chain.append(self.links[frame])
            frame = chain[-1].parent
        return chain

    def root(self, frame: str) -> str:
        """The top of the tree that `frame` is in. It is `frame` itself if that has no parent."""
        return chain[-1].parent if (chain := self.chain(frame)) else frame

    def between(self, source: str, target: str) -> tuple[list[Link], list[Link]]:
        """The links from each of two frames of one tree up to their nearest common ancestor."""
        up, down = self.chain(source), self.chain(target)
        return [x for x in up if x not in down], [x for x in down if x not in up]

    def pose_topic(self, frame: str) -> Topic:
        """The pose of `frame` in the root of its tree. "" stands for the only moving leaf."""
        parents = {link.parent for link in self.links.values()}
        leaves = [name for name in self.links if name not in parents]
        moving = [leaf for leaf in leaves if not all(link.static for link in self.chain(leaf))]
        frame = frame.strip("/") or (moving[0] if len(moving) == 1 else "")
        if frame not in self.links:
            raise AmbiguousFileError(
                f"Its transforms lead to {', '.join(list(self.links)[:40])}. Choose the tool's "
                f"frame, as in --pose-topic /tf:{(moving or leaves or ['tool0'])[0]}.",
                ("--pose-topic", "/tf:FRAME"),
            )
        chain = self.chain(frame)
        times, notes = _shared_times(chain)
        recorded, stamps = times.T
        position, rotation = compose(chain, stamps)
        columns = dict(zip(FIELDS, np.column_stack([position, rotation.as_quat()]).T, strict=True))

        def read(wanted: Sequence[str]) -> tuple[Array, Array, list[Array]]:
            return recorded, stamps, [columns[field] for field in wanted]

        return Topic(f"/tf:{frame}", FIELDS, len(stamps), self.root(frame), read, frame, notes)


def has_transforms(bag: Bag, topic: str | None = None) -> bool:
    """Whether `topic`, or with None any topic, holds transforms."""
    names = [name for name, (kind, _) in bag.topics.items() if kind.lower().endswith("tfmessage")]
    return any(topic is None or name.strip("/") == topic.strip("/") for name in names)


def compose(chain: Sequence[Link], time: Array) -> tuple[Array, Rotation]:
    """The pose of the chain's first child in its last parent, at times that all links cover."""
    position, rotation = np.zeros((len(time), 3)), Rotation.identity(len(time))
    for link in chain:
        shift, turn = link.at(time)
        position, rotation = turn.apply(position) + shift, turn * rotation
    return position, rotation


def _link(child: str, parent: str, static: bool, numbers: "array[float]") -> Link:
    rows, name = np.frombuffer(numbers).reshape(-1, 9), f"from {parent!r} to {child!r}"
    if static:
        note = f"The static transform {name} was published again with other values. As in tf2, "
        note += "the last one is used for the whole recording."
        return Link(parent, child, rows[-1:], note * bool(np.ptp(rows[:, 2:], axis=0).any()))
    rows = rows[np.unique(rows[:, 1], return_index=True)[1]]
    note = f"The transform {name} is not static but was published only once. It is taken as fixed."
    return Link(parent, child, rows, note * (len(rows) == 1))


def _shared_times(chain: Sequence[Link]) -> tuple[Array, list[str]]:
    """The times of the chain's fastest link that all links cover, and notes on what is left out."""
    moving = [link for link in chain if not link.static]
    fastest = min(moving, key=lambda link: median_step(link.rows[:, 1]), default=chain[0])
    times, notes = fastest.rows[:, :2], [link.note for link in chain if link.note]
    every = np.unique(np.concatenate([link.rows[:, 1] for link in moving or [fastest]]))
    for link in moving:
        times, lacking = times[link.covers(times[:, 1])], ~link.covers(every)
        lost = np.diff(every)[lacking[1:] | lacking[:-1]].sum()
        name = f"The transform from {link.parent!r} to {link.child!r}"
        if not len(times):
            raise InputError(
                f"{name} is never published at the same time as the rest of its chain. Stamp all "
                "transforms by one clock."
            )
        if lost > link.max_gap:
            notes.append(
                f"{name} is not published for {lost:.2g} s, first at "
                f"{every[lacking][0] - every[0]:.1f} s. The poses of that time were dropped."
            )
    return times, notes
