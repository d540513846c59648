"""A model that another one calls, such as the life model of a mission's phase. Its warnings become the caller's."""

import re
from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass

from solderlife import units
from solderlife.canonical import Json
from solderlife.exceptions import InputError, MissingInputError
from solderlife.predictors import registry
from solderlife.predictors.common import Notes
from solderlife.predictors.declaration import Predictor, Result
from solderlife.predictors.evaluation import evaluate
from solderlife.predictors.inputs import spellings


@contextmanager
def within(place: str, notes: Notes) -> Iterator[Notes]:
    """Errors, and the notes of the block, say where they arose."""
    own = Notes()
    try:
        yield own
    except InputError as error:
        raise type(error)(f"{place}: {error}") from None
    notes.warnings += [f"{place}: {each}" for each in _condensed(own.warnings)]
    notes.extrapolations += [f"{place}: {each}" for each in _condensed(own.extrapolations)]


def _condensed(sentences: Sequence[str]) -> list[str]:
    """One of each kind, since a long log would repeat a sentence with other figures for every cycle."""
    first: dict[str, str] = {}
    counts: Counter[str] = Counter()
    for sentence in dict.fromkeys(sentences):
        kind = re.sub(r"-?\d[\d.]*(e[-+]\d+)?", "", sentence)
        first.setdefault(kind, sentence)
        counts[kind] += 1
    return [
        text + (f" Likewise for {counts[kind] - 1} more." if counts[kind] > 1 else "") for kind, text in first.items()
    ]


@dataclass(frozen=True)
class Submodel:
    """A table that names a model, as the resolver completes it. Only a replay gives it a `version`.

    Its `factor` scales the model's lives, as a calibration does for a material or design with results of its own.
    """

    key: str
    predictor: Predictor
    parameters: Json
    inputs: Json
    factor: float = 1.0

    @classmethod
    def of(cls, table: Json, key: str) -> "Submodel":
        if "model" not in table:
            raise InputError(
                f'{key} must name a model, as in {key} = {{model = "NAME"}}.'
                + (" A number or a stored run goes in life_cycles or life_h." if key == "life" else "")
            )
        predictor = registry.get(table["model"], table.get("version")).configured(table.get("options", {}))
        return cls(key, predictor, table.get("parameters", {}), table.get("inputs", {}), table.get("factor", 1.0))

    @property
    def name(self) -> str:
        return self.predictor.name

    def takes(self, name: str) -> bool:
        return any(name in spellings(each) for each in self.predictor.inputs)

    def evaluate(self, supplied: Json, notes: Notes, *, replacing: Collection[str] = ()) -> Result:
        """`supplied` are inputs from the caller. The table's own values of those named in `replacing` are dropped."""
        dropped = {name for e in self.predictor.inputs if spellings(e).keys() & replacing for name in spellings(e)}
        values = {name: value for name, value in self.inputs.items() if name not in dropped} | supplied
        try:
            result = evaluate(self.predictor, values, self.parameters, self.factor)
        except MissingInputError as error:
            raise MissingInputError(f"{error} What {self.name} needs goes in {self.key}.inputs.") from None
        notes.warnings += result.warnings
        notes.extrapolations += result.extrapolations
        return result

    def lives(self, result: Result, output: str | None = None) -> dict[str, float]:
        """The life in `cycles`, in `h`, or in both: from the output named, else from those that tests measure."""
        if result.damage_at:
            raise InputError(f"{self.name} was given a load in steps. Make each step a phase of its own.")
        found: dict[str, float] = {}
        for each in self.predictor.outputs:
            value = result.outputs.get(each.name)
            value = value * self.factor if isinstance(value, float) and not each.measures else value
            if (each.name == output if output else each.measures == "life") and isinstance(value, int | float):
                for unit in ("cycles", "h"):
                    if each.unit in units.alike(unit) and value > 0:
                        found.setdefault(unit, units.convert(value, each.unit, unit))
        if not found:
            raise InputError(
                f"{self.name} gives no {f'output {output!r} that is a ' if output else ''}life in cycles or in time "
                f"for this case. <<models({self.name})>> lists its outputs."
            )
        return found
