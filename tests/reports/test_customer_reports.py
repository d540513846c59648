"""What a customer reads in a study and in a qualification. The lives are synthetic."""

import re

import openpyxl
import pytest
from scipy import stats

from solderlife.reports import quantities, text
from tests.support.requirements import qualify

LIVES = stats.weibull_min.rvs(7, scale=3000, size=24, random_state=4).round()


def words_of(lab, key):
    lab.run("report", key, "--out", lab.folder / "page.html")
    return " ".join(re.sub(r"<[^>]+>", " ", (lab.folder / "page.html").read_text(encoding="utf-8")).split())


@pytest.fixture
def tested(lab):
    rows = "".join(f"{life},0,100,60\n" for life in LIVES)
    lab.import_lives("r", "life,temperature_min_c,temperature_max_c,period_min\n" + rows, "--material", "Sn63Pb37")
    return lab


def test_an_accelerated_test_shows_its_own_life_and_where_its_model_came_from(tested):
    tested.write("field.csv", "Tmin (C),Tmax (C),Cycles/year\n20,60,365\n")
    page = words_of(tested, qualify(tested, life=2, unit="years", top='field = "field.csv"')["id"])
    scale = stats.weibull_min.fit(LIVES, floc=0)[2]
    assert f"In the test {round(scale, -1):.0f} cycles" in page
    assert "model = norris-landzberg the published model for the solder" in page
    assert "life:1 to life:24" in page
    assert page.count("On 18 published ratios") == 1


def test_a_missions_life_from_a_run_is_not_credited_to_the_mission_file(tested):
    tested.write("m.toml", '[[phases]]\nname = "a"\nkind = "thermal"\ncycles = 1\nlife_cycles = { run = "r" }\n')
    page = words_of(tested, qualify(tested, life=100, unit="missions", top='mission = "m.toml"')["id"])
    assert "life_cycles from median life of run" in page.partition("Appendix")[2]


def test_survivors_are_not_given_an_estimate_of_four_nines(lab):
    lab.import_lives("r", "life,status\n" + "4000,suspended\n" * 30)
    page = words_of(lab, qualify(lab, life=3500)["id"])
    assert "no unit failed before the required life" in page
    assert "0.9999" not in page


def test_the_programs_warnings_are_not_credited_to_the_laboratory(lab):
    lab.import_lives("r", "life,status\n100,suspended\n" + "4000,suspended\n" * 30)
    page = words_of(lab, qualify(lab, life=3500, top='deviations = ["A door was opened."]')["id"])
    stated, _, found = page.partition("Warnings from the analysis")
    assert "A door was opened." in stated
    assert "suspended before 3500" in found


@pytest.mark.parametrize(
    ("value", "lower", "upper", "shown"),
    [
        (2.13736, 1.2922, 3.5565, ["2.1", "1.2", "3.6"]),
        (-0.44217, -0.45123, -0.43311, ["-0.4422", "-0.4513", "-0.4331"]),
        (0.12345, -0.2468, 0.4937, ["0.12", "-0.25", "0.5"]),
        (0.8213, -0.0086929, 2.273, ["0.82", "-0.1", "2.3"]),
        (1234567.0, 1234.0, 1.234e9, ["1200000", "1200", "1.3e+09"]),
        (0.03124, None, None, ["0.03124", None, None]),
    ],
)
def test_a_constant_on_a_signed_page_has_the_digits_that_its_interval_supports(value, lower, upper, shown):
    parameters = {"a": {"value": value, "lower": lower, "upper": upper, "basis": "fitted"}}
    _, (row,) = text.parameter_table("chen", parameters, known_digits=True)
    assert row[1:4] == shown


def test_values_are_worded_with_their_units():
    stated = {"dwell_min": 10.0, "temperature_max_c": 125.0, "temperature_min_c": -40.0, "burn_in": 2, "side_a": "top"}
    assert quantities.listed(stated) == (
        "lowest temperature -40 °C, highest temperature 125 °C, dwell 10 min, burn in 2, side a top"
    )
    assert quantities.listed(stated, 1) == "lowest temperature -40 °C and 4 more"


def test_a_leg_with_one_failure_is_counted_but_its_fit_is_not_printed(tested):
    tested.import_lives("one", "life,status\n7954,failed\n" + "8000,suspended\n" * 5)
    found = tested.json("compare", "--out", tested.folder / "legs.xlsx")
    book = openpyxl.load_workbook(tested.folder / "legs.xlsx")
    _, whole, thin = book["Groups"].iter_rows()
    assert (whole[3].value, whole[3].number_format) == (found["groups"][0]["scale"], "0")
    assert [each.value for each in thin if each.value is not None] == ["one", 6, 1]
    assert book.sheetnames[-1] == "Notes"
