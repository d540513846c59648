"""Finding slips, such as a wrong unit: among campaigns, and among the rows and runs within one."""

import math
from collections.abc import Collection
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solderlife.stats.families import FAMILIES, Array
from solderlife.stats.hierarchy import Fit, Lives, Model
from solderlife.stats.nested_effects import MOMENTS, Indices

_ROW_SLIP_PROBABILITY = 0.002
_LEAST_ROW_FACTOR, _FEWEST_PEERS, _MOST_ROWS_SHARE = 3.0, 4, 0.34
_FEW_CAMPAIGNS = 12  # Among so few, one slip can widen τ enough to hide itself.


class Limit(NamedTuple):
    """A fixed rule in place of the probabilities: a slip is off by this factor, and by this many times σ."""

    factor: float
    scatters: float


class Slip(NamedTuple):
    """`log_offset` is ln(measured/expected from the other campaigns)."""

    log_offset: float
    probability: float | None


@dataclass(frozen=True)
class Screened:
    """`fit` leaves out the `rows` that are slips, and gives each slipped campaign an offset of its own."""

    fit: Fit
    campaigns: dict[str, Slip]
    rows: NDArray[np.bool_]


def screen(model: Model, trusted: Collection[str], limit: Limit | None = None, near: Fit | None = None) -> Screened:
    """Every campaign that is not `trusted` is judged against all the others, whichever came first."""
    rows = np.zeros(len(model.lives.count), bool)
    if not model.priors.slip_probability:
        return Screened(model.fit(near=near), {}, rows)
    open_rows = np.array([each.campaign not in trusted for each in model.lives.places])[model.lives.place]
    if (suspects := _suspects(model.lives) & open_rows).any():
        rows = _unexplained(model, suspects)
        model = replace(model, lives=model.lives.take(~rows))
    fit, judged = model.fit(near=near), np.array([each not in trusted for each in model.campaigns])
    fit, probabilities = (_by_limit(fit, judged, limit), {}) if limit else _by_probability(fit, judged)
    offsets = dict(zip(model.campaigns, _offsets(fit).tolist(), strict=True))
    return Screened(fit, {name: Slip(offsets[name], probabilities.get(name)) for name in sorted(fit.slips)}, rows)


def _offsets(fit: Fit) -> Array:
    information = np.maximum(fit.solved.campaign_information, 1e-6)
    return np.asarray(fit.weights @ (fit.solved.campaign_score / information))


def _by_limit(fit: Fit, judged: NDArray[np.bool_], limit: Limit) -> Fit:
    while True:
        names, sigma = fit.model.campaigns, fit.weights @ fit.spreads["unit"]
        sizes = np.abs(_offsets(fit)) * judged * [each not in fit.slips for each in names]
        if sizes.max() <= max(math.log(limit.factor), limit.scatters * sigma):
            return fit
        # The farthest may be so only because a slip drags the rest, so the likeliest of the far ones goes first.
        odds = np.where(sizes > math.log(limit.factor), _odds_of_changing(fit), -np.inf)
        fit = fit.model.fit(fit.slips | {names[int(np.argmax(odds))]})


def _by_probability(fit: Fit, judged: NDArray[np.bool_]) -> tuple[Fit, dict[str, float]]:
    """Climb to the likeliest set of slips, and weigh each campaign over all the sets that were tried."""
    model, tried = fit.model, {fit.slips: fit}
    prior_odds = math.log(model.priors.slip_probability / (1 - model.priors.slip_probability))

    def fitted(slips: frozenset[str]) -> Fit:
        if slips not in tried:
            tried[slips] = model.fit(slips, fit if len(model.campaigns) > _FEW_CAMPAIGNS else None)
        return tried[slips]

    def worth(each: Fit) -> float:
        return each.integral.log_value + len(each.slips) * prior_odds

    while True:
        odds = np.where(judged, _odds_of_changing(fit), -np.inf)
        ranked = [model.campaigns[each] for each in np.argsort(-odds, kind="stable")]
        changes = [ranked[: (odds > 0).sum()]]
        if len(ranked) <= _FEW_CAMPAIGNS and odds.max() > prior_odds:
            close = ranked[: min((odds > prior_odds - 1).sum(), 3)]
            changes += [close[1:2], *(close[:size] for size in range(1, len(close) + 1))]
        best = max((fitted(fit.slips.symmetric_difference(each)) for each in [[], *changes]), key=worth)
        if best is fit:
            break
        fit = best
    weights = {slips: math.exp(worth(each) - worth(fit)) for slips, each in tried.items()}
    total = math.fsum(weights.values())
    shares = {
        name: math.fsum(weight for slips, weight in weights.items() if name in slips) / total
        for name in frozenset().union(*tried)
    }
    found = frozenset(name for name, share in shares.items() if share > 0.5)
    if math.fsum(weight for slips, weight in weights.items() if slips <= found) < total / 2:
        # One more is likely a slip, but nothing tells which, as when two campaigns contradict each other.
        likeliest = max(share for name, share in shares.items() if name not in found)
        found |= {name for name, share in shares.items() if share > likeliest / 2}
    return fitted(found), shares


