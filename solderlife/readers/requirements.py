"""The form of a requirement file."""

from typing import Annotated, Literal, Self

from pydantic import BaseModel, ConfigDict, Field, StringConstraints, ValidationError, model_validator

from solderlife.canonical import Json
from solderlife.exceptions import InputError, suggestion
from solderlife.predictors.missions import FIELD_LIFE, MISSION
from solderlife.readers.files import File
from solderlife.stats.priors import Priors

Text = Annotated[str, StringConstraints(strip_whitespace=True, min_length=1)]
Positive = Annotated[float, Field(strict=True, gt=0, allow_inf_nan=False)]


class _Table(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True)


class Evidence(_Table):
    """Runs alone are a test; a model alone is analysis; both are an accelerated test."""

    run: Text | None = None
    runs: list[Text] = []
    campaign: Text | None = None
    criterion: str | None = None
    component: Text | None = None
    failure_mode: Text | None = None
    distribution: Literal["weibull", "lognormal"] = "weibull"
    shape: Positive | None = None
    model: Text | None = None
    calibration: Text | None = None
    scatter: Positive | None = None
    unit_is: Literal["board", "part"] | None = None

    @property
    def has_test(self) -> bool:
        return bool(self.run or self.runs or self.campaign)


class Waivers(_Table):
    """Each is the written reason why the record may pass in spite of that objection."""

    extrapolation: Text | None = None
    track_record: Text | None = None
    left_out_failures: Text | None = None
    stale_calibration: Text | None = None
    held_campaign: Text | None = None
    duplicate_units: Text | None = None
    lots_differ: Text | None = None
    earlier_attempts: Text | None = None


class Requirement(_Table):
    name: Text
    life: Positive | None = None
    unit: Annotated[Text, StringConstraints(to_lower=True)] | None = None
    mission: Text | None = None
    field: Text | None = None  # A table of temperature swings.
    reliability: Annotated[float, Field(strict=True, gt=0, lt=1)] | None = None
    confidence: Annotated[float, Field(strict=True, gt=0.5, lt=1)] | None = None
    least_margin: Annotated[float, Field(strict=True, ge=0, allow_inf_nan=False)] | None = None
    population: Literal["tested", "production"] | None = None
    parts: Annotated[int, Field(strict=True, ge=1, le=10**6)] = 1
    item: Text | None = None
    design: Text | None = None
    lab: Text | None = None
    customer: Text | None = None
    deviations: list[Text] = []
    evidence: Evidence
    use: Json = {}
    waivers: Waivers = Waivers()
    priors: Json = {}

    @property
    def model_in_use(self) -> str | None:
        """The model that gives the life under the conditions of use."""
        return MISSION if self.mission else FIELD_LIFE if self.field else self.evidence.model

    @property
    def spoken_for(self) -> str:
        """By default a test speaks for the lots on test, and analysis for production."""
        return self.population or ("tested" if self.evidence.has_test else "production")

    @property
    def confidence_or_usual(self) -> float:
        """A least margin may leave it out."""
        return self.confidence or 0.9

    @model_validator(mode="after")
    def _is_one_requirement(self) -> Self:
        evidence, of_life = self.evidence, ("life", "unit", "reliability", "confidence")
        if self.least_margin is not None:
            if self.life or self.unit or self.reliability or self.mission or evidence.has_test or not evidence.model:
                raise ValueError(
                    "least_margin goes with an evidence.model, and with no life, reliability, mission or run"
                )
            if self.parts > 1:
                raise ValueError("a least_margin is for one joint. Remove parts")
        elif missing := [name for name in of_life if getattr(self, name) is None]:
            raise ValueError(f"it lacks {', '.join(missing)}. Give {', '.join(of_life)}; or a least_margin")
        if not (evidence.has_test or evidence.model or self.mission):
            raise ValueError("[evidence] names nothing. Give a run, a model, or both")
        if self.field and (self.mission or self.least_margin is not None or not evidence.has_test):
            raise ValueError("a field table goes with the tested runs, and with no mission or margin")
        if self.mission and evidence.model and not evidence.has_test:
            raise ValueError(
                "a mission's phases name their own models. Remove evidence.model, or name the accelerated test's run"
            )
        Priors.of(self.priors)
        needs = {
            "use": (
                self.use,
                evidence.model or self.mission or self.field,
                "a model or a mission that relates the evidence to those conditions",
            ),
            "evidence.calibration": (evidence.calibration, evidence.model, "evidence.model"),
            "evidence.scatter": (
                evidence.scatter,
                self.life and not evidence.has_test,
                "a life shown by analysis alone",
            ),
        }
        for name in evidence.model_fields_set & {"criterion", "component", "failure_mode", "shape", "unit_is"}:
            needs[f"evidence.{name}"] = (getattr(evidence, name), evidence.has_test, "a run or campaign")
        for name, (given, met, need) in needs.items():
            if given and not met:
                raise ValueError(f"{name} would have no effect: it needs {need}")
        return self


def read_requirement(file: File) -> Requirement:
    try:
        return Requirement.model_validate(file.toml())
    except ValidationError as error:
        known, lines = [*Requirement.model_fields, *Evidence.model_fields, *Waivers.model_fields], []
        for each in error.errors():
            name, message = ".".join(map(str, each["loc"])), each["msg"].removeprefix("Value error, ") + "."
            if each["type"] == "extra_forbidden":
                message = f"this key is unknown here.{suggestion(str(each['loc'][-1]), set(known) - {each['loc'][-1]})}"
            elif each["type"] == "float_type":
                message = "it must be a number, without quotes or a unit."
            elif each["type"] == "less_than":
                message = "it must be a fraction below 1: write 90 % as 0.90."
            lines.append(f"{file.name}{', ' if name else ''}{name}: {message}")
        raise InputError("\n".join(lines)) from None
