"""The three intervals of a life or a strength: for the population's median, a new lot's median, and a new unit."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

import numpy as np

from solderlife.predictors import intervals as by_likelihood
from solderlife.predictors.calibration import Calibration
from solderlife.predictors.declaration import (
    CHARACTERISTIC_LIFE,
    MARGIN,
    RATIOS,
    Inputs,
    Interval,
    Intervals,
    Predictor,
    Result,
)
from solderlife.predictors.evaluation import life_at_ratio
from solderlife.predictors.uncertainty import Budget, Entry, budget_of
from solderlife.predictors.ways_to_fail import Way, at_strength, proportional_outputs, ways_to_fail
from solderlife.stats.families import FAMILIES, Array
from solderlife.stats.nested_effects import MOMENTS
from solderlife.stats.posterior import DRAWS
from solderlife.stats.quadrature import normals, uniforms

NEW_RESULT, NEW_LOT = "one new result", "a new lot's median"


class Errors(NamedTuple):
    """Plausible values of ln(true/predicted). `of` says what the `widest` is for."""

    population: Array
    new_lot: Array
    widest: Array
    of: str
    is_of_a_unit: bool


def intervals(
    predictor: Predictor,
    inputs: Inputs,
    calibration: Calibration,
    result: Result,
    confidence: float,
    entries: Sequence[Entry],
) -> Intervals:
    """Two-sided, for each life, strength, margin and acceleration factor whose uncertainty can be told."""
    if predictor.pools_lives:
        return by_likelihood.intervals(predictor, inputs, calibration, result, confidence)
    if predictor.usages:
        ways = ways_to_fail(predictor, inputs, calibration, entries)
        return _of_margin(predictor, ways, result, confidence) if ways else {}
    found: Intervals = {}
    lives = [
        each.name for each in predictor.outputs if each.measures in (predictor.quantity or "", CHARACTERISTIC_LIFE)
    ]
    for name in (each for each in (*lives, *RATIOS) if entries and result.outputs.get(each)):
        budget = budget_of(predictor, inputs, calibration.values, result, name, entries)
        if errors := budget.errors():
            found[name] = _of_life(budget, result, name, confidence) | {
                "rests_on": errors,
                "assumed": assumed(budget, name),
            }
    return found


def assumed(budget: Budget, output: str) -> list[str]:
    sentences = [
        each for term in budget.terms if term.share or any(term.slopes.values()) for each in term.source.assumed
    ]
    for term in budget.terms:
        for kind in {kind for each in term.shares for kind in term.source.posterior.untested(each)}:
            sentences.append(f"The {kind} is new to {term.source.label}, and takes the spread between {kind}s.")
    if output not in RATIOS and (typed := 1 - budget.explained) > 0.005:
        sentences.append(f"Typed lives give {typed:.0%} of the damage, and are taken as exact.".replace("%", " %"))
    return sorted(set(sentences))


def assumed_of_margin(predictor: Predictor, ways: Sequence[Way]) -> list[str]:
    sentences = assumed(ways[0].budget, MARGIN)
    if not any(ways[0].budget.terms[0].slopes.get(name) for name in predictor.strengths):
        sentences.append("The strength that governs was not fitted. It is taken as stated, with the fitted scatter.")
    return sentences


def _errors(budget: Budget, tail: str | None = None, size: int = DRAWS) -> Errors:
    """By default with the units' tail that the fits took."""
    error, lot_sd, result_sd, unit_sd = budget.plausible(size, tail)
    is_weibull = any(each.source.posterior.distribution == "weibull" for each in budget.terms)
    family = tail or ("weibull" if is_weibull else "lognormal")
    centre, width = MOMENTS[family]
    median, single = ((FAMILIES[family].quantile(each) - centre) / width for each in (0.5, uniforms(size, 1)))
    lot = error + lot_sd * normals(size, 0)
    if result_sd is None:
        return Errors(error, lot, lot, NEW_LOT, False)
    to_median = result_sd * median
    return Errors(error + to_median, lot + to_median, lot + result_sd * single, NEW_RESULT, unit_sd is not None)


def weakest(ways: Sequence[Way], tail: str | None = None, size: int = DRAWS) -> Errors:
    """Of the strength in whichever way a joint fails first."""
    each_way = [_errors(each.budget, tail, size) for each in ways]
    spares = np.array([each.spare for each in ways])[:, None]
    population, new_lot, widest = (np.min(spares + own, axis=0) for own in list(zip(*each_way, strict=True))[:3])
    return each_way[0]._replace(population=population, new_lot=new_lot, widest=widest)


def _ends(errors: Array, value_at: Callable[[float], float], confidence: float) -> list[float]:
    tails = np.clip(np.quantile(errors, [(1 - confidence) / 2, (1 + confidence) / 2]), -200, 200)
    return [value_at(each) for each in tails]


def _interval(errors: Errors, value_at: Callable[[float], float], confidence: float) -> Interval:
    population, new_lot, widest = (_ends(each, value_at, confidence) for each in errors[:3])
    return {
        "lower": widest[0],
        "upper": widest[1],
        "confidence": confidence,
        "of": errors.of,
        "population_median": population,
        "new_lot_median": new_lot,
        "new_unit": widest if errors.is_of_a_unit else None,
    }


def _of_life(budget: Budget, result: Result, output: str, confidence: float) -> Interval:
    def value_at(error: float) -> float:
        return life_at_ratio(result, result.outputs[output], math.exp(error))

    if output not in RATIOS:
        return _interval(_errors(budget), value_at, confidence)
    lower, upper = _ends(budget.plausible().error, value_at, confidence)
    return {"lower": lower, "upper": upper, "confidence": confidence, "of": "its value"}


def _of_margin(predictor: Predictor, ways: Sequence[Way], result: Result, confidence: float) -> Intervals:
    errors, assumptions = weakest(ways), assumed_of_margin(predictor, ways)
    return {
        name: _interval(errors, partial(at_strength, result, name), confidence)
        | {"rests_on": ways[0].budget.errors(), "assumed": assumptions}
        for name in proportional_outputs(predictor, result)
    }
