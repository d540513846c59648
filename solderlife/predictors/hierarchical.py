"""The calibration of any model: its published constants are the prior, and lots, campaigns and hardware are levels."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solderlife.canonical import Json
from solderlife.exceptions import FitError, InputError
from solderlife.predictors import findings
from solderlife.predictors.calibration import (
    POSTERIOR,
    AsTested,
    Calibration,
    FitRequest,
    Observed,
    estimate,
    published,
    thin_data_warnings,
)
from solderlife.predictors.declaration import CHARACTERISTIC_LIFE, Parameter, Predictor
from solderlife.predictors.evaluation import checked_parameters
from solderlife.predictors.fitting import SCATTER, Fitter, fit_by_likelihood, fit_with, fixed_scatter, free_parameters
from solderlife.predictors.linearised import Linearised, independent
from solderlife.stats.families import Array
from solderlife.stats.hierarchy import Model
from solderlife.stats.likelihood import log_likelihood
from solderlife.stats.nested_effects import MOMENTS
from solderlife.stats.posterior import LEVEL, Hardware, Posterior
from solderlife.stats.priors import USUAL, Priors
from solderlife.stats.slips import Limit, Screened, screen

_PRIOR_REFUTED = 3.0  # Standard deviations.
_SPREADS = (SCATTER, "shape", "sigma")  # The names by which a fit's σ can be fixed.


def fit(
    predictor: Predictor, observed: Sequence[Observed], request: FitRequest, *, both_tails: bool = True
) -> Calibration:
    """Only a verdict needs `both_tails`, so a fit that is not kept can save that time."""
    if predictor.fitter and predictor.pools_lives:
        if request.priors:
            raise InputError(f"{predictor.name} is fitted by plain maximum likelihood, and has no priors to set.")
        return fit_with(predictor.fitter, predictor, observed, request)
    if predictor.before_papers and any(each.paper in predictor.papers for each in observed):
        before = {each.name: each for each in predictor.before_papers}
        predictor = replace(predictor, parameters=[before.get(each.name, each) for each in predictor.parameters])
    found = fit_with(_calibrate, predictor, observed, replace(request, priors={**predictor.priors, **request.priors}))
    if isinstance(posterior := found.details.get(POSTERIOR), Posterior):
        return replace(found, details=found.details | {POSTERIOR: posterior.as_json(both_tails=both_tails)})
    return found


def hardware_of(observed: Observed) -> Hardware:
    return Hardware(observed.material, observed.design)


def stored_posterior(calibration: Calibration) -> Posterior | None:
    stored = calibration.details.get(POSTERIOR)
    return Posterior.from_json(stored) if stored else None


def level_sd(predictor: Predictor, priors: Priors) -> float:
    """Zero where nothing published sets the level, as when a life is scaled from a test, or a toughness is stated."""
    is_published = any(each.fitted and each.value is not None for each in predictor.parameters)
    has_level = predictor.level_sd and (is_published or not (predictor.can_be_fitted or predictor.calibrated_by))
    return (priors.level_sd or predictor.level_sd) if has_level else 0.0


def parameter_sd(parameter: Parameter, priors: Priors) -> float:
    return (parameter.is_load_exponent and priors.exponent_sd) or parameter.sd or 0.0


def _calibrate(predictor: Predictor, observed: Sequence[Observed], request: FitRequest) -> Calibration:
    if predictor.fitter:
        return _after(predictor.fitter, predictor, observed, request)
    free, start = free_parameters(predictor, request), _as_published(predictor, request)
    tested = AsTested(predictor, observed, free)
    if not (unpublished := [each for each in predictor.parameters if each.name in free and each.value is None]):
        return _from(start, predictor, tested, request)
    try:  # What has no prior starts from its likeliest value, which also shows that the data give one.
        start = fit_by_likelihood(predictor, observed, replace(request, free=tuple(e.name for e in unpublished)))
    except FitError as error:
        with suppress(FitError, InputError):  # A slip may be all that is wrong.
            guessed = start.parameters | {each.name: estimate(each.start) for each in unpublished}
            found = _from(Calibration(guessed), predictor, tested, request)
            if found.details["slips"] or found.details["slipped_rows"]:
                return found
        raise error from None
    return _from(replace(start, warnings=[]), predictor, tested, request)


def _after(fitter: Fitter, predictor: Predictor, observed: Sequence[Observed], request: FitRequest) -> Calibration:
    """A model's own fitter settles what the tests can give, and the parameters that other measurements set."""
    start = fitter(predictor, observed, request)
    if start.scatter is None:
        return start
    tested = _as_tested(predictor, start, observed, request)
    found = _from(start, predictor, tested, request)
    if found.details["slips"] or found.details["slipped_rows"]:  # They have misled that fitter too.
        with suppress(FitError, InputError):
            start = fitter(predictor, _without_slips(predictor, observed, found.details), request)
            again = _as_tested(predictor, start, observed, request)
            if start.scatter and len(again.observed) == len(tested.observed):
                return _from(start, predictor, again, request)
    return found


