"""What a test shows, directly or through an acceleration factor: of the lots on test, and of production."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist

import numpy as np

from solderlife.canonical import Json
from solderlife.exceptions import FitError, InputError
from solderlife.predictors.declaration import EXPONENT_SD, RATIOS
from solderlife.predictors.life_intervals import assumed
from solderlife.predictors.uncertainty import Budget
from solderlife.services.prediction.sources import run_key
from solderlife.services.qualification import test_findings
from solderlife.services.qualification.acceleration import (
    ACCELERATED_TEST,
    Acceleration,
    as_rows,
    factors_to_use,
    units_tested,
)
from solderlife.services.qualification.grounds import Grounds, objection
from solderlife.stats import planning
from solderlife.stats.bootstrap import FEWEST_FAILURES
from solderlife.stats.demonstration import BINOMIAL, Demonstration, counted, demonstrate
from solderlife.stats.families import FAMILIES
from solderlife.stats.hierarchy import Place, plain_test
from solderlife.stats.likelihood import Sample, fit_linear
from solderlife.stats.posterior import DRAWS, LEVEL, Hardware, Posterior
from solderlife.stats.priors import Priors
from solderlife.stats.quadrature import normals
from solderlife.stats.reliability import Claim, Counted, Evidence, Fitted, life_shown, reliability_at

_TYPICAL_EXPONENT = 2.0  # Of a load on life. A factor whose model states no error is as unsure as such an exponent.


@dataclass(frozen=True)
class Test:
    """The lots' lives as they would be in use, with the `budget` of the factor that took them there."""

    lots: dict[str, Sample]
    budget: Budget
    distribution: str
    shape: float | None
    priors: Priors

    @classmethod
    def of(cls, grounds: Grounds) -> tuple["Test", list[float]]:
        """With each run's acceleration factor."""
        requirement, rows = grounds.requirement, defaultdict(list)
        evidence, predictions = requirement.evidence, [each.record for each in grounds.forecasts]
        factors, accelerations = factors_to_use(requirement, grounds.lifetimes, grounds.model, predictions)
        lot_of: dict[int, str] = {}  # A specimen that went through several runs is still one unit, of one lot.
        for row in grounds.lifetimes:
            rows[lot_of.setdefault(row["specimen_id"] or -row["id"], row["lot"])].append(row)
        by_part = evidence.unit_is == "part"
        lots = {lot: units_tested(rows[lot], factors, evidence.failure_mode, by_part=by_part) for lot in sorted(rows)}
        budgets = [_budget(grounds, Acceleration.of(each)) for each in (grounds.model or {}).get("carries", ())]
        budget = max(budgets, key=lambda each: each.plausible().error.std(), default=Budget())
        return cls(lots, budget, evidence.distribution, evidence.shape, Priors.of(requirement.priors)), accelerations

    @cached_property
    def sample(self) -> Sample:
        return Sample.joined(list(self.lots.values())).merged()

    def tails(self, claim: Claim) -> list[str]:
        """A reliability that so few units could not show rests on the tail alone, and must hold under both."""
        is_beyond = self.sample.n_total < planning.specimens_needed(claim.reliability, claim.confidence)
        both = is_beyond and self.sample.n_failed >= FEWEST_FAILURES
        return list(dict.fromkeys([self.distribution, *(FAMILIES if both else ())]))

    def evidence(self, population: str, distribution: str, *, favourable: bool = False) -> Evidence:
        """`favourable` settles what is unknown in the item's favour, as an upper bound needs."""
        found = self._fitted(population, distribution)
        if found is None:
            found = Counted(self.sample, favourable)
            if self.shape and self.sample.n_failed < FEWEST_FAILURES:
                found = Fitted.by_weibayes(self.sample, self.shape, favourable=favourable)
            if population == "production":  # So few failures cannot show how lots differ, and these count as one.
                lot_sd = Posterior.assumed({}, self.priors).draws({}, {}, dimension=1).lot_sd
                found = found.moved(lot_sd * normals(DRAWS, 2), lot_sd)
        return found.moved(self.budget.plausible(found.size).error)

    def _fitted(self, population: str, distribution: str) -> Evidence | None:
        key = population, distribution
        if key not in self._fits and self.sample.n_failed >= FEWEST_FAILURES:
            try:
                self._fits[key] = (
                    Fitted.by_bootstrap(self.sample, distribution)
                    if population == "tested"
                    else self._over_lots(distribution)
                )
            except FitError:
                return None
        return self._fits.get(key)

    @cached_property
    def _fits(self) -> dict[tuple[str, str], Fitted]:
        return {}

    def _over_lots(self, distribution: str) -> Fitted:
        fit_linear(self.sample, distribution=distribution)  # It refuses lives that give no estimate.
        fit = plain_test({Place(lot, 0): each for lot, each in self.lots.items()}, distribution, self.priors).fit()
        draws = Posterior.of(fit, [LEVEL], np.zeros(1), np.ones(1), np.zeros(0)).draws({}, {Hardware(): 1})
        assert draws.unit_sd is not None
        return Fitted(distribution, draws.error, draws.unit_sd, draws.lot_sd)


