import pytest

from solderlife.services.calibration import cross_validation
from tests.support.simulated_lab import grow


def test_chen_on_left_out_campaigns(lab):
    lab.run("import", "example", "chen2019")
    done = lab.json("validate", "chen")
    assert len(done["folds"]) == 5
    assert done["mean_abs_error_pct"] <= 3.3 and done["max_abs_error_pct"] <= 6.0  # Those of plain least squares.
    assert done["published"]["mean_abs_error_pct"] == pytest.approx(3.8, abs=0.05)  # The paper's own figure.
    assert [each["model"] for each in lab.json("validate")["rankings"][0]] == ["chen", "chen", "miner", "miner"]


def test_one_campaign_is_validated_by_runs_and_says_so(lab):
    grow(lab, 1, 3, "--campaign", "only")
    done = lab.json("validate", "miner")
    assert (done["left_out_by"], len(done["folds"])) == ("run", 3)
    assert "only one campaign" in done["warnings"][0]
    assert "only one run" in lab.refused("validate", "miner", "--run", "c0")


def test_no_left_out_life_reaches_its_fold_even_as_an_input(lab, monkeypatch):
    """Campaign b takes an input from campaign a, whose lives are marked by their values."""
    lab.import_lives("a alone", "life\n777\n", "--campaign", "a")
    lab.import_lives("a", "life,life_1_cycles,life_2_cycles\n111,200,200\n113,200,200\n", "--campaign", "a")
    lab.import_campaign(
        """
        campaigns = [{ name = "b" }]
        runs = [{ name = "b", conditions = { life_1_cycles = { run = "a alone" }, life_2_cycles = 900 } }]
        """
    )
    lab.import_lives("b", "life\n500\n560\n")
    grow(lab, 2, 2)
    seen, fit = [], cross_validation.fit

    def spy(predictor, observed, request, **more):
        seen.append({number for each in observed for number in (*each.sample.lower, each.inputs["life_1_cycles"])})
        return fit(predictor, observed, request, **more)

    monkeypatch.setattr(cross_validation, "fit", spy)
    folds = lab.json("validate", "miner")["folds"]
    numbers = {fold["left_out"][0]: each for fold, each in zip(folds, seen, strict=True)}
    assert numbers["a"].isdisjoint({111, 113, 777})
    assert numbers["b"].isdisjoint({500, 560})
    assert {111, 113, 777, 500, 560} <= numbers["c0"]
