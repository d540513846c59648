import cmath
import math

import numpy as np

from solderlife.canonical import Json
from solderlife.physics.fracture.field import referred
from solderlife.predictors.common import STRENGTH_PRIORS, size
from solderlife.predictors.declaration import Input, Inputs, Output, Parameters, Predictor, Result
from solderlife.predictors.fracture import joint, margins, specimens
from solderlife.predictors.fracture.as_tested import strengths_as_tested
from solderlife.predictors.fracture.fitting import fit_toughness, review_toughness
from solderlife.predictors.fracture.margins import Margins, finite
from solderlife.predictors.fracture.material_pair import bound_to_pair
from solderlife.predictors.ranges import Range
from solderlife.predictors.ways_to_fail import of_the_tested_lot

_WIDEST_PHASE_DEG = 135  # Past where the crack closes, however far r_c/l has turned the curve.


def assess(inputs: Inputs, p: Parameters) -> Margins:
    return Margins(
        inputs, joint.criterion_of(inputs, p), np.array([specimens.k_of(inputs)]), joint.lengths_mm(inputs)[0]
    )


def _critical_k(assessed: Margins) -> float | None:
    return finite(abs(assessed.k[0]) * assessed.load_factor)


def _limit_curve(assessed: Margins, step_deg: float) -> list[Json]:
    steps = int(_WIDEST_PHASE_DEG / step_deg)
    phases = step_deg * np.arange(-steps, steps + 1)
    curve, rows = assessed.criterion.limit_curve(phases, assessed.length_mm), []
    for index, (phase, radius, path) in enumerate(zip(phases, curve.load_factor, curve.usage.argmax(0), strict=True)):
        if math.isfinite(radius):
            k = cmath.rect(radius, math.radians(phase))
            rows.append(
                {
                    "phase_deg": phase,
                    "k_i_mpa_sqrt_m": round(k.real, 15),
                    "k_ii_mpa_sqrt_m": round(k.imag, 15),
                    "kink_angle_deg": curve.angle_deg[path, index],
                    "side": assessed.criterion.resistances[path].path,
                    "closed": curve.closed[path, index],
                }
            )
    return rows


def _sides(assessed: Margins) -> list[Json]:
    rows = [assessed.row(index, 0) | {"side": each.path} for index, each in enumerate(assessed.criterion.resistances)]
    blank = dict.fromkeys(rows[0])
    return rows + [blank | {"side": side, "equivalent_k_mpa_sqrt_m": k} for side, k in assessed.left_out.items()]


def _predict(inputs: Inputs, p: Parameters) -> Result:
    assessed = assess(inputs, p)
    (k,), criterion, critical_k = assessed.k, assessed.criterion, _critical_k(assessed)
    ratio, step_deg = assessed.resistance.distance_mm / assessed.length_mm, inputs["limit_curve_step_deg"]
    outputs = {
        "critical_k_mpa_sqrt_m": critical_k,
        **assessed.outputs(),
        "isotropic_critical_k_mpa_sqrt_m": assessed.isotropic and _critical_k(assessed.isotropic),
        "phase_deg": np.angle(k, deg=True),
        "local_phase_deg": np.angle(referred(k, epsilon=criterion.interface.epsilon, length_ratio=ratio), deg=True),
        "sides": _sides(assessed),
        "limit_curve": step_deg and _limit_curve(assessed, step_deg),
    }
    warnings = [*joint.unused_inputs(inputs, p), *assessed.warnings()]
    if margins.yields_widely(inputs, critical_k or 0) and not margins.yields_widely(inputs, abs(k)):
        warnings.append("The plastic zone would outgrow linear elasticity before K reached its critical size.")
    return Result(outputs, warnings, list(assessed.extrapolations()))


PREDICTOR: Predictor = Predictor(
    name="interface-mts",
    family="fracture",
    summary="Strength and kink angle of a crack between two materials, by maximum tangential stress",
    reference="Khaji, Fakoor and Shakhesi 2024, eqs. 12–32, corrected",
    limits="Verified against theory, not validated against measurement. Linear elastic; one overload, not fatigue.",
    inputs=(
        *specimens.K_INPUTS,
        size("reference_length_mm", "The length l in the definition of K. By default the crack's length"),
        size("crack_length_mm", "The crack's full length, for the checks of validity. By default l"),
        *joint.INPUTS,
        specimens.BROKEN_SIDE,
        Input("limit_curve_step_deg", "Tabulate the limit curve at this step", optional=True, allowed=Range(0.1, 90)),
    ),
    parameters=joint.PARAMETERS,
    outputs=(
        Output("critical_k_mpa_sqrt_m", "|K| at fracture, at this phase", measures="critical_k"),
        margins.MARGIN,
        Output("kink_angle_deg", "From the bond, positive into the upper material", measures="kink_angle", signed=True),
        *margins.OUTPUTS,
        Output("isotropic_critical_k_mpa_sqrt_m", "With a laminate: |K| at fracture with those factors set to 1"),
        Output("phase_deg", "ψ, the argument of K_I + iK_II"),
        Output("local_phase_deg", "ψ + ε·ln(r_c/l), on which the result depends"),
        Output("sides", "The result for each side; only K_eq for one with no toughness"),
        Output("limit_curve", "K at fracture for phases from −135° to 135°, when a step is given"),
    ),
    function=_predict,
    plots=("interface:static_load",),
    priors=STRENGTH_PRIORS,
    strengths=joint.TOUGHNESSES,
    usages=lambda inputs, p: assess(inputs, p).assessment.usage.ravel(),
    fitter=fit_toughness,
    as_tested=strengths_as_tested,
    review=review_toughness,
    configure=lambda options: bound_to_pair(PREDICTOR, options),
    intervals=of_the_tested_lot,
)
