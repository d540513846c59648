"""From stored tests to a vibration margin, at the command line. The tests are synthetic."""

import numpy as np
import pytest

from tests.support.fracture_tests import errors_of_a_new_joint

PAIR = ("--design", "aluminium on epoxy")
JOINT = ("--design", "synthetic cracked joint", "--profile", "synthetic flat spectrum")
EPOXY_JOINT = """
[[designs]]
name = "bonded block"
[designs.properties]
upper.material = "Aluminium"
lower.material = "Epoxy"
mass_g = 5
bond_area_mm2 = 4
load_angle_deg = 30
crack_length_mm = 0.5
critical_distance_mm = 0.01

[designs.properties.board]
length_mm = 100
width_mm = 100
thickness_mm = 1.6
modulus_gpa = 20
poisson = 0.2
mass_g = 60
edges = "SSSS"
damping_ratio = 0.02

[[materials]]
name = "Aged epoxy"
properties = { modulus_gpa = 2.9, poisson = 0.38, toughness_mpa_sqrt_m = 0.4 }
"""
BLOCK = ("interface-vibration", "--design", "bonded block", "--profile", "synthetic flat spectrum")


@pytest.fixture
def example(lab):
    lab.run("import", "example", "khaji2024")
    return lab


def fit(lab, *options):
    return lab.json("fit", "interface-mts", "--run", "synthetic mixed mode", *options)


def test_errors_are_recorded_for_strength_and_for_angle(example):
    calibration = fit(example)
    for name, truth in (("lower_toughness_mpa_sqrt_m", 0.78), ("critical_distance_mm", 0.01)):
        wide = fit(example, "--confidence", 0.99)["parameters"][name]
        assert wide["lower"] < truth < wide["upper"]  # What the example's tests were drawn from.
    example.run("predict", "interface-mts", "--run", "synthetic mixed mode", "--calibration", calibration["id"])
    rows = [each for each in example.json("errors", "--include-synthetic")["comparisons"] if each["kind"] == "fitted"]
    assert sorted(each["quantity"] for each in rows) == ["critical_k"] * 6 + ["kink_angle"] * 6
    angles = [each["difference"] for each in rows if each["quantity"] == "kink_angle"]
    assert np.sqrt(np.mean(np.square(angles))) == pytest.approx(calibration["details"]["kink_angle_rms_error_deg"])


def test_a_stored_design_and_profile_give_the_margin(example):
    assert example.json("predict", "interface-vibration", *JOINT)["outputs"]["margin"] == pytest.approx(
        2.2451, rel=1e-4
    )


def test_a_fitted_toughness_reaches_the_vibration_margin_with_its_scatter(example):
    example.import_campaign(EPOXY_JOINT)
    calibration = fit(example, "--fix", "critical_distance_mm=0.01")
    toughness = calibration["parameters"]["lower_toughness_mpa_sqrt_m"]["value"]
    stored = example.json("predict", *BLOCK)
    rigidity = 20e9 * 1.6e-3**3 / (12 * (1 - 0.2**2))
    assert stored["outputs"]["natural_frequency_hz"] == pytest.approx(np.pi / 2 * 200 * np.sqrt(rigidity / 6))
    assert stored["intervals"] == {}

    example.run("calibration", "promote", calibration["id"], "--reason", "coupon tests", "--include-synthetic")
    found = example.json("predict", *BLOCK)
    margin, interval = found["outputs"]["margin"], found["intervals"]["margin"]
    assert 1 + margin == pytest.approx((1 + stored["outputs"]["margin"]) * toughness / 0.78)
    errors = errors_of_a_new_joint(calibration["scatter"], 6, is_of_a_new_design=True)
    ends = (1 + margin) * np.exp(np.quantile(errors, [0.05, 0.95]))
    assert [1 + interval["lower"], 1 + interval["upper"]] == pytest.approx(ends, rel=0.02)
    assert found["synthetic"]
    assert example.json("verify", "--replay")["ok"]
    assert "interface-mts" in example.refused("fit", "interface-vibration", "--include-synthetic")


def test_a_calibration_is_refused_for_any_other_pair(example):
    example.import_campaign(EPOXY_JOINT)
    using = ("--calibration", fit(example)["id"])
    for change in ("lower.material=Aged epoxy", "upper.material=SnPb solder", "plane=stress", "lower.poisson=0.3"):
        message = example.refused("predict", *BLOCK, *using, "--set", change)
        assert f"another pair of materials: {change.partition('=')[0]} is" in message
    assert example.json("predict", *BLOCK, *using, "--param", "critical_distance_mm=0.002")["extrapolated"]


def test_plots_show_the_tests_beside_the_working_point(example):
    calibration = fit(example)["id"]
    k = ("--set", "k_i_mpa_sqrt_m=0.25", "--set", "k_ii_mpa_sqrt_m=0.4330127")
    case = example.json("predict", "interface-mts", *PAIR, *k, "--calibration", calibration)["id"]
    shaken = example.json("predict", "interface-vibration", *JOINT)["id"]
    picture = example.folder / "plot.svg"
    for key, kind, texts in (
        (case, "limit", ["<!-- tests -->", "working point", "SYNTHETIC"]),
        (calibration, "angle", ["<!-- tests -->"]),
        (shaken, "stress", ["kink at 41.9°"]),
    ):
        example.run("plot", key, "--kind", kind, "--out", picture)
        assert all(text in picture.read_text() for text in texts)