def _odds_of_changing(fit: Fit) -> Array:
    """For each campaign, the log-odds that it is what this fit takes it not to be, with the others as they are."""
    priors, solved = fit.model.priors, fit.solved
    sign = np.array([-1 if each in fit.slips else 1 for each in fit.model.campaigns])
    change = sign * priors.slip_sd**2
    stretch = np.maximum(1 + change * np.maximum(solved.campaign_information, 0), 1e-12)
    gains = 0.5 * (change * solved.campaign_score**2 / stretch - np.log(stretch))
    prior_odds = sign * math.log(priors.slip_probability / (1 - priors.slip_probability))
    return np.asarray(np.logaddexp.reduce(gains + np.log(fit.weights)[:, None], axis=0) + prior_odds)


def _alike(lives: Lives) -> Indices:
    """Numbers the rows by their campaign, material and design."""
    keys = [repr((each.campaign, each.material, each.design)) for each in lives.places]
    return np.unique(np.unique(keys, return_inverse=True)[1][lives.place], return_inverse=True)[1]


def _suspects(lives: Lives) -> NDArray[np.bool_]:
    """Rows far from the rest of their lot, and whole lots far from the like ones of their campaign."""
    if np.ptp(lives.seen) < math.log(_LEAST_ROW_FACTOR):
        return np.zeros(len(lives.count), bool)
    whole = np.bincount(lives.lot, ~_far_within(lives, _alike(lives))) == 0
    return np.asarray(_far_within(lives, lives.lot) | whole[lives.lot])


def _far_within(lives: Lives, group: Indices) -> NDArray[np.bool_]:
    """A few rows that lie far from their group's median failure. Many such rows are no slips, but scatter."""
    far, failed, seen = np.zeros(len(group), bool), np.isfinite(lives.upper), lives.seen
    order, reach = np.argsort(group, kind="stable"), math.log(_LEAST_ROW_FACTOR)
    for rows in np.split(order, np.flatnonzero(np.diff(group[order])) + 1):
        peers = rows[failed[rows]]
        if lives.count[peers].sum() >= _FEWEST_PEERS and np.ptp(seen[rows]) > reach:
            centre = np.quantile(seen[peers], 0.5, weights=lives.count[peers], method="inverted_cdf")
            own = np.abs(np.clip(centre, lives.lower[rows], lives.upper[rows]) - centre) > reach
            far[rows] = own & (lives.count[rows] @ own <= _MOST_ROWS_SHARE * lives.count[rows].sum())
    return far


def _unexplained(model: Model, suspects: NDArray[np.bool_]) -> NDArray[np.bool_]:
    """The suspects that a slip explains better than either family's tail does, by a fit to the other rows."""
    lives, fit, rest = model.lives, replace(model, lives=model.lives.take(~suspects)).fit(), ~suspects
    explained = lives.columns[:, : len(fit.mean)] @ fit.mean

    def centres(group: Indices) -> Array:
        sums, sizes = (
            np.bincount(group[rest], each, group.max() + 1) for each in (fit.row_means - explained[rest], None)
        )
        return np.asarray(np.where(sizes > 0, sums / np.maximum(sizes, 1), np.nan)[group] + explained)

    of_lot = centres(lives.lot)
    is_whole_lot = np.isnan(of_lot)
    centre = np.where(is_whole_lot, centres(_alike(lives)), of_lot)
    distance, is_whole_lot = (np.clip(centre, lives.lower, lives.upper) - centre)[suspects], is_whole_lot[suspects]
    unit_sd, lot_sd = (fit.spreads[name][:, None] for name in ("unit", "lot"))
    sd = np.sqrt(unit_sd**2 * (1 + 1 / _FEWEST_PEERS) + 2 * lot_sd**2 * is_whole_lot)  # The centre is uncertain too.
    with np.errstate(over="ignore"):
        usual = [
            fit.weights @ (np.exp(FAMILIES[name].log_density(distance / sd * width + mean)[0]) * width / sd)
            for name, (mean, width) in MOMENTS.items()
        ]
    slip_sd = math.hypot(model.priors.slip_sd, float(fit.weights @ unit_sd[:, 0]))
    slipped = np.exp(FAMILIES["lognormal"].log_density(distance / slip_sd)[0]) / slip_sd
    found = np.zeros(len(suspects), bool)
    chance = np.where(is_whole_lot, model.priors.slip_probability, _ROW_SLIP_PROBABILITY)
    found[suspects] = chance * slipped >= np.where(is_whole_lot, usual[0], np.max(usual, axis=0))
    return found
