"""Works out from a bag's transforms how the force sensor is mounted.

The answer is given as the options `--force-frame` and `--sensor-turn`, so that a bias and a
tool's weight are still removed in the right frames.
"""

import re

import numpy as np
from scipy.spatial.transform import Rotation

from hydralfd_gym.demos.demonstration import Doubt
from hydralfd_gym.demos.options import ReadingOptions
from hydralfd_gym.demos.reading.listing import Listing
from hydralfd_gym.demos.reading.ros.topics import Array, Topic
from hydralfd_gym.demos.reading.ros.transforms import Link, TransformTree, compose

# A sensor is rigid with the tool if 95% of the rotations between them are this near their mean.
RIGID = np.radians(2)
_QUATERNION = re.compile(r"(?:.*/)?(?:orientation|rotation)/[xyzw]")


def apply_mounting(
    listing: Listing, tree: TransformTree, pose: Topic, wrench: Topic, reading: ReadingOptions
) -> None:
    """Set the listing's `frame_options`, or add a doubt if the transforms do not settle them."""
    sensor, root = wrench.frame, tree.root(wrench.frame)
    connected = root == tree.root(pose.frame)
    # A PoseStamped does not name the frame whose pose it is. The sensor's root is the only guess.
    assumed = not (connected or pose.child)
    target = pose.frame if connected else pose.child or root
    up, down = tree.between(sensor, target)
    mounting, on_tool = None, True
    if all(link.static for link in up + down) and tree.root(target) == root:
        mounting, on_tool = _rotation(up, down, np.zeros(1))[0], not connected
    elif connected:
        mounting = _relative_to_tool(pose, up, down)

    stamped = f"Its force is stamped in the frame {sensor!r} and its pose in {pose.frame!r}."
    if mounting is None or (assumed and not up) or (on_tool and not _quaternion(pose)):
        if not reading.force_frame:
            advice = "If the sensor turns with the tool, pass --force-frame tool; if the two "
            advice += "frames are parallel, --force-frame world."
            advice += f" Or read the sensor's own pose: --pose-topic /tf:{sensor}." * connected
            listing.doubts.append(Doubt("frame", f"{stamped} {advice}"))
        return
    if reading.force_frame not in (None, "tool" if on_tool else "world"):
        listing.notes.append(
            f"{stamped} Its transforms were not used, since they contradict --force-frame."
        )
        return
    listing.frame_options = {"force_frame": "tool"} if on_tool else {}
    if turn := _as_option(mounting):
        listing.frame_options["sensor_turn"] = turn
    listing.metadata["mounting"] = "from the bag's transforms"
    listing.notes += [link.note for link in up + down if link.note]
    if assumed and not reading.force_frame:
        message = (
            f"{stamped} Its transforms mount the sensor on {root!r}, so the pose was taken to be "
            f"that of {root!r}. If it is, confirm that with --force-frame tool."
        )
        listing.doubts.append(Doubt("frame", message, ("--force-frame", "tool")))


def _relative_to_tool(pose: Topic, up: list[Link], down: list[Link]) -> Rotation | None:
    """The fixed rotation from the sensor's frame to the tool's, or None if there is none."""
    if not (fields := _quaternion(pose)):
        return None
    recorded, stamps, columns = pose.read(fields)
    time, quaternions = np.where(stamps, stamps, recorded), np.column_stack(columns)
    known = np.logical_and.reduce([link.covers(time) for link in up + down])
    known &= np.linalg.norm(quaternions, axis=1) > 0.5
    if not known.any():
        return None
    in_tool = Rotation.from_quat(quaternions[known]).inv() * _rotation(up, down, time[known])
    mean = in_tool.mean()
    return mean if np.quantile((in_tool * mean.inv()).magnitude(), 0.95) < RIGID else None


def _rotation(up: list[Link], down: list[Link], time: Array) -> Rotation:
    return compose(down, time)[1].inv() * compose(up, time)[1]


def _quaternion(pose: Topic) -> list[str]:
    fields = list(filter(_QUATERNION.fullmatch, pose.fields))
    return fields if len(fields) == 4 else []


def _as_option(rotation: Rotation) -> str:
    angles = rotation.as_euler("xyz", degrees=True, suppress_warnings=True).round(3)
    return ",".join(f"{axis}{angle:g}" for axis, angle in zip("xyz", angles, strict=True) if angle)
