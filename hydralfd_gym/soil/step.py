"""Advances the soil by one time step for a given bucket motion, and returns the reaction."""

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import Vec2, dot, heading, norm
from hydralfd_gym.soil.contact import bear_on_pipe, bear_on_rock, bear_on_soil
from hydralfd_gym.soil.cutting import cut_soil
from hydralfd_gym.soil.ground import Ground
from hydralfd_gym.soil.materials import GRAVITY
from hydralfd_gym.soil.settling import settle, spill

DRAG_TIME = 0.1  # s, the drag filter's time constant. A shorter impact does not move the tracks.


@kernel
def step_soil(
    ground: Ground, edge: Vec2, pitch: float, velocity: Vec2, spin: float, dt: float
) -> tuple[Vec2, float]:
    """Advance the ground by `dt` [s], with the bucket's edge at `edge` [m].

    Vectors are x + iz. `pitch` [rad], `spin` [rad/s] and the moment turn from x toward z.

    Returns:
        The force [N] of the ground and the load on the bucket, and its moment about the edge.
    """
    if not abs(edge.real) + abs(edge.imag) + abs(pitch) + norm(velocity) + abs(spin) < 1e6:
        return 0j, 0.0  # The machine has diverged. Its simulator reports that.
    ground.edge, ground.floor = edge, heading(pitch + ground.rake)
    force = cut_soil(ground, velocity, dt)
    on_shell, moment = bear_on_soil(ground, velocity, spin, dt)
    on_rock, turning = bear_on_rock(ground, velocity, spin, dt)
    force, moment, obstruction = force + on_shell + on_rock, moment + turning, on_rock.real
    for index in range(ground.pipe_count):
        on_pipe, turning = bear_on_pipe(ground, ground.pipes[index], velocity, spin, dt)
        force, moment, obstruction = force + on_pipe, moment + turning, obstruction + on_pipe.real
    spill(ground, dt)
    settle(ground, dt)
    weight = ground.load * GRAVITY
    force -= complex(0.0, weight)
    moment -= weight * (ground.floor * ground.centre).real

    totals = ground.totals
    ground.force, totals.obstruction = force, obstruction
    totals.work -= (dot(force, velocity) + moment * spin) * dt
    totals.drag += (force.real - totals.drag) * min(dt / DRAG_TIME, 1.0)
    totals.peak_drag = max(totals.peak_drag, abs(totals.drag))
    totals.peak_force = max(totals.peak_force, norm(force))
    return force, moment
