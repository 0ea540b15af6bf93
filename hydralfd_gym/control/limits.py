"""Keeping the required joint rates within what the cylinders can do."""

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import clip, cross, dot
from hydralfd_gym.rig.kinematics import Joints, Pose
from hydralfd_gym.rig.linkage import Piston
from hydralfd_gym.rig.parameters import Axis, Rig, Tuning

STOP_MARGIN = 0.005  # m of stroke kept clear at each end
BRAKING_RATE = 5.0  # 1/s: the allowed piston speed per metre of stroke left before that margin
MIN_ELBOW_SINE = 0.1  # the sine of the least angle between the elbow and a singular pose


@kernel
def allowed_rate(tuning: Tuning, axis: Axis, piston: Piston, rate: float) -> float:
    """The joint rate, limited to the top piston speed and reduced near the end stops."""
    fastest = tuning.max_piston_speed
    low = max(BRAKING_RATE * (STOP_MARGIN - piston.travel), -fastest)
    high = min(BRAKING_RATE * (axis.cylinder.stroke - STOP_MARGIN - piston.travel), fastest)
    slow, fast = low / piston.lever, high / piston.lever
    return clip(rate, min(slow, fast), max(slow, fast))


@kernel
def allowed_tilt_rate(rig: Rig, pose: Pose, rate: float) -> float:
    """`allowed_rate`, and slowed before a singular pose, which some cylinders can reach."""
    boom = pose.reach - pose.jib
    sine = cross(pose.jib, boom) / (rig.lift.link.length * rig.tilt.link.length)
    room = 2 * BRAKING_RATE * (sine - MIN_ELBOW_SINE)
    rate = min(rate, room) if dot(boom, pose.jib) > 0 else max(rate, -room)
    return allowed_rate(rig.controller, rig.tilt, pose.tilt, rate)


@kernel
def allowed_rates(rig: Rig, pose: Pose, wanted: Joints) -> Joints:
    """Limit the joint rates. If one is limited, the other best matches the wanted tip velocity.

    Near full reach the two rates are large and nearly cancel, so cutting one alone would swing
    the tool.
    """
    tuning, overlap = rig.controller, dot(pose.reach, pose.jib)
    lost = wanted.tilt - allowed_tilt_rate(rig, pose, wanted.tilt)
    lift = wanted.lift + lost * overlap / dot(pose.reach, pose.reach)
    lift = allowed_rate(tuning, rig.lift, pose.lift, lift)
    tilt = wanted.tilt + (wanted.lift - lift) * overlap / dot(pose.jib, pose.jib)
    return Joints(lift, allowed_tilt_rate(rig, pose, tilt))
