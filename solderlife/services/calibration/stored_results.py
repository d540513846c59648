"""A stored calibration or prediction with the live objects that it was computed from, to plot or to replay."""

import math
from collections.abc import Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple

from solderlife.canonical import Json
from solderlife.channels import Series
from solderlife.exceptions import SolderlifeError
from solderlife.predictors import methods
from solderlife.predictors.calibration import Calibration, Observed
from solderlife.predictors.declaration import Inputs, Parameters, Predictor, Result
from solderlife.predictors.evaluation import evaluate, strengthened
from solderlife.predictors.inputs import nested
from solderlife.predictors.methods import Versions
from solderlife.services.calibration import fitting
from solderlife.services.prediction.calibrations import Chosen, hardware_factor
from solderlife.services.prediction.inputs import Layer, Resolver
from solderlife.services.prediction.matching import Skipped, matches
from solderlife.services.prediction.sources import fit_arguments
from solderlife.services.store import listing, records
from solderlife.services.store.access import Access
from solderlife.services.store.catalog import Catalog
from solderlife.services.store.observations import RunObservations, as_sample
from solderlife.services.store.records import Pin, Record
from solderlife.services.store.series import load_series
from solderlife.stats.posterior import Hardware

_TOLERANCE = 1e-6  # Relative: another machine's arithmetic may differ in the last digits.


@dataclass(frozen=True)
class Subject:
    """`record` is as it is shown. For a calibration, `observed` is what it was fitted to and `inputs` is empty;
    for a run or its prediction, it is that run's current observations. Any other record has no predictor.

    `factor` is what a prediction's calibration makes of its material and design."""

    record: Json
    predictor: Predictor | None = None
    calibration: Calibration | None = None
    inputs: Inputs = field(default_factory=dict)
    observed: list[Observed] = field(default_factory=list)
    series: Series | None = None
    factor: float = 1.0

    @property
    def parameters(self) -> Parameters:
        """As the model's own function takes them."""
        assert self.predictor and self.calibration
        return strengthened(self.predictor, self.calibration.values, self.factor)

    def result_for(self, inputs: Inputs) -> Result:
        assert self.predictor and self.calibration
        return evaluate(self.predictor, inputs, self.calibration.values, self.factor)

    @cached_property
    def is_reproduced(self) -> bool:
        """Whether the model, at the version that made this prediction, still gives what was stored."""
        if not (self.inputs and self.predictor and self.calibration):
            return True
        with suppress(SolderlifeError):
            return not any(differences(self.record["outputs"], self.result_for(self.inputs).outputs, "outputs"))
        return False


class Difference(NamedTuple):
    path: str
    stored: Any
    now: Any


def differences(stored: Any, now: Any, path: str) -> Iterator[Difference]:
    """A later version may add keys; what was stored must still be there."""
    if isinstance(stored, Mapping) and isinstance(now, Mapping):
        for key, value in stored.items():
            yield from differences(value, now.get(key), f"{path}.{key}")
    elif isinstance(stored, list) and isinstance(now, list) and len(stored) == len(now):
        for index, pair in enumerate(zip(stored, now, strict=True), 1):
            yield from differences(pair[0], pair[1], f"{path}[{index}]")
    elif isinstance(stored, int | float) and isinstance(now, int | float):
        near_zero = 1e-12 if 0 in (stored, now) or "error" in path else 0
        if not math.isclose(stored, now, rel_tol=_TOLERANCE, abs_tol=near_zero):
            yield Difference(path, stored, now)
    elif stored != now:
        yield Difference(path, stored, now)


def subject(access: Access, key: str) -> Subject:
    with access.reading() as catalog:
        return recall(catalog, *records.find(catalog.connection, key))


def recall(catalog: Catalog, table: str, record: Record) -> Subject:
    shown = Subject(listing.describe(catalog, Pin(table, record["id"])))
    if table == "series":
        return replace(shown, series=load_series(catalog.connection, record))
    if table == "run":
        return replace(shown, observed=_lives(RunObservations(catalog, record)))
    if table not in ("calibration", "prediction"):
        return shown
    stored = (
        record
        if table == "calibration"
        else records.pinned(catalog.connection, Pin("calibration", record["calibration_id"]))
    )
    calibration, versions = Chosen.of(stored).calibration, methods.recorded(table, record)
    predictor = methods.model_in(versions, record["model"]).configured(calibration.options)
    shown = replace(shown, predictor=predictor, calibration=calibration)
    if table == "calibration":
        used = fit_data(catalog, record, versions).matches if record["origin"] == "fitted" else []
        return replace(shown, observed=[match.observed for match in used])
    resolver, found = Resolver(catalog), []
    if record["run_id"]:
        source = resolver.observations(catalog.latest("run", record["run_id"]))
        found = [match.observed for match in matches(resolver, predictor, source, Skipped())]
    own = (record["rests_on"] or [{}])[0]
    factor = hardware_factor(Chosen.of(stored), Hardware(own.get("material"), own.get("design")))
    return replace(shown, inputs=prediction_inputs(catalog, predictor, record, versions), observed=found, factor=factor)


def _lives(source: RunObservations) -> list[Observed]:
    """A run's lives as stored, with their unit, criterion, component and conditions as inputs."""
    return [
        Observed(
            source.conditions[kind.conditions]
            | {"unit": kind.unit, "criterion": kind.criterion, "component": kind.component},
            "life",
            as_sample(source.of([kind])),
            failure_mode=kind.failure_mode,
        )
        for kind in source.counts
        if kind.quantity == "life"
    ]


def prediction_inputs(catalog: Catalog, predictor: Predictor, prediction: Record, versions: Versions | None) -> Inputs:
    """The stored inputs, with any series that they name loaded again."""
    then = Resolver(Catalog(catalog.connection, prediction["entry_id"]), recalling=True, versions=versions)
    return then.resolve(predictor, [Layer("the prediction", nested(prediction["inputs"]))]).inputs


def fit_data(catalog: Catalog, calibration: Record, versions: Versions | None) -> fitting.Data:
    """The observations that a fit used, as they were then."""
    then = Resolver(Catalog(catalog.connection, calibration["as_of_entry"]), versions=versions)
    return fitting.gather(then, methods.model_in(versions, calibration["model"]), *fit_arguments(catalog, calibration))
