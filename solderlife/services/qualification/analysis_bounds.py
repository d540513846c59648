"""What a model alone shows: of production, since no unit of the item is on test."""

import math
from functools import partial

import numpy as np

from solderlife.canonical import Json
from solderlife.exceptions import InputError
from solderlife.predictors.declaration import RELIABILITY
from solderlife.predictors.life_intervals import assumed
from solderlife.predictors.uncertainty import Budget
from solderlife.services.qualification.acceleration import ACCELERATED_TEST
from solderlife.services.qualification.grounds import Grounds, objection
from solderlife.services.qualification.results import Objection
from solderlife.stats import planning
from solderlife.stats.bootstrap import FEWEST_FAILURES
from solderlife.stats.families import FAMILIES
from solderlife.stats.reliability import Fitted, life_shown, reliability_at

_NO_SCATTER = (
    "Nothing tells how single units scatter: a mean or a typical life does not. Fit the model to runs of several "
    "units each, or state evidence.scatter."
)


def shown(grounds: Grounds) -> Json:
    requirement, claim, model, forecast = grounds.requirement, grounds.claim, grounds.model, grounds.forecasts[0]
    assert model is not None
    count = planning.specimens_needed(claim.reliability, claim.confidence)
    step = f"A test of {count} units to {claim.life:g} {requirement.unit} with no failure would show it for their lots."
    found: Json = {"kind": "analysis", "next_steps": [step]}
    if model["is_distribution"]:
        found = _of_distribution(grounds, model)
    elif requirement.spoken_for == "tested":
        raise InputError("Analysis tests no lot, so it speaks for production. Remove population, or name a run.")
    if requirement.spoken_for == "tested":
        return found
    found |= {"other_lower": found.get("lower"), "lower": None, "estimate": None, "upper": None, "life_lower": None}
    found["method"] = "the uncertainty of the model, the lots and the units, combined"
    if not (predicted := forecast.record["outputs"].get(model["output"])):
        return found | {"next_steps": ['Nothing failed, so only population = "tested" can be bounded.']}
    median, budget = predicted * model["to_required_unit"], forecast.budget(model["output"])
    found |= {"median_life": median, "uncertainty": budget.errors(), "warnings": assumed(budget, model["output"])}
    found["priors"] = budget.priors()
    if budget.plausible().unit_sd is None and not requirement.evidence.scatter:
        return found | {"next_steps": [_NO_SCATTER, step]}
    names = tails_to_hold(budget, claim.reliability, claim.confidence)
    tails = {name: _plausible(budget, median, name, requirement.evidence.scatter) for name in names}
    # A bias in the track record only ever widens the bounds.
    cautious, hopeful = ([each.moved(-side(model["bias"], 0)) for each in tails.values()] for side in (max, min))
    lives = {
        each.distribution: life_shown(partial(reliability_at, each, confidence=claim.confidence), claim)
        for each in cautious
    }
    return found | {
        "method": found["method"] + (", and under both tails" if len(tails) > 1 else ""),
        "lower": min(reliability_at(each, claim.life, claim.confidence) for each in cautious),
        "estimate": reliability_at(cautious[0], claim.life, 0.5),
        "upper": max(reliability_at(each, claim.life, 1 - claim.confidence) for each in hopeful),
        "life_lower": min(lives.values(), key=lambda life: life or 0),
        "life_lower_by_tail": lives,
        "tails": list(tails),
        "unit_sd": float(np.median(cautious[0].unit_sd)),
        "lot_sd": float(np.median(cautious[0].lot_sd)),
    }


def _plausible(budget: Budget, median: float, tail: str, stated_scatter: float | None) -> Fitted:
    error, lot_sd, _, measured = budget.plausible(tail=tail)
    unit_sd = np.maximum(np.zeros(len(error)) if measured is None else measured, stated_scatter or 0)
    return Fitted(tail, math.log(median) + error, unit_sd, lot_sd)


def tails_to_hold(budget: Budget, reliability: float, confidence: float) -> list[str]:
    """Lognormal alone only where the units showed that, and were enough to show this reliability."""
    enough = planning.specimens_needed(reliability, confidence)
    tested = [each.source for each in budget.terms if each.share and each.source.posterior.shows_unit_scatter]
    is_lognormal = tested and all(each.tail == "lognormal" and each.n_units >= enough for each in tested)
    return ["lognormal"] if is_lognormal else list(FAMILIES)


def _of_distribution(grounds: Grounds, model: Json) -> Json:
    """A fitted life distribution bounds the tested lots itself."""
    forecast, claim, objections = grounds.forecasts[0], grounds.claim, list[Objection]()
    bounds = forecast.record["intervals"].get(RELIABILITY, {})
    found: Json = {
        "kind": ACCELERATED_TEST,
        "method": f"bounds of the {model['name']} fit at the conditions of use",
        "lower": bounds.get("lower"),
        "estimate": forecast.record["outputs"].get(RELIABILITY),
        "upper": bounds.get("upper"),
        "life_lower": None,
        "objections": objections,
        "next_steps": ["Test more units and lots, nearer to the conditions of use, and fit again."],
    }
    if model["n_failed"] < FEWEST_FAILURES:
        objections.append(objection("thin_data", f"The fit rests on {model['n_failed']} failure(s)."))
    if grounds.requirement.spoken_for == "tested" and bounds:
        to_own_unit = 1 / model["to_required_unit"]
        life = life_shown(
            partial(forecast.own_bound, confidence=claim.confidence), claim._replace(life=claim.life * to_own_unit)
        )
        found["life_lower"] = life and life / to_own_unit
        units, enough = (
            forecast.working.calibration.n_total,
            planning.specimens_needed(claim.reliability, claim.confidence),
        )
        if units < enough and forecast.working.calibration.distribution != "weibull":
            beyond = f"{units} units cannot show this reliability, so it rests on a lognormal tail. Fit a Weibull one."
            objections.append(objection("extrapolation", beyond))
    return found
