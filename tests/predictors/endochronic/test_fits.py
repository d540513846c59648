"""What the fits give, hold and refuse."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solderlife.exceptions import FitError, InputError
from solderlife.predictors import hierarchical, registry
from solderlife.predictors.calibration import FitRequest, Observed
from solderlife.predictors.evaluation import evaluate
from solderlife.predictors.inputs import complete
from solderlife.stats.likelihood import Sample
from tests.support.simulated_lab import NO_PRIOR

LCM, LBGA = registry.get("phi-lcm"), registry.get("phi-lbga")
STRAIN = "inelastic_strain_amplitude"


def fit(model, observed, request):
    """With no prior to speak of, so that made-up constants come back to within the little that it still pulls."""
    return hierarchical.fit(model, observed, replace(request, priors={"level_sd": 10}))


def observed(model, output, value, upper=None, **inputs):
    return Observed(complete(model.inputs, inputs), output, Sample.of(value, upper or value))


def lives(angles, strains, scatter=0.03):
    """Synthetic: C = 0.5, H0 = 0.2, β = 1 + 0.1ψ, in pairs either side of the median."""
    return [
        observed(LCM, "life_cycles", life * math.exp(side * scatter), angle_deg=angle, **{STRAIN: strain})
        for angle in angles
        for strain in strains
        for life in [(1 + 0.1 * math.radians(90 - angle)) * (0.2 / strain) ** 2]
        for side in (-1, 1)
    ]


@pytest.fixture
def lee(lab):
    lab.run("import", "example", "lee-nsc")
    return lab


@pytest.mark.parametrize("model", ["phi-lbga", "phi-lcm"])
def test_lees_three_lives_are_refused_however_it_is_asked(lee, model):
    for asking in (
        [],
        ["--free", "c", "--free", "h0", "--free", "beta_slope"],
        ["--free", "C,H0,beta"],
        ["--fix", "scatter=0.2"],
    ):
        message = lee.refused("fit", model, *asking)
        assert "cannot separate beta_slope, c and h0" in message
        assert "second amplitude" in message


def test_the_advised_test_settles_it(lee):
    table = "life,angle_deg,displacement_amplitude_um\n410,90,15\n"
    lee.import_lives("further", table, "--design", "lee BGA", "--unit", "cycles")
    assert {lee.json("fit", "phi-lbga")["parameters"][name]["basis"] for name in ("c", "h0", "beta_slope")} == {
        "fitted"
    }


def test_with_c_and_beta_held_each_life_counts_once(lee):
    fitted = lee.json("fit", "phi-lbga", "--fix", "c=0.616", "--fix", "beta_slope=0.356", *NO_PRIOR)
    mean_log_ratio = np.log([171 / 223.27, 412 / 444.59, 1363 / 1177.1]).mean()
    assert fitted["parameters"]["h0"]["value"] == pytest.approx(0.269 * math.exp(0.616 * mean_log_ratio), rel=1e-3)
    assert (fitted["n_failed"], fitted["n_total"]) == (3, 3)
    slopes = [each["slope"] for each in fitted["details"]["damage_exponents"]]
    assert slopes == pytest.approx([0.707, 0.885, 1.306], rel=1e-3)
    assert any("held" in each and "d0_um" in each for each in fitted["warnings"])
    case = ["--set", "angle_deg=30", "--set", "displacement_amplitude_um=9", "--calibration", fitted["id"]]
    assert list(lee.json("predict", "phi-lbga", *case)["intervals"]) == ["life_cycles"]


def test_lives_alone_cannot_part_c_from_d2(lee):
    assert "measured strain amplitudes" in lee.refused("fit", "phi-lbga", "--free", "c", "--free", "d2_low")
    assert "No test gives p_low" in lee.refused("fit", "phi-lbga", "--free", "p_low")


def test_a_full_design_gives_the_life_constants():
    found = fit(LCM, lives([0, 90], [0.005, 0.01, 0.015]), FitRequest()).values
    assert [found[name] for name in ("c", "h0", "beta_slope")] == pytest.approx([0.5, 0.2, 0.1], rel=1e-3)


def test_one_angle_holds_beta_and_other_angles_are_extrapolations():
    tests = lives([90], [0.005, 0.01, 0.015])
    found = fit(LCM, tests, FitRequest())
    assert (found.parameters["beta_slope"]["basis"], found.values["c"]) == ("printed", pytest.approx(0.5, rel=1e-3))
    assert {"parameters": "beta_slope", "tests_needed": "tests at a second angle"} in found.details["held"]
    assert "angle_deg = 45 " in evaluate(LCM, {"angle_deg": 45, STRAIN: 0.01}, found.values).extrapolations[0]
    with pytest.raises(FitError, match="second angle"):
        fit(LCM, tests, FitRequest(free=("h0", "beta_slope")))


@pytest.mark.parametrize(("angles", "warned"), [([0, 90], [45]), ([0, 88, 90], [45]), ([0, 30, 90], [])])
def test_a_prediction_between_only_two_tested_angles_warns(angles, warned):
    found = fit(LCM, lives(angles, [0.005, 0.01, 0.015]), FitRequest()).values
    results = {angle: evaluate(LCM, {"angle_deg": angle, STRAIN: 0.01}, found) for angle in (0, 45, 90)}
    assert [angle for angle, each in results.items() if "third angle" in "".join(each.warnings)] == warned
    assert not any(each.extrapolations for each in results.values())


def test_loops_fitted_at_two_angles_warn_between_them():
    model = registry.get("endochronic")
    tests = [
        observed(model, "stress_amplitude_mpa", f * 100 * strain**0.25, angle_deg=angle, **{STRAIN: strain})
        for angle, f in ((0, 1.3), (90, 1))
        for strain in (0.004, 0.008, 0.016)
    ]
    found = fit(model, tests, FitRequest()).values
    assert "third angle" in evaluate(model, {"angle_deg": 45, STRAIN: 0.01}, found).warnings[0]


def test_a_law_refitted_without_lives_keeps_its_tested_range():
    tests = [
        observed(LBGA, STRAIN, strain, angle_deg=90, displacement_amplitude_um=200 * strain**0.5)
        for strain in (0.004, 0.006, 0.009)
    ]
    found = fit(LBGA, tests, FitRequest()).values
    assert not evaluate(LBGA, {"angle_deg": 90, "displacement_amplitude_um": 15}, found).extrapolations
    assert "angle_deg = 0 " in evaluate(LBGA, {"angle_deg": 0, "displacement_amplitude_um": 7}, found).extrapolations[0]
    assert "strain" in evaluate(LBGA, {"angle_deg": 90, "displacement_amplitude_um": 26}, found).extrapolations[0]


def test_one_amplitude_holds_c():
    found = fit(LCM, lives([0, 45, 90], [0.01]), FitRequest())
    assert (found.values["c"], found.values["beta_slope"]) == (0.616, pytest.approx(0.1, rel=1e-3))


def test_a_run_out_is_censored():
    tests = lives([0, 90], [0.005, 0.01])
    early, late = (
        fit(LCM, [*tests, observed(LCM, "life_cycles", life, math.inf, angle_deg=90, **{STRAIN: 0.002})], FitRequest())
        for life in (500, 14_000)  # The median there is 10,000.
    )
    assert (early.values["c"], early.n_failed, early.n_total) == (pytest.approx(0.5, rel=1e-3), 8, 9)
    assert late.values["c"] < 0.48


def test_the_knee_moves_when_tests_straddle_it():
    def amplitude(angle, strain):
        psi = math.radians(90 - angle)
        return 200 * (1 - 0.3 * psi + 0.05 * psi**2) * strain**0.5 * max(strain / 0.016, 1) ** 0.45

    tests = [
        observed(LBGA, STRAIN, strain, angle_deg=angle, displacement_amplitude_um=amplitude(angle, strain))
        for angle in (0, 45, 90)
        for strain in (0.004, 0.007, 0.012, 0.025, 0.035, 0.05)
    ]
    found = fit(LBGA, tests, FitRequest())
    names = "d0_um", "d0_linear", "d0_quadratic", "d2_low", "d2_high", "knee_strain"
    # The knee is sought on a grid 4 % apart.
    assert [found.values[name] for name in names] == pytest.approx([200, -0.3, 0.05, 0.5, 0.95, 0.016], rel=0.025)
    assert found.scatter is None
    case = {"angle_deg": 20, "displacement_amplitude_um": amplitude(20, 0.03)}
    assert evaluate(LBGA, case, found.values).outputs[STRAIN] == pytest.approx(0.03, rel=0.005)


def test_lees_stress_law_is_recovered_and_its_unfitted_branch_joins_on():
    tests = [
        observed(LCM, "stress_amplitude_mpa", 90 * f * strain**0.2, angle_deg=angle, **{STRAIN: strain})
        for angle, f in ((90, 1), (45, 1 + 0.1 * math.pi / 4), (0, 1 + 0.1 * math.pi / 2))
        for strain in (0.004, 0.008, 0.016)
    ]
    found = fit(LCM, tests, FitRequest()).values
    assert [found[n] for n in ("k0_low_mpa", "n_low", "f_linear", "f_quadratic")] == pytest.approx(
        [90, 0.2, 0.1, 0], abs=1e-5
    )
    assert found["k0_high_mpa"] * 0.02**0.04 == pytest.approx(90 * 0.02**0.2)


def test_specimens_of_one_run_keep_their_own_damage_curves(lab):
    rows = "".join(
        f"{s},cycles_to_damage,{life * d / 0.5},cycles,{d}\n"
        for s, life in (("a", 100), ("b", 400))
        for d in (0.2, 0.6)
    )
    lab.write("damage.csv", f"specimen,quantity,value,unit,damage_fraction\n{rows}")
    lab.import_campaign(
        '[[campaigns]]\nname = "c"\n[[runs]]\nname = "r"\n'
        "conditions = {angle_deg = 90, displacement_amplitude_um = 10}\n"
        '[[measurements]]\nfile = "damage.csv"\nrun = "r"'
    )
    found = lab.json("fit", "phi-lbga")
    assert [each["slope"] for each in found["details"]["damage_exponents"]] == pytest.approx([1, 1])
    assert found["parameters"]["h0"]["basis"] == "printed"


def test_bad_requests():
    tests = lives([0, 90], [0.005, 0.01])
    with pytest.raises(InputError, match="takes no reference"):
        fit(LCM, tests, FitRequest(options={"reference": "x"}))
    with pytest.raises(InputError, match="above 0"):
        fit(LCM, tests, FitRequest(fixed={"c": -1}))
    with pytest.raises(FitError, match="ended in failure"):
        fit(LCM, [observed(LCM, "life_cycles", 9, math.inf, angle_deg=90, **{STRAIN: 0.01})], FitRequest())


def stresses(name, strength):
    """A campaign of synthetic stress amplitudes: the published ones times `strength`, with 2 % of scatter."""
    model, random = registry.get("endochronic"), np.random.default_rng(list(name.encode()))
    cases = [{"angle_deg": angle, STRAIN: strain} for angle in (0, 45, 90) for strain in (0.004, 0.008, 0.016)]
    values = [strength * random.lognormal(0, 0.02) * evaluate(model, e).outputs["stress_amplitude_mpa"] for e in cases]
    return [
        replace(observed(model, "stress_amplitude_mpa", value, **case), campaign=name, run=name, lot=name)
        for value, case in zip(values, cases, strict=True)
    ]


def test_loops_take_each_campaign_as_one_vote_and_hold_one_in_the_wrong_unit():
    model, case = registry.get("endochronic"), {"angle_deg": 45, STRAIN: 0.008}
    tests = [*stresses("a", 0.75), *stresses("b", 0.8), *stresses("c", 0.85), *stresses("in ksi", 0.8 / 6.895)]
    found = hierarchical.fit(model, tests, FitRequest())
    assert [each["campaign"] for each in found.details["slips"]] == ["in ksi"]
    fitted, published = (evaluate(model, case, e).outputs["stress_amplitude_mpa"] for e in (found.values, {}))
    assert fitted / published == pytest.approx(0.8, rel=0.04)
    (lots,) = (each for each in found.details["spreads"] if each["between"] == "lots")
    assert lots["lower"] < np.std(np.log([0.75, 0.8, 0.85]), ddof=1) < lots["upper"]
