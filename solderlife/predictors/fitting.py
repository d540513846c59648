"""What every fit shares; and ln(observed) = ln(predicted) + σ·ε with ε normal, by censored maximum likelihood."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from solderlife import canonical
from solderlife.exceptions import FitError, InputError
from solderlife.predictors.calibration import (
    Calibration,
    FitRequest,
    Observed,
    estimate,
    published,
    thin_data_warnings,
)
from solderlife.predictors.declaration import Parameters, Predictor, Result
from solderlife.predictors.evaluation import checked_parameters, compute, require_known_parameters
from solderlife.stats.families import Array
from solderlife.stats.likelihood import Sample
from solderlife.stats.nonlinear import fit_nonlinear

SCATTER = "scatter"  # The name by which σ is fixed.


Fitter = Callable[[Predictor, Sequence[Observed], FitRequest], Calibration]


def fit_with(fitter: Fitter, predictor: Predictor, observed: Sequence[Observed], request: FitRequest) -> Calibration:
    """Fit, with the observations in an order of their own, and check the answer."""
    ordered = sorted((_sorted(each) for each in observed), key=_content)
    calibration = fitter(predictor, ordered, request)
    if predictor.review:
        calibration = predictor.review(calibration, ordered)
    if predictor.unphysical and (doubt := predictor.unphysical(calibration.values, ordered)):
        calibration.warnings.append(doubt)
    bounds = {each.name: each.bounds for each in predictor.configured(calibration.options).parameters}
    for name, value in calibration.values.items():
        if name in bounds and value not in bounds[name]:
            raise FitError(
                f"The best fit has {name} = {value:.4g}, which is not physical: it must be {bounds[name]}. "
                "Fit fewer parameters, or check the data's units."
            )
    return replace(calibration, details={"confidence": request.confidence, **calibration.details})


def _sorted(observed: Observed) -> Observed:
    sample = observed.sample
    return replace(observed, sample=sample.take(np.lexsort((sample.count, sample.upper, sample.lower))))


def _content(observed: Observed) -> tuple[str, str, bytes]:
    return canonical.dumps(observed.inputs), observed.output, observed.sample.lower.tobytes()


def ratios(result: Result, output: str, lives: Array) -> Array:
    """Observed over predicted. Under a load that changes with time, that is the damage done by then."""
    if result.damage_at:
        return result.damage_at(lives)
    predicted = result.outputs.get(output)
    if predicted is None or not 0 < predicted < math.inf:
        raise InputError(f"The model gives no finite {output} for this case.")
    return np.asarray(lives / predicted)


class Residuals:
    """The locations that parameters give to observations. Each distinct set of inputs is computed once."""

    def __init__(self, predictor: Predictor, observed: Sequence[Observed]) -> None:
        self.predictor = predictor
        self.observed = [each for each in observed if not predictor.output(each.output).signed]
        if not self.observed:
            raise FitError(f"No observation measures a life or a strength that {predictor.name} predicts.")
        self._keys = [canonical.dumps(each.inputs) for each in self.observed]
        self._distinct = dict(zip(self._keys, (each.inputs for each in self.observed), strict=True))
        self.sample = Sample.joined([each.sample for each in self.observed])

    def location(self, parameters: Parameters, factor: float = 1.0) -> Array:
        """ln(predicted) for each row of `sample`. `factor` scales every predicted life."""
        results = {key: compute(self.predictor, inputs, parameters, factor) for key, inputs in self._distinct.items()}
        locations = []
        for key, each in zip(self._keys, self.observed, strict=True):
            ends = np.where(np.isfinite(each.sample.upper), each.sample.upper, each.sample.lower)
            ends = np.where(ends > 0, ends, 1.0)
            locations.append(np.log(ends / ratios(results[key], each.output, ends)))
        return np.concatenate(locations)


def free_parameters(predictor: Predictor, request: FitRequest) -> list[str]:
    require_known_parameters(predictor, [*request.free, *(set(request.fixed) - {SCATTER})])
    if both := set(request.free) & set(request.fixed):
        raise InputError(f"{', '.join(sorted(both))} cannot be both <<free>> and <<fix>>. Choose one.")
    chosen = request.free or [each.name for each in predictor.parameters if each.fitted]
    return [each.name for each in predictor.parameters if each.name in chosen and each.name not in request.fixed]


def fixed_scatter(request: FitRequest) -> float | None:
    sigma = request.fixed.get(SCATTER)
    if sigma is not None and not sigma > 0:
        raise InputError(f"A fixed scatter must be above zero, not {sigma:g}.")
    return sigma


def fit_by_likelihood(predictor: Predictor, observed: Sequence[Observed], request: FitRequest) -> Calibration:
    """Fit the free parameters and σ, holding the rest at their published or fixed values."""
    from scipy.special import stdtrit

    if request.options:
        raise InputError(f"{predictor.name} takes no {', '.join(request.options)} when it is fitted.")
    free = free_parameters(predictor, request)
    fixed = {name: value for name, value in request.fixed.items() if name != SCATTER}
    sigma = fixed_scatter(request)
    starts = {each.name: each.start for each in predictor.parameters if each.name in free and each.value is None}
    held = checked_parameters(predictor, starts | fixed)
    residuals = Residuals(predictor, observed)
    sample = residuals.sample
    if sigma is None and 0 < sample.n_failed <= len(free):
        raise FitError(
            f"{sample.n_failed} failure(s) cannot give {', '.join(free)} and the scatter too. "
            f"Add tests, fit fewer with <<free>>, or state the scatter with <<fix.{SCATTER}=VALUE>>."
        )

    # A parameter that must be positive is fitted as its logarithm: factors become linear, and bounds stay positive.
    bounds = {each.name: each.bounds for each in predictor.parameters}
    logged = np.array([bounds[name].low >= 0 and held[name] > 0 for name in free], bool)

    def natural(point: Array) -> Array:
        return np.where(logged, np.exp(np.clip(point, -700, 700)), point)

    def location(point: Array) -> Array:
        return residuals.location(held | dict(zip(free, natural(point).tolist(), strict=True)))

    start = np.array([math.log(held[name]) if log else held[name] for name, log in zip(free, logged, strict=True)])
    best = fit_nonlinear(sample, location, start, distribution="lognormal", sigma=sigma)

    # With σ estimated, Student's t on the failures' degrees of freedom: exact for a linear model and complete data.
    freedom = sample.n_failed - len(free) if sigma is None else math.inf
    inflation = sample.n_failed / freedom if sigma is None else 1.0
    covariance = best.covariance[:-1, :-1] * inflation
    half_widths = stdtrit(freedom, (1 + request.confidence) / 2) * np.sqrt(np.diag(covariance))
    values, lower, upper = (natural(best.coefficients + sign * half_widths) for sign in (0, -1, 1))
    slopes = np.where(logged, values, 1.0)
    parameters = published(predictor).parameters | {name: estimate(value, "fixed") for name, value in fixed.items()}
    parameters |= {name: estimate(values[i], "fitted", lower[i], upper[i]) for i, name in enumerate(free)}
    return Calibration(
        parameters,
        covariance={"names": free, "matrix": (covariance * np.outer(slopes, slopes)).tolist()},
        scatter=best.sigma * math.sqrt(inflation),
        log_likelihood=best.log_likelihood,
        n_failed=sample.n_failed,
        n_total=sample.n_total,
        details={"degrees_of_freedom": freedom if sigma is None else None},
        warnings=thin_data_warnings(sample.n_failed),
    )
