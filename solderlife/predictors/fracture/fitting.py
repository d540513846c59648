"""Toughness and critical distance by least squares, each side from the specimens that broke there.

With one lot these are the answer. With several, the hierarchy starts from them.
"""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solderlife.canonical import Json
from solderlife.exceptions import FitError, InputError
from solderlife.physics.fracture.criterion import critical_distance_mm
from solderlife.predictors.calibration import Calibration, FitRequest, Observed, estimate, thin_data_warnings
from solderlife.predictors.declaration import Estimate, Input, Parameters, Predictor
from solderlife.predictors.evaluation import checked_parameters
from solderlife.predictors.fitting import SCATTER, fixed_scatter, free_parameters
from solderlife.predictors.fracture.critical_distance import Misfit, Profile, profile
from solderlife.predictors.fracture.joint import DISTANCE, PATHS, TOUGHNESSES, criterion_of, toughness_name
from solderlife.predictors.fracture.margins import LONGEST_DISTANCE_RATIO, yields_widely
from solderlife.predictors.fracture.material_pair import pair_of
from solderlife.predictors.fracture.specimens import Readings, points, readings_of
from solderlife.predictors.inputs import complete, unknown_names
from solderlife.predictors.ranges import POSITIVE
from solderlife.predictors.ways_to_fail import ONE_LOT
from solderlife.stats.families import Array
from solderlife.stats.likelihood import Sample, log_likelihood

# The scatter expected of ln|K| and of an angle, which weighs the one against the other.
_OPTIONS = (
    Input("k_scatter", default=0.05, allowed=POSITIVE),
    Input("angle_scatter_deg", default=3.0, allowed=POSITIVE),
)
_LEAST_SCATTER = 1e-9
_STRAY_FACTOR = 3


def fit_toughness(predictor: Predictor, observed: Sequence[Observed], request: FitRequest) -> Calibration:
    from scipy.special import stdtrit

    free = free_parameters(predictor, request)
    fixed = checked_parameters(predictor, {name: value for name, value in request.fixed.items() if name != SCATTER})
    tests = readings_of(observed)
    misfit = _misfit(tests, request, free, fixed)
    parameters = {name: estimate(value, "fixed") for name, value in fixed.items()}
    parameters |= {toughness_name(path): estimate(value, "fixed") for path, value in misfit.fixed.items()}
    by_lot = replace(misfit, within_lots=len(set(tests.lot)) > 1)
    found = profile(by_lot, request.confidence) if DISTANCE in free else None
    if found and by_lot.within_lots and not found.is_bounded:  # Each lot may have been tested at one phase.
        found = profile(misfit, request.confidence)
    distance, warnings = _distance(misfit, found, fixed)
    parameters[DISTANCE], distance_mm = distance, distance["value"] or 0.0
    log_error = found.log_error if found and distance["basis"] == "fitted" else 0.0

    centres, logs, _ = _residuals_in_tension(misfit, distance_mm)
    paths = [path for path in tests.broken if path not in misfit.fixed]
    drift, share = _response_to_distance(misfit, distance_mm) if log_error else ({}, 0.0)
    freedom = math.inf if SCATTER in request.fixed else len(logs) - len(paths) - share
    if freedom < 0.99:
        raise FitError(
            f"{len(logs)} test(s) cannot give the toughness and its scatter too. "
            f"Add tests, or state the scatter of ln|K| with <<fix.{SCATTER}=VALUE>>."
        )
    scatter = request.fixed.get(SCATTER) or max(math.sqrt(logs @ logs / freedom), _LEAST_SCATTER)

    # In logarithms, each toughness is a mean of its own tests, plus whatever an error in the distance moves it by.
    names = [*map(toughness_name, paths), *([DISTANCE] if log_error else [])]
    values = np.array([*(math.exp(centres[path]) for path in paths), distance_mm])
    carried = log_error * np.array([*(drift.get(path, 0.0) for path in paths), 1.0])
    variances = [*(scatter**2 / (tests.path[tests.is_strength] == path).sum() for path in paths), 0.0]
    covariance = np.diag(variances) + np.outer(carried, carried)
    widths = np.exp(np.minimum(stdtrit(freedom, (1 + request.confidence) / 2) * np.sqrt(np.diag(covariance)), 200))
    for path, value, width in zip(paths, values, widths, strict=False):
        parameters[toughness_name(path)] = estimate(value, "fitted", value / width, value * width)

    strengths = tests.value[tests.is_strength]
    matrix = (covariance * np.outer(values, values))[: len(names), : len(names)].tolist()
    plain: Json = {"parameters": parameters, "covariance": {"names": names, "matrix": matrix}, "scatter": scatter}
    plain["degrees_of_freedom"] = freedom if math.isfinite(freedom) else None
    return Calibration(
        parameters,
        covariance=plain["covariance"],
        scatter=scatter,
        log_likelihood=log_likelihood(Sample.of(strengths, strengths), np.log(strengths) - logs, scatter, "lognormal"),
        n_failed=len(logs),
        n_total=len(logs),
        options={"pair": _named_pair(tests)},
        details={
            ONE_LOT: plain,
            "degrees_of_freedom": plain["degrees_of_freedom"],
            "critical_distance_identified": bool(log_error) if found else None,
            "oscillation_index": tests.interface.epsilon,
            "tests_by_side": {path: int((tests.path[tests.is_strength] == path).sum()) for path in tests.broken},
            "_points": points(observed),
        },
        warnings=[*warnings, *thin_data_warnings(len(logs)), *_scatter_warnings(by_lot, distance_mm)],
    )


