"""How well a critical distance suits the tests, and the range of distances that they allow."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solderlife.physics.fracture.criterion import Path
from solderlife.predictors.fracture.specimens import Readings
from solderlife.stats.families import Array

_SCANNED_RATIOS = np.logspace(-4, 0, 41)
_HOPELESS = 1e12


@dataclass(frozen=True)
class Misfit:
    """The toughness of a path is `fixed`, or else the geometric mean of its tests' K_eq.

    `within_lots`, each strength is compared only with its own lot's, so that lots may differ.
    """

    readings: Readings
    fixed: Mapping[Path, float]
    k_scatter: float
    angle_scatter_deg: float
    within_lots: bool = False

    @cached_property
    def _groups(self) -> list[NDArray[np.bool_]]:
        """The strengths of each path and lot."""
        paths, lots = (each[self.readings.is_strength] for each in (self.readings.path, self.readings.lot))
        return [(paths == path) & (lots == lot) for path, lot in sorted(set(zip(paths, lots, strict=True)))]

    @property
    def n_centres(self) -> int:
        """How many means the strengths have to give."""
        return len(self._groups if self.within_lots else set(self.readings.broken) - set(self.fixed))

    def residuals(self, distance_mm: ArrayLike) -> tuple[dict[Path, Array], Array, Array]:
        """ln K_c by path, and measured less predicted for ln|K| and for the angles. NaN where there is no tension."""
        tests, strong = self.readings, self.readings.is_strength
        equivalent, angle_deg = tests.kinks(distance_mm)
        logs = np.log(np.where(equivalent > 0, equivalent, np.nan))[..., strong]
        centres = {}
        for path in tests.broken:
            rows = tests.path[strong] == path
            mean = logs[..., rows].mean(axis=-1)
            centres[path] = np.full_like(mean, math.log(self.fixed[path])) if path in self.fixed else np.asarray(mean)
            logs[..., rows] -= centres[path][..., None]
        for rows in self._groups if self.within_lots else ():
            logs[..., rows] -= logs[..., rows].mean(axis=-1, keepdims=True)
        return centres, logs, (tests.value - angle_deg)[..., ~strong]

    def chi_square(self, distance_mm: ArrayLike) -> Array:
        _, logs, angles = self.residuals(distance_mm)
        total = ((logs / self.k_scatter) ** 2).sum(axis=-1) + ((angles / self.angle_scatter_deg) ** 2).sum(axis=-1)
        return np.asarray(np.nan_to_num(total, nan=_HOPELESS))

    def excess(self, distance_mm: float) -> float:
        """The variance that the tests show, as a multiple of the one expected; never less than 1."""
        freedom = len(self.readings.value) - self.n_centres - 1
        return max(float(self.chi_square(distance_mm)) / freedom, 1.0) if freedom > 0 else 1.0


@dataclass(frozen=True)
class Profile:
    """The best distance in mm. A bound is None where the tests allow even the end of the scan."""

    best: float
    lower: float | None
    upper: float | None
    log_error: float = math.inf

    @property
    def is_bounded(self) -> bool:
        return bool(self.lower and self.upper)


def profile(misfit: Misfit, confidence: float) -> Profile:
    """Scan r_c from 1e-4 of the shortest crack to its whole length, then refine the least and both bounds."""
    from scipy.optimize import brentq, minimize_scalar

    def at(log_distance: float) -> float:
        return float(misfit.chi_square(math.exp(log_distance)))

    grid = np.log(_SCANNED_RATIOS * misfit.readings.crack_mm.min())
    scanned = misfit.chi_square(np.exp(grid))
    least = int(scanned.argmin())
    bracket = grid[max(least - 1, 0)], grid[min(least + 1, len(grid) - 1)]
    best = minimize_scalar(at, bounds=bracket, method="bounded", options={"xatol": 1e-7})
    quantile = NormalDist().inv_cdf((1 + confidence) / 2)
    level = best.fun + quantile**2 * misfit.excess(math.exp(best.x))
    allowed = [best.x, *grid[scanned <= level]]
    below, above = grid[grid < min(allowed)], grid[grid > max(allowed)]
    lower = brentq(lambda x: at(x) - level, below[-1], min(allowed)) if below.size else None
    upper = brentq(lambda x: at(x) - level, max(allowed), above[0]) if above.size else None
    error = math.inf if lower is None or upper is None else (upper - lower) / (2 * quantile)
    low, high = (None if each is None else math.exp(each) for each in (lower, upper))
    return Profile(math.exp(best.x), low, high, error)


class Prior(NamedTuple):
    distance_mm: float
    log_sd: float


def from_angles(misfit: Misfit) -> Prior:
    """What the kink angles alone tell, where beforehand any part of the scanned range is as likely as another."""
    grid = np.log(_SCANNED_RATIOS * misfit.readings.crack_mm.min())
    fine, misses = np.linspace(grid[0], grid[-1], 4000), misfit.residuals(np.exp(grid))[2]
    squares = ((np.interp(fine, grid, each) / misfit.angle_scatter_deg) ** 2 for each in misses.T)
    chi_square = np.nan_to_num(sum(squares, np.zeros_like(fine)), nan=_HOPELESS)  # Flat, if no angle was measured.
    excess = max(chi_square.min() / max(misses.shape[1] - 1, 1), 1.0)
    weights = np.exp((chi_square.min() - chi_square) / (2 * excess))
    mean = np.average(fine, weights=weights)
    return Prior(math.exp(mean), max(math.sqrt(np.average((fine - mean) ** 2, weights=weights)), fine[1] - fine[0]))
