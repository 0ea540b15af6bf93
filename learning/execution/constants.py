"""Every number of the graph's executor that was set by hand, with its unit and its reason.

The gains are those at which the paper's crane stays calm on wood. `gains.py` carries them over
to other machines.
"""

DAMPING = 6e3  # N·s/m. Less lets the force loop ring against a stiff surface.
STIFF = 1e5  # N/m, for holding a place. It is about the most that the valves can follow.
GENTLE = 3e4  # N/m, toward a possible contact, so that the force builds up slowly.
SOFT = 1e3  # N/m, on a compliant axis. It is the least that the impedance law takes.
RAMP = 0.4  # s to ramp up a speed or a force: about one period of the hydraulic resonance.
STALL_TIME = 0.2  # s for which the tool must stand still at full force to count as blocked.
STILL = 0.2  # of the taught speed. A slower tool counts as stationary.
SINKING = 0.1  # m/s: the approach speed to a surface at an unknown place. It limits the impact.
ARRIVED = 0.004  # m. It is about the tracking error at rest.
TURNING = 0.03  # m of sliding over which the slope is estimated. Less would follow the noise.
TRIM = 2.0  # 1/s: the integral gain on the held force, well below the force loop's bandwidth.
LIGHTEST = 0.3  # of the force to hold. A slide presses this little to ride out of a hollow.
WALL = 0.45  # of the held force. A block adds at least this to the friction.
DEAD_BAND = 1500.0  # N by which worn valves may leave the force short of what is asked.
