"""Reliability as a set of equally plausible values, so that errors of a test, a model and the lots can be combined."""

import math
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from solderlife.stats.bootstrap import MOST_FAILURES, bootstrap, normal_limit
from solderlife.stats.censoring import batches_of
from solderlife.stats.exact import log_exposures
from solderlife.stats.families import FAMILIES, Array
from solderlife.stats.likelihood import Sample, fit_linear
from solderlife.stats.nested_effects import MOMENTS
from solderlife.stats.posterior import DRAWS
from solderlife.stats.quadrature import uniforms

_NORMAL, _WEIBULL = FAMILIES["lognormal"], FAMILIES["weibull"]
_MOST_STEPS = 64
_ROUNDING = 1e-9  # A life converted from another unit may miss the required one by this share.


@dataclass(frozen=True)
class Fitted:
    """Plausible distributions of ln(life), a row each: a mean, and standard deviations within and between lots."""

    distribution: str
    mean: Array
    unit_sd: Array
    lot_sd: Array | float = 0.0

    @classmethod
    def by_bootstrap(cls, sample: Sample, distribution: str) -> "Fitted":
        """The very sets that bound a plain test."""
        fit, (centre, width) = fit_linear(sample, distribution=distribution), MOMENTS[distribution]
        many = sample.n_failed > MOST_FAILURES
        sets = normal_limit(fit) if many else bootstrap(fit, batches_of(sample), distribution)
        return cls(distribution, sets.coefficients[:, 0] + centre * sets.sigma, width * sets.sigma)

    @classmethod
    def by_weibayes(cls, sample: Sample, shape: float, *, favourable: bool = False) -> "Fitted":
        from scipy.special import gammaincinv

        failures, (centre, width) = sample.n_failed + (not favourable), MOMENTS["weibull"]
        expected = gammaincinv(failures, uniforms(DRAWS, 0)) if failures else np.full(DRAWS, 1e-300)
        mean = (log_exposures(sample, shape)[favourable] - np.log(expected) + centre) / shape
        return cls("weibull", mean, np.full(DRAWS, width / shape))

    @property
    def size(self) -> int:
        return len(self.mean)

    def moved(self, error: Array | float, lot_sd: Array | None = None) -> "Fitted":
        return replace(self, mean=self.mean + error, lot_sd=self.lot_sd if lot_sd is None else lot_sd)

    def unreliabilities(self, log_life: float) -> Array:
        """The share that has failed by then, over all lots."""
        if self.distribution == "lognormal":
            return _NORMAL.cdf((log_life - self.mean) / np.hypot(self.unit_sd, self.lot_sd))
        centre, width = MOMENTS["weibull"]
        z, reach = (log_life - self.mean) / self.unit_sd * width + centre, self.lot_sd / self.unit_sd * width
        if not reach.any():
            return _WEIBULL.cdf(z)
        # The sum runs over the narrower of the two scatters, on whose scale the other is smooth.
        found, narrow = np.empty(self.size), reach < 1.5
        lots, units = np.linspace(-7, 7, 36), np.linspace(-22, 3.5, 44)
        hazard = np.exp(np.minimum(z[narrow, None] - reach[narrow, None] * lots, 50))
        found[narrow] = np.average(-np.expm1(-hazard), axis=1, weights=np.exp(-0.5 * lots**2))
        by_lot = _NORMAL.cdf((z[~narrow, None] - units) / reach[~narrow, None])
        found[~narrow] = np.average(by_lot, axis=1, weights=np.exp(units - np.exp(units)))
        return found


@dataclass(frozen=True)
class Counted:
    """The same with no distribution: Clopper and Pearson's bound at each life, for every confidence at once."""

    sample: Sample
    favourable: bool = False
    error: Array | float = 0.0
    lot_sd: Array | None = None
    size: int = DRAWS

    def moved(self, error: Array, lot_sd: Array | None = None) -> "Counted":
        return replace(self, error=self.error + error, lot_sd=self.lot_sd if lot_sd is None else lot_sd)

    @cached_property
    def _steps(self) -> tuple[Array, Array]:
        """The logarithms of the lives at which the count changes; and the unreliability up to each, and beyond."""
        from scipy.special import betaincinv

        sample = self.sample
        ends = np.unique(np.append(sample.lower, sample.upper[sample.failed]))
        ends = ends[ends > 0]
        ends = ends[np.unique(np.linspace(0, len(ends) - 1, _MOST_STEPS).round().astype(int))] if len(ends) else ends
        columns, shares = [], uniforms(self.size, 0)
        for start, end in zip([0, *ends], [*ends, math.inf], strict=True):
            if self.favourable:
                failed = sample.count @ (sample.upper <= start)
                against, in_favour = failed, sample.n_total - failed + 1
            else:
                in_favour = sample.count @ (sample.lower >= end)
                against = sample.count @ (sample.failed & (sample.lower < end)) + 1
            certain = np.full(self.size, float(not in_favour))
            columns.append(betaincinv(against, in_favour, shares) if against and in_favour else certain)
        return np.log(ends) + _ROUNDING, np.column_stack(columns)

    def unreliabilities(self, log_life: float) -> Array:
        (ends, table), needed = self._steps, log_life - self.error + np.zeros(self.size)
        if self.lot_sd is None:
            return np.asarray(table[np.arange(self.size), np.searchsorted(ends, needed)])
        within = np.diff(_NORMAL.cdf((ends - needed[:, None]) / self.lot_sd[:, None]), prepend=0, append=1)
        return np.asarray((within * table).sum(axis=1))


Evidence = Fitted | Counted


class Claim(NamedTuple):
    """What is asked of one part."""

    life: float
    reliability: float
    confidence: float


def reliability_at(evidence: Evidence, life: float, confidence: float) -> float:
    """The one-sided lower bound. A confidence below ½ gives an upper bound."""
    return float(np.clip(1 - np.quantile(evidence.unreliabilities(math.log(life)), confidence), 0, 1))


def life_shown(lower_bound: Callable[[float], float], claim: Claim) -> float | None:
    """The longest life at which this bound on the reliability still meets the claim."""
    from scipy.optimize import brentq

    def shortfall(log_ratio: float) -> float:
        bound = min(max(lower_bound(claim.life * math.exp(log_ratio)), 1e-12), 1 - 1e-15)
        return math.log(-math.log(bound)) - math.log(-math.log(claim.reliability))

    near, step = 0.0, 0.5 if shortfall(0) <= 0 else -0.5
    while (shortfall(near + step) <= 0) == (step > 0):
        if abs(step) > 20:
            return None
        near, step = near + step, 2 * step
    return float(f"{claim.life * math.exp(brentq(shortfall, near, near + step, xtol=1e-10)):.8g}")
