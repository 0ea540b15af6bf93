"""The tool's pose from the chain of transforms in `/tf` and `/tf_static`."""

from array import array
from collections.abc import Sequence

import numpy as np
from scipy.spatial.transform import Rotation, Slerp

from hydralfd_gym.demos.reading.listing import AmbiguousFileError
from hydralfd_gym.demos.reading.ros.storage import Bag
from hydralfd_gym.demos.reading.ros.topics import Array, Topic

FIELDS = [*(f"position/{axis}" for axis in "xyz"), *(f"orientation/{axis}" for axis in "xyzw")]


def has_transforms(bag: Bag, topic: str | None = None) -> bool:
    """Whether `topic`, or with None any topic, holds transforms."""
    names = [name for name, (kind, _) in bag.topics.items() if kind.lower().endswith("tfmessage")]
    return any(topic is None or name.strip("/") == topic.strip("/") for name in names)


def frame_topic(bag: Bag, frame: str) -> Topic:
    """The pose of `frame` in the root of its tree. It may be "" if the tree has one moving end."""
    parents, links = _links(bag)
    ends = [name for name in parents if name not in parents.values()]
    moving = [end for end in ends if any(len(links[x]) > 1 for x in _chain(end, parents))]
    frame = frame.strip("/") or (moving[0] if len(moving) == 1 else "")
    if frame not in parents:
        raise AmbiguousFileError(
            f"Its transforms lead to {', '.join(list(parents)[:40])}. Choose the tool's frame, as "
            f"in --pose-topic /tf:{(moving or ends or ['tool0'])[0]}.",
            ("--pose-topic", "/tf:FRAME"),
        )
    chain = _chain(frame, parents)
    recorded, time = max((links[name] for name in chain), key=len)[:, :2].T
    position, turn = np.zeros((len(time), 3)), Rotation.identity(len(time))
    for rows in (links[name] for name in chain):
        own = Rotation.from_quat(rows[:, 5:])
        own = Slerp(rows[:, 1], own)(time.clip(*rows[[0, -1], 1])) if len(rows) > 1 else own[0]
        shift = np.column_stack([np.interp(time, rows[:, 1], axis) for axis in rows[:, 2:5].T])
        position, turn = own.apply(position) + shift, own * turn
    columns = dict(zip(FIELDS, np.column_stack([position, turn.as_quat()]).T, strict=True))

    def read(wanted: Sequence[str]) -> tuple[Array, Array, list[Array]]:
        return recorded, time, [columns[field] for field in wanted]

    return Topic(f"/tf:{frame}", FIELDS, len(time), parents[chain[-1]], read)


def _links(bag: Bag) -> tuple[dict[str, str], dict[str, Array]]:
    """Each frame's parent, and its rows: two times, a translation and a quaternion."""
    parents: dict[str, str] = {}
    numbers: dict[str, array[float]] = {}
    for topic in (name for name in bag.topics if has_transforms(bag, name)):
        for time, message in bag.messages(topic):
            for link in message.transforms:
                child, stamp = link.child_frame_id.strip("/"), link.header.stamp
                shift, turn = link.transform.translation, link.transform.rotation
                parents[child] = link.header.frame_id.strip("/")
                row = numbers.setdefault(child, array("d"))
                row.extend((time, stamp.sec + 1e-9 * stamp.nanosec or time))
                row.extend((shift.x, shift.y, shift.z, turn.x, turn.y, turn.z, turn.w))
    links = {name: np.frombuffer(values).reshape(-1, 9) for name, values in numbers.items()}
    return parents, {n: x[np.unique(x[:, 1], return_index=True)[1]] for n, x in links.items()}


def _chain(frame: str, parents: dict[str, str]) -> list[str]:
    chain = []
    while frame in parents and frame not in chain:
        chain.append(frame)
        frame = parents[frame]
    return chain