def _as_tested(predictor: Predictor, start: Calibration, observed: Sequence[Observed], request: FitRequest) -> AsTested:
    if predictor.as_tested:
        return predictor.as_tested(predictor, start, observed, request)
    free = [name for name in start.covariance.get("names", ()) if name not in _SPREADS]
    return AsTested(predictor, [each for each in observed if _is_judged(predictor, each)], free)


def _without_slips(predictor: Predictor, observed: Sequence[Observed], details: Json) -> list[Observed]:
    campaigns, kept = {each["campaign"] for each in details["slips"]}, []
    for each in (one for one in observed if one.campaign not in campaigns):
        slipped = [row["value"] for row in details["slipped_rows"] if row["run"] == each.run]
        is_sound = ~np.isin(each.sample.last_seen, slipped if _is_judged(predictor, each) else [])
        kept += [replace(each, sample=each.sample.take(is_sound))] if is_sound.any() else []
    return kept


def _from(start: Calibration, predictor: Predictor, tested: AsTested, request: FitRequest) -> Calibration:
    priors, free = Priors.of(request.priors), tested.free
    line = Linearised(tested.predictor, tested.observed, start.values, free)
    if not line.sample.n_failed:
        raise FitError("Nothing failed, so no life can be estimated: the data give only a lower bound.")
    held = [each for each in predictor.parameters if each.sd and each.name not in (*free, *request.fixed)]
    search = _Search(tested.predictor, line, [each.name for each in held], request)
    screened, warnings = search.run(), []
    if search.refutes_its_prior(screened):
        search.prior_sd = np.where(search.is_level, np.inf, search.prior_sd)
        screened = search.run()
        warnings.append(
            f"The results lie so far from the published constants of {predictor.name} that those were not used as the "
            "prior. Check the units of the results and the inputs."
        )
    fitted, step = screened.fit, screened.fit.mean
    # With one lot and nothing published there is nothing to weigh, and the values stay those of maximum likelihood.
    is_plain = (
        start.scatter and len(fitted.model.design.campaign) == 1 and not (screened.campaigns or screened.rows.any())
    )
    if is_plain := is_plain and all(each.value is None for each in predictor.parameters if each.name in free):
        step = line.point_of(start.values) - search.point
    point = search.point + step
    held_sd = np.array([parameter_sd(each, priors) for each in held])
    posterior = Posterior.of(fitted, [*free, *(each.name for each in held)], step, line.rates(point), held_sd)
    lower, upper = (line.natural(search.point + each) for each in fitted.bounds(request.confidence))
    ends = zip(free, line.natural(point), lower, upper, strict=True)
    # One lot's offset leaves alone what other measurements tell, so the fitter's own bounds on that hold.
    settled = {each.name for each in tested.predictor.parameters if is_plain and each.sd}
    moved = {name: estimate(value, "fitted", low, high) for name, value, low, high in ends if name not in settled}
    spread = np.tensordot(
        posterior.weights, posterior.covariance + posterior.mean[:, None] * posterior.mean[..., None], 1
    )
    sample, (scatter,) = line.sample.take(~screened.rows), posterior.spread(_scatter_of(posterior), [0.5])
    means, within = search.location[~screened.rows] + fitted.row_means, posterior.spread(["unit"], [0.5])[0] or scatter
    found = findings.of_fit(screened, posterior, line, held, request.confidence)
    return replace(
        start,
        parameters=start.parameters | moved,
        covariance={"names": list(free), "matrix": spread[: len(free), : len(free)].tolist()},
        scatter=start.scatter if is_plain else fixed_scatter(request) or scatter,
        log_likelihood=start.log_likelihood if is_plain else log_likelihood(sample, means, within, "lognormal"),
        n_failed=sample.n_failed,
        n_total=sample.n_total,
        details=start.details
        | {"degrees_of_freedom": None if fixed_scatter(request) else max(sample.n_failed - len(free), 1)}
        | found.details
        | {
            "priors": vars(replace(priors, level_sd=level_sd(tested.predictor, priors) or None)),
            POSTERIOR: posterior,
        },
        warnings=list(
            dict.fromkeys([*start.warnings, *thin_data_warnings(sample.n_failed), *warnings, *found.warnings])
        ),
    )


