"""The learner in scikit-learn's style."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from hydralfd_gym.demos import Demonstration, Doubt, read_takes
from hydralfd_gym.demos.reading.columns.names import name_rank
from hydralfd_gym.errors import InputError
from learning.doubts.review import warn_of
from learning.fitting.sectors import Sectors
from learning.settings import AxesRule, Settings
from learning.signals.steps import prepare
from learning.skill import skill_from_steps

Take = Demonstration | Mapping[str, ArrayLike] | ArrayLike
Takes = Take | Iterable[Take]
ROLES = {5: ("t", "x", "y", "fx", "fy"), 7: ("t", "x", "y", "z", "fx", "fy", "fz")}


class SectorLearner(BaseEstimator):
    """Learns a desired direction and compliant axes. `Settings` describes the parameters.

    A sample is a whole demonstration: a `Demonstration`, an array with the columns t, x, y[, z],
    fx, fy[, fz], or a DataFrame or dict, whose columns are found by name as a file's are. So
    cross-validation leaves out demonstrations, not rows.

    Attributes:
        direction_: (d,) the desired direction.
        compliant_axes_: (k, d) the compliant axes, as rows.
        stiffness_: (d, d) K [N/m].
        length_: δ [m], the length of the set-point's path.
        consensus_: the share of the sectors that hold the direction.
        agreement_: that share for each demonstration.
        margin_: from the direction to the intersection's nearest side [deg].
        bic_: for each number of compliant axes.
        friction_: Coulomb's μ, or None if nothing slides.
        force_sign_: "confirmed", "assumed" or "unused".
        doubts_: the reasons not to trust the result. Each is also a `DoubtWarning`.
    """

    def __init__(
        self,
        *,
        alpha: float = Settings.alpha,
        sigma: float = Settings.sigma,
        trim: float = Settings.trim,
        min_consensus: float = Settings.min_consensus,
        axes: AxesRule = Settings.axes,
        stiffness: float = Settings.stiffness,
        rate: float = Settings.rate,
        contact_force: float | None = None,
        tare: bool = Settings.tare,
    ) -> None:
        self.alpha = alpha
        self.sigma = sigma
        self.trim = trim
        self.min_consensus = min_consensus
        self.axes = axes
        self.stiffness = stiffness
        self.rate = rate
        self.contact_force = contact_force
        self.tare = tare

    def fit(self, X: Takes, y: None = None) -> Self:
        """Learn from a list of demonstrations, or from one. `LearningError` refuses them."""
        settings = Settings(**self.get_params())
        skill = skill_from_steps(prepare(_demonstrations(X), settings), settings, phases=False)
        warn_of(skill.doubts)
        fit = self._fit = skill.fits[0]
        self.doubts_ = list(skill.doubts)
        self.direction_ = fit.primitive.direction
        self.compliant_axes_ = fit.primitive.axes
        self.stiffness_ = fit.primitive.stiffness
        self.length_ = fit.primitive.length
        self.consensus_ = fit.consensus
        self.agreement_ = fit.agreement
        self.margin_ = float(np.degrees(fit.intersection.margin))
        self.bic_ = fit.bic
        self.friction_ = fit.friction
        self.force_sign_ = fit.force_sign
        return self

    def score(self, X: Takes, y: None = None) -> float:
        """The consensus of other demonstrations on the learned direction, from 0 to 1."""
        check_is_fitted(self)
        settings = self._fit.settings
        steps = prepare(_demonstrations(X), settings)
        if steps[0].motion.shape[1] != len(self.direction_):
            raise InputError(f"Give {len(self.direction_)}-D demonstrations, as in the fit.")
        sectors = Sectors.pool(steps, np.radians(settings.alpha))
        return float(sectors.agreement(self.direction_).mean())

    def direction_interval(self) -> float:
        """The half-angle [deg] of a 95% bootstrap cone about the direction."""
        check_is_fitted(self)
        return float(np.degrees(self._fit.interval))


def _demonstrations(X: Takes) -> Iterator[tuple[str, Demonstration]]:
    single = isinstance(X, Demonstration | Mapping) or getattr(X, "ndim", None) == 2
    single |= bool(getattr(getattr(X, "dtype", None), "names", None))
    for number, table in enumerate([X] if single else X, 1):  # type: ignore[arg-type]
        name = f"demonstration {number}"
        try:
            takes = _takes(table)
        except InputError as error:
            raise InputError(f"{name}: {error}") from error
        for take in takes:
            own = isinstance(table, Demonstration) or len(takes) > 1
            yield take.name if own and take.name else name, take


def _takes(table: Any) -> list[Demonstration]:
    if isinstance(table, Demonstration):
        return [table]
    if fields := getattr(getattr(table, "dtype", None), "names", None):
        table = {name: table[name] for name in fields}
    names = list(table) if isinstance(table, Mapping) else list(getattr(table, "columns", ()))
    if not any(isinstance(name, str) for name in names):
        return [_by_position(table)]
    if isinstance(getattr(getattr(table, "index", None), "name", None), str):
        table = table.reset_index(drop=table.index.name in names)
    columns = table if hasattr(table, "items") else {name: table[name] for name in names}
    try:
        return read_takes([columns], keep_idle=True)
    except InputError:
        roles = ROLES.get(len(names), ())
        places = enumerate(map(str, names))
        misplaced = any(
            name_rank(role, name) and role != roles[i] for i, name in places for role in roles
        )
        if misplaced or not roles or isinstance(table, Mapping):
            raise
    text = f"The names {names} do not tell every column, so they were read by position, as "
    doubt = Doubt("columns", f"{text}{', '.join(roles)}. Name them so.")
    return [replace(_by_position(table[names]), doubts=(doubt,))]


def _by_position(table: ArrayLike) -> Demonstration:
    rows = np.asarray(table)
    if rows.ndim != 2 or rows.shape[1] not in ROLES:
        raise InputError(f"It has shape {rows.shape}. Give the columns t, x, y[, z], fx, fy[, fz].")
    position, force = np.split(rows[:, 1:], 2, axis=1)
    return Demonstration(rows[:, 0], position, force)
