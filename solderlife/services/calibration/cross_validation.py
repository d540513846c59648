"""Cross-validation by leaving out whole campaigns, so that near copies of a test cannot vouch for each other."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace

from sqlalchemy import select

from solderlife.exceptions import FitError, InputError, SolderlifeError
from solderlife.models import TABLES
from solderlife.predictors import registry
from solderlife.predictors.calibration import Calibration, FitRequest, published
from solderlife.predictors.declaration import Predictor
from solderlife.predictors.evaluation import compute
from solderlife.predictors.hierarchical import fit, hardware_of, stored_posterior
from solderlife.predictors.life_intervals import intervals
from solderlife.predictors.scoring import Predicted
from solderlife.predictors.uncertainty import Entry, Source, factor_of
from solderlife.services.calibration.fitting import Data, gather, observed_in
from solderlife.services.calibration.results import CrossValidation, FoldResult
from solderlife.services.prediction.cases import Case
from solderlife.services.prediction.inputs import Resolver
from solderlife.services.prediction.matching import Match
from solderlife.services.progress import Progress, silent
from solderlife.services.selection import Selection
from solderlife.services.store.access import Access
from solderlife.services.store.catalog import Catalog
from solderlife.services.store.records import Pin

Scores = dict[Pin, float]
_MOST_FOLDS = 30


@dataclass
class Fold:
    """`scores` are the refit's on the left-out observations; `failure` says why there is no refit."""

    left_out: list[str]
    training: list[Match]
    testing: list[Match]
    calibration: Calibration | None = None
    predicted: Predicted | None = None
    scores: Scores = field(default_factory=dict)
    failure: str | None = None

    def result(self) -> FoldResult:
        return {
            "left_out": self.left_out,
            "n_training": sum(match.size for match in self.training),
            "parameters": self.calibration.fitted_values if self.calibration else {},
            **(self.predicted.accuracy() if self.predicted else {}),  # type: ignore[typeddict-item]
            "score": sum(self.scores.values()) if self.predicted else None,
            "failure": self.failure,
        }


