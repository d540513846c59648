"""What a fitted strength shows of a margin: for one new joint of production, or of the one lot that was tested."""

import numpy as np

from solderlife.canonical import Json
from solderlife.exceptions import InputError
from solderlife.predictors import intervals as by_likelihood
from solderlife.predictors.declaration import MARGIN
from solderlife.predictors.life_intervals import assumed_of_margin, weakest
from solderlife.predictors.ways_to_fail import at_strength
from solderlife.services.qualification.analysis_bounds import tails_to_hold
from solderlife.services.qualification.grounds import Grounds, Working
from solderlife.services.store.records import Record

_DRAWS = 2**16  # The confidence is read from their tail, and may be as high as 0.999.


def shown(grounds: Grounds) -> Json:
    forecast, confidence, asked = grounds.forecasts[0], grounds.requirement.confidence_or_usual, grounds.requirement
    own, ways, found = forecast.working, forecast.ways, as_predicted(forecast.record)
    if found["unlimited"] or own.calibration.scatter is None:
        return found
    if not ways:
        unknown = "Nothing tells how the lots of this fit differ. Fit the model again."
        return found | {"lower": None, "upper": None, "warnings": [], "next_steps": [unknown]}
    assert grounds.model is not None
    budget, bias = ways[0].budget, grounds.model["bias"]
    n_lots, tails = budget.terms[0].source.n_lots, tails_to_hold(budget, confidence, confidence)
    if asked.spoken_for == "tested" and n_lots > 1:
        raise InputError(
            f"The calibration rests on {n_lots} lots, so it speaks for production. Remove population, or fit the "
            "item's own lot by itself, with <<run>> or <<where>>."
        )
    joints = [weakest(ways, tail, _DRAWS).widest for tail in tails]
    # A bias in the track record only ever widens the bounds.
    lower = min(np.quantile(each, 1 - confidence) for each in joints) - max(bias, 0)
    upper = max(np.quantile(each, confidence) for each in joints) - min(bias, 0)
    ends: Json = {"production": [at_strength(own.result, MARGIN, each) for each in (lower, upper)]}
    ends |= {"tested": _of_the_tested_lot(own, confidence)} if n_lots == 1 else {}
    other = "tested" if asked.spoken_for == "production" else "production"
    found |= dict(zip(("lower", "upper"), ends[asked.spoken_for], strict=True))
    found |= {"population": asked.spoken_for, "other_population": other, "other_lower": ends.get(other, [None])[0]}
    if asked.spoken_for == "tested":
        return found | {"method": "Student's bound on one more joint of the tested lot", "warnings": []}
    return found | {
        "method": "the uncertainty of the fitted toughness, the lots and the joints, combined",
        "tails": tails,
        "uncertainty": budget.errors(),
        "priors": budget.priors(),
        "warnings": assumed_of_margin(own.predictor, ways),
        "next_steps": ["Fracture tests on more lots would narrow the bounds."],
    }


def _of_the_tested_lot(own: Working, confidence: float) -> list[float | None]:
    found = by_likelihood.intervals(own.predictor, own.inputs, own.calibration, own.result, 2 * confidence - 1)[MARGIN]
    return [found["lower"], found["upper"]]


def as_predicted(prediction: Record) -> Json:
    """By the prediction's own interval; with none, the margin is a single value."""
    margin, bounds = prediction["outputs"][MARGIN], prediction["intervals"].get(MARGIN)
    single = "The toughness has no measured scatter, so the margin is a single value and no confidence attaches to it."
    unlimited = "Nothing is in tension, so no multiple of this load breaks the joint."
    return {
        "kind": "analysis",
        "method": "margin on the stated toughness",
        "lower": bounds["lower"] if bounds else margin,
        "estimate": margin,
        "upper": bounds["upper"] if bounds else margin,
        "unlimited": margin is None,
        "warnings": [unlimited if margin is None else single],
        "next_steps": ["More fracture tests would narrow the bounds on the toughness."],
    }
