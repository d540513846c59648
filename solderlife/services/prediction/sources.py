"""The calibrations and tests behind a prediction, each with what it leaves unknown."""

import math
from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import partial

import numpy as np
from sqlalchemy import select

from solderlife import units
from solderlife.exceptions import FitError
from solderlife.models import TABLES
from solderlife.predictors import hierarchical, methods
from solderlife.predictors.calibration import Calibration, FitRequest, Observed
from solderlife.predictors.declaration import Predictor
from solderlife.predictors.uncertainty import Entry, Source
from solderlife.services.prediction.calibrations import Chosen
from solderlife.services.prediction.cases import Case
from solderlife.services.prediction.inputs import Layer, Link, Resolver
from solderlife.services.prediction.matching import Skipped, matches
from solderlife.services.prediction.narrowing import narrowed
from solderlife.services.selection import Selection
from solderlife.services.store.catalog import Catalog
from solderlife.services.store.observations import as_sample, median_life
from solderlife.services.store.records import Pin, Record, format_id
from solderlife.stats.hierarchy import Place, plain_test
from solderlife.stats.likelihood import Sample
from solderlife.stats.posterior import LEVEL, Hardware, Posterior
from solderlife.stats.priors import USUAL, Priors


def entries_of(resolver: Resolver, predictor: Predictor, chosen: Chosen, links: Sequence[Link]) -> list[Entry]:
    """`chosen` is the model's own calibration. Whatever has no known uncertainty is left out."""
    found = []
    for link in links:
        source: Source | None
        if "run" in link:
            source = _remembered(resolver, run_key(link["run"]), partial(_of_run, resolver, link), link)
        elif not link["at"] and chosen.origin == "fitted":
            source = _of_fit(resolver, chosen)
        elif calibration_id := link.get("calibration"):
            record = resolver.catalog.pinned(Pin("calibration", calibration_id))
            source = _of_fit(resolver, Chosen.of(record))
        else:
            model = methods.model_in(resolver.versions, link["model"]) if link["at"] else predictor
            source = _remembered(resolver, model.name, partial(_as_published, resolver, model))
        if source:
            found.append(Entry(source, link["at"], Hardware(link.get("material"), link.get("design"))))
    return found


def run_key(run_id: int) -> str:
    return format_id("run", run_id)


def _remembered(
    resolver: Resolver, key: str, make: Callable[[str], Source | None], link: Link | None = None
) -> Source | None:
    place = key, link and link.get("criterion"), link and link.get("component")
    if place not in resolver.sources:
        resolver.sources[place] = make(key)
    return resolver.sources[place]


def _as_published(resolver: Resolver, predictor: Predictor, key: str) -> Source | None:
    chosen = {name: each for name, each in vars(resolver.priors).items() if each != getattr(USUAL, name)}
    priors = Priors.of({**predictor.priors, **chosen})
    errors = {each.name: hierarchical.parameter_sd(each, priors) for each in predictor.parameters if each.sd}
    if level := hierarchical.level_sd(predictor, priors):
        errors[LEVEL] = level
    if predictor.pools_lives or not errors:
        return None
    level_of = f"ln({(predictor.quantity or 'life').replace('_', ' ')})"
    stated = ", ".join(f"{sd:g} in {level_of if name == LEVEL else name}" for name, sd in errors.items())
    taken = f"The published constants of {predictor.name} are taken to have standard errors of {stated}."
    assumed = [predictor.track_record if predictor.track_record and not chosen else taken]
    return Source(key, f"the published {predictor.name}", Posterior.assumed(errors, priors), assumed)


def _of_fit(resolver: Resolver, chosen: Chosen) -> Source | None:
    def make(key: str) -> Source | None:
        calibration = chosen.calibration
        posterior, lots = hierarchical.stored_posterior(calibration), calibration.details.get("lots")
        if posterior is None:
            record = resolver.catalog.pinned(Pin("calibration", chosen.id or 0))
            try:
                screened, posterior, _ = hierarchical.about(*_fitted_to(resolver, record))
            except FitError:
                return None
            lots = len(screened.fit.model.design.campaign)
        label = f"the fit {key}"
        return Source(
            key,
            label,
            posterior,
            _on_lots(label, lots),
            calibration.details.get("tail", "weibull"),
            calibration.n_total,
            lots or 0,
            {name: each for name, each in calibration.details.get("priors", {}).items() if each is not None},
        )

    return _remembered(resolver, format_id("calibration", chosen.id or 0), make)


