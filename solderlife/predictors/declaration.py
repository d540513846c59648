"""What a predictor declares. Fitting, validation, errors, replay and the reference are written against this."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import TYPE_CHECKING, Any, Literal, NotRequired, TypedDict

from solderlife import units
from solderlife.canonical import Json
from solderlife.predictors.ranges import ANY, Range

if TYPE_CHECKING:
    from solderlife.predictors.calibration import AsTested, Calibration, FitRequest, Observed
    from solderlife.stats.families import Array

Inputs = Mapping[str, Any]
Parameters = Mapping[str, float]
Kind = Literal["number", "integer", "text", "flag", "numbers", "tables", "table", "series"]
# The outputs that a qualification knows by name.
ACCELERATION_FACTOR, MARGIN, RELIABILITY = "acceleration_factor", "margin", "reliability"
YEARS_PER_TEST_CYCLE = "years_per_test_cycle"
RATIOS = (ACCELERATION_FACTOR, YEARS_PER_TEST_CYCLE)  # Each takes a test's life in cycles to a life in use.
CHARACTERISTIC_LIFE = "characteristic_life"  # The quantity of a test's Weibull η, which is no one unit's life.
EXPONENT_SD = 0.3  # How far the true exponent of a load is taken to lie from a published one.


class Estimate(TypedDict):
    """A parameter's value and two-sided bounds. `basis` is fitted, fixed, printed, derived or assumed."""

    value: float | None
    lower: float | None
    upper: float | None
    basis: str
    source: NotRequired[str]


class Interval(TypedDict):
    """Two-sided. `of` says what it is for: the output's true value, a new lot's median, or one new result.

    A life has up to three, each as its two ends, and `lower` and `upper` repeat the widest. `rests_on` gives the
    standard error of ln(life) from each calibration or test, and `assumed` what no data tell.
    """

    lower: float | None
    upper: float | None
    confidence: float
    of: str
    population_median: NotRequired[list[float]]
    new_lot_median: NotRequired[list[float]]
    new_unit: NotRequired[list[float] | None]
    rests_on: NotRequired[dict[str, float]]
    assumed: NotRequired[list[str]]


Intervals = dict[str, Interval]


@dataclass(frozen=True)
class _Named:
    name: str
    description: str = ""
    _: KW_ONLY
    unit: str | None = None  # By default the name's suffix. Give "" where that only looks like one, as in basquin_c.

    def __post_init__(self) -> None:
        if self.unit is None:
            object.__setattr__(self, "unit", units.split_name(self.name)[1])


@dataclass(frozen=True, kw_only=True)
class Input(_Named):
    """One input. A dotted name, such as `board.length_mm`, lies in a table of the case file.

    A value outside `allowed` is impossible, and refused. One outside `valid` is an extrapolation, and warned of.
    Kind `tables` is a list of tables that each hold `fields`; `table` is one table, passed on unchecked.
    An input is not looked for where the one that it is `replaced_by` is given.
    """

    kind: Kind = "number"
    default: Any = None
    optional: bool = False
    allowed: Range = ANY
    valid: Range = ANY
    choices: tuple[str, ...] = ()
    fields: tuple[Input, ...] = ()
    replaced_by: str | None = None

    @property
    def required(self) -> bool:
        return self.default is None and not self.optional


@dataclass(frozen=True, kw_only=True)
class Parameter:
    """A constant of the model. With no published `value` it must be fitted, from `start`, unless it is optional.

    `sd` is how far the true value may lie from the published one. It is a fit's prior, and widens every interval that
    the parameter bears on. A name that ends in `exponent`, with a value of 1 or more, has 0.3 unless told otherwise.
    """

    name: str = field(kw_only=False)
    value: float | None = field(default=None, kw_only=False)
    source: str = field(default="", kw_only=False)
    bounds: Range = ANY
    fitted: bool = False
    basis: Literal["printed", "derived", "assumed"] = "printed"
    start: float = 1.0
    optional: bool = False
    label: str = ""  # What the field calls it, where that is not its name.
    sd: float | None = None

    def __post_init__(self) -> None:
        if self.sd is None and self.is_load_exponent:
            object.__setattr__(self, "sd", EXPONENT_SD)

    @property
    def is_load_exponent(self) -> bool:
        return self.name.endswith("exponent") and abs(self.value or 0) >= 1


@dataclass(frozen=True, kw_only=True)
class Output(_Named):
    """One output. `measures` names the observed quantity that it predicts: "life", or a measurement's quantity.

    It is compared with observations in any unit that converts to its own: by ratio, or by difference if `signed`.
    """

    measures: str | None = None
    signed: bool = False


