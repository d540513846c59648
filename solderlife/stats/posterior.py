"""What a hierarchical fit leaves unknown, in a form that is stored with it; and plausible values drawn from that."""

import math
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from solderlife.stats.families import FAMILIES, Array
from solderlife.stats.hierarchy import KINDS, Fit
from solderlife.stats.priors import USUAL, Priors
from solderlife.stats.quadrature import normals, uniforms

DRAWS = 4096
LEVEL = "level"  # The coefficient that scales every life alike.
_DIGITS = 8  # Coefficients of a power law are so closely tied that fewer would blur a life.


class Hardware(NamedTuple):
    material: int | None = None
    design: int | None = None


class Draws(NamedTuple):
    """Plausible errors of a ln(life), each with its τ and, where units' own lives tell it, its σ."""

    error: Array
    lot_sd: Array
    unit_sd: Array | None


@dataclass(frozen=True)
class Posterior:
    """A weighted set of normal distributions, a row each, of how far the coefficients lie from their stated values.

    `offsets` has a column for each entry of `hardware`: its mean, its variance, and its covariance with each
    coefficient. An entry names the kinds that it covers. `sd` holds the spreads between units, lots, materials and
    designs. With `shows_unit_scatter` false, the first is only the scatter of single results.

    `as_weibull` gives the same for Weibull units. Their σ is far less sure than a lognormal fit takes it to be, so a
    bound in that tail cannot borrow this one's.
    """

    names: Sequence[str]
    weights: Array
    mean: Array
    covariance: Array
    sd: Mapping[str, Array]
    shows_unit_scatter: bool = False
    hardware: Sequence[Mapping[str, int | None]] = ()
    offsets: Array = field(default_factory=lambda: np.zeros((0, 0, 0)))
    only: Mapping[str, int | None] = field(default_factory=dict)  # The one material or design that was tested.
    priors: Priors = USUAL
    distribution: str = "lognormal"
    as_weibull: Callable[[], "Posterior"] | None = None

    @classmethod
    def assumed(cls, errors: Mapping[str, float], priors: Priors, size: int = 64) -> "Posterior":
        """With no data: independent errors of these standard deviations, and lots as the prior has them."""
        covariance = np.tile(np.diag(np.array(list(errors.values()), float) ** 2), (size, 1, 1))
        lots = priors.lot_scale * FAMILIES["lognormal"].quantile(0.5 + uniforms(size, 0) / 2)
        means = np.zeros((size, len(errors)))
        return cls(list(errors), np.full(size, 1 / size), means, covariance, {"lot": lots}, priors=priors)

    @classmethod
    def of(cls, fit: Fit, names: Sequence[str], stated: Array, slopes: Array, held_sd: Array) -> "Posterior":
        """`stated` are the fitted coefficients as reported, and `slopes` turn each into its parameter's own unit.

        A held coefficient keeps its error `held_sd`, and the fitted ones take up what they would have had to.
        """
        model, solved, count = fit.model, fit.solved, len(stated)
        size, tied = len(fit.weights), solved.response * held_sd
        tied = np.concatenate([tied, np.tile(np.diag(held_sd), (size, 1, 1))], axis=1)
        covariance = tied @ tied.swapaxes(1, 2)
        covariance[:, : solved.mean.shape[1], : solved.mean.shape[1]] += solved.covariance
        mean = np.hstack([solved.mean, np.zeros((size, len(held_sd)))])
        own = np.r_[:count, solved.mean.shape[1] : mean.shape[1]]
        scale = np.append(slopes, np.ones(len(held_sd)))

        column = {key: count + index for index, key in enumerate(model.offsets)}
        tested = {tuple(key for kind in KINDS if (key := (kind, getattr(e, kind))) in column) for e in model.places}
        entries = sorted({*tested, *((key,) for key in column if key[0] == "material")} - {()}, key=repr)
        picks = np.zeros((mean.shape[1], len(entries)))
        for index, entry in enumerate(entries):
            picks[[column[key] for key in entry], index] = 1
        crossed = covariance @ picks
        offsets = [(mean @ picks)[:, None], (crossed * picks).sum(axis=1)[:, None], crossed[:, own] * scale[:, None]]
        with_units = ("unit",) if model.lives.has_failed_units or model.unit_sd else ()
        has_other_tail = model.lives.distribution != "weibull" and model.lives.shows_unit_scatter
        return cls(
            list(names),
            fit.weights,
            (mean[:, own] - np.append(stated, np.zeros(len(held_sd)))) * scale,
            covariance[:, own][:, :, own] * np.outer(scale, scale),
            {name: fit.spreads[name] for name in (*with_units, "lot", *KINDS) if name in fit.spreads},
            model.unit_sd is not None or model.lives.shows_unit_scatter,
            [dict(entry) for entry in entries],
            np.concatenate(offsets, axis=1),
            {kind: getattr(model.places[0], kind) for kind in KINDS if kind not in fit.spreads},
            model.priors,
            model.lives.distribution,
            cache(lambda: cls.of(fit.as_weibull(), names, stated, slopes, held_sd)) if has_other_tail else None,
        )

    def as_json(self, *, both_tails: bool = True) -> dict[str, Any]:
        arrays = {name: _rounded(getattr(self, name)) for name in ("weights", "mean", "covariance", "offsets")}
        spreads = {name: _rounded(each) for name, each in self.sd.items()}
        other = self.as_weibull().as_json() if both_tails and self.as_weibull else None
        return vars(self) | arrays | {"sd": spreads, "priors": vars(self.priors), "as_weibull": other}

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "Posterior":
        size, count = len(stored["weights"]), len(stored["names"])
        shapes = {"weights": (), "mean": (count,), "covariance": (count, count)}
        shapes["offsets"] = (2 + count, len(stored["hardware"]))
        arrays = {name: np.array(stored[name], float).reshape(size, *shape) for name, shape in shapes.items()}
        spreads = {name: np.array(each) for name, each in stored["sd"].items()}
        other = stored["as_weibull"] and cache(lambda: cls.from_json(stored["as_weibull"]))
        return cls(**{**stored, **arrays, "sd": spreads, "priors": Priors(**stored["priors"]), "as_weibull": other})

    def _entry(self, hardware: Hardware) -> int | None:
        """The one that covers most of this hardware."""
        fitting = [
            (len(entry), index)
            for index, entry in enumerate(self.hardware)
            if all(getattr(hardware, kind) == key for kind, key in entry.items())
        ]
        return max(fitting)[1] if fitting else None

    def log_factor(self, hardware: Hardware) -> float:
        """How much longer this material and design lived than the coefficients alone would say."""
        entry = self._entry(hardware)
        return 0.0 if entry is None else float(self.weights @ self.offsets[:, 0, entry])

    def untested(self, hardware: Hardware) -> list[str]:
        """The kinds in which this hardware is new, and so takes the whole spread between such."""
        entry = self._entry(hardware)
        covered = () if entry is None else self.hardware[entry]
        return [
            kind
            for kind in KINDS
            if (kind in self.sd and kind not in covered)
            or (self.only.get(kind) and getattr(hardware, kind) not in (None, self.only[kind]))
        ]

    def draws(
        self,
        slopes: Mapping[str, float],
        shares: Mapping[Hardware, float],
        dimension: int = 0,
        size: int = DRAWS,
        tail: str | None = None,
    ) -> Draws:
        """For a ln(life) with these `slopes` in the coefficients, and these `shares` of each hardware's offset.

        It uses two dimensions of the evenly spread points, from `dimension` on.
        """
        if tail == "weibull" and self.as_weibull:
            other = self.as_weibull()
            found = other.draws(slopes, shares, dimension, size)
            moved = sum(share * (other.log_factor(each) - self.log_factor(each)) for each, share in shares.items())
            return found._replace(error=found.error + moved)  # The predicted life holds this fit's offsets.
        gradient = np.array([sum(shares.values()) if name == LEVEL else slopes.get(name, 0.0) for name in self.names])
        mean, variance = self.mean @ gradient, self.covariance @ gradient @ gradient
        for hardware, share in shares.items():
            if (entry := self._entry(hardware)) is not None:
                offset = self.offsets[:, :, entry]
                mean = mean + share * (offset[:, 0] - self.log_factor(hardware))
                variance = variance + share**2 * offset[:, 1] + 2 * share * offset[:, 2:] @ gradient
            for kind in self.untested(hardware):
                # Where only one was tested, the level is that one's own, and two such differ by √2 times the spread.
                spread = self.sd.get(kind, math.sqrt(2) * getattr(self.priors, f"{kind}_scale"))
                variance = variance + (share * spread) ** 2
        order = np.argsort(self.sd["lot"], kind="stable")
        totals = np.cumsum(self.weights[order])
        chosen = order[np.searchsorted(totals, uniforms(size, dimension) * totals[-1])]
        error = mean[chosen] + np.sqrt(np.maximum(variance[chosen], 0)) * normals(size, dimension + 1)
        return Draws(error, self.sd["lot"][chosen], self.sd["unit"][chosen] if "unit" in self.sd else None)

    def spread(self, names: Iterable[str], shares: Sequence[float]) -> list[float]:
        """Quantiles of these standard deviations, combined."""
        values = np.sqrt(sum((self.sd[name] ** 2 for name in names if name in self.sd), np.zeros(len(self.weights))))
        order = np.argsort(values)
        middles = np.cumsum(self.weights[order]) - self.weights[order] / 2
        return [float(each) for each in np.interp(shares, middles, values[order])]


def _rounded(values: Array) -> list[float]:
    return [float(f"{each:.{_DIGITS}g}") for each in values.ravel().tolist()]