def _on_lots(label: str, lots: int | None) -> list[str]:
    return [f"There is one lot behind {label}, so the spread between lots is assumed."] if lots == 1 else []


def _fitted_to(resolver: Resolver, record: Record) -> tuple[Predictor, Calibration, list[Observed], FitRequest]:
    connection, versions = resolver.catalog.connection, methods.recorded("calibration", record)
    then = Resolver(Catalog(connection, record["as_of_entry"]), versions=versions)
    selection, request, case = fit_arguments(then.catalog, record)
    predictor = methods.model_in(versions, record["model"])
    configured = predictor.configured(request.options)
    observed = [
        each
        for source in narrowed(then, then.catalog.runs(selection), selection.where)
        for match in matches(then, configured, source, Skipped(), case.layers, selection.criterion)
        for each in match.by_lot
    ]
    # Lots are the units here, and nothing is set aside: the fit itself took every life as it came.
    observed = [replace(each, campaign=each.lot) for each in observed] if predictor.pools_lives else observed
    request = replace(request, priors=vars(replace(resolver.priors, slip_probability=0)))
    return predictor, Chosen.of(record).calibration, observed, request


def _of_run(resolver: Resolver, link: Link, key: str) -> Source | None:
    run = resolver.catalog.latest("run", link["run"])
    source, label = resolver.observations(run), f"run {run['name']!r}"
    kinds = [
        each
        for each in source.counts
        if each.quantity == "life" and link.get("criterion") in (None, each.criterion)
        if link.get("component") in (None, each.component)
    ]
    lots: dict[Place, list[Sample]] = {}
    for kind in kinds:
        is_summary, own = kind.table == "measurement", source.of([kind])
        for part in [[each] for each in own] if is_summary else [own]:
            place = Place(source.lot(kind), part[0].id if is_summary else 0, is_summary=is_summary)
            lots.setdefault(place, []).append(as_sample(part, units.convert(1.0, kind.unit, kinds[0].unit)))
    samples = {place: Sample.joined(each) for place, each in lots.items()}
    model = plain_test(samples, "lognormal", resolver.priors)
    if any(each.entry is not None for each in samples.values()):
        return None  # Lives with an age at entry fit only a plain distribution.
    if not model.lives.shows_unit_scatter:
        sd = resolver.priors.lot_scale
        assumed = [
            f"The life of {label} is a single value, and is taken to have a standard error of {sd:g} in ln(life)."
        ]
        return Source(key, label, Posterior.assumed({LEVEL: sd}, resolver.priors), assumed)
    stated = np.array([math.log(median_life(Sample.joined(list(samples.values()))))])
    return Source(
        key, label, Posterior.of(model.fit(), [LEVEL], stated, np.ones(1), np.zeros(0)), _on_lots(label, len(samples))
    )


def fit_arguments(catalog: Catalog, calibration: Record) -> tuple[Selection, FitRequest, Case]:
    """What a stored fit was asked for, with the runs that it used."""
    links, request = TABLES["evidence"].c, dict(calibration["request"])
    run_ids: set[int] = set()
    for name in ("lifetime", "measurement"):
        c = TABLES[name].c
        query = select(c.run_id).where(links.calibration_id == calibration["id"], links.role == "observation")
        run_ids |= set(catalog.connection.scalars(query.where(links[f"used_{name}_id"] == c.id).distinct()))
    runs = [format_id("run", each) for each in run_ids]
    selection = Selection(runs, criterion=request.pop("criterion"), where=request.pop("where", ()))
    case = Case([Layer("the fit's own inputs", values, typed=True) for values in request.pop("typed")])
    return selection, FitRequest(**request), case
