"""All that a verdict is computed from. Given this, it reads nothing, so a replay can compute it too."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property

from solderlife.canonical import Json
from solderlife.predictors import intervals, uncertainty
from solderlife.predictors.calibration import Calibration
from solderlife.predictors.declaration import RELIABILITY, Inputs, Predictor, Result
from solderlife.predictors.uncertainty import Budget, Entry
from solderlife.predictors.ways_to_fail import Way, ways_to_fail
from solderlife.readers.requirements import Requirement
from solderlife.services.qualification.results import Objection
from solderlife.services.store.records import Record
from solderlife.stats.reliability import Claim


@dataclass(frozen=True)
class Working:
    """The live objects behind a prediction."""

    predictor: Predictor
    inputs: Inputs
    calibration: Calibration
    result: Result
    entries: Sequence[Entry]


@dataclass(frozen=True)
class Forecast:
    """One of a qualification's predictions: its columns, and a way to work it out again if more is needed."""

    record: Record
    work_out: Callable[[], Working]

    @cached_property
    def working(self) -> Working:
        return self.work_out()

    @cached_property
    def ways(self) -> list[Way]:
        """Those that may set its margin."""
        own = self.working
        return ways_to_fail(own.predictor, own.inputs, own.calibration, own.entries)

    def budget(self, output: str) -> Budget:
        own = self.working
        return uncertainty.budget_of(own.predictor, own.inputs, own.calibration.values, own.result, output, own.entries)

    def own_bound(self, life: float, confidence: float) -> float:
        """The lower bound that a life distribution itself puts on the reliability at this life."""
        own = self.working
        found = intervals.intervals(
            own.predictor, {**own.inputs, "life": life}, own.calibration, own.result, 2 * confidence - 1
        )
        return found[RELIABILITY]["lower"] or 0.0


@dataclass(frozen=True)
class Grounds:
    """Each of the `lifetimes` has its `lot`. `model` says which of the `forecasts` is which.

    `looks` counts the earlier attempts on part of this evidence that might have passed by chance, and did not.
    """

    requirement: Requirement
    lifetimes: Sequence[Record]
    model: Json | None
    forecasts: Sequence[Forecast]
    objections: Sequence[Objection]
    looks: int = 0

    @property
    def claim(self) -> Claim:
        """Like parts in series must each be more reliable than the whole."""
        asked = self.requirement
        assert asked.life and asked.reliability and asked.confidence
        return Claim(asked.life, asked.reliability ** (1 / asked.parts), asked.confidence)


def objection(kind: str, message: str) -> Objection:
    return {"kind": kind, "message": message}
