"""A run's current lifetimes and measurements, grouped by what they share."""

import json
import math
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any, NamedTuple

import numpy as np
from sqlalchemy import CompoundSelect, Text, bindparam, case, func, literal, null, or_, select, type_coerce, union_all

from solderlife import units
from solderlife.canonical import Json
from solderlife.exceptions import FitError, InputError
from solderlife.models import TABLES
from solderlife.services.store.catalog import Catalog
from solderlife.services.store.records import Pin, Query, Record, is_latest
from solderlife.stats.likelihood import Sample, fit_linear


class Kind(NamedTuple):
    """What observations must share to be predicted together."""

    table: str
    quantity: str
    unit: str
    criterion: str | None
    component: str | None
    failure_mode: str | None
    specimen_id: int | None  # Only where the specimen can matter to a prediction.
    conditions: str
    lot: str | None = None  # The specimen's.


class Observation(NamedTuple):
    """`observed` is exact, suspended, interval, left, or range: a paper's summary of several results.

    `value` is the result; for a range its mean, else its geometric middle; for a censored life, the life as stored.
    """

    id: int
    record_id: int
    entry_id: int
    observed: str
    value: float
    low: float | None
    high: float | None
    weight: int
    entry_age: float | None = None

    @classmethod
    def compared(cls, comparison: Record) -> "Observation":
        """As a comparison remembers it."""
        return cls(
            0, 0, 0, *(comparison[name] for name in ("observed", "measured", "measured_low", "measured_high", "count"))
        )


def as_sample(observations: Sequence[Observation], factor: float = 1.0) -> Sample:
    """A range enters once, as its `value`: it is not one interval-censored life."""
    lower = [0.0 if each.observed == "left" else each.value for each in observations]
    upper = [
        math.inf if each.observed == "suspended" else each.high if each.observed == "interval" else each.value
        for each in observations
    ]
    weights, entries = [each.weight for each in observations], [each.entry_age or 0.0 for each in observations]
    return Sample.of(lower, np.array(upper, float), weights, entries).scaled(factor)


def as_level(value: Any) -> str:
    """A factor's value as the text that names it: 40.0 is 40."""
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)


def median_life(sample: Sample) -> float:
    """The lognormal median of censored lives. Equal failures, or a single one, give their own value."""
    if sample.lower.min() == sample.upper.max():
        return float(sample.lower[0])
    return math.exp(fit_linear(sample, distribution="lognormal").coefficients[0])


@dataclass
class RunObservations:
    """The kinds are counted in SQL; rows are read only when a predictor turns out to apply."""

    catalog: Catalog
    run: Record
    only_entry: int | None = None
    every_specimen: bool = False  # Whether each specimen's lives are a kind of their own.
    kept: frozenset[Kind] | None = None  # With None, every kind.

    @cached_property
    def counts(self) -> dict[Kind, int]:
        counts = {}
        for table in ("lifetime", "measurement"):
            for *key, count in self._execute(_counting, table):
                counts[Kind(table, *key)] = count
        if self.kept is not None:
            counts = {kind: n for kind, n in counts.items() if {kind, kind._replace(specimen_id=None)} & self.kept}
        return dict(sorted(counts.items(), key=repr))

    @cached_property
    def quantities(self) -> set[tuple[str, str]]:
        return {(kind.quantity, kind.unit) for kind in self.counts}

    @cached_property
    def outline(self) -> Hashable:
        """All that decides whether a model has its inputs here: which are given, but not what numbers they have."""

        def shape(conditions: Json) -> Hashable:
            return frozenset(
                (name, None if isinstance(each, int | float) else repr(each)) for name, each in conditions.items()
            )

        shapes = {text: shape(conditions) for text, conditions in self.conditions.items()}
        kinds = frozenset((k.quantity, k.unit, k.component, k.specimen_id, shapes[k.conditions]) for k in self.counts)
        return (
            kinds,
            shape(self.run["conditions"]),
            *(self.run[f"{each}_id"] for each in ("profile", "design", "material")),
        )

    @cached_property
    def conditions(self) -> dict[str, Json]:
        return {kind.conditions: json.loads(kind.conditions) for kind in self.counts}

    @cached_property
    def condition_names(self) -> set[str]:
        return set().union(*self.conditions.values())

    @cached_property
    def by_specimen(self) -> "RunObservations":
        return self if self.every_specimen else replace(self, every_specimen=True)

    def only(self, kinds: Iterable[Kind]) -> "RunObservations":
        return replace(self, kept=frozenset(kinds))

    def lot(self, kind: Kind) -> str:
        """The specimen's lot, else a condition `lot` of the row or the run. Failing those, the run is the lot."""
        stated = (kind.lot, self.conditions.get(kind.conditions, {}).get("lot"), self.run["conditions"].get("lot"))
        return next((as_level(each) for each in stated if each not in (None, "")), f"run {self.run['name']}")

    @cached_property
    def lot_pins(self) -> list[Pin]:
        """The run's specimens that have a lot. Correcting one may change what was computed by lot."""
        if not self._form.lots:
            return []
        c = TABLES["specimen"].c
        query = select(c.id).where(c.record_id.in_(_tested_specimens()), c.lot.is_not(None), ~c.retracted)
        query = query.where(is_latest("specimen", self.catalog.as_of))
        return [Pin("specimen", each) for each in self.catalog.connection.scalars(query, self._bound)]

    def of(self, kinds: Iterable[Kind]) -> list[Observation]:
        return sorted(each for kind in kinds for each in self._rows[kind])

    @cached_property
    def _rows(self) -> dict[tuple[Any, ...], list[Observation]]:
        grouped = defaultdict(list)
        for table in {kind.table for kind in self.counts}:
            rows = self._execute(_reading, table)
            for *key, id_, record_id, entry_id, observed, value, low, high, count, age in rows:
                if value is None:
                    value = math.sqrt(low * high) if low > 0 else (low + high) / 2
                found = Observation(id_, record_id, entry_id, observed, value, low, high, count, age)
                grouped[table, *key].append(found)
        return grouped

    @cached_property
    def _bound(self) -> Json:
        """The values that complete the queries."""
        bound = {"run": self.run["record_id"], "design": self.run["design_id"] or 0, "entry": self.only_entry}
        bound["first"], bound["last"] = self.catalog.connection.execute(_specimen_range(), bound).one()
        return bound

    @cached_property
    def _form(self) -> "_Form":
        """Most runs have no specimen with properties, a design or a lot of its own, and are spared the joins."""
        as_of, described, lots = self.catalog.as_of, False, False
        if self._bound["first"]:
            described, lots = self.catalog.connection.execute(_specimen_traits(as_of), self._bound).one()
        specimens = "all" if self.every_specimen else "described" if described else "none"
        return _Form(as_of, specimens, bool(lots), self.only_entry is not None)

    def _execute(self, query: Callable[[str, "_Form"], Query], table: str) -> Iterable[Any]:
        return self.catalog.connection.execute(query(table, self._form), self._bound)

    def life(self, unit: str, *, criterion: str | None = None, component: str | None = None) -> tuple[float, list[Pin]]:
        """The run's median life, as another prediction's input, and the observations behind it."""
        name = f"Run {self.run['name']!r}"
        kinds = [k for k in self.counts if k.quantity == "life" and criterion in (None, k.criterion)]
        kinds = [k for k in kinds if component in (None, k.component)]
        if not kinds:
            raise InputError(f"{name} holds no such lives. Import them, or give the life as a number.")
        for what in ("criterion", "component") if component is None else ("criterion",):
            if len(found := {str(getattr(kind, what)) for kind in kinds}) > 1:
                held = ", ".join(sorted(found))
                raise InputError(f"{name} has lives for more than one {what} ({held}). Add {what} = ... beside run.")
        samples = [as_sample(self.of([k]), units.convert(1.0, k.unit, unit, name=f"{name}'s life")) for k in kinds]
        try:
            life = median_life(Sample.joined(samples))
        except FitError as error:
            raise InputError(f"{name} gives no median life. {str(error).split('. ')[0].rstrip('.')}.") from None
        return life, [Pin(kind.table, each.id) for kind in kinds for each in self.of([kind])]


