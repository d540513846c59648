"""A fracture margin on a fitted toughness, for production or for the tested lot. All coupons are synthetic."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from tests.support.fracture_tests import K_AT_FRACTURE, K_IN_USE, PAIR, USE, coupons, errors_of_a_new_joint
from tests.support.requirements import objections

SETTINGS = [part for name, value in USE.items() for part in ("--set", f"{name}={value}")]
KNOWN_DISTANCE = ("--fix", "critical_distance_mm=0.01")
WAIVED = 'waivers.track_record = "one lot so far"'


@pytest.fixture
def lab(lab):
    lab.run("import", "example", "khaji2024")
    return lab


def sheet(name, strength=1.0):
    return coupons(np.random.default_rng(list(name.encode())), strength)


def store(lab, name, table, design=PAIR):
    lab.run("import", "fracture-tests", lab.write(f"{name}.csv", table.to_csv(index=False)), "--design", design)


def judged(lab, fit, least, verdict, more=WAIVED, design=PAIR):
    use = "".join(f"use.{name} = {value}\n" for name, value in USE.items())
    evidence = f'evidence = {{ model = "interface-mts", calibration = "{fit["id"]}" }}'
    path = lab.write("m.toml", f'name = "m"\nleast_margin = {least}\ndesign = "{design}"\n{evidence}\n{use}{more}')
    if verdict is None:
        return lab.refused("qualify", path)
    record = lab.json("qualify", path, code=int(verdict != "pass"))
    assert record["verdict"] == verdict
    return record


def test_one_lot_shows_far_less_of_production_than_of_itself(lab):
    store(lab, "a", sheet("a"))
    fit = lab.json("fit", "interface-mts", *KNOWN_DISTANCE)
    strength = fit["parameters"]["lower_toughness_mpa_sqrt_m"]["value"] / 0.78 * K_AT_FRACTURE / K_IN_USE
    of_production = np.quantile(errors_of_a_new_joint(fit["scatter"], 8), 0.1)
    of_the_lot = stats.t.ppf(0.1, 7) * fit["scatter"] * np.sqrt(1 + 1 / 8)

    production = judged(lab, fit, 4.5, "insufficient")["result"]
    assert production["population"] == "production"
    assert 1 + production["lower"] == pytest.approx(strength * np.exp(of_production), rel=0.02)
    tested = judged(lab, fit, 4.5, "pass", f'population = "tested"\n{WAIVED}')
    assert 1 + tested["result"]["lower"] == pytest.approx(strength * np.exp(of_the_lot), rel=1e-4)
    assert (tested["result"]["other_lower"], production["other_lower"]) == (
        production["lower"],
        tested["result"]["lower"],
    )
    assert lab.json("verify", "--replay")["ok"]

    lab.run("report", tested["id"], "--out", lab.folder / "m.html")
    page = (lab.folder / "m.html").read_text()
    assert (
        f"the lots on test, the margin of one new joint is at least {tested['result']['lower'] // 0.01 / 100}" in page
    )


def test_lots_that_agree_narrow_the_bound_and_speak_only_for_production(lab):
    for name in "abcde":
        store(lab, name, sheet(name))
    fit = lab.json("fit", "interface-mts")
    judged(lab, fit, 4.5, "pass")
    assert "rests on 5 lots" in judged(lab, fit, 4.5, None, 'population = "tested"')


def test_a_lot_column_parts_one_sheet_into_lots(lab):
    lots = {"weak": 0.75, "usual": 1, "strong": 1.33}
    store(lab, "all", pd.concat(sheet(name, strength).assign(lot=name) for name, strength in lots.items()))
    fit = lab.json("fit", "interface-mts")
    assert fit["details"]["lots"] == 3
    assert fit["scatter"] == pytest.approx(0.05, rel=0.4)  # Pooled, it would be 0.24.


def test_a_measurement_takes_the_lot_of_its_specimen(lab):
    specimens = "".join(f'[[specimens]]\nname = "S{n}"\nlot = "L{n % 2}"\ndesign = "{PAIR}"\n' for n in range(8))
    lab.import_campaign(f'campaigns = [{{ name = "a" }}]\n{specimens}')
    store(lab, "a", sheet("a").assign(specimen=[f"S{n}" for n in range(8)]))
    assert lab.json("fit", "interface-mts")["details"]["lots"] == 2


def test_a_weaker_campaign_since_the_fit_is_an_objection(lab):
    for name in "abcd":
        store(lab, name, sheet(name))
    lab.run("recalibrate", "--model", "interface-mts")
    (fit,) = (each for each in lab.json("list", "calibrations") if each["origin"] == "fitted")
    assert not objections(judged(lab, fit, 1, "pass", ""))
    store(lab, "later", sheet("later", 0.5))
    lab.run("predict", "interface-mts", "--run", "later")
    assert "track_record" in objections(judged(lab, fit, 1, "insufficient", ""))


def test_a_design_leans_on_its_own_coupons(lab):
    lab.import_campaign(
        '[[designs]]\nname = "etched"\n'
        'properties = { upper.material = "Aluminium", lower.material = "Epoxy", reference_length_mm = 1 }'
    )
    strengths = {PAIR: 0.8, "etched": 1.25}
    for design, strength in strengths.items():
        for name in (f"{design} {number}" for number in range(3)):
            store(lab, name, sheet(name, strength), design)
    fit = lab.json("fit", "interface-mts")
    for design, strength in strengths.items():
        found = lab.json("predict", "interface-mts", *SETTINGS, "--design", design, "--calibration", fit["id"])
        assert found["outputs"]["critical_k_mpa_sqrt_m"] == pytest.approx(strength * K_AT_FRACTURE, rel=0.04)
        lab.run("plot", found["id"], "--out", lab.folder / "limit.svg")
    judged(lab, fit, 5.5, "fail")
    judged(lab, fit, 5.5, "pass", design="etched")
    assert lab.json("verify", "--replay")["ok"]