class Validation:
    """Folds of whole campaigns; with only one campaign, of whole runs.

    Beyond `most_folds`, campaigns share folds, so that the work stays linear in the data. Those in `apart` share only
    with each other.
    """

    def __init__(
        self,
        catalog: Catalog,
        data: Data,
        used: Sequence[Match],
        progress: Progress = silent,
        *,
        most_folds: int = _MOST_FOLDS,
        apart: Sequence[Match] = (),
    ) -> None:
        self.data, self._catalog = data, catalog
        mode = data.predictor.failure_mode
        scorable = [replace(match, mode=mode) if mode else match for match in used if match.scored]
        self.unit = "campaign" if len({match.campaign["id"] for match in scorable}) > 1 else "run"
        names, first = {self._name(match) for match in scorable}, {self._name(match) for match in apart}
        if len(names) < 2:
            raise FitError("Validation leaves out whole campaigns or runs, and there is only one run. Add another.")
        sources = [self._sources(match) for match in used]
        self.folds = []
        for group in (*_shared(names - first, most_folds), *_shared(names & first, most_folds)):
            progress(f"{data.predictor.name}: leaving out {', '.join(group)}")
            left_out = set(group)
            training = [match for match, rests_on in zip(used, sources, strict=True) if rests_on.isdisjoint(left_out)]
            self.folds.append(self._run(Fold(group, training, [m for m in scorable if self._name(m) in left_out])))
        self.scores = {pin: score for fold in self.folds for pin, score in fold.scores.items()}
        if not self.scores:
            raise FitError(f"No fold could be fitted without its left-out {self.unit}. {self.folds[0].failure}")

    def _name(self, match: Match) -> str:
        return str((match.campaign if self.unit == "campaign" else match.run)["name"])

    def _sources(self, match: Match) -> set[str]:
        """Each campaign or run whose results are in this match: as observations, as inputs, or in an inner model."""
        links, c = TABLES["evidence"].c, TABLES[self.unit].c
        ids = {pin.id for pin in match.resolved.pins if pin.table == self.unit}
        if inner := [pin.id for pin in match.resolved.pins if pin.table == "calibration"]:
            used = links[f"used_{self.unit}_id"]
            ids |= set(
                self._catalog.connection.scalars(select(used).where(links.calibration_id.in_(inner), used.is_not(None)))
            )
        identities = self._catalog.connection.scalars(select(c.record_id).where(c.id.in_(ids))).all() if ids else ()
        return {self._name(match), *(str(self._catalog.name(self.unit, each)) for each in identities)}

    def _run(self, fold: Fold) -> Fold:
        try:
            if not fold.training:
                raise FitError("Every other test takes an input from it.")
            calibration = fit(self.data.predictor, observed_in(fold.training), self.data.request, both_tails=False)
            fold.predicted, fold.scores = self._score(fold, calibration, _predicting(self.data.predictor, calibration))
            fold.calibration = calibration
        except (FitError, InputError) as error:
            fold.failure = str(error)
        return fold

    def _score(
        self, fold: Fold, calibration: Calibration, predict: Callable[[Sequence[Match]], Predicted]
    ) -> tuple[Predicted, Scores]:
        predicted = predict(fold.testing)
        # A left-out campaign is a new lot too, and may be of a new material or design.
        posterior = stored_posterior(calibration)
        new = (
            {kind for each in fold.testing for kind in posterior.untested(hardware_of(each.by_lot[0]))}
            if posterior
            else ()
        )
        scatter = posterior.spread(["unit", "lot", *sorted(new)], [0.5])[0] if posterior else calibration.scatter
        scatter = scatter or predict([m for m in fold.training if m.scored]).scatter()
        pins = [pin for match in fold.testing for pin in match.observation_pins]
        return predicted, dict(zip(pins, predicted.scores(scatter, calibration.distribution).tolist(), strict=True))

    def rival(self, calibration: Calibration) -> tuple[Predicted, Scores]:
        """Fixed parameters on the same folds. Where they have no scatter, each fold's training data gives it."""
        predict = _predicting(self.data.predictor, calibration)
        results = [self._score(fold, calibration, predict) for fold in self.folds if fold.predicted]
        return Predicted.joined([each for each, _ in results]), {
            pin: s for _, scores in results for pin, s in scores.items()
        }

    def within_interval(self) -> float | None:
        """The share of the left-out failures that lie inside the refit's interval for a new result."""
        inside = total = 0.0
        for fold in self.folds:
            if (calibration := fold.calibration) and (posterior := stored_posterior(calibration)):
                predictor = self.data.predictor.configured(calibration.options)
                for each in observed_in(fold.testing):
                    entries = [Entry(Source("", "the refit", posterior), (), hardware_of(each))]
                    result = compute(predictor, each.inputs, calibration.values, factor_of(entries))
                    found = intervals(
                        predictor, each.inputs, calibration, result, self.data.request.confidence, entries
                    )
                    if ends := found.get(each.output):
                        failures = each.sample.take(each.sample.lower == each.sample.upper)
                        lives, least, most = failures.lower, ends["lower"] or 0, ends["upper"] or math.inf
                        inside += float(failures.count[(least <= lives) & (lives <= most)].sum())
                        total += failures.n_total
        return float(inside / total) if total else None

    def as_published(self) -> tuple[Predicted, Scores] | None:
        """None where the published parameters cannot predict these data."""
        try:
            return self.rival(published(self.data.predictor))
        except SolderlifeError:
            return None

    @property
    def predicted(self) -> Predicted:
        """In the order of `scores`."""
        return Predicted.joined([fold.predicted for fold in self.folds if fold.predicted])

    def result(self) -> CrossValidation:
        failed = [fold for fold in self.folds if fold.failure]
        warnings = [
            f"Without {', '.join(fold.left_out)} there is no fit, so it is not scored: {fold.failure}"
            for fold in failed
        ]
        if self.unit == "run":
            warnings.append(
                "There is only one campaign, so whole runs were left out. Errors on new campaigns will be larger."
            )
        synthetic = any(match.resolved.synthetic for match in self.data.matches)
        return {
            "model": self.data.predictor.name,
            "left_out_by": self.unit,
            **self.predicted.accuracy(),
            "score": sum(self.scores.values()),
            "folds": [fold.result() for fold in self.folds],
            "warnings": warnings,
            "published": None,
            "within_interval": None,
            "synthetic": synthetic,
            "skipped": self.data.skipped.as_json(),
        }


def _shared(names: set[str], most: int) -> list[list[str]]:
    count = min(len(names), most)
    return [sorted(names)[start::count] for start in range(count)]


def _predicting(predictor: Predictor, calibration: Calibration) -> Callable[[Sequence[Match]], Predicted]:
    """Predicts each match once, however many folds ask."""
    done: dict[int, Predicted] = {}
    posterior = stored_posterior(calibration)

    def predict(wanted: Sequence[Match]) -> Predicted:
        for match in wanted:
            if id(match) not in done:
                factor = math.exp(posterior.log_factor(hardware_of(match.by_lot[0]))) if posterior else 1.0
                done[id(match)] = Predicted.by(predictor, calibration, match.observed, factor)
        return Predicted.joined([done[id(match)] for match in wanted])

    return predict


def cross_validate(
    access: Access,
    model: str,
    selection: Selection = Selection(),
    request: FitRequest = FitRequest(),
    case: Case | None = None,
) -> CrossValidation:
    """The refit's errors on left-out data, beside the published parameters'. Nothing is stored."""
    with access.reading() as catalog:
        data = gather(Resolver(catalog), registry.get(model), selection, request, case or Case())
        if not data.matches:
            raise data.skipped.refusal(model)
        validation = Validation(catalog, data, data.matches, access.progress)
        report = validation.result()
        report["within_interval"] = validation.within_interval()
        if rival := validation.as_published():
            report["published"] = {**rival[0].accuracy(), "score": sum(rival[1].values())}
    report["warnings"] += [*data.warnings, *data.skipped.warnings(model, all_named=selection.is_named)]
    if report["synthetic"]:
        report["warnings"].append("The validation uses synthetic or simulated data.")
    return report
