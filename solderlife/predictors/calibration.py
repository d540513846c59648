"""What a fit takes and gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from solderlife.canonical import Json
from solderlife.exceptions import InputError
from solderlife.predictors.declaration import Estimate, Inputs, Predictor
from solderlife.stats.likelihood import Sample
from solderlife.stats.priors import USUAL, Priors

CONFIDENCE = 0.90
POSTERIOR = "_posterior"  # Where a hierarchical calibration keeps it, among its details.
THIN_DATA_FAILURES = 5


@dataclass(frozen=True)
class Observed:
    """Observations that share their inputs. The sample is in the unit of the predictor's `output`.

    `item` tells apart the things tested: observations of different quantities on one specimen share it. `material` and
    `design` are record ids. A result that `is_summary` is a mean or the like of several units, and not one unit's own.
    """

    inputs: Inputs
    output: str
    sample: Sample
    run: str = ""
    campaign: str = ""
    item: str = ""
    failure_mode: str | None = None
    lot: str = ""
    material: int | None = None
    design: int | None = None
    is_summary: bool = False
    paper: str | None = None


@dataclass(frozen=True)
class FitRequest:
    """`free` replaces the parameters fitted by default. `options` are a predictor's own, such as `terms`.

    `priors` change what is assumed. No slip is sought in a `trusted` campaign, and a `slip_limit` (a factor, and a
    multiple of σ) replaces the probabilities by which slips are found.
    """

    free: tuple[str, ...] = ()
    fixed: Mapping[str, float] = field(default_factory=dict)
    options: Json = field(default_factory=dict)
    confidence: float = CONFIDENCE
    priors: Mapping[str, float] = field(default_factory=dict)
    trusted: Sequence[str] = ()
    slip_limit: Sequence[float] | None = None

    def __post_init__(self) -> None:
        require_confidence(self.confidence)
        Priors.of(self.priors)

    @classmethod
    def of(
        cls, free: Sequence[str], fixed: Mapping[str, float], options: Json, confidence: float, **more: Any
    ) -> "FitRequest":
        """`more` are options that a front offers by name, such as `terms`. Empty ones are left out.

        An option with the name of a prior sets that prior.
        """
        priors = {name: each for name, each in options.items() if name in vars(USUAL)}
        options = {name: each for name, each in options.items() if name not in priors}
        given = {name: list(each) if isinstance(each, tuple) else each for name, each in more.items() if each}
        return cls(tuple(free), dict(fixed), options | given, confidence, priors)


@dataclass(frozen=True)
class Calibration:
    """A predictor's parameters, as published or as fitted.

    `covariance` holds `names` and their `matrix`. `scatter` is σ of ln(measured/predicted).
    `options` go to the predictor's `configure`; `details` is whatever else its fit has to report or remember.
    """

    parameters: dict[str, Estimate]
    covariance: Json = field(default_factory=dict)
    distribution: str = "lognormal"
    scatter: float | None = None
    log_likelihood: float | None = None
    n_failed: int = 0
    n_total: int = 0
    options: Json = field(default_factory=dict)
    details: Json = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)

    @property
    def values(self) -> dict[str, float]:
        """A parameter that the data only bound has no value."""
        return {name: value for name, each in self.parameters.items() if (value := each["value"]) is not None}

    @property
    def fitted_values(self) -> dict[str, float]:
        return {name: value for name, value in self.values.items() if self.parameters[name]["basis"] == "fitted"}


class AsTested(NamedTuple):
    """The model of one test, the tests that it can take, and the parameters that they are to move.

    Its parameters' values and errors are the priors, which may hold what other kinds of measurement tell.
    """

    predictor: Predictor
    observed: Sequence[Observed]
    free: Sequence[str]


def require_confidence(confidence: float) -> None:
    if not 0 < confidence < 1:
        raise InputError(f"The confidence is {confidence:g}. Give <<confidence>> as a fraction: 90 % is 0.9.")


def estimate(value: float, basis: str = "fitted", lower: float | None = None, upper: float | None = None) -> Estimate:
    lower, upper = (None if bound is None else float(bound) for bound in (lower, upper))
    return {"value": float(value), "lower": lower, "upper": upper, "basis": basis}


def published(predictor: Predictor) -> Calibration:
    parameters: dict[str, Estimate] = {
        each.name: {**estimate(each.value, each.basis), "source": each.source}
        for each in predictor.parameters
        if each.value is not None
    }
    return Calibration(parameters)


def thin_data_warnings(n_failed: int) -> list[str]:
    if n_failed >= THIN_DATA_FAILURES:
        return []
    return [
        f"Thin data: the fit rests on {n_failed} failure(s), fewer than {THIN_DATA_FAILURES}. Its bounds are rough."
    ]
