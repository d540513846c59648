"""Verdicts and intervals where lots differ, units fail early and models are not exact. All lives are synthetic."""

import math
import tomllib

import numpy as np
import pytest
import tomli_w
from scipy import stats

from solderlife import Archive
from tests.support.requirements import SURVIVORS, objections, qualify
from tests.support.simulated_lab import grow, recalibrate

BY_MINER = "life_1_cycles = 2000\nlife_2_cycles = 2000\n"
PHASE = '[[phases]]\nname = "{name}"\nkind = "thermal"\ncycles = {cycles}\n{life}\n'
MINER_PHASE = 'life.model = "miner"\nlife.inputs = { life_1_cycles = 2000, life_2_cycles = 2000 }'


def weibull(count, scale, shape=6):
    """Lives that lie exactly on the distribution."""
    return stats.weibull_min.ppf((np.arange(count) + 0.5) / count, shape, scale=scale)


def table(lives, **columns):
    rest = "".join(f",{each}" for each in columns.values())
    return ",".join(["life", "unit", *columns]) + "\n" + "".join(f"{life:.1f},cycles{rest}\n" for life in lives)


def test_the_three_intervals_and_the_life_shown_are_those_of_a_grid_over_sigma_and_tau(lab):
    """The reference integrates on a fine grid, with the default priors and no slips."""
    for name, lives in enumerate([(1100, 1250, 1400, 1520), (1500, 1750, 1900, 2300), (900, 1050, 1200, 1300)]):
        lab.import_lives(f"c{name}", table(lives, life_1_cycles=2000, life_2_cycles=2000))
    recalibrate(lab)
    made = lab.json("predict", "miner", "--case", lab.write("case.toml", BY_MINER))
    found = made["intervals"]["life_cycles"]
    assert made["outputs"]["life_cycles"] == pytest.approx(1363, rel=0.01)
    assert [*found["population_median"], *found["new_lot_median"], *found["new_unit"]] == pytest.approx(
        [1011, 1788, 759, 2378, 706, 2570], rel=0.01
    )
    record = qualify(lab, f'model = "miner"\n[use]\n{BY_MINER}', life=500)
    by_tail = record["result"]["life_lower_by_tail"]
    assert by_tail["lognormal"] == pytest.approx(642, rel=0.01)
    assert record["life_lower"] == by_tail["weibull"] < by_tail["lognormal"]  # Twelve units cannot choose a tail.


def test_a_far_weibull_tail_by_analysis_is_that_of_a_grid_with_weibull_units(lab):
    """A lognormal fit's σ, put into the Weibull tail, is too sure of itself: it gives a life 30 % longer."""
    lots = [weibull(12, scale, 2.5) for scale in (1150, 1400, 1750)]
    for name, lives in enumerate(lots):
        lab.import_lives(f"c{name}", table(lives, life_1_cycles=2000, life_2_cycles=2000))
    recalibrate(lab)
    record = qualify(lab, f'model = "miner"\n[use]\n{BY_MINER}', life=10, reliability=0.999)

    # A grid over a lot's mean ln(life/1000), the population's, σ and τ.
    at, sigma, tau = np.linspace(-2.5, 2.5, 501), np.geomspace(0.25, 1.2, 60), np.linspace(0.01, 1.19, 60)
    width = sigma[:, None] * math.sqrt(6) / math.pi
    offsets = stats.norm.pdf(at[:, None], at, tau[:, None, None]) * (at[1] - at[0])
    weights = stats.norm.pdf(at, 0, 0.7) * stats.norm.pdf(tau, 0, 0.3)[:, None, None]
    for lives in lots:
        each_unit = stats.gumbel_l.pdf(np.log(lives / 1000)[:, None, None], at + np.euler_gamma * width, width)
        weights = weights * (each_unit.prod(axis=0) @ offsets)
    failed = stats.gumbel_l.cdf(math.log(record["life_lower"] / 1000), at + np.euler_gamma * width, width) @ offsets
    assert weights[failed <= 0.001].sum() / weights.sum() == pytest.approx(0.9, abs=0.01)
    assert lab.json("verify", "--replay")["ok"]


