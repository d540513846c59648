"""Deciding one scope's recalibration: what to hold back, and whether a refit replaces the active calibration."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, replace
from typing import Any

import numpy as np
from sqlalchemy import select

from solderlife import canonical
from solderlife.canonical import Json
from solderlife.exceptions import FitError, InputError, SolderlifeError
from solderlife.models import TABLES
from solderlife.predictors import methods
from solderlife.predictors.scoring import Accuracy
from solderlife.services.calibration import fitting
from solderlife.services.calibration.cross_validation import Scores, Validation
from solderlife.services.calibration.fitting import Data
from solderlife.services.calibration.outliers import Hold, holds_in, not_yet_held, released
from solderlife.services.prediction import calibrations, comparing
from solderlife.services.prediction.calibrations import Chosen, Scope
from solderlife.services.prediction.matching import Match
from solderlife.services.progress import Progress
from solderlife.services.store import records
from solderlife.services.store.catalog import Catalog
from solderlife.services.store.records import Pin, format_id
from solderlife.stats.families import Array

_MOST_FOLDS = 12
_CLEARLY = 2.0  # Standard errors.


@dataclass(frozen=True)
class Thresholds:
    """Giving `hold_factor` or `hold_scatters` holds a campaign by those limits, and not by the probability of a slip.

    A refit needs `least_gain` in its score if that is given; otherwise it must only not be clearly worse.
    """

    hold_factor: float | None = None
    hold_scatters: float | None = None
    least_campaigns: int = 3
    least_gain: float | None = None

    @property
    def slip_limit(self) -> list[float] | None:
        if self.hold_factor is None and self.hold_scatters is None:
            return None
        return [self.hold_factor or 3.0, 4.0 if self.hold_scatters is None else self.hold_scatters]

    @classmethod
    def of(cls, **given: Any) -> "Thresholds":
        """None leaves a threshold at its default."""
        return cls(**{name: value for name, value in given.items() if value is not None})


@dataclass
class Decision:
    """`decision` is about the data that is not held. `activate` is set when it is `promoted`."""

    scope: Scope
    decision: str
    reason: str
    active: Chosen | None = None
    candidate: Chosen | None = None
    activate: Chosen | None = None
    data: Data | None = None
    used: Sequence[Match] = ()
    new_holds: list[Hold] = field(default_factory=list)
    held: list[str] = field(default_factory=list)
    details: Json = field(default_factory=dict)
    fingerprint: str | None = None


def decide(
    catalog: Catalog, scope: Scope, data: Data, thresholds: Thresholds, progress: Progress, *, synthetic: bool
) -> Decision:
    active = calibrations.choose(catalog, data.predictor, None, scope.design_id, scope.material_id)
    request = replace(data.request, trusted=released(catalog, scope), slip_limit=thresholds.slip_limit)
    data = replace(data, request=request)
    used, holds, candidate = _without_slips(scope, data)
    baseline = _sound_baseline(catalog, scope, data, active, synthetic, holds)

    pins = sorted({pin for match in used for pin in (*match.observation_pins, *match.input_pins)})
    held_rows = sorted(pin for each in holds if not each.is_whole for pin in each.observations)
    outcome = Decision(scope, "unchanged", "It has already judged exactly these data.", active, data=data, used=used)
    outcome.new_holds = not_yet_held(catalog, scope, holds)
    outcome.held = sorted({str(catalog.name("campaign", each.campaign_id)) for each in holds})
    versions = methods.of_today("calibration", [scope.model])
    outcome.fingerprint = canonical.digest([pins, held_rows, asdict(thresholds), versions])
    outcome.details = {"thresholds": asdict(thresholds), "as_of_entry": data.as_of, "include_synthetic": synthetic}
    outcome.details |= {"judged": sorted({str(match.run["record_id"]) for match in used}), "held_rows": held_rows}
    outcome.details |= {"methods": versions}
    automatic = [each for each in calibrations.decisions(catalog, scope) if each["automatic"]]
    last = next((each["fingerprint"] for each in reversed(automatic) if each["fingerprint"]), None)
    if last == outcome.fingerprint and baseline is active:
        return outcome

    if not used and baseline is active:
        return replace(outcome, reason="There are no observations that it applies to.")

    if isinstance(candidate, str):
        promote, outcome.reason = False, candidate
    else:
        outcome.candidate = candidate
        promote, outcome.reason = _judge(catalog, outcome, data, candidate, baseline, thresholds, progress)
    outcome.decision, outcome.activate = ("promoted", outcome.candidate) if promote else ("kept", None)
    if not promote and baseline is not active:
        outcome.decision, outcome.activate = "promoted", baseline
        again = f"{_name(active)} rests on data since withdrawn or held, so {_name(baseline)} applies again."
        outcome.reason = f"{again} {outcome.reason}"
    return outcome


def _without_slips(scope: Scope, data: Data) -> tuple[list[Match], list[Hold], Chosen | str]:
    """The matches that are not held, the holds, and the fit to those matches or else why there is none."""
    used, held = data.matches, list[Hold]()
    while used:
        try:
            candidate = fitting.calibrate(scope, data, used)
        except (FitError, InputError) as error:
            return used, held, f"There is no refit. {error}"
        holds = holds_in(candidate.calibration, data, used)
        if not (whole := {each.campaign_id for each in holds if each.is_whole}):
            return used, [*held, *holds], candidate
        held += [each for each in holds if each.is_whole]
        used = [match for match in used if match.campaign["record_id"] not in whole]
    return used, held, "No observations remain."


def _name(chosen: Chosen) -> str:
    return "the published calibration" if chosen.origin == "published" else format_id("calibration", chosen.id or 0)


def _sound_baseline(
    catalog: Catalog, scope: Scope, data: Data, active: Chosen, synthetic: bool, holds: Sequence[Hold]
) -> Chosen:
    """The active calibration or, if it rests on a result since corrected or held, the last one that does not."""
    held = {pin for each in holds if each.is_whole for pin in each.observations}
    if active.scope != scope:
        return active
    for chosen in [active, *reversed(calibrations.succession(catalog, scope)[:-1])]:
        if chosen and (synthetic or not chosen.synthetic) and not _rests_on_unsound(catalog, chosen, held):
            return chosen
    if scope.is_narrow:
        return calibrations.choose(
            catalog, data.predictor, None, None, calibrations.material_of(catalog, scope.design_id)
        )
    return calibrations.as_published(data.predictor)


def _rests_on_unsound(catalog: Catalog, chosen: Chosen, held: set[Pin]) -> bool:
    links = TABLES["evidence"].c
    for name in ("lifetime", "measurement") if chosen.id else ():
        c = TABLES[name].c
        query = select(c.id).where(links.calibration_id == chosen.id, links[f"used_{name}_id"] == c.id)
        if catalog.connection.scalar(query.where(~records.is_latest(name)).limit(1)):
            return True
        if held and any(Pin(name, each) in held for each in catalog.connection.scalars(query).all()):
            return True
    return False


def _judge(
    catalog: Catalog,
    outcome: Decision,
    data: Data,
    candidate: Chosen,
    baseline: Chosen,
    thresholds: Thresholds,
    progress: Progress,
) -> tuple[bool, str]:
    """Whether the refit is promoted, and why. It is, unless something speaks against it."""
    used, scope, values = outcome.used, outcome.scope, candidate.calibration.values
    if len(values) < len(candidate.calibration.parameters):
        return False, "The refit gives only a bound, not an estimate."
    if unphysical := data.predictor.unphysical and data.predictor.unphysical(values, [e.observed for e in used]):
        return False, unphysical
    if scope.is_narrow and len({match.campaign["id"] for match in used}) < thresholds.least_campaigns:
        return False, f"A narrow scope with fewer than {thresholds.least_campaigns} campaigns is promoted only by hand."

    seen = {table: comparing.fitted_records(catalog, baseline, table) for table in ("lifetime", "measurement")}
    new = [m for m in used if m.scored and any(each.record_id not in seen[m.kind.table] for each in m.observations)]
    try:
        validation = Validation(catalog, data, used, progress, most_folds=_MOST_FOLDS, apart=new)
    except FitError as error:
        is_own_fit = baseline.origin == "fitted" and baseline.scope == scope
        # With no prior and no lots in it, a plain fit to one run would claim far more than it knows. And a fitted
        # toughness would displace the stored one of every material.
        needs_a_check = data.predictor.pools_lives or data.predictor.usages
        return is_own_fit or not needs_a_check, f"The refit is not cross-validated. {error}"
    report = outcome.details["validation"] = validation.result()
    errors = f"Left out, the refit's error is {_errors_phrase(report)}"
    try:
        predicted, rival = validation.rival(baseline.calibration)
    except SolderlifeError:
        return True, f"No earlier calibration can predict these data. {errors}."
    ours, theirs = (_by_campaign(new, scores) for scores in (validation.scores, rival))
    if not ours:
        return True, f"No result is new to {_name(baseline)}. {errors}."
    gains = np.subtract(ours, theirs)
    outcome.details |= {"score": math.fsum(ours), "baseline_score": math.fsum(theirs), "baseline": _name(baseline)}
    outcome.details |= {"n_scored": sum(match.size for match in new), "campaigns_scored": len(gains)}
    # A few campaigns cannot tell how much scores vary. That of a normal error has a variance of ½, and there are two.
    noise = math.sqrt(len(gains))
    needed = -_CLEARLY * noise if thresholds.least_gain is None else thresholds.least_gain - 1e-6
    beside = f", against {_errors_phrase(predicted.accuracy())}" if baseline.origin == "published" else ""
    shortfall = "That is clearly worse. " if thresholds.least_gain is None else f"It needs a gain of {needed:.2g}. "
    return bool(gains.sum() >= needed), (
        f"On {len(gains)} left-out campaign(s) the refit scores {math.fsum(ours):.2f}, and {_name(baseline)} "
        f"{math.fsum(theirs):.2f}. {shortfall if gains.sum() < needed else ''}{errors}{beside}."
    )


def _by_campaign(matches: Sequence[Match], scores: Scores) -> list[float]:
    """Each campaign's mean score per unit, so that a large one has no more say than a small one."""
    totals: dict[int, Array] = defaultdict(lambda: np.zeros(2))
    for match in matches:
        for pin, each in zip(match.observation_pins, match.observations, strict=True):
            if pin in scores:
                totals[match.campaign["id"]] += scores[pin], each.weight
    return [float(total / count) for total, count in totals.values()]


def _errors_phrase(figures: Accuracy) -> str:
    if not figures["n"]:
        return "unknown, as every result is censored"
    if (worst := figures["worst_factor"] or 1) > 2:
        return f"a factor {figures['rms_factor']:.3g} rms and {float(f'{worst:.3g}'):g} worst"
    return f"{figures['mean_abs_error_pct']:.1f} % mean and {figures['max_abs_error_pct']:.1f} % worst"
