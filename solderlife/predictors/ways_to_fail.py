"""How a margin depends on its calibration, for each way of failing that might govern.

Each way gets its own bounds, and the least holds: one that is second at the fitted values may come first at their ends.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solderlife.predictors.calibration import Calibration
from solderlife.predictors.declaration import MARGIN, Inputs, Intervals, Predictor, Result
from solderlife.predictors.evaluation import compute, strengthened
from solderlife.predictors.uncertainty import Budget, Entry, Term, factor_of
from solderlife.stats.families import Array
from solderlife.stats.nonlinear import sensitivities

ONE_LOT = "_one_lot"  # Among a calibration's details: what plain least squares gave.
_FAR = 10  # A way that is this many times stronger cannot govern, and the slope of its logarithm is unbounded.


class Way(NamedTuple):
    """`spare` is ln(its strength over that of the way that governs)."""

    spare: float
    budget: Budget


def ways_to_fail(predictor: Predictor, inputs: Inputs, calibration: Calibration, entries: Sequence[Entry]) -> list[Way]:
    """The one that governs comes first. There are none where nothing can fail, or nothing tells the uncertainty."""
    own = next((each for each in entries if not each.path), None)
    if own is None or predictor.usages is None:
        return []
    names = list(calibration.fitted_values)
    spares, slopes = _near(predictor, inputs, calibration, names, factor_of(entries))
    terms = (Term(own.source, dict(zip(names, row, strict=True)), {own.hardware: 1.0}, "whole") for row in slopes)
    return [Way(spare, Budget([term])) for spare, term in zip(spares.tolist(), terms, strict=True)]


def _near(
    predictor: Predictor, inputs: Inputs, calibration: Calibration, names: Sequence[str], factor: float = 1.0
) -> tuple[Array, Array]:
    """Each way's spare, and a row of the slopes of its ln(strength) in these parameters."""

    def usages(point: Array) -> Array:
        assert predictor.usages
        parameters = calibration.values | dict(zip(names, point.tolist(), strict=True))
        return predictor.usages(inputs, strengthened(predictor, parameters, factor))

    point = np.array([calibration.values[name] for name in names])
    used = usages(point)
    near = np.argsort(-used, kind="stable")[: (used > used.max() / _FAR).sum()]
    return np.log(used.max() / used[near]), -sensitivities(usages, point)[near] / used[near, None]


def proportional_outputs(predictor: Predictor, result: Result) -> list[str]:
    """Those that follow the strength: any that tests measure, and the margin."""
    names = [*(each.name for each in predictor.outputs if each.measures and not each.signed), MARGIN]
    return [name for name in names if result.outputs.get(name) is not None]


def at_strength(result: Result, output: str, log_ratio: float) -> float:
    """This output, were the strength exp(`log_ratio`) times the predicted one."""
    shift = output == MARGIN
    return float((result.outputs[output] + shift) * math.exp(np.clip(log_ratio, -200, 200)) - shift)


def of_the_tested_lot(predictor: Predictor, inputs: Inputs, calibration: Calibration, confidence: float) -> Intervals:
    """Student's interval for one more joint like those tested, which knows of no other lot."""
    from scipy.special import stdtrit

    if calibration.scatter is None:
        return {}
    plain = calibration.details.get(ONE_LOT) or vars(calibration) | calibration.details
    calibration = Calibration(plain["parameters"])
    names, result = plain["covariance"]["names"], compute(predictor, inputs, calibration.values)
    spares, slopes = _near(predictor, inputs, calibration, names)
    covariance = np.reshape(plain["covariance"]["matrix"], (len(names), len(names)))
    spread = np.sqrt(plain["scatter"] ** 2 + np.einsum("ij,jk,ik->i", slopes, covariance, slopes))
    widths = stdtrit(plain["degrees_of_freedom"] or math.inf, (1 + confidence) / 2) * spread
    return {
        name: {
            "lower": at_strength(result, name, min(spares - widths)),
            "upper": at_strength(result, name, min(spares + widths)),
            "confidence": confidence,
            "of": "one new result",
        }
        for name in proportional_outputs(predictor, result)
    }
