"""An elastoplastic spring-damper, used for the soil's resistance and for friction."""

from hydralfd_gym.compiled import kernel
from hydralfd_gym.plane import clip

# N/m. Soil gives way by a centimetre at 50 kN, and a bucket of 250 kg is stable at a 2 ms step.
STIFFNESS = 5e6
RELAXATION_TIME = 0.003  # s: damping ÷ stiffness


@kernel
def resist(held: float, speed: float, low: float, high: float, dt: float) -> tuple[float, float]:
    """The spring's new force, and that force with damping [N]. Both oppose a positive `speed`.

    The spring never stores more energy than was put into it, even if its limits or direction
    change. So it holds below the limit, and cannot drive the bucket.
    """
    held = clip(held + STIFFNESS * speed * dt, low, high)
    return held, clip(held + STIFFNESS * RELAXATION_TIME * speed, low, high)
