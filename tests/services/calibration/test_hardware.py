"""Materials and designs as levels of a calibration, from import to plot. All lives are synthetic."""

import numpy as np
import pandas as pd
import pytest

from solderlife.reports import plots
from solderlife.services.calibration import stored_results

CASE = {"neutral_distance_mm": 8, "joint_height_mm": 0.4, "cte_mismatch_ppm_per_k": 10}
CASE |= {"temperature_min_c": 0, "temperature_max_c": 100, "dwell_min": 15}
SETTINGS = [part for name, value in CASE.items() for part in ("--set", f"{name}={value}")]
TRUE_LIFE = {"stiff": 1500, "compliant": 3000}  # The published model gives both 2155.


@pytest.fixture
def fit(lab):
    lab.import_campaign('designs = [{ name = "stiff" }, { name = "compliant" }, { name = "new" }]')
    rng = np.random.default_rng(0)
    for design, life in TRUE_LIFE.items():
        for number in range(3):
            table = pd.DataFrame({"life": life * rng.lognormal(0, 0.1, 8), **CASE}).to_csv(index=False)
            lab.import_lives(f"{design} {number}", table, "--design", design, "--unit", "cycles")
    return lab.json("fit", "engelmaier")["id"]


def predicted(lab, fit, design):
    return lab.json("predict", "engelmaier", *SETTINGS, "--design", design, "--calibration", fit)


def test_a_tested_design_leans_on_its_own_lives_and_a_new_one_takes_the_spread(lab, fit):
    found = {design: predicted(lab, fit, design) for design in (*TRUE_LIFE, "new")}
    lives = {design: each["outputs"]["life_cycles"] for design, each in found.items()}
    assert lives == pytest.approx(TRUE_LIFE | {"new": 2121}, rel=0.07)
    lower, upper = found["new"]["intervals"]["life_cycles"]["population_median"]
    assert lower < 1500 and upper > 3000 > found["stiff"]["intervals"]["life_cycles"]["upper"]
    assert lab.json("verify", "--replay")["ok"]


def test_the_plotted_line_is_that_of_the_design(lab, fit):
    prediction = predicted(lab, fit, "compliant")
    axes = plots.draw(stored_results.subject(lab.access, prediction["id"]), "life")[1].axes[0]
    (line,) = (each for each in axes.lines if each.get_label() == "Model median")
    assert np.interp(100, *line.get_data()) == pytest.approx(prediction["outputs"]["life_cycles"])
