"""Computing stored results again from their evidence: by the methods that made them, or by today's."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import cache, partial
from itertools import islice
from typing import Any

from sqlalchemy import select

from solderlife import canonical, units
from solderlife.canonical import Json
from solderlife.exceptions import InputError, SolderlifeError
from solderlife.models import TABLES
from solderlife.predictors import methods
from solderlife.predictors.calibration import Calibration, published
from solderlife.predictors.evaluation import evaluate
from solderlife.predictors.life_intervals import intervals
from solderlife.predictors.methods import Versions
from solderlife.predictors.uncertainty import Entry, factor_of
from solderlife.readers.requirements import Requirement
from solderlife.services.calibration import fitting, stored_results
from solderlife.services.calibration.stored_results import Difference, differences
from solderlife.services.prediction import comparing
from solderlife.services.prediction.calibrations import Chosen, Scope
from solderlife.services.prediction.inputs import Resolver
from solderlife.services.prediction.sources import entries_of
from solderlife.services.progress import Progress, silent
from solderlife.services.qualification import first_methods, first_verdict
from solderlife.services.qualification.grounds import Forecast, Grounds, Working
from solderlife.services.qualification.test_evidence import lifetimes_of
from solderlife.services.qualification.verdicts import assess
from solderlife.services.store import records
from solderlife.services.store.catalog import Catalog
from solderlife.services.store.integrity import problem
from solderlife.services.store.observations import Observation
from solderlife.services.store.records import Pin, Record, id_of
from solderlife.services.store.results import Problem
from solderlife.stats.priors import Priors

# Each step's function, by version. The last is today's; the others are kept for this module alone.
STEPS: dict[str, dict[int, Any]] = {
    "fit": {1: first_methods.calibrate, 2: fitting.calibrate},
    "interval": {1: first_methods.intervals, 2: intervals},
    "verdict": {1: first_verdict.assess, 2: assess},
}


_WORDED = ("assumed", "rests_on", "uncertainty", "next_steps")  # Sentences, or figures under a wording of theirs.


def replay(catalog: Catalog, progress: Progress = silent) -> tuple[int, list[Problem]]:
    """How many results were computed again by their own methods, and those that differ."""
    count, problems = 0, []
    for table, compute in (("calibration", _calibration), ("prediction", _prediction), ("qualification", _verdict)):
        c = TABLES[table].c
        chosen = c.origin == "fitted" if table == "calibration" else c.id == c.get("record_id", c.id)
        for row_id in catalog.connection.scalars(select(c.id).where(chosen).order_by(c.id)).all():
            record = records.pinned(catalog.connection, Pin(table, row_id))
            progress(f"Replaying {id_of(table, record)}")
            count += 1
            try:
                if found := next(compute(catalog, record, methods.recorded(table, record)), None):
                    change = f"{found.path} was {found.stored!r:.80} and is now {found.now!r:.80}"
                    problems.append(problem("differs", f"differs when computed again: {change}.", table, row_id))
            except SolderlifeError as error:
                problems.append(problem("not replayed", f"cannot be computed again: {error}", table, row_id))
    return count, problems


class Today:
    """Results as today's methods give them from the same evidence, each from today's version of those beneath it."""

    def __init__(self, catalog: Catalog) -> None:
        self._catalog = catalog
        self._calibration = cache(self._refitted)

    def disagreement(self, table: str, record: Record) -> str | None:
        """What today's methods say, where that is not what was stored. Of a qualification, only the verdict counts."""
        try:
            if table == "qualification":
                now = _assessed(self._catalog, record, None, self._calibration)
                bound = "no lower bound" if now["lower"] is None else f"a lower bound of {now['lower']:.5g}"
                return (
                    None
                    if now["verdict"] == record["verdict"]
                    else f"Today's verdict is {now['verdict']}, with {bound}."
                )
            if table == "calibration":
                found = _fit_differences(record, self._calibration(record["id"]))
            else:
                found = _prediction_differences(record, self._predicted(record))
        except SolderlifeError as error:
            return f"Today's method refuses it: {error}"
        changes = [f"{each.path} = {_brief(each.now)} in place of {_brief(each.stored)}" for each in islice(found, 3)]
        return f"Today's gives {', '.join(changes)}." if changes else None

    def _refitted(self, calibration_id: int) -> Calibration:
        record = records.pinned(self._catalog.connection, Pin("calibration", calibration_id))
        if record["origin"] == "published":
            return published(methods.model_in(None, record["model"]))
        return _fitted(self._catalog, record, None) if record["origin"] == "fitted" else Chosen.of(record).calibration

    def _predicted(self, record: Record) -> Record:
        calibration = self._calibration(record["calibration_id"])
        return _predicted(record, None, _worked_out(Resolver(self._catalog), record, None, calibration))


def _brief(value: Any) -> str:
    return f"{value:.5g}" if isinstance(value, float) else f"{value!r:.40}"


def _step(versions: Versions | None, name: str) -> Any:
    if (version := (methods.STEPS if versions is None else versions).get(name, 1)) not in STEPS[name]:
        raise InputError(f"Version {version} of the {name} is newer than the one installed. Install the newer one.")
    return STEPS[name][version]


def _numbers(value: Any) -> Any:
    """Wording may be improved without any result changing."""
    if isinstance(value, Mapping):
        return {key: _numbers(each) for key, each in value.items() if not isinstance(each, str) and key not in _WORDED}
    return value


