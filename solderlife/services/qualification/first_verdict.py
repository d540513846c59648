"""Version 1 of the verdict, which took every lot to be alike. It is kept only to replay the records that it made."""

import math
from collections.abc import Sequence
from statistics import NormalDist

from solderlife.canonical import Json
from solderlife.readers.requirements import Requirement
from solderlife.services.qualification.acceleration import as_rows, factors_to_use, units_tested
from solderlife.services.qualification.grounds import Grounds
from solderlife.services.qualification.margin_bounds import as_predicted
from solderlife.services.qualification.results import Objection
from solderlife.services.qualification.verdicts import decided
from solderlife.stats.bootstrap import FEWEST_FAILURES
from solderlife.stats.demonstration import counted, demonstrate
from solderlife.stats.tolerance import reliability_bound


def assess(grounds: Grounds) -> Json:
    requirement, model, predictions = grounds.requirement, grounds.model, [each.record for each in grounds.forecasts]
    if requirement.least_margin is not None:
        return decided(grounds, as_predicted(predictions[0]))
    if requirement.evidence.has_test:
        return decided(grounds, _test(grounds))
    assert model is not None
    if not model["is_distribution"]:
        return decided(grounds, _analysis(requirement, model, predictions[0]["outputs"]))
    bounds = predictions[0]["intervals"].get("reliability", {})
    shown = {"lower": bounds.get("lower"), "upper": bounds.get("upper")}
    shown["objections"] = _objections(thin_data=model["n_failed"] < FEWEST_FAILURES)
    return decided(grounds, shown | {"estimate": predictions[0]["outputs"].get("reliability")})


def _objections(**raised: bool) -> Sequence[Objection]:
    return [{"kind": kind, "message": kind} for kind, applies in raised.items() if applies]


def _test(grounds: Grounds) -> Json:
    requirement, model = grounds.requirement, grounds.model
    evidence, life, confidence = requirement.evidence, requirement.life, requirement.confidence
    assert life is not None and confidence is not None
    factors, accelerations = factors_to_use(
        requirement, grounds.lifetimes, model, [e.record for e in grounds.forecasts]
    )
    sample = units_tested(grounds.lifetimes, factors, evidence.failure_mode)
    allowance = math.exp(min(NormalDist().inv_cdf(confidence) * model["error"], 100)) if model else 1.0
    shown = {
        at: demonstrate(sample, at, confidence, distribution=evidence.distribution, shape=evidence.shape)
        for at in {life * allowance, life, life / allowance}
    }
    harsh = shown[life * allowance]
    return {
        "seed": harsh.seed,
        "lower": harsh.lower,
        "estimate": shown[life].estimate,
        "upper": shown[life / allowance].upper,
        "n_total": sample.n_total,
        "n_failed": sample.n_failed,
        "acceleration_factors": accelerations,
        "model_allowance": allowance if model else None,
        "units": as_rows(sample),
        "objections": _objections(
            extrapolation=harsh.lower > 0 and life > float(sample.lower.max()) * (1 + 1e-9),
            poor_fit=counted(sample, life, confidence).upper < (requirement.reliability or 0) <= harsh.lower,
        ),
    }


def _analysis(requirement: Requirement, model: Json, outputs: Json) -> Json:
    assert requirement.life is not None and requirement.confidence is not None
    median, scatter = outputs[model["output"]] * model["to_required_unit"], model["scatter"]
    if scatter is None:
        return {"median_life": median, "lower": None, "estimate": None, "upper": None}
    margin, bias, freedom = math.log(median / requirement.life), model["bias"], model["degrees_of_freedom"] or math.inf
    return {
        "median_life": median,
        "lower": reliability_bound(margin - max(bias, 0), scatter, model["error"], freedom, requirement.confidence),
        "estimate": NormalDist().cdf(margin / scatter),
        "upper": reliability_bound(margin - min(bias, 0), scatter, model["error"], freedom, 1 - requirement.confidence),
    }
