"""Training examples: what was sensed so far, and the chunk of velocity and force that follows.

The demonstrations are augmented first. Each copy has its own pace, length of approach, force gain,
seal friction, sensor noise and error in the goal.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d

from baselines.cloning.memory import Memory
from baselines.parts.motion import Array, Motion, first_touch, touch_level
from hydralfd_gym.envs import STEP

KNOTS, STRIDE = 6, 3  # A chunk is this many velocities and forces, each held for so many steps.
PERIOD = 6  # Steps between the inputs of a recurrent network.
COPIES = 192  # The number of augmented copies, with at least one of each demonstration.
REST = 40  # Steps of standing still that follow a take.
KEPT, KEPT_AFTER_TOUCH = 0.25, 0.7  # Shares of the steps sampled. An approach needs fewer.

# The standard deviations of the logarithms of three factors, which each copy draws.
PACE = 0.3  # On its speed.
APPROACH = 0.2  # On its distance to the first touch.
FORCE_GAIN = 0.15  # On its force.
PACE_TIME = 0.7  # s
FORCE_ERROR = 80.0  # N
DRAG = 1200.0  # N, the most that worn seals add along each axis.
DRAG_SPEED = 0.015  # m/s, at which their friction has nearly its full size.
STRAY, STRAY_TIME = 0.015, 0.6  # m and s: how far and how slowly a copy strays in free space.
RETURN_TIME = 0.5  # s: the time constant with which a chunk steers back to the demonstration.
LEAST_GOAL_ERROR = 0.01  # m


@dataclass(frozen=True, eq=False)
class Scaling:
    """Standardises vectors. The coordinates of a vector share a scale, so that one which holds
    only noise stays small."""

    centre: Array
    size: Array

    @classmethod
    def of(cls, vectors: Array, least: float = 1e-3) -> "Scaling":
        """From (examples, vectors, coordinates)."""
        size = np.sqrt(vectors.var(axis=0).mean(axis=1, keepdims=True))
        return cls(vectors.mean(axis=0), size.clip(least))

    def to_unit(self, vectors: Array) -> NDArray[np.float32]:
        unit = (vectors - self.centre) / self.size
        return unit.reshape(*unit.shape[:-2], -1).astype(np.float32)

    def from_unit(self, values: NDArray[np.float32]) -> Array:
        return self.centre + self.size * values.reshape(-1, self.centre.shape[-1])


class Copies:
    """Augmented copies of the demonstrations, or without `augment` the demonstrations as they are.

    Each array is (steps, copies, coordinates). `seen` and `felt` are what a policy would sense,
    and `position` and `force` what it should command.
    """

    def __init__(
        self, motions: Sequence[Motion], random: np.random.Generator, augment: bool
    ) -> None:
        self.touch = touch_level(motions)
        self.count = count = max(COPIES * augment, len(motions))
        self._random, self._amount = random, float(augment)
        factors = np.exp(self._amount * APPROACH * random.standard_normal(count).clip(-2, 2))
        copies = [
            _approaching(motions[n % len(motions)], k, self.touch) for n, k in enumerate(factors)
        ]
        self.ends = np.array([copy.steps for copy in copies]) + REST
        steps = np.arange(self.ends.max() + STRIDE * KNOTS + 1.0)
        position, force = np.array([copy.at(steps) for copy in copies]).transpose(1, 2, 0, 3)
        self.position = self.seen = position
        self.force = self.felt = force
        self.stray = np.zeros_like(position)
        if augment:
            free = gaussian_filter1d(
                1.0 * (np.linalg.norm(force, axis=2) < self.touch), 3.0, axis=0
            )
            self.stray = STRAY * free[..., None] * _wander(random, force.shape, STRAY_TIME)
            gain = np.exp(FORCE_GAIN * random.standard_normal((count, 1)))
            drag = _drag(np.gradient(position + self.stray, STEP, axis=0), random)
            self.felt = gain * force + drag + FORCE_ERROR * _wander(random, force.shape, 0.3)
            self.force = force + drag
            self.seen = position + self.stray + _goal_errors(motions, count, random)

    def play(self) -> Iterator[tuple[NDArray[np.intp], NDArray[np.bool_], Array, Array]]:
        """For each time step: every copy's step of its motion, whether it is still going, and the
        position and the force that it senses.

        A copy goes at an uneven pace, but its chunks keep the taught one. Otherwise a network
        would copy its own speed, and a tool that had slowed would never speed up again.
        """
        noise = _wander(self._random, (2 * len(self.seen), self.count), PACE_TIME)
        paces, rows = np.exp(self._amount * PACE * noise), np.arange(self.count)
        sensed = np.stack([self.seen, self.felt], axis=2)
        for phase in paces.cumsum(axis=0) - paces[0]:
            if not (going := phase < self.ends).any():
                return
            share, whole = np.modf(phase.clip(max=self.ends))
            step, share = whole.astype(np.intp), share[:, None, None]
            both = (1 - share) * sensed[step, rows] + share * sensed[step + 1, rows]
            yield step, going, both[:, 0], both[:, 1]

    def chunks(self, steps: NDArray[np.intp], rows: NDArray[np.intp]) -> Array:
        """The velocities and then the forces that follow these steps of these copies."""
        ahead = STRIDE * np.arange(KNOTS + 1)
        knots, fading = steps + ahead[:, None], np.exp(-STEP * ahead / RETURN_TIME)[:, None, None]
        path = self.position[knots, rows] + fading * self.stray[steps, rows]
        velocity = np.diff(path, axis=0) / (STRIDE * STEP)
        return np.concatenate([velocity, self.force[knots[1:] - STRIDE // 2, rows]]).swapaxes(0, 1)


@dataclass(frozen=True, eq=False)
class Examples:
    """For a network without state: `memories` and `chunks`, each (n, vectors, coordinates)."""

    memories: Array
    chunks: Array
    touch: float

    @classmethod
    def of(
        cls, motions: Sequence[Motion], random: np.random.Generator, augment: bool = True
    ) -> "Examples":
        copies = Copies(motions, random, augment)
        memory = Memory(copies.seen[0], copies.felt[0], copies.touch)
        memories, steps, rows = [], [], []
        for step, going, position, force in copies.play():
            memory.add(position, force)
            chance = np.where(memory.touched[:, 0], KEPT_AFTER_TOUCH, KEPT) if augment else 1.0
            rows.append(kept := np.flatnonzero(going & (random.random(copies.count) < chance)))
            steps.append(step[kept])
            memories.append(memory.features()[kept])
        chunks = copies.chunks(np.concatenate(steps), np.concatenate(rows))
        return cls(np.concatenate(memories), chunks, copies.touch)


@dataclass(frozen=True, eq=False)
class Sequences:
    """For a recurrent network: `inputs` and `chunks`, each (periods, copies, vectors,
    coordinates), and which of the (periods, copies) are `valid`, since the copies differ in length.
    """

    inputs: Array
    chunks: Array
    valid: NDArray[np.bool_]

    @classmethod
    def of(
        cls, motions: Sequence[Motion], random: np.random.Generator, augment: bool = True
    ) -> "Sequences":
        copies = Copies(motions, random, augment)
        steps, going, position, force = map(np.array, zip(*copies.play(), strict=True))
        inputs = [
            recurrent_input(
                position[max(now - PERIOD, 0)],
                position[now],
                force[max(now - PERIOD + 1, 0) : now + 1],
            )
            for now in range(0, len(steps), PERIOD)
        ]
        chunks = [copies.chunks(step, np.arange(copies.count)) for step in steps[::PERIOD]]
        return cls(np.array(inputs), np.array(chunks), going[::PERIOD])


def recurrent_input(before: Array, position: Array, forces: Array) -> Array:
    """The position, its change over a period, and the last and the mean of the period's forces."""
    return np.stack([position, position - before, forces[-1], forces.mean(axis=0)], axis=-2)