@dataclass(frozen=True)
class Result:
    """A predictor's answer. Outputs are JSON values; None stands for "does not exist here".

    `extrapolations` are the warnings that put the case outside what the model was checked on.

    Where the load changes with time, `damage_at` gives the damage after a life in the measured output's unit, and
    errors are taken on that.
    """

    outputs: Json
    warnings: Sequence[str] = ()
    extrapolations: Sequence[str] = ()
    damage_at: Callable[[Array], Array] | None = None


@dataclass(frozen=True, kw_only=True)
class Predictor:
    """A named model. `function(inputs, parameters)` returns a `Result`, or just the outputs.

    A measured output is a median, about which observations scatter lognormally. `papers` are the keys of the campaigns
    that the published parameters were fitted to, and `materials` the only ones that they hold for. A model whose
    calibration `belongs_to` one material or design is never fitted to several at once. After changing its method, keep
    the earlier declarations in `superseded`, oldest first, so that the records that they made still replay.
    `level_sd` is how far, in ln(life), a lab's lives may lie from those that the published parameters give.
    `track_record` says on which published tests those parameters' uncertainty was measured, if it was.
    `priors` replace the usual ones. A fit that includes the `papers`' own data starts from `before_papers`, where the
    published parameters would count those data twice.

    The last fields are for the few models that need them. `fitter` gives the values that the common fit starts from,
    and `as_tested` what that fit is then to move. `review` adds to a fit's result, and `unphysical` says why fitted
    values make no sense. `configure` gives the declaration for a calibration's options, such as a regression's terms.
    `intervals` are those of maximum likelihood, for the tested lots. A model that `pools_lives` takes the lives that
    it is given as one population, in their own unit, and its `fitter` has the last word; with a `failure_mode`,
    failures of other modes are suspensions. A material's or design's offset scales the parameters that are
    `strengths`, so that every output follows it. A model with a margin gives the `usages`, load over strength, of each
    way of failing. `plots` are functions in `reports.plots`, each as "module:name".
    """

    name: str
    summary: str
    inputs: Sequence[Input]
    outputs: Sequence[Output]
    function: Callable[[Inputs, Parameters], Result | Json]
    parameters: Sequence[Parameter] = ()
    family: str = "other"
    reference: str = ""
    limits: str = ""
    papers: Sequence[str] = ()
    calibrated_by: str | None = None  # Another model, whose calibrations this one uses.
    materials: Sequence[str] = ()
    belongs_to: Literal["material", "design"] | None = None
    superseded: Sequence[Predictor] = ()
    level_sd: float = 0.7
    track_record: str = ""
    priors: Mapping[str, float] = field(default_factory=dict)
    before_papers: Sequence[Parameter] = ()
    plots: Sequence[str] = ()
    strengths: Sequence[str] = ()
    pools_lives: bool = False
    failure_mode: str | None = None
    unphysical: Callable[[Parameters, Sequence[Observed]], str | None] | None = None
    fitter: Callable[[Predictor, Sequence[Observed], FitRequest], Calibration] | None = None
    as_tested: Callable[[Predictor, Calibration, Sequence[Observed], FitRequest], AsTested] | None = None
    usages: Callable[[Inputs, Parameters], Array] | None = None
    review: Callable[[Calibration, Sequence[Observed]], Calibration] | None = None
    configure: Callable[[Json], Predictor] | None = None
    intervals: Callable[[Predictor, Inputs, Calibration, float], Intervals] | None = None

    def configured(self, options: Json) -> Predictor:
        return self.configure(options) if self.configure else self

    def output(self, name: str) -> Output:
        return next(each for each in self.outputs if each.name == name)

    def gives(self, name: str) -> bool:
        return any(each.name == name for each in self.outputs)

    def measuring(self, quantity: str, unit: str) -> Output | None:
        """The output to compare with an observation of this quantity and unit."""
        return next(
            (o for o in self.outputs if o.measures == quantity and unit in units.alike(o.unit or "", o.name)), None
        )

    @property
    def quantity(self) -> str | None:
        """The first that it measures by ratio. A calibration's scatter belongs to this one, and is judged on it."""
        return next((each.measures for each in self.outputs if each.measures and not each.signed), None)

    @property
    def can_be_fitted(self) -> bool:
        return not self.calibrated_by and bool(self.fitter or any(each.fitted for each in self.parameters))

    @property
    def selects_runs(self) -> bool:
        """Whether its inputs tell which runs it applies to. A plain life distribution describes any run."""
        return not self.pools_lives or any(each.required for each in self.inputs)

    @property
    def bounds_reliability(self) -> bool:
        """Whether it gives the reliability at a life, with bounds of its own."""
        return self.intervals is not None and self.gives(RELIABILITY)