def _budget(grounds: Grounds, acceleration: Acceleration) -> Budget:
    use = grounds.forecasts[acceleration.use.prediction]
    budget, factor = use.budget(acceleration.use.output), use.record["outputs"][acceleration.use.output]
    if acceleration.by_median:
        return budget.without(run_key(acceleration.run_id))
    if acceleration.test:
        test = grounds.forecasts[acceleration.test.prediction]
        budget = budget.over(test.budget(acceleration.test.output))
        like = use.record["outputs"].get(acceleration.test.output)
        factor = like / test.record["outputs"][acceleration.test.output] if like else math.e
    return budget if budget.errors() else Budget([], EXPONENT_SD / _TYPICAL_EXPONENT * abs(math.log(factor)))


class Bounds:
    """On one population, by the least favourable of the tails that must hold."""

    def __init__(self, test: Test, population: str, tails: Sequence[str]) -> None:
        self._test, self._population, self._tails = test, population, tails
        self._cautious = [test.evidence(population, each) for each in tails]

    def lower(self, life: float, confidence: float) -> float:
        return min(reliability_at(each, life, confidence) for each in self._cautious)

    def estimate(self, life: float) -> float | None:
        return reliability_at(self._cautious[0], life, 0.5) if self._test.sample.n_failed >= FEWEST_FAILURES else None

    def upper(self, life: float, confidence: float) -> float:
        hopeful = (self._test.evidence(self._population, each, favourable=True) for each in self._tails)
        return max(reliability_at(each, life, 1 - confidence) for each in hopeful)

    def life(self, claim: Claim) -> float | None:
        return life_shown(lambda life: self.lower(life, claim.confidence), claim)


def shown(grounds: Grounds) -> Json:
    requirement, claim, (test, accelerations) = grounds.requirement, grounds.claim, Test.of(grounds)
    require_clear_units(grounds)
    sample, tails, errors = test.sample, test.tails(claim), test.budget.errors()
    plain = [demonstrate(sample, claim.life, claim.confidence, distribution=tails[0], shape=test.shape)]
    plain += [demonstrate(sample, claim.life, claim.confidence, distribution=each) for each in tails[1:]]
    bounds = {each: Bounds(test, each, tails) for each in ("tested", "production")}
    lower = {name: each.lower(claim.life, claim.confidence) for name, each in bounds.items()}
    by_count = counted(sample, claim.life, claim.confidence).lower
    if errors:
        by_count = reliability_at(Counted(sample).moved(test.budget.plausible().error), claim.life, claim.confidence)
    else:  # With nothing to combine, the bounds of the tested lots are those of any statistics package.
        lower["tested"] = min(each.lower for each in plain)
    population, own = requirement.spoken_for, bounds[requirement.spoken_for]
    is_plain, least = population == "tested" and not errors, lower.pop(population)
    life = own.life(claim)
    found = {
        "kind": ACCELERATED_TEST if grounds.model else "test",
        "method": _method(test, plain[0], population, tails),
        "seed": plain[0].seed if population == "tested" else None,
        "lower": least,
        "estimate": plain[0].estimate if population == "tested" else own.estimate(claim.life),
        "upper": max(each.upper for each in plain) if is_plain else own.upper(claim.life, claim.confidence),
        "life_lower": max(life or 0, claim.life)
        if least >= claim.reliability
        else life and min(life, claim.life * (1 - 1e-6)),
        "other_lower": lower.popitem()[1],
        "counted_lower": by_count,
        "tails": tails if plain[0].seed is not None else [],
        "n_total": sample.n_total,
        "n_failed": sample.n_failed,
        "lots": [{"lot": lot, "n_total": each.n_total, "n_failed": each.n_failed} for lot, each in test.lots.items()],
        "acceleration_factors": accelerations,
        "model_allowance": _allowance(test.budget, claim.confidence) if grounds.model else None,
        "uncertainty": errors,
        "priors": {"the test": {"lot_scale": test.priors.lot_scale}} | test.budget.priors(),
        "units": as_rows(sample),
        "weibull": test_findings.weibull_figures(sample),
        "b1_lower": Bounds(test, population, ["weibull"]).life(claim._replace(reliability=0.99))
        if sample.n_failed >= FEWEST_FAILURES
        else None,
    }
    looks = _after_looks(claim, grounds.looks)
    objections = list(test_findings.objections(grounds, test.lots, sample, least, by_count))
    if grounds.looks and least >= claim.reliability > own.lower(claim.life, looks.confidence):
        objections.append(
            objection(
                "earlier_attempts",
                f"{grounds.looks} earlier attempt(s) on part of this evidence did not pass. Trying until one does is a "
                f"pass by chance, so a later one must also hold at {100 * looks.confidence:.4g} % confidence.",
            )
        )
    notes = [
        *plain[0].warnings,
        *assumed(test.budget, RATIOS[0]),
        *test_findings.notes(grounds, test.lots, sample),
    ]
    steps = _further_testing(grounds, sample, found, accelerations) if is_plain else _narrowing(test, population)
    if any(each["kind"] == "poor_fit" for each in objections):  # Advice drawn from a fit is no better than the fit.
        steps = []
    return found | {"warnings": notes, "objections": objections, "next_steps": steps}


