"""Lives in a real lab: ln(life) = X·β + offsets of the material, design, campaign and lot + σ·ε.

τ is the spread of campaign and lot together. How it divides between them is left to the data, so a campaign of many
units or lots still counts about once.
"""

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solderlife.exceptions import FitError
from solderlife.stats import nested_effects
from solderlife.stats.families import FAMILIES, Array
from solderlife.stats.likelihood import Sample
from solderlife.stats.nested_effects import Design, Indices, Solution, Spreads
from solderlife.stats.priors import USUAL, Priors
from solderlife.stats.quadrature import Integral, integrate

KINDS = ("material", "design")
MOST_OFFSETS = 40  # Of each kind. The work grows as their square, so the least tested are taken as new each time.
_LEAST_SD, _MOST_SD = 0.002, 3.0  # p(σ) ∝ 1/σ between these, so that it has a finite integral.


class Place(NamedTuple):
    """Where a group of lives belongs. A summary, such as a paper's mean, is not one unit's life."""

    campaign: str
    lot: Hashable
    material: int | None = None
    design: int | None = None
    is_summary: bool = False


@dataclass(frozen=True)
class Lives:
    """Each row's ln(life), less the model's, lies from `lower` to `upper`. `place` indexes `places`.

    `columns` are the slopes of the model's ln(life) in each coefficient. The last `n_held` are not fitted.
    """

    lower: Array
    upper: Array
    count: Array
    columns: Array
    place: Indices
    places: Sequence[Place]
    n_held: int = 0
    distribution: str = "lognormal"

    def take(self, rows: NDArray[np.bool_]) -> "Lives":
        kept = {name: getattr(self, name)[rows] for name in ("lower", "upper", "count", "columns", "place")}
        return replace(self, **kept)

    @property
    def seen(self) -> Array:
        return np.where(np.isfinite(self.upper), self.upper, self.lower)

    @cached_property
    def lot(self) -> Indices:
        """Each row's lot, numbered in the order of their campaigns."""
        keys = [(each.campaign, str(each.lot)) for each in self.places]
        number = {key: index for index, key in enumerate(sorted(set(keys)))}
        return np.unique(np.array([number[key] for key in keys])[self.place], return_inverse=True)[1]

    @cached_property
    def is_unit(self) -> NDArray[np.bool_]:
        return np.array([not each.is_summary for each in self.places])[self.place]

    @property
    def has_failed_units(self) -> bool:
        """With none, σ bears only on how much survivors show, and a typical value stands for it."""
        return bool((self.is_unit & np.isfinite(self.upper)).any())

    @property
    def shows_unit_scatter(self) -> bool:
        """Only a lot with two failed units, or more, tells σ from τ."""
        return bool((np.bincount(self.lot, self.count * self.is_unit * np.isfinite(self.upper)) >= 2).any())


