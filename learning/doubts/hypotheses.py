"""Enumerates hypotheses about the force sensor: its sign, frame, mounting, bias and load."""

from collections.abc import Iterator, Sequence
from functools import cache, lru_cache
from itertools import product
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from hydralfd_gym.demos import Demonstration, ReadingOptions, reframed
from learning.doubts.coulomb import LoadedPath
from learning.doubts.curvature import MIN_CURVE
from learning.signals.strokes import MIN_STROKE_STEPS, Rows
from learning.sphere import Array, length, unit

# The rotations about the flange [deg] that its bolt circles allow.
MOUNTINGS = range(-165, 181, 15)
# The tool must turn by this much [rad] for its weight to be told from a bias.
MIN_TOOL_ROTATION = 0.2


class Frame(NamedTuple):
    """The frame of the logged force, and the `form` in which the orientation is read.

    `kind` is "world" for the position's frame, and "tool" for a sensor that turns with the tool. It
    is "axes" for a force that was converted to the position's frame with the wrong mounting.
    """

    kind: str = "world"
    form: str | None = None


class Hypothesis(NamedTuple):
    """One way to read the force. `bias` removes the initial force. `weight` is the tool's [N]."""

    frame: Frame
    flip: bool
    turn: str | None = None
    bias: bool = False
    weight: float | None = None

    @property
    def cost(self) -> float:
        """A penalty for being far-fetched, in degrees as `CoulombFit.cost` is."""
        plain = self.turn in ("z90", "z-90", "z180", "x180", "y180")
        turn: float = 0 if self.turn is None else 4 if plain else 6 + self.turn.count(",")
        if turn > 4:  # Of two mirror images, prefer the one that keeps the sensor's z.
            turn += 1 - _matrix(self.turn)[2, 2]
        frame = {"world": 0, "tool": 1, "axes": 3}[self.frame.kind]
        return frame + turn + 2 * self.bias + 4 * bool(self.weight)

    def changes(self, given: ReadingOptions) -> dict[str, object]:
        """The options that differ from those `given`."""
        kind = self.frame.kind
        wanted = {
            "flip_force": self.flip,
            "force_frame": "tool" if kind == "tool" else given.force_frame and "world",
            "orientation": self.frame.form or given.orientation,
            "sensor_turn": None if kind == "axes" else self.turn,
            "tool_turn": self.turn if kind == "axes" else None,
            "tool_weight": self.weight or given.tool_weight,
            "force_bias": "start" if self.bias else given.force_bias,
        }
        return {name: value for name, value in wanted.items() if value != getattr(given, name)}


class LoggedForce:
    """A take's force as it was logged, at the steps `rows`."""

    def __init__(self, take: Demonstration, rows: Rows) -> None:
        self.take, self.rows, self.size = take, rows, take.force.shape[1]
        force = sensor_force(take)
        self.force, self.first = (
            _spatial(force[rows]),
            _spatial(np.median(force[:MIN_STROKE_STEPS], axis=0)),
        )
        down = take.reading.gravity or -np.eye(3)[self.size - 1]
        self.down = unit(np.array(down, dtype=float))

    def turns(self, frame: Frame) -> Array:
        """The tool's (1 + rows, 3, 3) orientations, from the first sample on."""
        if frame.kind == "world" or self.take.orientation is None:
            return np.broadcast_to(np.eye(3), (len(self.rows) + 1, 3, 3))
        return self.take.orientation[np.append(0, self.rows)].rotations(frame.form).as_matrix()

    def forces(self, frame: Frame, hypotheses: Sequence[Hypothesis]) -> Array:
        """The (hypotheses, rows, d) forces that `reframed` would give, for one `frame`."""
        tool, force = self.turns(frame), np.vstack([self.first, self.force])
        fixed = np.array(
            [_matrix(hypothesis.turn) * (1 - 2 * hypothesis.flip) for hypothesis in hypotheses]
        )
        turn = tool @ fixed[:, None] @ tool.mT if frame.kind == "axes" else tool @ fixed[:, None]
        weight = [
            hypothesis.weight or self.take.reading.tool_weight or 0 for hypothesis in hypotheses
        ]
        carried = np.outer(weight, self.down)[:, None]
        bias = np.array([hypothesis.bias for hypothesis in hypotheses])[:, None, None]
        own = force - bias * (force[0] + carried @ turn[:, 0])
        return ((turn @ own[..., None])[..., 0] + carried)[:, 1:, : self.size]


def sensor_force(take: Demonstration) -> Array:
    """The force of each step in the sensor's own axes and sign."""
    undone = dict.fromkeys(("force_frame", "sensor_turn", "tool_turn", "tool_weight"))
    force = reframed(take, flip_force=False, **undone).force
    return (force[1:] + force[:-1]) / 2


