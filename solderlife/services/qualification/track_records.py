"""How the models behind a qualification did on results that they had not seen. A mission has that of its phases."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np

from solderlife.canonical import Json
from solderlife.models import TABLES
from solderlife.predictors import registry
from solderlife.predictors.uncertainty import Budget, Term
from solderlife.services.prediction import calibrations, errors
from solderlife.services.prediction.calibrations import Chosen
from solderlife.services.prediction.predicting import Draft
from solderlife.services.prediction.results import Comparison
from solderlife.services.qualification.grounds import objection
from solderlife.services.qualification.results import Objection
from solderlife.services.selection import Selection
from solderlife.services.store import records
from solderlife.services.store.catalog import Catalog
from solderlife.services.store.records import Pin, Record, format_id

_CONTRADICTED = 2.326  # Standard deviations, on the unsafe side: one false alarm in a hundred.


@dataclass
class TrackRecord:
    """`bias` is ln(predicted/measured) on results since the calibration, in so far as they should move it.

    The objections `of_level` concern the level of a life, and so not a ratio of two.
    """

    shown: Json
    bias: float = 0.0
    objections: list[Objection] = field(default_factory=list)
    of_level: list[Objection] = field(default_factory=list)


def models_behind(catalog: Catalog, drafts: Sequence[Draft]) -> list[Chosen]:
    """Each calibration or set of published constants, once, however deep in the inputs."""
    found = [each.chosen for each in drafts]
    for link in (each for draft in drafts for each in draft.resolved.links if each["at"] and "model" in each):
        if calibration_id := link.get("calibration"):
            found.append(Chosen.of(records.pinned(catalog.connection, Pin("calibration", calibration_id))))
        else:
            found.append(calibrations.as_published(registry.get(link["model"])))
    return list(
        {(each.scope, each.origin, each.id if each.origin == "fitted" else None): each for each in found}.values()
    )


def of(
    catalog: Catalog,
    used: Sequence[Chosen],
    draft: Draft,
    budget: Budget,
    evidence_runs: Sequence[str],
    synthetic: bool,
) -> TrackRecord:
    selection = Selection(include_synthetic=synthetic)
    names = dict.fromkeys([draft.model, *(each.scope.model for each in used)])
    stored = [each for name in names for each in errors.stored_comparisons(catalog, name, selection)]
    found, groups, published = TrackRecord({}), list[Json](), list[str]()
    for chosen in used:
        predictor, is_fitted = registry.get(chosen.scope.model), chosen.origin == "fitted"
        since = _since(chosen, [each for each in stored if each["run"] not in evidence_runs])
        own = since + (_validated(catalog, chosen) if is_fitted and (synthetic or not chosen.synthetic) else [])
        groups += [{"model": predictor.name, **each} for each in own]
        # A fitted life distribution is a test, and a plain sum of damages claims nothing of its own.
        is_exempt = (predictor.pools_lives and is_fitted) or not predictor.level_sd
        if not is_fitted and predictor.track_record:
            is_exempt, published = True, [*published, f"{predictor.name}: {predictor.track_record}"]
        if len(own) < 2 and not is_exempt:
            lacking = f"These parameters of {predictor.name} have no left-out track record of two campaigns or more."
            found.objections.append(objection("track_record", lacking))
        key = format_id("calibration", chosen.id or 0) if is_fitted else predictor.name
        if since and (term := next((each for each in budget.terms if each.source.key == key), None)):
            votes = len(since) + chosen.calibration.details.get("campaigns", is_fitted)
            found.bias += term.share * math.fsum(map(_log_bias, since)) / votes
            found.of_level += _contradictions(term, since)
    found.objections += found.of_level
    found.shown = {"n": sum(each["n"] for each in groups), "left_out": groups, "published": published}
    found.shown["summary"] = errors.summarise(stored, errors.ALWAYS_APART)
    return found


def _figures(campaign: str, basis: str, figures: Record) -> Json:
    return {"campaign": campaign, "basis": basis} | {key: figures[key] for key in ("n", "bias_pct", "rms_factor")}


def _since(chosen: Chosen, stored: Sequence[Comparison]) -> list[Json]:
    """By campaign, the errors of these very parameters on results that they were not fitted to."""
    own_id, by_campaign = chosen.id and format_id("calibration", chosen.id), defaultdict(list)
    subject = chosen.scope.model, registry.get(chosen.scope.model).quantity
    for each in stored:
        same = (
            each["calibration_origin"] == "published" if chosen.origin == "published" else each["calibration"] == own_id
        )
        is_left_out = same and each["kind"] != "fitted" and (each["model"], each["quantity"]) == subject
        if is_left_out and (error := _least_error(each)) is not None:
            by_campaign[each["campaign"]].append({**each, "log_error": error})
    return [_figures(name, "compared", errors.figures(group)) for name, group in by_campaign.items()]


def _validated(catalog: Catalog, chosen: Chosen) -> list[Json]:
    c = TABLES["decision"].c
    query = records.rows("decision").where(c.calibration_id == (chosen.id or 0), c.automatic).order_by(c.id)
    decisions = records.all_of(catalog.connection, query)
    validation = decisions[-1]["details"].get("validation", {}) if decisions else {}
    folds = validation["folds"] if validation.get("left_out_by") == "campaign" else ()
    return [_figures(", ".join(each["left_out"]), "validated", each) for each in folds if each.get("n")]


def _log_bias(group: Json) -> float:
    return math.log(max(1 + group["bias_pct"] / 100, 1e-300))


def _contradictions(term: Term, since: Sequence[Json]) -> list[Objection]:
    """Campaigns that failed sooner, or at less load, than the calibration's own uncertainty allows."""
    if not term.share:
        return []
    own = term.source.posterior.draws(term.slopes, term.shares)
    between = (own.error / term.share).var() + np.mean(own.lot_sd**2)
    within = 0.0 if own.unit_sd is None else np.mean(own.unit_sd**2)
    return [
        objection(
            "track_record",
            f"The results of campaign {each['campaign']!r} are {math.exp(min(_log_bias(each), 700)):.2g} times lower "
            f"than {term.source.label} gives, which its uncertainty does not cover. Run <<recalibrate()>>.",
        )
        for each in since
        if _log_bias(each) > _CONTRADICTED * math.sqrt(between + within / each["n"])
    ]


def _least_error(comparison: Comparison) -> float | None:
    """A censored life counts with the least error that it proves. One that bounds nothing is left out."""
    if comparison["log_error"] is not None:
        return float(comparison["log_error"])
    if comparison["outcome"] == "consistent":
        return None
    return math.log(comparison["miss_factor"] or 1) * (1 if comparison["outcome"] == "too long" else -1)
