"""Evenly spread points in place of random ones, so that an integral comes out the same every time."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, lru_cache
from itertools import count
from typing import Generic, TypeVar

import numpy as np

from solderlife.stats.families import FAMILIES, Array

Solved = TypeVar("Solved")
_SEARCH_POINTS, _POINTS, _MOST_ROUNDS = 64, 256, 25


@cache
def _prime(index: int) -> int:
    first = _prime(index - 1) + 1 if index else 2
    return next(n for n in count(first) if all(n % divisor for divisor in range(2, math.isqrt(n) + 1)))


@lru_cache(maxsize=256)
def uniforms(size: int, dimension: int) -> Array:
    """One coordinate of a Hammersley set: the midpoints of `size` equal steps, in an order of its own."""
    order = np.arange(size)
    if dimension:
        base, left = _prime(dimension - 1), order
        # Scrambled digits keep the high dimensions from lining up. RandomState's stream never changes.
        digits, mirrored = np.append(0, 1 + np.random.RandomState(base).permutation(base - 1)), np.zeros(size)
        for place in range(1, math.ceil(math.log(size, base)) + 2):
            left, digit = np.divmod(left, base)
            mirrored += digits[digit] / base**place
        order = np.argsort(np.argsort(mirrored))
    return (order + 0.5) / size


@lru_cache(maxsize=256)
def normals(size: int, dimension: int) -> Array:
    return FAMILIES["lognormal"].quantile(uniforms(size, dimension))


@dataclass(frozen=True)
class Integral(Generic[Solved]):
    """`solved` is what the integrand gave besides its value, for the `points`. The `weights` add up to one."""

    log_value: float
    points: Array
    weights: Array
    solved: Solved

    @property
    def moments(self) -> tuple[Array, Array]:
        centre = self.weights @ self.points
        return centre, _spread_about(centre, self.points, self.weights)


def integrate(log_integrand: Callable[[Array], tuple[Array, Solved]], centre: Array, spread: Array) -> Integral[Solved]:
    """Importance sampling from a Student's t, which starts at this centre and covariance and follows the integrand."""

    def sampled(size: int) -> tuple[Array, Array, Solved]:
        standard, log_density = _student(size, len(centre))
        root = np.linalg.cholesky(spread)
        points = centre + standard @ root.T
        values, solved = log_integrand(points)
        return points, values - log_density + np.log(np.diag(root)).sum(), solved

    for _ in range(_MOST_ROUNDS):
        points, log_weights, _ = sampled(_SEARCH_POINTS)
        # While a few points hold all the weight, it is flattened, so that the search moves on and does not collapse.
        power = next((p for p in 0.6 ** np.arange(60) if _usable_share(p * log_weights) > 0.2), 0.0)
        weights = _normalised(power * log_weights) if power else np.full(len(points), 1 / len(points))
        centre, spread = weights @ points, _spread_about(centre, points, weights)
        if _usable_share(log_weights) > 0.35:
            break
    points, log_weights, solved = sampled(_POINTS)
    return Integral(
        float(np.logaddexp.reduce(log_weights)) - math.log(_POINTS), points, _normalised(log_weights), solved
    )


@cache
def _student(size: int, dimensions: int) -> tuple[Array, Array]:
    """Points with four degrees of freedom along each axis, and their log-density."""
    shares = np.column_stack([uniforms(size, each) for each in range(dimensions)])
    root = 2 * np.sqrt(shares * (1 - shares))
    points = 2 * np.sign(shares - 0.5) * np.sqrt(np.maximum(np.cos(np.arccos(root) / 3) / root - 1, 0))
    return points, (math.log(3 / 8) - 2.5 * np.log1p(points**2 / 4)).sum(axis=1)


def _spread_about(centre: Array, points: Array, weights: Array) -> Array:
    offsets = points - centre
    return np.asarray(offsets.T * weights @ offsets + 1e-9 * np.eye(len(centre)))


def _normalised(log_weights: Array) -> Array:
    with np.errstate(invalid="ignore"):
        weights = np.exp(log_weights - log_weights.max())
    return np.asarray(weights / weights.sum())


def _usable_share(log_weights: Array) -> float:
    """Kish's effective sample size, over the actual one."""
    return float(1 / (_normalised(log_weights) ** 2).sum() / len(log_weights))