def possible_frames(takes: Sequence[Demonstration]) -> list[Frame]:
    """The frames that the orientation columns of every take allow."""
    allowed = [take.orientation.forms if take.orientation else () for take in takes]
    forms: Sequence[str | None] = [f for f in allowed[0] if all(f in each for each in allowed)]
    if forms and (takes[0].reading.orientation or all(len(each) == 1 for each in allowed)):
        forms = [takes[0].reading.orientation]
    return [Frame(), *(Frame(kind, form) for kind in ("tool", "axes") for form in forms)]


def hypotheses(
    frame: Frame, bias: bool, log: LoggedForce, loaded_path: LoadedPath
) -> Iterator[Hypothesis]:
    """Both signs with each usual mounting, with a fitted rotation, and with the tool's weight."""
    turns: list[str | None] = [f"z{angle}" for angle in MOUNTINGS if angle]
    if frame.kind != "axes":
        turns += [None, *(_quarter_turns() if log.size == 3 else [])]
    yield from (Hypothesis(frame, flip, turn, bias) for turn, flip in product(turns, (False, True)))
    spread = np.linalg.svd(
        loaded_path.motion * np.sqrt(loaded_path.weight)[:, None], compute_uv=False
    )
    if frame.kind != "axes" and log.size == 3 and spread[1] > max(MIN_CURVE, 3 * spread[2]):
        yield from _fitted(frame, bias, log, loaded_path)
    for flip in (False, True):
        yield from with_tool_weights(Hypothesis(frame, flip, None, bias), log)


def with_tool_weights(hypothesis: Hypothesis, log: LoggedForce) -> Iterator[Hypothesis]:
    """`hypothesis` with each weight, if none is given and the tool turns enough to show one."""
    tool = log.turns(hypothesis.frame)
    turning = hypothesis.frame.kind == "tool" and np.abs(tool - tool[0]).max() > MIN_TOOL_ROTATION
    if turning and not log.take.reading.tool_weight:
        for weight in np.median(length(log.force)) * np.geomspace(
            0.05, 4 if hypothesis.bias else 1.5, 70
        ):
            yield hypothesis._replace(weight=float(f"{weight:.2g}"))


def with_mountings(hypothesis: Hypothesis) -> Iterator[Hypothesis]:
    """`hypothesis` with each turn about the flange."""
    return (hypothesis._replace(turn=f"z{angle}" if angle else None) for angle in MOUNTINGS)


def _fitted(
    frame: Frame, bias: bool, log: LoggedForce, loaded_path: LoadedPath
) -> Iterator[Hypothesis]:
    """The rotations that best turn the force into a slide on the path's plane (Wahba's problem)."""
    normal = np.linalg.eigh(loaded_path.motion.T @ loaded_path.motion).eigenvectors[:, 0]
    normal *= (
        np.sign(
            normal
            @ (log.down if loaded_path.approach_normal is None else loaded_path.approach_normal)
        )
        or 1
    )
    force, tool = unit(log.force - bias * log.first), log.turns(frame)[1:]
    for flip in (False, True):
        fits = []
        for friction in np.geomspace(0.06, 1, 20):
            wanted = np.einsum("nji,nj->ni", tool, unit(normal + friction * loaded_path.motion))
            left, sizes, right = np.linalg.svd(
                (1 - 2 * flip) * (wanted.T * loaded_path.weight) @ force
            )
            proper = np.array([1, 1, np.linalg.det(left @ right)])
            fits.append((sizes @ proper, (left * proper) @ right))
        turn = Rotation.from_matrix(max(fits, key=lambda fit: fit[0])[1])
        yield Hypothesis(frame, flip, _spelled(turn), bias)


@cache
def _quarter_turns() -> list[str]:
    spelled = map(_spelled, Rotation.create_group("O"))
    return [turn for turn in spelled if turn and ("x" in turn or "y" in turn)]


def _spelled(turn: Rotation) -> str | None:
    """The shortest way to write `turn` in whole degrees."""
    texts = []
    for axes in ("zyx", "zxy", "xyz", "yxz"):
        angles = turn.as_euler(axes, degrees=True, suppress_warnings=True).round().astype(int)
        pairs = zip(axes, np.where(angles == -180, 180, angles), strict=True)
        texts.append(",".join(f"{axis}{angle}" for axis, angle in pairs if angle))
    return min(texts, key=lambda text: text.count(",")) or None


@lru_cache(256)
def _matrix(turn: str | None) -> Array:
    return ReadingOptions(sensor_turn=turn).turn().as_matrix()


def _spatial(vectors: Array) -> Array:
    return np.concatenate([vectors, np.zeros((*vectors.shape[:-1], 3 - vectors.shape[-1]))], -1)
