"""Fracture tests as the hierarchy takes them: each is the strength of the side that broke, whichever governs."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solderlife.canonical import Json
from solderlife.predictors.calibration import AsTested, Calibration, FitRequest, Observed
from solderlife.predictors.declaration import Inputs, Parameters, Predictor
from solderlife.predictors.fracture import joint
from solderlife.predictors.fracture.critical_distance import Misfit, from_angles
from solderlife.predictors.fracture.fitting import expected_scatter
from solderlife.predictors.fracture.joint import DISTANCE, toughness_name
from solderlife.predictors.fracture.specimens import STRENGTH, broken_paths, k_of, readings_of


def strengths_as_tested(
    predictor: Predictor, start: Calibration, observed: Sequence[Observed], request: FitRequest
) -> AsTested:
    """A material's stored toughness is the prior. So are the kink angles, which no lot's strength changes, for r_c."""
    free, tests = start.covariance["names"], readings_of(observed)
    priors: Json = {
        toughness_name(each): {"value": tests.shared(f"{each}.toughness_mpa_sqrt_m")} for each in joint.PATHS
    }
    if DISTANCE in free:
        distance_mm, log_sd = from_angles(Misfit(tests, {}, **expected_scatter(request)))
        priors[DISTANCE] = {"value": distance_mm, "sd": distance_mm * log_sd}
    parameters = [replace(each, **priors[each.name]) if each.name in free else each for each in predictor.parameters]
    strengths = [
        replace(each, inputs={**each.inputs, "broken_side": path})
        for each, path in zip(observed, broken_paths(observed), strict=True)
        if each.output == STRENGTH and toughness_name(path) in start.values
    ]
    return AsTested(replace(predictor, function=_strength, parameters=parameters), strengths, free)


def _strength(inputs: Inputs, p: Parameters) -> Json:
    k, path, ratio = k_of(inputs), inputs["broken_side"], p[DISTANCE] / joint.lengths_mm(inputs)[0]
    equivalent = float(joint.interface_of(inputs).kink(np.array([k / abs(k)]), ratio, path)[0][0])
    return {STRENGTH: p[toughness_name(path)] / equivalent if equivalent else None}
