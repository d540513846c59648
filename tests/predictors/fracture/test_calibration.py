"""Fitting the toughness and the critical distance. All tests here are synthetic."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import stats

from solderlife.exceptions import FitError, InputError
from solderlife.predictors.evaluation import evaluate
from tests.support.fracture_tests import DISTANCE, MODEL, TOUGHNESS, fitted, observations, simulated

PHASES = np.linspace(0, 60, 13)
THREE = [each for k in (0.75, 0.55 + 0.35j, 0.30 + 0.60j) for each in observations(complex(k))]
LAMINATE = {"lower.transverse_modulus_gpa": 1.3, "lower.shear_modulus_gpa": 0.6, "lower.fibre_volume_fraction": 0.4}


def test_at_a_fixed_distance_the_toughness_is_a_geometric_mean_with_students_interval():
    found = fitted(THREE, fixed={DISTANCE: 0.01}, confidence=0.95)
    width = np.exp(stats.t.ppf(0.975, 2) * 0.03087 / np.sqrt(3))
    toughness = [found.values[TOUGHNESS], *found.details["tested_lot_bounds"][TOUGHNESS]]
    assert toughness == pytest.approx([0.78763, 0.78763 / width, 0.78763 * width], rel=1e-4)
    assert found.scatter == pytest.approx(0.03087, abs=1e-5)


def test_the_interval_of_one_new_margin_is_students_too():
    found = fitted(THREE, fixed={DISTANCE: 0.01})
    inputs = observations(0.25 + 0.4330127j, safety_factor=1.2)[0].inputs
    width = np.exp(stats.t.ppf(0.95, 2) * 0.03087 * np.sqrt(1 + 1 / 3)) ** np.array([-1, 1])
    intervals = MODEL.intervals(MODEL, inputs, found, 0.9)
    strength, margin = (
        [each["lower"], each["upper"]] for each in map(intervals.get, ("critical_k_mpa_sqrt_m", "margin"))
    )
    assert strength == pytest.approx(0.78763 / 1.22578 * width, rel=1e-4)
    assert margin == pytest.approx(np.array(strength) / 0.5 / 1.2 - 1)


@settings(max_examples=12)
@given(
    st.floats(0.1, 10), st.floats(-2.7, -1.3), st.floats(0.1, 10), st.sampled_from([{}, {"plane": "stress"}, LAMINATE])
)
def test_points_on_the_limit_curve_give_back_the_toughness_and_the_distance(toughness, power, length, variant):
    truth = {TOUGHNESS: toughness, DISTANCE: length * 10**power}
    found = fitted(simulated(PHASES, truth, reference_length_mm=length, **variant))
    assert found.values == pytest.approx(truth, rel=1e-4)
    assert found.details["critical_distance_identified"]


def test_loads_alone_give_back_the_distance_too():
    found = fitted(simulated(np.linspace(0, 80, 20), angles=False))
    assert found.values == pytest.approx({TOUGHNESS: 0.78, DISTANCE: 0.01}, rel=1e-4)
    assert any("closed" in each for each in found.warnings)


def test_the_bounds_of_the_distance_are_where_the_misfit_has_risen_by_3_84():
    tests = simulated(PHASES)
    bounds = fitted(tests, confidence=0.95).parameters[DISTANCE]
    for distance in (bounds["lower"], bounds["upper"]):
        errors = {"critical_k_mpa_sqrt_m": [], "kink_angle_deg": []}
        for each in tests:
            predicted = evaluate(MODEL, each.inputs, {TOUGHNESS: 1, DISTANCE: distance}).outputs[each.output]
            errors[each.output].append((predicted, each.sample.lower[0]))
        logs, angles = np.diff(np.log(errors["critical_k_mpa_sqrt_m"])), np.diff(errors["kink_angle_deg"])
        assert len(logs) * logs.var() / 0.05**2 + (angles**2).sum() / 9 == pytest.approx(3.8415, abs=1e-3)


def test_each_side_is_fitted_to_the_specimens_that_broke_there():
    truth = {"upper_toughness_mpa_sqrt_m": 0.7, TOUGHNESS: 0.78, DISTANCE: 0.01}
    found = fitted(simulated(np.array([-70, -60, -50, 20, 35, 50, 60]), truth, broken_side=None))
    assert found.values == pytest.approx(truth, rel=1e-4)
    assert found.details["tests_by_side"] == {"upper": 3, "lower": 4}


def test_a_weak_bond_gets_its_own_toughness():
    truth = {"bond_toughness_mpa_sqrt_m": 0.2, DISTANCE: 0.01}
    assert fitted(simulated(np.linspace(-60, 50, 12), truth)).values == pytest.approx(truth, rel=1e-4)


@pytest.mark.parametrize(
    ("phases", "values", "reason"),
    [
        (PHASES, {"upper.modulus_gpa": 2.9, "upper.poisson": 0.38}, "ε = 0"),
        (np.full(6, 30), {}, "wider range of phases"),
    ],
)
def test_a_distance_that_is_not_identified_is_said_to_be(phases, values, reason):
    def tests(**more):
        return simulated(phases, angles=False, random=np.random.default_rng(1), **values | more)

    with pytest.raises(FitError, match=f"not identified.*{reason}.*<<fix.critical_distance_mm"):
        fitted(tests())
    stated = fitted(tests(critical_distance_mm=0.02))
    assert stated.parameters[DISTANCE] == {"value": 0.02, "lower": None, "upper": None, "basis": "assumed"}
    assert "not identified" in stated.warnings[0]
    assert stated.details["critical_distance_identified"] is False
    derived = fitted(tests(**{"lower.tensile_strength_mpa": 90})).values
    assert derived[DISTANCE] == pytest.approx(1e3 * (derived[TOUGHNESS] / 90) ** 2 / (2 * np.pi), rel=1e-9)


def test_a_distance_beyond_the_scan_is_not_identified():
    with pytest.raises(FitError, match="show only that it is below"):
        fitted(simulated(PHASES - 20, {TOUGHNESS: 0.78, DISTANCE: 5e-5}))


def test_either_parameter_can_be_fitted_alone():
    tests = simulated(PHASES, critical_distance_mm=0.03)
    assert fitted(tests, free=(TOUGHNESS,)).values[DISTANCE] == 0.03
    assert fitted(tests, fixed={TOUGHNESS: 0.78}).values[DISTANCE] == pytest.approx(0.01, rel=1e-4)


def test_one_test_needs_a_stated_scatter():
    with pytest.raises(FitError, match=r"<<fix\.scatter"):
        fitted(THREE[:1], fixed={DISTANCE: 0.01})
    bounds = fitted(THREE[:1], fixed={DISTANCE: 0.01, "scatter": 0.1}).details["tested_lot_bounds"][TOUGHNESS]
    assert bounds[1] == pytest.approx(0.75 * 1.02169 * np.exp(0.1 * 1.64485), rel=1e-4)


@pytest.mark.parametrize(
    ("tests", "request_", "message"),
    [
        (THREE + observations(0.7 + 0j, plane="stress"), {}, "different pairs.*plane"),
        (THREE + observations(0.7 + 0j, **LAMINATE), {}, "different pairs"),
        (THREE + observations(0.5 + 0.4j, 55.0, "s"), {}, "positive into the upper"),
        (observations(0.7 + 0j, 2.0, "s", broken_side=None), {}, "which side broke"),
        (observations(0.7j, broken_side="bond") * 3, {"fixed": {DISTANCE: 0.01}}, "no tension"),
        (observations(0.7 + 0j, -20.0)[1:], {}, "No test gives critical_k"),
        (THREE, {"free": ("upper_toughness_mpa_sqrt_m",)}, "No specimen"),
        (THREE, {"options": {"k_scater": 1}}, "no option"),
        (THREE, {"fixed": {DISTANCE: -1}}, "above 0"),
    ],
)
def test_a_fit_that_cannot_be_had_says_why(tests, request_, message):
    with pytest.raises((FitError, InputError), match=message):
        fitted(tests, **request_)


def test_angles_entered_without_their_sign_do_not_pass_in_silence():
    tests = [
        each
        for phase, angle in ((0, 19), (15, 36), (30, 50))
        for each in observations(0.7 * np.exp(1j * np.radians(phase)), angle, str(phase), broken_side=None)
    ]
    assert any("must be negative into the lower" in each for each in fitted(tests, fixed={DISTANCE: 0.01}).warnings)