def test_published_constants_give_an_interval_and_typed_lives_say_why_they_do_not(lab):
    found = lab.json("predict", "miner", "--case", lab.write("case.toml", BY_MINER))["intervals"]["life_cycles"]
    assert (found["of"], found["new_unit"]) == ("a new lot's median", None)
    assert found["population_median"] == pytest.approx(1000 * np.exp(0.7 * stats.norm.ppf([0.05, 0.95])), rel=0.005)
    made = lab.json("mission", lab.write("m.toml", PHASE.format(name="p", cycles=1, life="life_cycles = 1000")))
    assert (made["intervals"], "typed lives" in made["no_interval"]) == ({}, True)


@pytest.mark.parametrize(("measured_phases", "typed_share"), [(0, 100), (1, 50)])
def test_a_calibrated_rule_does_not_vouch_for_the_typed_lives_that_it_combines(lab, measured_phases, typed_share):
    grow(lab, 1, 3)
    recalibrate(lab)
    lab.import_lives("r", table([900, 1000, 1100]))
    lives = ["life_cycles = 1000", *['life_cycles = { run = "r" }'] * measured_phases]
    phases = "".join(PHASE.format(name=name, cycles=1, life=life) for name, life in enumerate(lives))
    lab.write("m.toml", f'rule = "miner"\n{phases}')
    record = qualify(lab, "", life=50, unit="missions", top='mission = "m.toml"', verdict="insufficient")
    assert (record["result"]["bound_meets"], objections(record)) == (True, {"track_record"})
    assert f"give {typed_share} % of the damage" in record["result"]["objections"][0]["message"]
    alone = lab.json("predict", "miner", "--case", lab.write("case.toml", BY_MINER))["intervals"]["life_cycles"]
    assert "Typed lives give 100 % of the damage, and are taken as exact." in alone["assumed"]


@pytest.mark.parametrize("model", ["mission", "norris-landzberg"])
def test_a_typed_life_passes_by_no_other_route_either(lab, model):
    typed_test = SCALED.replace('{ run = "r" }', "5000") + CHAMBER.replace(", ", "\n")
    lab.write(
        "use.toml", PHASE.format(name="p", cycles=1, life="life_cycles = 5000") if model == "mission" else typed_test
    )
    evidence, unit = (
        f'model = "{model}"\nscatter = 0.2\n[use]\ncase = "use.toml"',
        "missions" if model == "mission" else "cycles",
    )
    record = qualify(lab, evidence, unit=unit, verdict="insufficient")
    assert (record["result"]["bound_meets"], objections(record)) == (True, {"track_record"})
    qualify(lab, evidence, unit=unit, top='waivers.track_record = "the maker\'s figure, agreed with the customer"')


def test_a_record_gives_the_priors_that_were_used_and_says_where_its_own_were_not(lab):
    grow(lab, 1, 3)
    recalibrate(lab)
    lab.import_lives("r", table(weibull(32, 3000)))
    wider = "priors.lot_scale = 0.4"
    assert qualify(lab, top=wider)["result"]["priors"] == {"the test": {"lot_scale": 0.4}}
    record = qualify(lab, f'model = "miner"\n[use]\n{BY_MINER}', life=500, top=wider)
    ((fit, used),) = record["result"]["priors"].items()
    assert used["lot_scale"] == 0.3 and f"[priors] do not change {fit}" in str(record["notes"])
    lab.run("report", record["id"], "--out", lab.folder / "q.html")
    assert "lot_scale = 0.3" in (lab.folder / "q.html").read_text(encoding="utf-8")


def test_a_few_units_that_all_failed_are_not_to_be_tested_for_longer(lab):
    lab.import_lives("r", table([900, 1200, 1400, 1500]))
    record = qualify(lab, life=700, top='population = "production"', verdict="insufficient")
    assert record["result"]["next_steps"][0].startswith("To show a longer life, test more units")