@dataclass(frozen=True)
class Model:
    """The lives, with a normal prior on each fitted coefficient: flat where its `prior_sd` is infinite."""

    lives: Lives
    prior_mean: Array
    prior_sd: Array
    priors: Priors = USUAL
    unit_sd: float | None = None  # σ, where it is known.

    @cached_property
    def _cells(self) -> tuple[Indices, Indices]:
        """Each row's cell, and each cell's first row. Cells are in the order of their lots."""
        lives = self.lives
        differs = (np.diff(lives.place) != 0) | (np.abs(np.diff(lives.columns, axis=0)) > 1e-7).any(axis=1)
        starts = np.append(True, differs)
        order = np.argsort(lives.lot[starts], kind="stable")
        return np.argsort(order)[np.cumsum(starts) - 1], np.flatnonzero(starts)[order]

    @cached_property
    def places(self) -> list[Place]:
        """Of each cell."""
        return [self.lives.places[each] for each in self.lives.place[self._cells[1]]]

    @cached_property
    def campaigns(self) -> list[str]:
        return sorted({each.campaign for each in self.places})

    @cached_property
    def offsets(self) -> list[tuple[str, int | None]]:
        """The materials and designs that get an offset. One alone cannot be told from the level, and gets none."""
        found = []
        for kind in KINDS:
            tested: dict[int | None, set[str]] = {}
            for each in self.places:
                tested.setdefault(getattr(each, kind), set()).add(each.campaign)
            ranked = sorted(tested, key=lambda key: (-len(tested[key]), -(key or 0)))
            found += [(kind, key) for key in ranked[:MOST_OFFSETS] if len(tested) > 1]
        return found

    @cached_property
    def design(self) -> Design:
        lives, (cell, first) = self.lives, self._cells
        split = lives.columns.shape[1] - lives.n_held
        marks = np.array([[getattr(each, kind) == key for kind, key in self.offsets] for each in self.places], float)
        columns = np.hstack([lives.columns[first, :split], marks, lives.columns[first, split:]])
        lot, number = lives.lot[first], {name: index for index, name in enumerate(self.campaigns)}
        campaign = np.array([number[self.places[each].campaign] for each in np.unique(lot, return_index=True)[1]])
        rows = _condensed(lives, cell, self._rough_sd)
        return Design(*rows, columns, ~lives.is_unit[first], lot, campaign, lives.n_held, lives.distribution)

    @cached_property
    def _rough_sd(self) -> float:
        """σ from the failures within each cell, to start from."""
        cell, lives = self._cells[0], self.lives
        count = lives.count * np.isfinite(lives.upper)
        sizes = np.bincount(cell, count)
        means = np.bincount(cell, count * lives.seen) / np.maximum(sizes, 1)
        freedom = np.maximum(sizes - 1, 0).sum()
        return max(math.sqrt((count @ (lives.seen - means[cell]) ** 2 + 0.04) / (freedom + 1)), _LEAST_SD)

    @cached_property
    def _unknown(self) -> list[str]:
        """The spreads to integrate over."""
        names = ["lot", *(kind for kind in KINDS if any(kind == each for each, _ in self.offsets))]
        if self.unit_sd is None and self.lives.has_failed_units:
            names.insert(0, "unit")
        return [*names, "share"] if len(self.design.campaign) > len(self.campaigns) else names

    def spreads(self, points: Array) -> dict[str, Array]:
        """By name, each standard deviation at these points, and the campaigns' `share` of τ²."""
        values = dict(zip(self._unknown, np.exp(np.clip(points.T, -12, 12)), strict=True))
        values["share"] = values["share"] / (1 + values["share"]) if "share" in values else np.ones(len(points))
        return {"unit": np.full(len(points), self.unit_sd or self._rough_sd)} | values

    @cached_property
    def _unlisted(self) -> dict[str, Array]:
        """For each kind, the lots whose material or design has no offset of its own."""
        first, listed = np.unique(self.design.lot, return_index=True)[1], set(self.offsets)
        return {
            kind: np.array([(kind, getattr(self.places[each], kind)) not in listed for each in first], float)
            for kind in KINDS
            if kind in self._unknown
        }

    def solve(self, points: Array, slips: frozenset[str]) -> Solution:
        """For each of these guesses at the spreads. The campaigns in `slips` get a further, wide offset."""
        sd, wide = self.spreads(points), self.priors.slip_sd**2 * np.array([each in slips for each in self.campaigns])
        within = (sd["lot"] ** 2 * (1 - sd["share"]))[:, None] * np.ones(len(self.design.campaign))
        within += sum(sd[kind][:, None] ** 2 * lots for kind, lots in self._unlisted.items())
        precision = [
            np.tile(self.prior_sd**-2, (len(points), 1)),
            *(sd[kind][:, None] ** -2 for kind, _ in self.offsets),
        ]
        spreads = Spreads(sd["unit"], within, (sd["lot"] ** 2 * sd["share"])[:, None] + wide, np.hstack(precision))
        return nested_effects.solve(self.design, spreads, np.append(self.prior_mean, np.zeros(len(self.offsets))))

    def rough_mean(self, near: "Fit") -> Array:
        """The coefficients, quickly: as a fit to the same lives has them, moved as they move at its typical spreads."""
        here, there = (each.solve(near.integral.moments[0][None], near.slips).mean[0] for each in (self, near.model))
        return np.asarray(near.mean + (here - there)[: len(self.prior_mean)])

    def fit(self, slips: frozenset[str] = frozenset(), near: "Fit | None" = None) -> "Fit":
        """A fit `near` this one saves searching."""

        def integrand(points: Array) -> tuple[Array, Solution]:
            sd, solved = self.spreads(points), self.solve(points, slips)
            inside = np.where(np.abs(points).max(axis=1) < 12, 0, -np.inf)
            return solved.log_evidence + inside + sum(self._log_prior(name, sd[name]) for name in self._unknown), solved

        if near and near.model._unknown == self._unknown:
            centre, spread = near.integral.moments
        else:
            failures = self.lives.count @ np.isfinite(self.lives.upper)
            starts = {"unit": (math.log(self._rough_sd), 0.001 + 2 / (1 + failures)), "share": (0, 2)}
            centre, variances = np.array([starts.get(name, (math.log(0.15), 0.6)) for name in self._unknown]).T
            spread = np.diag(variances)
        integral = integrate(integrand, centre, spread)
        if not math.isfinite(integral.log_value):
            raise FitError("These results give no calibration: no scatter explains them. Check their units.")
        return Fit(self, slips, integral)

    def _log_prior(self, name: str, value: Array) -> Array:
        """The density of its logarithm; for the share, which is uniform, of its log-odds."""
        if name == "share":
            return np.log(value * (1 - value))
        if name == "unit":
            return -0.5 * ((_LEAST_SD / value) ** 2 + (value / _MOST_SD) ** 2)
        scaled = value / getattr(self.priors, f"{name}_scale")
        return np.asarray(np.log(scaled) - 0.5 * scaled**2)


