"""A toughness from lots that differ, and from sheets with slips. All tests here are synthetic."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from solderlife.predictors.evaluation import evaluate
from solderlife.stats.likelihood import Sample
from tests.support.fracture_tests import DISTANCE, MODEL, TOUGHNESS, fitted, simulated


def lot(name, strength, phases=(0, 10, 20, 30, 40, 50, 60, 70), **more):
    """A campaign of its own."""
    random = np.random.default_rng(list(name.encode()))
    tests = simulated(np.array(phases), {TOUGHNESS: 0.78 * strength, DISTANCE: 0.01}, random=random, **more)
    return [replace(each, campaign=name, run=name, lot=name, item=f"{name} {each.item}") for each in tests]


def on_a_grid(lots):
    """The 5, 50 and 95 % points of the toughness and the distance, with the model itself and not its tangent."""
    log_k, log_r = np.log(0.78) + np.linspace(-1.2, 1.2, 241), np.log(0.01) + np.linspace(-2, 2, 81)
    tau, sigma = np.linspace(0.005, 1.2, 120)[:, None], np.geomspace(0.02, 0.15, 30)
    density = np.zeros((len(log_r), len(log_k)))
    for row, distance in enumerate(np.exp(log_r)):
        height = stats.halfnorm.logpdf(tau, scale=0.3)
        for tests in lots:
            modelled = [evaluate(MODEL, e.inputs, {TOUGHNESS: 1, DISTANCE: distance}).outputs[e.output] for e in tests]
            measured = np.array([each.sample.lower[0] for each in tests])
            logs, angles = np.log(measured[::2] / modelled[::2]), measured[1::2] - modelled[1::2]
            within = -(len(logs) - 1) * np.log(sigma) - len(logs) * logs.var() / (2 * sigma**2) - angles @ angles / 18
            between = stats.norm.logpdf(log_k[:, None, None], logs.mean(), np.hypot(tau, sigma / np.sqrt(len(logs))))
            height = height + within + between
        density[row] = np.exp(height).sum(axis=(1, 2))
    return [
        np.exp(np.interp([0.05, 0.5, 0.95], (np.cumsum(own) - own / 2) / own.sum(), grid))
        for own, grid in ((density.sum(axis=0), log_k), (density.sum(axis=1), log_r))
    ]


def test_lots_that_differ_agree_with_an_independent_grid():
    """Each lot is tested at its own phases, so that pooling them would mistake their strengths for the distance."""
    lots = [lot("a", 0.8, (0, 5, 10, 15, 20)), lot("b", 1, (25, 30, 35, 40, 45)), lot("c", 1.3, (50, 55, 60, 65, 70))]
    found = fitted([each for own in lots for each in own]).parameters
    toughness, distance = ([found[name][end] for end in ("lower", "value", "upper")] for name in (TOUGHNESS, DISTANCE))
    expected = on_a_grid(lots)
    assert toughness == pytest.approx(expected[0], rel=0.02)
    assert np.log(distance) == pytest.approx(np.log(expected[1]), abs=0.1)  # A tenth of the interval's width.


def test_a_large_lot_is_one_vote():
    found = fitted([*lot("large", 1.4, np.linspace(0, 70, 100)), *lot("a", 1), *lot("b", 1 / 1.4)])
    assert found.values[TOUGHNESS] == pytest.approx(0.78, rel=0.04)


def test_a_campaign_in_the_wrong_unit_is_a_slip():
    found = fitted([*lot("a", 0.95), *lot("b", 1.05), *lot("in MPa√mm", 1000**0.5), *lot("c", 1)])
    (slip,) = found.details["slips"]
    assert (slip["campaign"], slip["factor"]) == ("in MPa√mm", pytest.approx(1000**0.5, rel=0.1))
    assert found.values[TOUGHNESS] == pytest.approx(0.78, rel=0.05)


def test_a_slipped_row_moves_neither_the_toughness_nor_the_distance():
    first, *rest = lot("a", 1, np.linspace(0, 70, 16))
    slipped = 10 * first.sample.lower[0]
    found = fitted([replace(first, sample=Sample.of(slipped, slipped)), *rest])
    assert [each["value"] for each in found.details["slipped_rows"]] == [slipped]
    assert found.values == pytest.approx(fitted(rest).values, rel=0.02)


def test_two_campaigns_that_contradict_each_other_are_both_suspect():
    found = fitted([*lot("a", 1), *lot("b", 1000**0.5)])
    assert {each["campaign"] for each in found.details["slips"]} == {"a", "b"}


def test_a_stored_toughness_tells_which_of_two_is_the_slip():
    stored = {"lower.toughness_mpa_sqrt_m": 0.7}
    found = fitted([*lot("a", 1, **stored), *lot("b", 1000**0.5, **stored)])
    assert [each["campaign"] for each in found.details["slips"]] == ["b"]