def review_toughness(calibration: Calibration, observed: Sequence[Observed]) -> Calibration:
    """What follows from the final values."""
    tests, distance_mm = readings_of(observed), calibration.values[DISTANCE]
    angles = (tests.value - tests.kinks(distance_mm)[1])[~tests.is_strength]
    details: Json = calibration.details | {"kink_angles": len(angles), "kink_angle_rms_error_deg": _rms(angles)}
    if details.get("lots") == 1:
        own = {name: each for name, each in details[ONE_LOT]["parameters"].items() if name in TOUGHNESSES}
        details["tested_lot_bounds"] = {name: [e["lower"], e["upper"]] for name, e in own.items() if e["lower"]}
    return replace(
        calibration,
        options=calibration.options | {DISTANCE: distance_mm},
        details=details,
        warnings=[*calibration.warnings, *_validity_warnings(tests, calibration.values)],
    )


def expected_scatter(request: FitRequest) -> Json:
    # What an earlier calibration remembered may come back with a request to repeat it.
    options = {name: value for name, value in request.options.items() if name != "pair"}
    if "pair" in request.options:
        options.pop(DISTANCE, None)
    if unknown := unknown_names(_OPTIONS, options):
        raise InputError(
            f"This fit has no option {min(unknown)!r}. Its options: k_scatter, angle_scatter_deg, and the priors."
        )
    return dict(complete(_OPTIONS, {"k_scatter": fixed_scatter(request)} | options))


def _misfit(tests: Readings, request: FitRequest, free: Sequence[str], fixed: Parameters) -> Misfit:
    weights, held = expected_scatter(request), {}
    for path in PATHS:
        name = toughness_name(path)
        if path not in tests.broken and name in request.free:
            raise FitError(f"No specimen has broken_side = {path}, so {name} cannot be fitted.")
        if path in tests.broken and name not in free:
            held[path] = fixed.get(name) or tests.shared(f"{path}.toughness_mpa_sqrt_m")
            if held[path] is None:
                raise FitError(f"{name} is neither fitted nor known. Add it to <<free>>, or give it with <<fix>>.")
    return Misfit(tests, {path: value for path, value in held.items() if value}, **weights)


def _named_pair(tests: Readings) -> Json:
    """With a material's name even if only some of the tests give it."""
    pairs = [pair_of(each) for each in tests.inputs]
    return {name: next((pair[name] for pair in pairs if pair[name] is not None), None) for name in pairs[0]}


def _distance(misfit: Misfit, found: Profile | None, fixed: Parameters) -> tuple[Estimate, list[str]]:
    """As fixed; else as the tests give it; else as stated with them; else from the tensile strength."""
    tests = misfit.readings
    if DISTANCE in fixed:
        return estimate(fixed[DISTANCE], "fixed"), []
    if found and found.is_bounded:
        return estimate(found.best, "fitted", found.lower, found.upper), []
    why = f"The critical distance is not identified: {_why_unidentified(misfit, found)}. " if found else ""
    strengths = {path: value for path in tests.broken if (value := tests.shared(f"{path}.tensile_strength_mpa"))}
    if distance_mm := tests.shared(DISTANCE):
        basis, source = "assumed", "stated with the tests"
    elif strengths:
        (path, strength), *_ = strengths.items()
        basis, source = "derived", f"that the {path} side's tensile strength gives"
        distance_mm = 0.01 * float(tests.crack_mm.min())
        for _ in range(20):  # The toughness barely depends on the distance, so this settles quickly.
            toughness = math.exp(_residuals_in_tension(misfit, distance_mm)[0][path])
            distance_mm = critical_distance_mm(toughness=toughness, tensile_strength_mpa=strength)
    else:
        raise FitError(
            f"{why}Give the distance with <<fix.{DISTANCE}=VALUE>>, or have it derived with "
            f"<<inputs.{tests.broken[0]}.tensile_strength_mpa=VALUE>>."
        )
    held = f"{why}It is held at the {distance_mm:.4g} mm {source}, and the toughness holds at that distance only."
    return estimate(distance_mm, basis), [held] if found else []


