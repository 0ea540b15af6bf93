"""Every number of the graph's executor that was set by hand, with its unit and its reason.

The gains are those at which the paper's crane stays calm on wood. `gains.py` carries them over
to other machines.
"""

DAMPING = 6e3  # N·s/m. Less lets the force loop ring against a stiff surface.
STIFF = 1e5  # N/m, for holding a place. It is about the most that the valves can follow.
GENTLE = 3e4  # N/m, toward something that may be met, so that the force builds up slowly.
SOFT = 1e3  # N/m, on a compliant axis. It is the least that the impedance law takes.
RAMP = 0.4  # s to take up a speed or a force: about one period of the oil's spring.
STALL_TIME = 0.2  # s for which a tool must stand under its full force to be blocked.
STILL = 0.2  # of the taught speed. A slower tool stands.
SINKING = 0.1  # m/s at most toward a surface that may be anywhere. Its impact is bearable.
ARRIVED = 0.004  # m. It is about the tracking error at rest.
TURNING = 0.03  # m of sliding over which the slope is learned anew. Less would follow the noise.
TRIM = 2.0  # 1/s at which an error of the held force is made up: well below the force loop.
LIGHTEST = 0.3  # of the force to hold. A slide presses this little to ride out of a hollow.
WALL = 0.45  # of the held force. A block adds at least this to the friction.
DEAD_BAND = 1500.0  # N by which worn valves may leave the force short of what is asked.