def _fitted(catalog: Catalog, record: Record, versions: Versions | None) -> Calibration:
    data = stored_results.fit_data(catalog, record, versions)
    if not data.matches:
        raise data.skipped.refusal(record["model"])
    chosen: Chosen = _step(versions, "fit")(Scope.of(record), data, data.matches)
    return chosen.calibration


def _fit_differences(record: Record, now: Calibration) -> Iterator[Difference]:
    for name in ("n_total", "n_failed", "parameters", "scatter", "log_likelihood"):
        yield from differences(_numbers(record[name]), canonical.plain(getattr(now, name)), name)


def _calibration(catalog: Catalog, record: Record, versions: Versions) -> Iterator[Difference]:
    return _fit_differences(record, _fitted(catalog, record, versions))


def _worked_out(
    resolver: Resolver,
    record: Record,
    versions: Versions | None,
    calibration: Calibration | None = None,
    *,
    whole: bool = False,
) -> Working:
    """By the stored calibration, unless another is given. Only with `whole` are a life distribution's lots modelled."""
    catalog = resolver.catalog
    chosen = Chosen.of(records.pinned(catalog.connection, Pin("calibration", record["calibration_id"])))
    chosen = replace(chosen, calibration=calibration or chosen.calibration)
    predictor = methods.model_in(versions, record["model"]).configured(chosen.calibration.options)
    inputs, entries = stored_results.prediction_inputs(catalog, predictor, record, versions), list[Entry]()
    if (versions or methods.STEPS).get("interval", 1) > 1 and (whole or not predictor.pools_lives):
        links = record["rests_on"] or first_methods.links_of(catalog, record, inputs)
        then = Resolver(Catalog(catalog.connection, record["entry_id"]), versions=versions, priors=resolver.priors)
        entries = entries_of(then, predictor, chosen, links)
    result = evaluate(predictor, inputs, chosen.calibration.values, factor_of(entries))
    return Working(predictor, inputs, chosen.calibration, result, entries)


def _predicted(record: Record, versions: Versions | None, own: Working) -> Record:
    """The record with its outputs and intervals computed again."""
    bounds, step = Json(), _step(versions, "interval")
    for confidence in {each["confidence"] for each in record["intervals"].values()}:
        bounds |= canonical.plain(step(own.predictor, own.inputs, own.calibration, own.result, confidence, own.entries))
    return {**record, "outputs": own.result.outputs, "intervals": bounds}


def _prediction_differences(record: Record, now: Record) -> Iterator[Difference]:
    yield from differences(record["outputs"], now["outputs"], "outputs")
    yield from differences(_numbers(record["intervals"]), now["intervals"], "intervals")


def _prediction(catalog: Catalog, record: Record, versions: Versions) -> Iterator[Difference]:
    own = _worked_out(Resolver(catalog, priors=_priors_of(record)), record, versions)
    predictor, result = own.predictor, own.result
    yield from _prediction_differences(record, _predicted(record, versions, own))
    query = records.rows("comparison").where(TABLES["comparison"].c.prediction_id == record["id"])
    groups: dict[tuple[str, str], list[Record]] = {}
    for row in records.all_of(catalog.connection, query):
        groups.setdefault((row["quantity"], row["unit"]), []).append(row)
    for (quantity, unit), rows in groups.items():
        if (output := predictor.measuring(quantity, unit)) is None:
            raise InputError(f"The model no longer predicts {quantity} in {unit}.")
        observations, factor = list(map(Observation.compared, rows)), units.convert(1.0, unit, output.unit or "")
        errors = comparing.figures(output, observations, factor, result, record["intervals"])
        for row, again in zip(rows, errors, strict=True):
            yield from differences({name: row[name] for name in again}, again, id_of("comparison", row))


def _predictions_of(catalog: Catalog, record: Record) -> list[Record]:
    return [records.pinned(catalog.connection, Pin("prediction", e["row"])) for e in record["content"]["predictions"]]


def _assessed(
    catalog: Catalog, record: Record, versions: Versions | None, refitted: Callable[[int], Calibration] | None = None
) -> Json:
    """With `refitted`, the predictions too are made again, by today's methods and from today's calibrations."""
    content = record["content"]
    requirement, forecasts = Requirement.model_validate(content["requirement"]), []
    resolver = Resolver(catalog, priors=Priors.of(requirement.priors))
    for each in _predictions_of(catalog, record):
        own = None if refitted else methods.recorded("prediction", each)
        work = cache(
            partial(_worked_out, resolver, each, own, refitted and refitted(each["calibration_id"]), whole=True)
        )
        forecasts.append(Forecast(_predicted(each, None, work()) if refitted else each, work))
    looks = sum(each["was_a_look"] for each in content.get("earlier_attempts", ()))
    grounds = Grounds(
        requirement, lifetimes_of(catalog, record), content["model"], forecasts, content["objections_found"], looks
    )
    return dict(canonical.plain(_step(versions, "verdict")(grounds)))


def _priors_of(prediction: Record) -> Priors:
    return Priors.of((prediction["rests_on"] or [{}])[0].get("priors", {}))


def _verdict(catalog: Catalog, record: Record, versions: Versions) -> Iterator[Difference]:
    """From the pinned lifetimes and predictions. The predictions and their calibrations are replayed in their turn."""
    now = _assessed(catalog, record, versions)
    return differences(_wordless(record["content"]["result"]) | {"verdict": record["verdict"]}, now, "result")


def _wordless(result: Json) -> Json:
    """The advice and the objections' messages may be reworded too."""
    objections = [{name: each[name] for name in ("kind", "waiver")} for each in result["objections"]]
    return dict(_numbers(result)) | {"objections": objections}