def _is_judged(predictor: Predictor, observed: Observed) -> bool:
    """Whether it is of the quantity that the calibration's scatter belongs to: as a rule, a life."""
    return predictor.output(observed.output).measures in (predictor.quantity, CHARACTERISTIC_LIFE)


def _scatter_of(posterior: Posterior) -> list[str]:
    return ["unit"] if posterior.shows_unit_scatter else ["unit", "lot"]


def _as_published(predictor: Predictor, request: FitRequest) -> Calibration:
    if request.options:
        raise InputError(
            f"{predictor.name} takes no {', '.join(request.options)} when it is fitted. "
            f"Its <<options>> are the priors: {', '.join(vars(USUAL))}."
        )
    fixed = {name: value for name, value in request.fixed.items() if name != SCATTER}
    checked_parameters(
        predictor,
        {each.name: each.start for each in predictor.parameters if each.fitted and each.value is None} | fixed,
    )
    return Calibration(
        published(predictor).parameters | {name: estimate(value, "fixed") for name, value in fixed.items()}
    )


class _Search:
    """Fits the linearised model, and moves to its answer until the real model agrees with the line there."""

    def __init__(self, predictor: Predictor, line: Linearised, held: Sequence[str], request: FitRequest) -> None:
        self._line, self._held, self._request, self._priors = line, held, request, Priors.of(request.priors)
        self.point = line.point_of(line.values)
        self.location = line.location(self.point)
        self._columns = line.columns(self.point, self.location, held)
        declared = [next(each for each in predictor.parameters if each.name == name) for name in line.free]
        self._prior_mean = line.point_of(
            {e.name: line.values[e.name] if e.value is None else e.value for e in declared}
        )
        self.is_level = np.array([not each.sd for each in declared], bool)
        if len(independent(self._columns[:, : len(declared)][:, self.is_level])) < self.is_level.sum():
            raise FitError(
                f"The data cannot separate {', '.join(e.name for e in declared if not e.sd)}, or do not depend on "
                "them. Fit fewer with <<free>>, or add tests at other conditions."
            )
        # A parameter with no error of its own may be off by as much as moves the lives by the level's error. One
        # that hardly moves them may be off by that share of itself.
        rates = line.rates(self._prior_mean)
        stated = np.array([parameter_sd(each, self._priors) for each in declared]) / rates
        reach = np.sqrt((self._columns[:, : len(declared)] ** 2).mean(axis=0))
        reach = np.maximum(reach, rates / [abs(each.value or math.inf) for each in declared] + 1e-12)
        by_level = (level_sd(predictor, self._priors) or Predictor.level_sd) / reach
        unpublished = np.array([each.value is None for each in declared], bool)
        self.prior_sd = np.where(unpublished, np.inf, np.where(self.is_level, by_level, stated))

    def run(self) -> Screened:
        screened = None
        for _ in range(12):
            screened = _screened(self._model(), self._request, screened)
            if not self._move(screened.fit.mean, 2e-3):
                return screened
            for _ in range(20):  # Most of the way is covered without integrating again.
                model = self._model()
                if not self._move(
                    replace(model, lives=model.lives.take(~screened.rows)).rough_mean(screened.fit), 1e-4
                ):
                    break
        raise FitError(
            "The fit does not settle: the data push a parameter to infinity, or to the edge of what the model allows. "
            "Fit fewer parameters, or add tests at other conditions."
        )

    def _model(self) -> Model:
        lives = self._line.lives(self.location, self._columns, len(self._held))
        return Model(lives, self._prior_mean - self.point, self.prior_sd, self._priors, fixed_scatter(self._request))

    def _move(self, step: Array, tolerance: float) -> bool:
        """Draw the line anew, unless it still holds at the end of this step."""
        expected, (point, location) = self.location + self._columns[:, : len(step)] @ step, self._moved(step)
        if np.abs(location - expected).max() < tolerance:
            return False
        self.point, self.location, self._columns = point, location, self._line.columns(point, location, self._held)
        return True

    def _moved(self, step: Array) -> tuple[Array, Array]:
        """As much of the step as keeps the model defined, and near its line."""
        for share in 0.5 ** np.arange(30):
            change = self._columns[:, : len(step)] @ step * share
            try:
                location = self._line.location(self.point + share * step)
            except InputError:
                continue
            if np.abs(location - self.location - change).max() <= 0.5 * np.abs(change).max() + 1e-9:
                return self.point + share * step, location
        return self.point, self.location

    def refutes_its_prior(self, screened: Screened) -> bool:
        """Several campaigns that agree with each other are not all slips, however far they lie from the paper."""
        distance = np.abs(self.point + screened.fit.mean - self._prior_mean) / self.prior_sd
        all_slipped = len(screened.campaigns) == len(screened.fit.model.campaigns) > 1
        has_prior = self.is_level & np.isfinite(self.prior_sd)
        return bool((has_prior & (all_slipped | (distance > _PRIOR_REFUTED))).any())