def _approaching(motion: Motion, factor: float, touch: float) -> Motion:
    """`motion` from `factor` times as far before its first touch, at the same speed. So a network
    cannot tell by the clock when the touch is due."""
    first = first_touch(motion, touch)
    before = motion.at(np.arange(0, first, 1 / factor))
    path = motion.position[first] + factor * (before.position - motion.position[first])
    return Motion(
        np.vstack([path, motion.position[first:]]), np.vstack([before.force, motion.force[first:]])
    )


def _wander(random: np.random.Generator, shape: tuple[int, ...], time: float) -> Array:
    """Smooth noise of unit size along the first axis, with a correlation `time` [s]."""
    noise = gaussian_filter1d(random.standard_normal(shape), time / STEP, axis=0, mode="wrap")
    return noise / noise.std()


def _drag(velocity: Array, random: np.random.Generator) -> Array:
    """Dry friction along random axes, for two copies in three. It reads as force."""
    count, size = velocity.shape[1:]
    if size == 2:
        first = random.uniform(0, np.pi, (count, 1))
        angles = first + random.normal([0, np.pi / 2], 0.3, (count, 2))
        axes = np.stack([np.cos(angles), np.sin(angles)], axis=2)
    else:
        axes = np.linalg.qr(random.standard_normal((count, size, size)))[0]
    wear = random.uniform(-0.5, 1, (count, 1)).clip(0)
    levels = DRAG * wear * random.uniform(0.4, 1, (count, size))
    sliding = np.tanh(np.einsum("sci,cai->sca", velocity, axes) / DRAG_SPEED)
    return np.einsum("sca,cai->sci", levels * sliding, axes)


def _goal_errors(motions: Sequence[Motion], count: int, random: np.random.Generator) -> Array:
    """Errors in the goal, as large as the scatter of the demonstrations' ends. Without them a
    network would recognise each demonstration by its position, and ignore the force."""
    scatter = np.std([motion.position[-1] for motion in motions], axis=0)
    return np.hypot(scatter, LEAST_GOAL_ERROR) * random.standard_normal((count, len(scatter)))