class _Form(NamedTuple):
    """What decides the text of a run's queries. Each is built once: that costs more than running it."""

    as_of: int | None
    specimens: str  # Which of them are told apart: none, described or all.
    lots: bool
    of_one_entry: bool


def _tested_specimens() -> CompoundSelect[Any]:
    columns = (TABLES[name].c for name in ("lifetime", "measurement"))
    return union_all(*(select(c.specimen_id).where(c.run_id == bindparam("run")) for c in columns))


@lru_cache(maxsize=1)
def _specimen_range() -> Query:
    (specimen_id,) = _tested_specimens().subquery().c
    return select(func.min(specimen_id), func.max(specimen_id))


def _specimens_in_range(as_of: int | None) -> Query:
    c = TABLES["specimen"].c
    in_range = c.record_id.between(bindparam("first"), bindparam("last"))
    return select(c.record_id).where(in_range, is_latest("specimen", as_of))


def _described_specimens(as_of: int | None) -> Query:
    """Those with properties or a design of their own."""
    c = TABLES["specimen"].c
    described = or_(type_coerce(c.properties, Text) != "{}", c.design_id != bindparam("design"))
    return _specimens_in_range(as_of).where(described)


@lru_cache(maxsize=64)
def _specimen_traits(as_of: int | None) -> Query:
    with_lots = _specimens_in_range(as_of).where(TABLES["specimen"].c.lot.is_not(None))
    return select(_described_specimens(as_of).exists(), with_lots.exists())


@lru_cache(maxsize=64)
def _reading(name: str, form: _Form) -> Query:
    c, specimens, nothing = TABLES[name].c, TABLES["specimen"].c, null().cast(Text)
    its_own = specimens.record_id == c.specimen_id, is_latest("specimen", form.as_of)
    lot = select(specimens.lot).where(*its_own).scalar_subquery() if form.lots else nothing
    if name == "lifetime":
        described = case((c.specimen_id.in_(_described_specimens(form.as_of)), c.specimen_id))
        specimen = {"none": nothing, "described": described, "all": c.specimen_id}[form.specimens]
        shared = [literal("life"), c.unit, c.criterion, c.component, c.failure_mode, specimen]
        observed = case((c.status == "failed", "exact"), else_=c.status)
        own = [observed, c.life, case((c.status == "interval", c.life)), c.life_upper, c["count"], c.life_entry]
    else:
        shared = [c.quantity, c.unit, c.criterion, c.component, nothing, c.specimen_id]
        own = [case((c.low.is_(None), "exact"), else_="range"), c.value, c.low, c.high, literal(1), nothing]
    columns = [*shared, type_coerce(c.conditions, Text), lot, c.id, c.record_id, c.entry_id, *own]
    query = select(*(column.label(f"c{index}") for index, column in enumerate(columns)))
    query = query.where(c.run_id == bindparam("run"), ~c.retracted, is_latest(name, form.as_of))
    return query.where(c.entry_id == bindparam("entry")) if form.of_one_entry else query


@lru_cache(maxsize=64)
def _counting(name: str, form: _Form) -> Query:
    keys = list(_reading(name, form).subquery().c)[: len(Kind._fields) - 1]
    return select(*keys, func.count()).group_by(*keys)