def test_one_load_has_one_bound_as_a_case_and_in_one_phase_or_several(lab):
    grow(lab, 1, 3)
    recalibrate(lab)
    direct = qualify(lab, f'model = "miner"\n[use]\n{BY_MINER}', life=700)
    for count in (1, 4):
        phases = (PHASE.format(name=each, cycles=1 / count, life=MINER_PHASE) for each in range(count))
        lab.write("m.toml", "".join(phases))
        record = qualify(lab, "", life=700, unit="missions", top='mission = "m.toml"')
        assert (record["reliability_lower"], objections(record)) == (pytest.approx(direct["reliability_lower"]), set())
    assert record["model"]["track_record"]["n"] == 36
    assert lab.json("verify", "--replay")["ok"]
    lab.run("report", record["id"], "--out", lab.folder / "q.html")
    page = (lab.folder / "q.html").read_text(encoding="utf-8")
    assert f"miner; the fit {direct['predictions'][0]['calibration']}" in page
    assert "published" not in page.partition("<h2>")[0] and "phases.1." not in page


def test_a_small_phase_that_is_very_unsure_counts_for_more_than_its_share(lab):
    """Steinberg's rule gives 1 % of the damage here, but is known to be off by a factor 85."""
    inputs = {"board_length_mm": 152.4, "board_thickness_mm": 1.6, "component_length_mm": 50.8}
    inputs |= {"component_constant": 1.26, "displacement_3sigma_mm": 0.4, "board.first_frequency_hz": 100}
    shaking = {"name": "road", "kind": "vibration", "cycles": 30.86, "life": {"model": "steinberg", "inputs": inputs}}
    phases = [{"name": "day", "kind": "thermal", "cycles": 1, "life_cycles": 1000}, shaking]
    found = Archive(lab.location).mission({"phases": phases})["intervals"]["life_missions"]
    worst = 1e-5 * math.exp(math.hypot(4.4, 0.3 * math.log(2e7 / 3.086e6) / 6.4) * stats.norm.ppf(0.95))
    assert found["population_median"][0] == pytest.approx(1 / (1e-3 + worst), rel=0.02)


def test_production_is_bounded_more_widely_than_the_tested_lot_and_each_stands_beside_the_other(lab):
    lab.import_lives("r", table(weibull(32, 2000)))
    tested = qualify(lab)
    production = qualify(lab, top='population = "production"', verdict="insufficient")
    assert (tested["population"], production["population"]) == ("tested", "production")
    assert (tested["result"]["other_lower"], production["result"]["other_lower"]) == (
        production["reliability_lower"],
        tested["reliability_lower"],
    )
    assert tested["result"]["counted_lower"] == pytest.approx(0.1 ** (1 / 32))
    printed = " ".join(lab.run("qualify", lab.folder / "q.toml", code=1).stdout.split())
    assert "For production, the reliability is at least" in printed
    for record in (tested, production):
        at_that_life = {"life": record["life_lower"] * 0.9999, "top": f'population = "{record["population"]}"'}
        assert qualify(lab, **at_that_life)["reliability_lower"] == pytest.approx(0.9, abs=1e-3)
    assert lab.json("verify", "--replay")["ok"]


def test_a_success_run_says_little_of_production_unless_it_ran_far_longer(lab):
    lab.import_lives("r", SURVIVORS.format(45))
    assert qualify(lab)["life_lower"] == pytest.approx(1000)
    assert qualify(lab, top='population = "production"', verdict="insufficient")["reliability_lower"] < 0.5
    qualify(lab, life=300, top='population = "production"')


def test_lots_that_differ_are_not_pooled(lab):
    lab.import_lives("r", table(weibull(60, 3000), lot="A") + table(weibull(6, 1500), lot="B").partition("\n")[2])
    assert "lots_differ" in objections(qualify(lab, life=1500, verdict="insufficient"))


def test_early_failures_bar_a_pass_that_the_fit_would_give(lab):
    lab.import_lives("r", table([*weibull(4, 256, 2), *weibull(96, 3000, 7)]))
    record = qualify(lab, life=700, reliability=0.97, verdict="insufficient")
    assert (record["result"]["bound_meets"], objections(record)) == (True, {"poor_fit"})
    stricter = qualify(lab, life=700, reliability=0.99, verdict="insufficient")["result"]
    assert not stricter["bound_meets"] and [each[:8] for each in stricter["next_steps"]][:1] == ["Find why"]
    qualify(lab, life=700, reliability=0.9)  # Counting alone shows that.


