"""The backend `udp://HOST:PORT`."""

import gc
import logging
import sys
import threading

from hardware.errors import RigError
from hardware.host.connection import Connection
from hardware.host.homing import go_home
from hardware.host.route import plan_route, way_up
from hardware.link.address import parse_address
from hardware.link.bodies import stage_body
from hardware.link.codes import IS_EMULATOR, PLACES_TOOL
from hardware.link.frames import Kind
from hardware.safety.limits import load_limits
from hydralfd_gym.backends import Reading, Setup
from hydralfd_gym.backends.start import varied
from hydralfd_gym.control import Command, Measurement
from hydralfd_gym.errors import InputError
from hydralfd_gym.rig.contact import Geometry, drawn_geometry
from hydralfd_gym.rig.kinematics import Joints, is_reachable, pose_at
from hydralfd_gym.rig.parameters import TICK, Rig
from hydralfd_gym.rig.tuning import check_controllable

MOST_DRIFT = 0.05  # m that the tool may move between a reset and the first command
MOST_DISAGREEMENT = 0.02  # m between the rig's position and the rig file's, at the same angles
NEVER = 2**31 - 1
CONFIRMED = "Interrupted. The rig at %s confirmed that its valves are closed."
UNCONFIRMED = (
    "Interrupted. The rig at %s did NOT confirm that its valves are closed. Its watchdog should "
    "close them. If the arm moves, use the hardware emergency stop."
)
log = logging.getLogger(__name__)


class RigBackend:
    """A rig, or its emulator. It is disarmed from the end of a reset to the first `advance`.

    Any error and any interruption disarms it, and only a reset arms it again.

    Args:
        wear: seal friction [N] that a reset reckons with, on a machine not yet identified.
    """

    has_ground_truth = False

    def __init__(
        self, address: str, rig: Rig, geometry: Geometry, arm: bool, wear: float = 0.0
    ) -> None:
        self.address, self._wear = parse_address(address), wear
        self._rig, self._geometry, self.limits = rig, geometry, load_limits(self.address.limits)
        if not arm:
            raise InputError(
                f"The rig at {self.address} moves only when it is armed. Clear its workspace, "
                "then pass --arm, or arm=True in Python."
            )
        check_controllable(rig)
        self.connection = Connection(self.address, rig, self.limits)
        self._lock, self._parked = threading.Lock(), False
        self._collector: tuple[int, ...] | None = None

    def reset(self, setup: Setup) -> Reading:
        """Move slowly to `setup.start`. An emulator first builds the setup's world."""
        start, connection = setup.start, self.connection
        place = f"The start ({start.real:.3f}, {start.imag:.3f}) m"
        if not is_reachable(self._rig, start):
            raise InputError(f"{place} is out of the arm's reach. Nothing has moved.")
        if self.limits.outside(start) >= 0:
            raise InputError(
                f"{place} is outside the workspace limit {self.limits.edge(start)}. "
                "Nothing has moved."
            )
        with self._lock:
            try:
                self._bring_to(setup)
            finally:
                self._disarm()
            self._parked, connection.clock = True, 0
            return Reading(0.0, connection.measured)

    def advance(self, command: Command, ticks: int) -> Reading:
        connection = self.connection
        with self._lock:
            try:
                self._refuse_if_closed()
                if self._parked:
                    self._resume()
                elif not connection.armed:
                    raise RigError(f"The rig at {self.address} is not armed. Reset it.")
                measured = connection.run(command, ticks)
            except BaseException:
                self._disarm()
                raise
            return Reading(connection.clock * TICK, measured)

    def close(self) -> None:
        """Any thread may call this, at any time. After Ctrl-C it logs how the valves stand."""
        interrupted = isinstance(sys.exception(), KeyboardInterrupt)
        first, self.connection.cancelled = not self.connection.cancelled, True
        with self._lock:
            self._disarm()
            self.connection.client.close()
        if interrupted and first:
            log.warning(CONFIRMED if self.connection.shut else UNCONFIRMED, self.address)

    def _bring_to(self, setup: Setup) -> None:
        connection = self.connection
        self._refuse_if_closed()
        self._disarm()
        if not connection.lockstep:
            gc.collect()
        wear = self._wear
        if connection.features & IS_EMULATOR:
            self._stage(setup, restart=False)
            self._disarm()
            wear = varied(setup.variation.seal_friction, wear)
        route = self._route(connection.look(), setup)
        self._arm()
        go_home(connection, self._rig, route, wear)
        if connection.lockstep and connection.features & PLACES_TOOL:  # as a simulator starts
            self._stage(setup, restart=True)
            connection.tare()

    def _refuse_if_closed(self) -> None:
        if self.connection.cancelled:
            raise RigError(f"The link to {self.address} has been closed.")

    def _arm(self) -> None:
        """A full garbage collection can outlast the watchdog, so none runs while armed."""
        self._refuse_if_closed()
        if self._collector is None and not self.connection.lockstep:
            self._collector = gc.get_threshold()
            gc.set_threshold(*self._collector[:2], NEVER)
        self.connection.arm()

    def _disarm(self) -> None:
        self._parked = False
        self.connection.disarm()
        if self._collector is not None:
            gc.set_threshold(*self._collector)
            self._collector = None

    def _resume(self) -> None:
        self._parked, left_at = False, self.connection.measured.position
        self._arm()
        if (drift := abs(self.connection.measured.position - left_at)) > MOST_DRIFT:
            raise RigError(f"The tool has moved {drift:.2f} m since the reset. Reset it again.")

    def _stage(self, setup: Setup, restart: bool) -> None:
        if not self.connection.armed:
            self._arm()
        if not self.connection.order(Kind.STAGE, stage_body(self._geometry, setup, restart)):
            raise InputError(
                f"The emulator at {self.address} cannot set up this episode, and prints why. It "
                "knows the built-in tasks and those of its --task, and needs a start that is clear."
            )

    def _route(self, measured: Measurement, setup: Setup) -> list[complex]:
        if (gap := kinematic_gap(self._rig, measured)) > MOST_DISAGREEMENT:
            raise RigError(
                f"The rig at {self.address} and the rig file disagree by {gap:.3f} m on where the "
                "tool is. Check the encoders' offsets, the link lengths and the base frame."
            )
        scene, tip = self._geometry, measured.position
        if self.connection.features & IS_EMULATOR:
            scene = drawn_geometry(scene, setup.seed)
            corners = [setup.origin + setup.turn * corner for corner in scene.corners]
            pieces = [p for p in scene.pieces if p.chance]
            scene = Geometry(len(pieces), pieces, corners)
        elif (clear := way_up(self._rig, scene, self.limits, tip)) != tip:
            return [tip, *plan_route(self._rig, scene, self.limits, clear, setup.start)]
        return plan_route(self._rig, scene, self.limits, tip, setup.start)


def kinematic_gap(rig: Rig, measured: Measurement) -> float:
    """Distance [m] from the reported position to the one that the reported angles give."""
    return abs(
        pose_at(rig, Joints(measured.lift.angle, measured.tilt.angle)).tip - measured.position
    )


connect = RigBackend
