"""Fitting the hereditary model: the kernel to one shear loop, then g and f to every test's stress amplitude."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from solderlife.canonical import Json
from solderlife.exceptions import InputError, suggestion
from solderlife.physics.endochronic.kernel import fit_kernel
from solderlife.predictors.calibration import AsTested, Calibration, FitRequest, Observed, published, thin_data_warnings
from solderlife.predictors.declaration import Inputs, Parameters, Predictor
from solderlife.predictors.endochronic.ball_loops import stable_branch
from solderlife.predictors.endochronic.laws import Law, fit_law
from solderlife.predictors.endochronic.loops import kernel_of, timed_kernel
from solderlife.predictors.endochronic.staged_fit import KERNEL, StagedFit, column, exact_results

_STRAIN, _STRESS = "inelastic_strain_amplitude", "stress_amplitude_mpa"
_TIME_SCALE = Law(
    "g_at_1_pct",
    "g_exponent",
    ("f_linear", "f_quadratic"),
    "stress amplitudes at known inelastic strains, which <<reduce()>> takes from logs",
    unit=0.01,
)
_LEAST_SHEAR_DEG = 85


def fit_loops(predictor: Predictor, observed: Sequence[Observed], request: FitRequest) -> Calibration:
    plan = StagedFit(predictor, request, options=["reference"])
    known = list(filter(_has_its_load, observed))
    if left_out := len(observed) - len(known):
        plan.warnings.append(f"Left out {left_out} result(s) that lack angle_deg or {_STRAIN}.")
    tests, measured = exact_results(known, _STRESS)
    stresses = measured / (1 - column(tests, "damage_fraction"))
    strains, angles = column(tests, _STRAIN), column(tests, "angle_deg")
    _fit_kernel(plan, tests)
    kernels = [kernel_of(each.inputs, plan.values) for each in tests]
    scales = [1 / kernel.kappa_for(*test) for kernel, *test in zip(kernels, strains, stresses, strict=True)]
    fit_law(plan, _TIME_SCALE, strains, angles, np.array(scales))
    if not tests or not any(map(plan.was_fitted, plan.parameters)):
        return plan.calibration(None)
    plan.set_tested(strains, angles)
    modelled = [_undamaged_stress(each.inputs, plan.values) for each in tests]
    freedom = len(tests) - sum(map(plan.was_fitted, _TIME_SCALE.names))
    scatter = math.sqrt(np.sum(np.log(stresses / modelled) ** 2) / freedom) if freedom > 0 else None
    main = Calibration(
        {},
        scatter=plan.fixed_scatter or scatter or None,
        n_failed=len(tests),
        n_total=len(tests),
        details={"degrees_of_freedom": None if plan.fixed_scatter else freedom},
        warnings=thin_data_warnings(len(tests)),
    )
    return plan.calibration(main)


def stresses_as_tested(
    predictor: Predictor, start: Calibration, observed: Sequence[Observed], request: FitRequest
) -> AsTested:
    """A refitted kernel changes the scale of g, so g's prior is the value that gives the published stresses with it."""
    tests = [each for each in observed if each.output == _STRESS and _has_its_load(each)]
    printed, logs = published(predictor).values, []
    for inputs in (each.inputs for each in tests):
        strain = inputs[_STRAIN]
        kappa = kernel_of(inputs, start.values).kappa_for(strain, _undamaged_stress(inputs, printed))
        logs.append(math.log(timed_kernel(inputs, printed, strain, inputs["angle_deg"]).kappa / kappa))
    level = printed[_TIME_SCALE.scale] * math.exp(np.mean(logs))
    parameters = [replace(e, value=level) if e.name == _TIME_SCALE.scale else e for e in predictor.parameters]
    free = [name for name in _TIME_SCALE.names if name in start.fitted_values]
    return AsTested(replace(predictor, function=_stress, parameters=parameters), tests, free)


def _has_its_load(test: Observed) -> bool:
    return test.inputs[_STRAIN] is not None and test.inputs["angle_deg"] is not None


def _undamaged_stress(inputs: Inputs, p: Parameters) -> float:
    return timed_kernel(inputs, p, inputs[_STRAIN], inputs["angle_deg"]).amplitude_mpa(inputs[_STRAIN])


def _stress(inputs: Inputs, p: Parameters) -> Json:
    return {_STRESS: (1 - inputs["damage_fraction"]) * _undamaged_stress(inputs, p)}


def _fit_kernel(plan: StagedFit, tests: Sequence[Observed]) -> None:
    if not (wanted := plan.wanted(*KERNEL)):
        return
    if len(wanted) < len(KERNEL):
        raise InputError(
            "The kernel's terms are fitted all together or not at all. Give <<free=kernel>>, or <<free=g,f>>."
        )
    if (reference := _reference(plan, tests)) is None:
        plan.hold(wanted, "the loops of a test in shear (90°), from <<reduce()>>")
        return
    inputs = reference.inputs
    strain, from_tip, change_mpa = stable_branch(inputs["ball_loops"])
    start = timed_kernel(inputs, plan.values, strain, inputs["angle_deg"])
    # The kernel and g share one scale, which κ = 1 in this test settles, unless g is to stay as it is.
    kernel, resolved = fit_kernel(start.at(1.0) if plan.wanted("g_at_1_pct") else start, strain, from_tip, change_mpa)
    for name, value, seen in zip(KERNEL, kernel.strengths_mpa * kernel.alphas, resolved, strict=True):
        plan.set(name, value, "fitted" if seen else "assumed")
    misfit = np.sqrt(np.mean((kernel.branch_mpa(strain, from_tip) - change_mpa) ** 2)) / change_mpa.max()
    plan.details |= {"kernel_from_run": reference.run, "kernel_misfit_pct": 100 * float(misfit)}
    if not resolved.all():
        plan.details["only_their_sum_is_fitted"] = [n for n, seen in zip(KERNEL, resolved, strict=True) if not seen]
    if misfit > 0.03:
        plan.warnings.append(
            f"The kernel misses the loop of run {reference.run!r} by {misfit:.0%} of its range (rms). "
            "Plot the calibration, or choose another loop with <<options.reference=RUN>>."
        )


def _reference(plan: StagedFit, tests: Sequence[Observed]) -> Observed | None:
    """The widest shear loop, since it shows the most of the kernel's slow terms."""
    looped = [each for each in tests if each.inputs["ball_loops"] is not None]
    if (run := plan.request.options.get("reference")) is None:
        chosen = [each for each in looped if each.inputs["angle_deg"] >= _LEAST_SHEAR_DEG]
    elif not (chosen := [each for each in looped if each.run == str(run)]):
        raise InputError(f"No selected run named {run!r} has loops.{suggestion(str(run), [t.run for t in looped])}")
    return max(chosen, key=lambda each: each.inputs[_STRAIN], default=None)