def _why_unidentified(misfit: Misfit, found: Profile) -> str:
    tests, logs = misfit.readings, np.nan_to_num(misfit.residuals(found.best)[1])
    if (distances := np.abs(logs - np.median(logs))).max() > math.log(_STRAY_FACTOR):
        stray = tests.value[tests.is_strength][distances.argmax()]
        return f"critical_k = {stray:.6g} lies a factor {math.exp(distances.max()):.3g} from the rest (check its unit)"
    if found.lower or found.upper:
        return (
            f"the tests show only that it is {'above' if found.lower else 'below'} {found.lower or found.upper:.3g} mm"
        )
    if abs(tests.interface.epsilon) < 0.01:
        return f"these materials have ε = {tests.interface.epsilon:.2g}, so it has next to no effect"
    remedy = "test over a wider range of phases" + (", or measure the kink angles" if tests.is_strength.all() else "")
    return f"any value from 0.0001 to 1 times the crack's length suits the tests ({remedy})"


def _residuals_in_tension(misfit: Misfit, distance_mm: float) -> tuple[dict[str, float], Array, Array]:
    tests = misfit.readings
    if (slack := np.flatnonzero(tests.kinks(distance_mm)[0] == 0)).size:
        raise FitError(
            f"A test at a phase of {np.angle(tests.k[slack[0]], deg=True):.0f}° has broken_side = "
            f"{tests.path[slack[0]]}, where the model has no tension. Check the signs of K_II and of the angle, "
            "and which material is the upper one."
        )
    centres, logs, angles = misfit.residuals(distance_mm)
    return {path: float(centre) for path, centre in centres.items()}, logs, angles


def _response_to_distance(misfit: Misfit, distance_mm: float) -> tuple[dict[str, float], float]:
    """d ln K_c/d ln r_c by path, and the strengths' share in finding r_c, which they lose in degrees of freedom."""
    step = 0.01
    centres, logs, angles = misfit.residuals(distance_mm * np.exp([-step / 2, step / 2]))
    from_strengths = np.nansum((np.diff(logs, axis=0) / misfit.k_scatter) ** 2)
    from_angles = np.nansum((np.diff(angles, axis=0) / misfit.angle_scatter_deg) ** 2)
    drift: dict[str, float] = {path: float(ends[1] - ends[0]) / step for path, ends in centres.items()}
    return drift, float(from_strengths / (from_strengths + from_angles))


def _rms(values: Array) -> float | None:
    return math.sqrt(np.mean(values**2)) if len(values) else None


def _scatter_warnings(misfit: Misfit, distance_mm: float) -> Iterator[str]:
    _, logs, angles = misfit.residuals(distance_mm)
    if (scatter := math.sqrt(logs @ logs / max(len(logs) - misfit.n_centres, 1))) > 2 * misfit.k_scatter:
        yield (
            f"ln|K| scatters by {scatter:.2g}, where {misfit.k_scatter:g} was expected. Check the tests' signs and "
            f"sides; if the scatter is real, fit again with <<options.k_scatter={scatter:.2g}>>."
        )
    if (miss := _rms(angles) or 0) > 2 * misfit.angle_scatter_deg:
        yield (
            f"The kink angles miss by {miss:.3g}° RMS, where {misfit.angle_scatter_deg:g}° was expected. They must be "
            "negative into the lower material; if the scatter is real, fit again with "
            f"<<options.angle_scatter_deg={miss:.2g}>>."
        )


def _validity_warnings(tests: Readings, fitted: Parameters) -> Iterator[str]:
    criterion, strong = criterion_of(tests.inputs[0], fitted), tests.is_strength
    found = criterion.assess(tests.k, tests.reference_mm)
    paths = np.array([each.path for each in criterion.resistances])
    own_usage = np.where(paths[:, None] == tests.path, found.usage, 0).max(axis=0)
    doubts = {
        "the crack was closed at the critical distance, where the field does not hold": found.closed[0],
        f"the critical distance is over {LONGEST_DISTANCE_RATIO} of the crack's length, beyond the singular field": (
            fitted[DISTANCE] > LONGEST_DISTANCE_RATIO * tests.crack_mm
        ),
        "the plastic zone was too large for linear elasticity": np.array(
            [yields_widely(inputs, abs(k)) for inputs, k in zip(tests.inputs, tests.k, strict=True)]
        ),
        "the calibrated model has another side break first": found.usage.max(axis=0) > own_usage,
    }
    for doubt, rows in doubts.items():
        if count := int(rows[strong].sum()):
            yield f"In {count} of the {strong.sum()} tests {doubt}."
