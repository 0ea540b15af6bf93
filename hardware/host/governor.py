"""A reference governor, which holds the set-point back while a probed sensor does not respond.

Proving that a sensor is stuck can take half a second with a slow spool. The governor bounds the
tool's travel however long that takes, and makes up the lost distance if the sensor is sound.
"""

from hydralfd_gym.control import VALVES, Command, Setpoint
from hydralfd_gym.plane import Vec2, clip, shortened
from hydralfd_gym.rig.parameters import TICK

# The set-point slows, and then halts, once the tool has moved this far [m] with a flat sensor.
SLOW_AFTER, HALT_AFTER = 0.015, 0.03
RESTART_TIME = 0.1  # s from a halt to full speed
CATCH_UP_TIME, CATCH_UP_SPEED = 0.3, 0.05  # s and m/s, with which the lost distance is made up
CAUGHT_UP = 1e-5  # m


class ReferenceGovernor:
    def __init__(self) -> None:
        self._scale = 1.0  # the share of the commanded speed that is let through
        self._lag = 0j  # m by which the set-point is behind the commanded one
        self._asked: Vec2 | None = None

    def update(self, flat_travel: float, ticks: int) -> None:
        """Take in `SensorMonitor.flat_travel` [m], of a sample `ticks` after the last."""
        allowed = clip((HALT_AFTER - flat_travel) / (HALT_AFTER - SLOW_AFTER), 0.0, 1.0)
        self._scale = min(allowed, self._scale + ticks * TICK / RESTART_TIME)
        self._lag -= min(ticks * TICK, CATCH_UP_TIME) * self._scale * self._catch_up_velocity
        if abs(self._lag) < CAUGHT_UP and self._scale == 1:
            self._lag = 0j

    def governed(self, command: Command) -> Command:
        """The command, with its set-point held back. Raw valve commands pass unchanged."""
        if command.mode == VALVES:
            self._asked, self._lag = None, 0j
            return command
        asked, scale = command.target, self._scale
        if self._asked is not None:
            self._lag += (1 - scale) * (asked.position - self._asked)
        self._asked = asked.position
        if scale == 1 and not self._lag:
            return command
        position, velocity = asked.position - self._lag, asked.velocity + self._catch_up_velocity
        target = Setpoint(position, scale * velocity, scale * asked.acceleration, asked.force)
        return Command(command.mode, target, command.gains)

    @property
    def _catch_up_velocity(self) -> Vec2:
        return shortened(self._lag / CATCH_UP_TIME, CATCH_UP_SPEED)
