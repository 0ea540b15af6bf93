"""Detection of a force that no passive scene could exert.

Residual: how far the tool has retreated from a force, and how much that force has grown meanwhile.
A real contact force falls as the tool retreats. The score is the smaller of the two, each over its
threshold.

Fault: a pressure transducer that drifts slowly. Oil is so stiff that such a drift hardly shows in
the flows. It shows as a false force, from which a compliant arm retreats.

Threshold: 4 cm and 600 N, both tuned. The test starts again whenever the force is small or lets up,
or the tool is fast or slowing down, because the estimate then holds the arm's own inertia.
"""

from hydralfd_gym.control.command import Measurement
from hydralfd_gym.plane import cross, dot
from hydralfd_gym.rig.kinematics import Joints, pose_at
from hydralfd_gym.rig.parameters import Rig

RETREAT_DISTANCE = 0.04  # m
RETREAT_FORCE_GROWTH = 600.0  # N
RETREAT_MIN_FORCE = 1200.0  # N
RETREAT_PEAK_SHARE = 0.85  # A force under this share of its peak has let up.
RETREAT_MAX_SPEED = 0.4  # m/s
RETREAT_SLOWING = 0.1  # m/s under the top speed


class PassivityMonitor:
    """Follows the tool's retreat from a force that has not let up."""

    _first_force: float  # N where the retreat began
    _peak_force: float  # N
    _top_speed: float  # m/s
    _distance: float  # m

    def __init__(self, measured: Measurement) -> None:
        self._position = measured.position
        self._restart(measured)

    def update(self, measured: Measurement) -> float:
        """Take in the next measurement, and return the score."""
        force, speed = abs(measured.force), abs(measured.velocity)
        step, self._position = measured.position - self._position, measured.position
        self._distance -= dot(measured.force, step) / max(force, RETREAT_MIN_FORCE)
        self._peak_force = max(self._peak_force, force)
        self._top_speed = max(self._top_speed, speed)
        pushed = force > max(RETREAT_MIN_FORCE, RETREAT_PEAK_SHARE * self._peak_force)
        steady = self._top_speed - RETREAT_SLOWING < speed < RETREAT_MAX_SPEED
        if not (pushed and steady and self._distance > 0):
            self._restart(measured)
        growth = force - self._first_force
        return min(self._distance / RETREAT_DISTANCE, growth / RETREAT_FORCE_GROWTH)

    def _restart(self, measured: Measurement) -> None:
        self._first_force = self._peak_force = abs(measured.force)
        self._distance, self._top_speed = 0.0, abs(measured.velocity)


def pushing_axis(rig: Rig, measured: Measurement) -> int:
    """Which cylinder most likely causes a false force: 0 for the lift and 1 for the tilt.

    A false force from one cylinder has no moment about the other cylinder's joint.
    """
    pose, force = pose_at(rig, Joints(measured.lift.angle, measured.tilt.angle)), measured.force
    lift, tilt = (abs(cross(arm, force)) / abs(arm) for arm in (pose.reach, pose.jib))
    return int(tilt > lift)