def _screened(model: Model, request: FitRequest, near: Screened | None = None) -> Screened:
    limit = Limit(*request.slip_limit) if request.slip_limit else None
    return screen(model, request.trusted, limit, near.fit if near else None)


def about(
    predictor: Predictor, calibration: Calibration, observed: Sequence[Observed], request: FitRequest
) -> tuple[Screened, Posterior, Linearised]:
    """The same model about a fit by maximum likelihood, with flat priors: its level, and any slopes that it fitted."""
    if (
        not calibration.scatter
        or calibration.distribution not in MOMENTS
        or len(calibration.values) < len(calibration.parameters)
    ):
        raise FitError(f"This fit of {predictor.name} says nothing of how lots differ.")
    predictor, lives, free = _as_tested(predictor.configured(calibration.options), calibration, observed, request)
    line = Linearised(predictor, [replace(e, material=None, design=None) for e in lives], calibration.values, free)
    point = line.point_of(line.values)
    location = line.location(point)
    columns = np.column_stack([np.ones(len(location)), line.columns(point, location)])
    kept, unit_sd = independent(columns), None
    if calibration.scatter and not set(request.fixed).isdisjoint(_SPREADS):
        unit_sd = calibration.scatter * MOMENTS[calibration.distribution][1]
    data = line.lives(location, columns[:, kept], distribution=calibration.distribution)
    model = Model(data, np.zeros(len(kept)), np.full(len(kept), math.inf), Priors.of(request.priors), unit_sd)
    screened, names = _screened(model, request), [[LEVEL, *free][index] for index in kept]
    rates = np.append(1, line.rates(point))[kept]
    return screened, Posterior.of(screened.fit, names, np.zeros(len(kept)), rates, np.zeros(0)), line
