"""How uncertain a predicted life is, from every calibration and test that enters it, however deep.

The life is differentiated with respect to each of them where it enters the inputs. Whatever shares a calibration
therefore shares its error, and in a ratio of two lives what they share cancels.
"""

import math
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Literal, NamedTuple

import numpy as np

from solderlife.predictors.accumulation.levels import LEVELS, RULE
from solderlife.predictors.declaration import ACCELERATION_FACTOR, Inputs, Parameters, Predictor, Result
from solderlife.predictors.evaluation import compute
from solderlife.predictors.fitting import ratios
from solderlife.stats.families import Array
from solderlife.stats.posterior import DRAWS, LEVEL, Hardware, Posterior
from solderlife.stats.quadrature import normals

Path = Sequence[str | int]
# A source gives the whole life, or a part of the damage; or is a rule that combines lives, and vouches for none.
Role = Literal["whole", "part", "rule"]
OWN_DIMENSIONS = 4  # Of the evenly spread points: those left for the callers' own draws.
_STEP = 1e-6
_NEARLY_ALL = 0.9


@dataclass(frozen=True)
class Source:
    """A calibration, a set of published constants or a test. `key` is its identity, and `label` its name for people."""

    key: str
    label: str
    posterior: Posterior
    assumed: Sequence[str] = ()
    tail: str = "weibull"
    n_units: int = 0
    n_lots: int = 0
    own_priors: Mapping[str, float] = field(default_factory=dict)  # Those of a stored fit, which keeps them.


class Entry(NamedTuple):
    """Where a source enters: a number or a model's table among the inputs, or with no path the model itself."""

    source: Source
    path: Path = ()
    hardware: Hardware = Hardware()


@dataclass(frozen=True)
class Term:
    """The slopes of ln(life) in a source's coefficients, and the share of the life that scales with each hardware.

    `within` is the key of the source whose model takes this one as an input, as a phase's model takes an S-N curve.
    """

    source: Source
    slopes: Mapping[str, float]
    shares: Mapping[Hardware, float]
    role: Role
    within: str | None = None

    @property
    def share(self) -> float:
        return math.fsum(self.shares.values())


class Plausible(NamedTuple):
    """Errors of the population's mean ln(life), each with the standard deviations between lots and within one."""

    error: Array
    lot_sd: Array
    result_sd: Array | None
    unit_sd: Array | None


@dataclass(frozen=True)
class Budget:
    """`ratio_sd` is a further error, for a ratio of lives whose model states none."""

    terms: Sequence[Term] = field(default_factory=list)
    ratio_sd: float = 0.0

    def over(self, other: "Budget") -> "Budget":
        """That of the ratio of two lives."""
        terms = {each.source.key: each for each in self.terms}
        for each in other.terms:
            own = terms.get(each.source.key, replace(each, slopes={}, shares={}))
            terms[each.source.key] = Term(
                each.source, _less(own.slopes, each.slopes), _less(own.shares, each.shares), "whole"
            )
        return Budget(list(terms.values()))

    def without(self, key: str) -> "Budget":
        return replace(self, terms=[each for each in self.terms if each.source.key != key])

    @property
    def explained(self) -> float:
        """The share of the life that has a known uncertainty. The rest was typed."""
        return min(math.fsum(abs(each.share) for each in self.terms if each.role != "rule"), 1)

    def errors(self) -> dict[str, float]:
        """The standard error of ln(life) from each source."""
        found = {e.source.label: float(e.source.posterior.draws(e.slopes, e.shares).error.std()) for e in self.terms}
        return {label: sd for label, sd in (found | {"the model's form": self.ratio_sd}).items() if sd > 1e-4}

    def priors(self) -> dict[str, Mapping[str, float]]:
        """What was assumed of each source before its data were seen."""
        sources = (each.source for each in self.terms)
        return {each.label: each.own_priors or {"lot_scale": each.posterior.priors.lot_scale} for each in sources}

    def plausible(self, size: int = DRAWS, tail: str | None = None) -> Plausible:
        """With a `tail`, by fits that take the units to be of that family."""
        errors, (lots, results, units) = dict[str, Array](), (_Pooled(size) for _ in range(3))
        for index, term in enumerate(self.terms):
            posterior, share = term.source.posterior, term.share
            own = posterior.draws(term.slopes, term.shares, OWN_DIMENSIONS + 2 * index, size, tail)
            errors[term.source.key] = own.error
            lots.add(own.lot_sd, share)
            results.add(own.unit_sd, share)
            units.add(own.unit_sd if posterior.shows_unit_scatter else None, share)
        error = self.ratio_sd * normals(size, OWN_DIMENSIONS - 1) + self._combined(errors, None, 1)
        return Plausible(error, np.sqrt(lots.variance), results.sd(), units.sd())

    def _combined(self, errors: Mapping[str, Array], within: str | None, whole: float) -> Array | float:
        """The error of ln(life) from the sources inside one, which gives this `whole` share of the damage."""
        error: Array | float = 0.0
        damage, parts = error, 0.0
        for term in (each for each in self.terms if each.within == within):
            share = self._reach(term)
            own = errors[term.source.key] + self._combined(errors, term.source.key, share)
            if term.role == "part" and share > _STEP:
                # Damages add, so a small part that may be far larger than predicted counts for more than its share.
                damage, parts = damage + share * np.exp(np.minimum(-own / share, 300)), parts + share
            else:
                error = error + own
        whole = max(parts, whole)
        return error - whole * np.log((damage + (whole - parts)) / whole) if parts else error

    def _reach(self, term: Term) -> float:
        """Its share of the damage. An acceleration factor has that of the test that it scales."""
        return term.share or math.fsum(self._reach(each) for each in self.terms if each.within == term.source.key)