@dataclass(frozen=True)
class Fit:
    """The posterior, as a weighted set of normal ones."""

    model: Model
    slips: frozenset[str]
    integral: Integral[Solution] = field(repr=False)

    @cached_property
    def kept(self) -> NDArray[np.bool_]:
        return self.integral.weights > 1e-6

    @cached_property
    def weights(self) -> Array:
        return np.asarray(self.integral.weights[self.kept] / self.integral.weights[self.kept].sum())

    @cached_property
    def solved(self) -> Solution:
        return Solution(**{name: each[self.kept] for name, each in vars(self.integral.solved).items()})

    @cached_property
    def spreads(self) -> dict[str, Array]:
        return self.model.spreads(self.integral.points[self.kept])

    @property
    def mean(self) -> Array:
        """Of the fitted coefficients."""
        return np.asarray(self.weights @ self.solved.mean[:, : len(self.model.prior_mean)])

    def as_weibull(self) -> "Fit":
        """To the same lives, with the same slips."""
        lives = replace(self.model.lives, distribution="weibull")
        return replace(self.model, lives=lives).fit(self.slips)

    def bounds(self, confidence: float) -> tuple[Array, Array]:
        """The two-sided bounds of each fitted coefficient."""
        count, tails = len(self.model.prior_mean), np.array([1 - confidence, 1 + confidence])[:, None] / 2
        mean = self.solved.mean[:, None, :count]
        sd = np.sqrt(np.diagonal(self.solved.covariance, axis1=1, axis2=2))[:, None, :count]
        low, high = (mean - 9 * sd).min(axis=0) + 0 * tails, (mean + 9 * sd).max(axis=0) + 0 * tails
        for _ in range(45):
            middle = (low + high) / 2
            below = np.tensordot(self.weights, FAMILIES["lognormal"].cdf((middle - mean) / sd), 1) < tails
            low, high = np.where(below, middle, low), np.where(below, high, middle)
        return low[0], low[1]

    @property
    def row_means(self) -> Array:
        """The mean ln(life) of each row's own lot."""
        return np.asarray((self.weights @ self.solved.cell_mean)[self.model._cells[0]])


def plain_test(lots: Mapping[Place, Sample], distribution: str, priors: Priors, unit_sd: float | None = None) -> Model:
    """Lives with no model: the one coefficient is the population's mean ln(life), and has a flat prior."""
    sample = Sample.joined(list(lots.values()))
    place = np.repeat(np.arange(len(lots)), [len(each) for each in lots.values()])
    with np.errstate(divide="ignore"):
        ends = np.log(sample.lower), np.log(sample.upper)
    lives = Lives(*ends, sample.count, np.ones((len(sample), 1)), place, list(lots), distribution=distribution)
    return Model(lives.take((sample.lower > 0) | sample.failed), np.zeros(1), np.full(1, np.inf), priors, unit_sd)


def _condensed(lives: Lives, cell: Indices, rough_sd: float) -> tuple[Array, Array, Array, Indices]:
    """Close lives of one cell become two with their mean and variance. For lognormal failures that is exact."""
    exact, seen = lives.lower == lives.upper, lives.seen
    both_ends = ~exact & np.isfinite(lives.lower) & np.isfinite(lives.upper)
    kind = np.select([exact, both_ends, np.isfinite(lives.upper)], [0, 1, 2], 3)
    step = np.where(exact & (lives.distribution == "lognormal"), 0, np.floor(seen / (0.1 * rough_sd)))
    width = np.where(both_ends, lives.upper - np.where(both_ends, lives.lower, 0), 0)
    keys = np.array([np.round(width, 4), step, kind, cell])
    order = np.lexsort(keys)
    starts = np.append(True, (np.diff(keys[:, order]) != 0).any(axis=0))
    group, first = (np.cumsum(starts) - 1)[np.argsort(order)], order[starts]
    count = np.bincount(group, lives.count)
    mean = np.bincount(group, lives.count * seen) / count
    sd = np.sqrt(np.bincount(group, lives.count * (seen - mean[group]) ** 2) / count)
    copies = np.where(sd > 1e-12, 2, 1)
    source = np.repeat(np.arange(len(count)), copies)
    at = mean[source] + sd[source] * np.where(np.diff(source, prepend=-1), -1, 1)
    rows = first[source]
    lower = np.where(kind[rows] == 2, -np.inf, at - width[rows])
    return lower, np.where(kind[rows] == 3, np.inf, at), (count / copies)[source], cell[rows]