def require_clear_units(grounds: Grounds) -> None:
    if any(row.get("life_entry") for row in grounds.lifetimes):
        raise InputError(
            "Some units came under observation only after they had survived a while, and a verdict cannot allow for "
            "that. Qualify on units that were watched from new."
        )
    specimens = [row["specimen_id"] for row in grounds.lifetimes if row["specimen_id"]]
    if (
        grounds.requirement.parts > 1
        and not grounds.requirement.evidence.unit_is
        and len(set(specimens)) < len(specimens)
    ):
        raise InputError(
            'The specimens carry several parts each, so parts is unclear. Set evidence.unit_is = "part" if each row is '
            'one of those parts, or "board" if each specimen is.'
        )


def _after_looks(claim: Claim, looks: int) -> Claim:
    """The first look spends the whole risk. All later ones together then add about a tenth of it."""
    return claim._replace(confidence=1 - (1 - claim.confidence) / (4 * 2**looks if looks else 1))


def _allowance(budget: Budget, confidence: float) -> float:
    return math.exp(min(-float(np.quantile(budget.plausible().error, 1 - confidence)), 100))


def _method(test: Test, plain: Demonstration, population: str, tails: Sequence[str]) -> str:
    method = plain.method
    if population == "production":
        family = "Weibull" if tails[0] == "weibull" else tails[0]
        method = (
            f"a {family} fit with an offset for each lot"
            if plain.seed is not None
            else f"{method}, allowing for other lots"
        )
    method += ", and under both tails" if len(tails) > 1 and plain.method != BINOMIAL else ""
    return method + (", with the uncertainty of the acceleration factor" if test.budget.errors() else "")


def _narrowing(test: Test, population: str) -> list[str]:
    has_too_few_failures = test.sample.n_failed < min(FEWEST_FAILURES, test.sample.n_total)
    ways = ["test for longer" if has_too_few_failures else "test more units"]
    if population == "production":
        ways.append("test further lots to failure")
    if test.budget.errors():
        ways.append("test nearer to the conditions of use, or fit the model's exponents to tests under several")
    return [f"To show a longer life, {'; or '.join(ways)}."]


def _further_testing(grounds: Grounds, sample: Sample, found: Json, accelerations: Sequence[float]) -> list[str]:
    estimate, lower = found["estimate"], found["lower"]
    life, reliability, confidence = _after_looks(grounds.claim, grounds.looks + bool(sample.n_failed))
    length = (
        f"{life / accelerations[0]:.4g} in the test's own unit"
        if accelerations
        else f"{life:g} {grounds.requirement.unit}"
    )
    if sample.n_failed >= FEWEST_FAILURES and estimate is not None and 0 < lower < estimate < 1:
        # The gap between estimate and bound, in ln(−ln R), shrinks as one over the root of the sample size.
        at_lower, at_required, at_estimate = (math.log(-math.log(each)) for each in (lower, reliability, estimate))
        if at_required <= at_estimate:
            return [
                f"The estimate itself, {estimate:.4g}, is below the requirement: more units would likely show a fail."
            ]
        total = sample.n_total * ((at_lower - at_estimate) / (at_required - at_estimate)) ** 2
        total *= (NormalDist().inv_cdf(confidence) / NormalDist().inv_cdf(grounds.claim.confidence)) ** 2
        more = max(math.ceil(total) - sample.n_total, 1)
        return [f"If the estimate holds, about {more} more unit(s), tested as these were, would show a pass."]
    survived = sample.lower >= life * (1 - 1e-9)
    failures, passed = int(sample.count[sample.failed & ~survived].sum()), int(sample.count[survived].sum())
    more = planning.specimens_needed(reliability, confidence, failures=failures) - failures - passed
    early = int(sample.count[~sample.failed & ~survived].sum())
    resume = f" The {early} that were stopped early count if their test goes on." if early else ""
    return [f"{max(more, 1)} more unit(s) that reach {length} with no further failure would show a pass.{resume}"]