class _Pooled:
    """Scatter from several sources: averaged over the parts of a life, and added where one model lies over another."""

    def __init__(self, size: int) -> None:
        self.variance, self._share = np.zeros(size), 0.0

    def add(self, sd: Array | None, share: float) -> None:
        if sd is not None:
            self.variance, self._share = self.variance + abs(share) * sd**2, self._share + abs(share)

    def sd(self) -> Array | None:
        return np.sqrt(self.variance / min(self._share, 1)) if self._share >= _NEARLY_ALL else None


def _less(first: Mapping[Any, float], second: Mapping[Any, float]) -> dict[Any, float]:
    left = {key: first.get(key, 0) - second.get(key, 0) for key in {**first, **second}}
    return {key: each for key, each in left.items() if abs(each) > 1e-5 * abs(first.get(key, 0))}


def factor_of(entries: Sequence[Entry]) -> float:
    """What the model's own calibration makes of the material and design."""
    return math.exp(math.fsum(e.source.posterior.log_factor(e.hardware) for e in entries if not e.path))


def budget_of(
    predictor: Predictor, inputs: Inputs, parameters: Parameters, result: Result, output: str, entries: Sequence[Entry]
) -> Budget:
    """For one output of this `result`. Under a load in steps it is that of the damage done by then."""
    life, factor = np.array([result.outputs[output]]), factor_of(entries)
    base = math.log(ratios(result, output, life)[0])

    def slope(inputs: Inputs, parameters: Parameters, step: float) -> float:
        moved = compute(predictor, inputs, parameters, factor)
        return (base - math.log(ratios(moved, output, life)[0])) / step

    def changed(paths: Sequence[Path], change: Callable[[Any], Any]) -> Inputs:
        tree = inputs
        for path in paths:
            tree = _replaced(tree, path, change) if path else tree
        return tree

    grouped: dict[str, list[Entry]] = defaultdict(list)
    for entry in entries:
        grouped[entry.source.key].append(entry._replace(path=_steps(inputs, entry.path)))
    terms = []
    for own in grouped.values():
        source, paths, slopes = own[0].source, [each.path for each in own], {}
        for name in (each for each in source.posterior.names if each != LEVEL):
            values = _at(inputs, paths[0])["parameters"] if paths[0] else parameters
            if name in values:
                step = _STEP * (abs(values[name]) or 1)
                moved = parameters if all(paths) else {**parameters, name: parameters[name] + step}
                slopes[name] = slope(changed(paths, partial(_with_parameter, name, step)), moved, step)
        shares: dict[Hardware, float] = {}
        for hardware in dict.fromkeys(each.hardware for each in own):
            alike = [each.path for each in own if each.hardware == hardware]
            share = slope(changed(alike, _lengthened), parameters, math.log1p(_STEP)) if any(alike) else 0.0
            shares[hardware] = share + (not all(alike) and not result.outputs.get(ACCELERATION_FACTOR))
        shares = {key: each for key, each in shares.items() if abs(each) > 1e-9}
        terms.append(Term(source, slopes, shares, _role(predictor, paths), _enclosing(paths, grouped)))
    return Budget(terms)


def _role(predictor: Predictor, paths: Sequence[Path]) -> Role:
    if any(path[-1] == RULE.name if path else LEVELS in predictor.inputs for path in paths):
        return "rule"
    return "part" if all(paths) else "whole"


def _enclosing(paths: Sequence[Path], sources: Mapping[str, Sequence[Entry]]) -> str | None:
    """The key of the innermost source that has all these places inside its model's table."""

    def depth(key: str) -> int:
        outer = [each.path for each in sources[key]]
        return min(
            max((len(each) for each in outer if len(each) < len(path) and path[: len(each)] == each), default=0)
            for path in paths
        )

    return max(filter(depth, sources), key=depth, default=None)


def _with_parameter(name: str, step: float, table: Mapping[str, Any]) -> Any:
    return {**table, "parameters": {**table["parameters"], name: table["parameters"][name] + step}}


def _lengthened(entry: Any) -> Any:
    if isinstance(entry, Mapping):
        return {**entry, "factor": entry.get("factor", 1.0) * (1 + _STEP)}
    return entry * (1 + _STEP)


def _steps(tree: Any, path: Path) -> Path:
    """The keys along a path. Inside another model's table, a dotted name such as `test.life_cycles` is several."""
    if not path:
        return ()
    name = path[0]
    keys: Path = name.split(".") if isinstance(name, str) and name not in tree else [name]
    return (*keys, *_steps(_at(tree, keys), path[1:]))


def _at(tree: Any, path: Path) -> Any:
    return _at(tree[path[0]], path[1:]) if path else tree


def _replaced(tree: Any, path: Path, change: Callable[[Any], Any]) -> Any:
    if not path:
        return change(tree)
    copy = list(tree) if isinstance(tree, list) else dict(tree)
    copy[path[0]] = _replaced(tree[path[0]], path[1:], change)  # type: ignore[index]
    return copy