def test_a_far_tail_must_hold_under_both_families(lab):
    lab.import_lives("r", table(weibull(32, 1000, 2.5)))
    by_each = [
        qualify(lab, f'run = "r"\ndistribution = "{name}"', life=63, reliability=0.999, verdict="insufficient")
        for name in ("lognormal", "weibull")
    ]
    assert by_each[0]["reliability_lower"] == by_each[1]["reliability_lower"]
    assert "can miss early failures" in str(by_each[0]["notes"])


def test_typical_lives_give_no_bound_on_reliability(lab):
    lab.run("import", "example", "chen2019")
    lab.run("recalibrate", "--model", "chen")
    use = '[use]\nlife_1_cycles = { run = "group 1 profile 2" }\nlife_2_cycles = { run = "group 1 profile 3" }'
    asked = {"life": 200, "reliability": 0.9999, "top": 'design = "chen BGA 1"', "verdict": "insufficient"}
    record = qualify(lab, f'model = "chen"\n{use}', **asked)
    assert (record["reliability_lower"], record["life_lower"]) == (None, None)
    assert "group 1 combined" in record["item_runs_behind"]


def test_parts_in_series_multiply_and_the_unit_must_be_stated(lab):
    rows = "".join(f"B{board},U{part},1000,suspended\n" for board in range(16) for part in range(4))
    lab.import_lives("r", "specimen,component,life,status\n" + rows)
    assert "unit_is" in qualify(lab, top="parts = 12", verdict=None)
    record = qualify(lab, 'run = "r"\nunit_is = "part"', top="parts = 12", verdict="insufficient")
    assert record["reliability_lower"] == pytest.approx(0.1 ** (12 / 64))
    assert qualify(lab, 'run = "r"\nunit_is = "part"', top="parts = 2")["reliability_lower"] > 0.9


def test_earlier_attempts_are_listed_and_trying_until_it_passes_is_objected_to(lab):
    lab.import_lives("r", "life,status,count\n1000,suspended,21\n500,failed,1\n")
    first = qualify(lab, verdict="insufficient")
    lab.import_lives("more", SURVIVORS.format(18))
    second = qualify(lab, 'runs = ["r", "more"]', verdict="insufficient")
    assert (second["result"]["bound_meets"], objections(second)) == (True, {"earlier_attempts"})
    lab.import_lives("most", SURVIVORS.format(30))
    third = qualify(lab, 'runs = ["r", "more", "most"]')
    assert [each["id"] for each in third["earlier_attempts"]] == [first["id"], second["id"]]
    assert lab.json("verify", "--replay")["ok"]


def test_a_held_exponent_that_the_data_contradict_is_warned_of(lab):
    rows = [f"{life * (100 / span) ** 5:.0f},{span}\n" for span in (60, 100, 160) for life in weibull(8, 1000)]
    lab.import_lives("r", "life,temperature_range_k\n" + "".join(rows))
    fit = lab.json("fit", "norris-landzberg", "--set", "temperature_max_c=100", "--set", "period_min=60")
    assert "contradict the published range_exponent" in fit["details"]["lack_of_fit"][0]


def test_an_open_doubt_is_repeated_by_a_fit_and_bars_a_pass_until_it_is_settled(lab):
    lab.import_lives("r", table([*weibull(24, 3000), *[5000] * 8]))
    assert "doubt:1" in str(lab.json("fit", "weibull")["warnings"])
    assert "open_doubt" in objections(qualify(lab, life=500, verdict="insufficient"))
    lab.run("settle", "doubt:1", "--reason", "all failed at the last reading")
    qualify(lab, life=500)


CHAMBER = "temperature_min_c = 0, temperature_max_c = 100, period_min = 60"
SCALED = 'alloy = "SnPb"\ntemperature_min_c = 20\ntemperature_max_c = 60\ncycles_per_day = 6\n'
SCALED += '[test]\nlife_cycles = { run = "r" }\n'


def test_a_tests_conditions_come_from_its_run_and_cannot_be_contradicted(lab):
    lab.import_campaign(f'campaigns = [{{ name = "c" }}]\nruns = [{{ name = "r", conditions = {{ {CHAMBER} }} }}]')
    lab.import_lives("r", table(weibull(16, 3000)))
    made = lab.json("predict", "norris-landzberg", "--case", lab.write("case.toml", SCALED))
    assert made["outputs"]["acceleration_factor"] == pytest.approx(5.6623, rel=1e-4)
    assert set(made["intervals"]["life_cycles"]["rests_on"]) == {"run 'r'", "the published norris-landzberg"}
    for typed in ("temperature_max_c = 125", "temperature_range_k = 165", "cycles_per_day = 12"):
        message = lab.refused("predict", "norris-landzberg", "--case", lab.write("case.toml", SCALED + typed))
        assert "but run 'r' was tested at" in message
    lab.run("predict", "norris-landzberg", "--case", lab.write("case.toml", SCALED + "temperature_max_c = 100"))
    assert lab.json("verify", "--replay")["ok"]


