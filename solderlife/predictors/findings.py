"""What a hierarchical fit has to report besides its parameters: the spreads, the slips, and any lack of fit."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple, TypedDict

import numpy as np

from solderlife.canonical import Json
from solderlife.exceptions import FitError
from solderlife.predictors.declaration import Parameter
from solderlife.predictors.linearised import Linearised
from solderlife.stats.hierarchy import KINDS, Fit
from solderlife.stats.likelihood import Sample, fit_linear
from solderlife.stats.posterior import Posterior
from solderlife.stats.slips import Screened

_CONTRADICTED = 2.576  # Standard errors: one false alarm in a hundred.
_FEWEST_FOR_TAIL = 8  # The residuals of a smaller lot look symmetric whatever their tail.
_TAIL_ODDS = 20


class SlippedCampaign(TypedDict):
    """`factor` is its lives over what the other campaigns give."""

    campaign: str
    factor: float
    probability: float | None


class SlippedRow(TypedDict):
    campaign: str
    run: str
    value: float


class Findings(NamedTuple):
    details: Json
    warnings: list[str]


def slipped_campaigns(screened: Screened) -> list[SlippedCampaign]:
    return [
        {"campaign": name, "factor": math.exp(min(each.log_offset, 700)), "probability": each.probability}
        for name, each in screened.campaigns.items()
    ]


def slipped_rows(screened: Screened, line: Linearised) -> list[SlippedRow]:
    observed = (line.residuals.observed[index] for index in line.observation[screened.rows])
    values = line.sample.last_seen[screened.rows].tolist()
    return [{"campaign": e.campaign, "run": e.run, "value": value} for e, value in zip(observed, values, strict=True)]


def campaign_sentence(slip: SlippedCampaign) -> str:
    factor, chance = slip["factor"], slip["probability"]
    size = float(f"{max(factor, 1 / max(factor, 1e-300)):.2g}")
    return (
        f"The results of campaign {slip['campaign']!r} are {size:g} times {'larger' if factor > 1 else 'smaller'} "
        "than the model and the other campaigns give"
        + (f": a slip, with probability {min(chance, 0.99):.2f}." if chance else ", which is past the limit set.")
    )


def rows_sentence(rows: Sequence[SlippedRow]) -> str:
    shown = ", ".join(f"{each['value']:.6g} in run {each['run']!r}" for each in rows[:5])
    return f"{len(rows)} result(s) lie too far from their lot or campaign: {shown}{', ...' if rows[5:] else ''}."


def of_fit(
    screened: Screened, posterior: Posterior, line: Linearised, held: Sequence[Parameter], confidence: float
) -> Findings:
    fit, campaigns, rows = screened.fit, slipped_campaigns(screened), slipped_rows(screened, line)
    shares, lack_of_fit = [0.5, (1 - confidence) / 2, (1 + confidence) / 2], list(_contradicted(fit, held))
    labels = {"unit": "units" if posterior.shows_unit_scatter else "single results", "lot": "lots"}
    spreads = [
        {"between": label, **dict(zip(("sd", "lower", "upper"), posterior.spread([name], shares), strict=True))}
        for name, label in (labels | {kind: f"{kind}s" for kind in KINDS}).items()
        if name in posterior.sd
    ]
    warnings = [f"{campaign_sentence(each)} It hardly counts in the fit. Check its units." for each in campaigns]
    if rows:
        warnings.append(
            f"{rows_sentence(rows)} They are left out of the fit. If they are real early or weak failures, "
            "the fit overstates the reliability."
        )
    if len(fit.model.design.campaign) == 1:
        warnings.append("There is one lot, so the spread between lots is assumed, not measured.")
    details = {"campaigns": len(fit.model.campaigns), "lots": len(fit.model.design.campaign), "spreads": spreads}
    details |= {"tail": _tail(fit), "slips": campaigns, "slipped_rows": rows, "lack_of_fit": lack_of_fit}
    return Findings(details, [*warnings, *lack_of_fit])


def _contradicted(fit: Fit, held: Sequence[Parameter]) -> Iterator[str]:
    information = np.maximum(fit.solved.held_information, 1e-6)
    distances = fit.weights @ (fit.solved.held_score / np.sqrt(information))
    moves = fit.weights @ (fit.solved.held_score / information)
    for each, distance, move in zip(held, distances, moves, strict=True):
        # A move within the published value's own error is already in every interval.
        if abs(distance) > _CONTRADICTED and abs(move) > (each.sd or 0):
            yield (
                f"The data contradict the published {each.name} of {each.value:.3g}: they point to about "
                f"{(each.value or 0) + move:.2g}. Fit it too, with <<free>>."
            )


def _tail(fit: Fit) -> str:
    """Weibull, whose early tail is the longer, unless the units of large lots clearly are lognormal."""
    lives = fit.model.lives
    failures = np.bincount(lives.lot, lives.count * lives.is_unit * np.isfinite(lives.upper))
    rows = (failures >= _FEWEST_FOR_TAIL)[lives.lot]
    if not rows.any():
        return "weibull"
    lower, upper = (np.exp(each - fit.row_means)[rows] for each in (lives.lower, lives.upper))
    sample = Sample.of(lower, upper, lives.count[rows])
    try:
        normal, weibull = (fit_linear(sample, distribution=name).log_likelihood for name in ("lognormal", "weibull"))
    except FitError:
        return "weibull"
    return "lognormal" if normal - weibull > math.log(_TAIL_ODDS) else "weibull"