def test_use_and_test_are_never_divided_across_two_models(lab):
    lab.import_lives("r", table(weibull(16, 3000), life_1_cycles=200, life_2_cycles=200))
    lab.write("m.toml", PHASE.format(name="p", cycles=1, life="life_cycles = 1e6"))
    asked = {"unit": "missions", "top": 'mission = "m.toml"'}
    assert "cannot be divided" in qualify(lab, 'run = "r"\nmodel = "miner"', **asked, verdict=None)
    lab.write("m.toml", PHASE.format(name="p", cycles=1, life=MINER_PHASE))
    record = qualify(lab, 'run = "r"\nmodel = "miner"\n[waivers]\ntrack_record = "agreed"', **asked)
    assert record["result"]["acceleration_factors"] == pytest.approx([10])


def test_a_life_scaled_from_a_run_has_one_interval_as_a_case_and_as_a_phase(lab):
    lab.import_campaign(f'campaigns = [{{ name = "c" }}]\nruns = [{{ name = "r", conditions = {{ {CHAMBER} }} }}]')
    lab.import_lives("r", table(weibull(16, 3000)))
    archive, case = Archive(lab.location), tomllib.loads(SCALED)
    phase = {"name": "p", "kind": "thermal", "cycles": 1, "life": {"model": "norris-landzberg", "inputs": case}}
    direct = archive.predict("norris-landzberg", case)["intervals"]["life_cycles"]
    in_mission = archive.mission({"phases": [phase]})["intervals"]["life_missions"]
    assert in_mission["rests_on"] == pytest.approx(direct["rests_on"], rel=1e-3)
    assert in_mission["new_unit"] == pytest.approx(direct["new_unit"], rel=0.01)
    lab.write("m.toml", tomli_w.dumps({"phases": [phase]}))
    asked = {"unit": "missions", "top": 'mission = "m.toml"'}
    assert "Remove evidence.model" in qualify(lab, 'run = "r"\nmodel = "norris-landzberg"', **asked, verdict=None)
    by_model = qualify(lab, 'run = "r"\nmodel = "norris-landzberg"\n[use]\n' + SCALED.partition("[test]")[0])
    assert qualify(lab, **asked)["life_lower"] == pytest.approx(by_model["life_lower"], rel=0.01)
    assert lab.json("verify", "--replay")["ok"]


def test_errors_multiply_inside_a_phase_and_add_between_phases(lab):
    """By simulation: Miner's rule has its published error of 0.7 in ln(life), and each single life one of 0.3."""
    lives = {"a": 2000, "b": 2000, "c": 6000}
    for name, life in lives.items():
        lab.import_lives(name, table([life]))
    archive, case = Archive(lab.location), {"life_1_cycles": {"run": "a"}, "life_2_cycles": {"run": "b"}}
    by_rule = {"name": "p", "kind": "thermal", "cycles": 1, "life": {"model": "miner", "inputs": case}}
    by_run = {"name": "q", "kind": "thermal", "cycles": 1, "life_cycles": {"run": "c"}}
    rng = np.random.default_rng(0)
    a, b, c = (life * rng.lognormal(0, 0.3, 200_000) for life in lives.values())
    damage = (1 / a + 1 / b) * rng.lognormal(0, 0.7, 200_000)
    for made, expected in (
        (archive.predict("miner", case)["intervals"]["life_cycles"], 1 / damage),
        (archive.mission({"phases": [by_rule]})["intervals"]["life_missions"], 1 / damage),
        (archive.mission({"phases": [by_rule, by_run]})["intervals"]["life_missions"], 1 / (damage + 1 / c)),
    ):
        assert made["population_median"] == pytest.approx(np.quantile(expected, [0.05, 0.95]), rel=0.02)
