"""Small pieces that many adapters share."""

from collections.abc import Iterable
from dataclasses import dataclass, field

from solderlife.exceptions import InputError
from solderlife.predictors.declaration import Input, Inputs, Parameter
from solderlife.predictors.ranges import POSITIVE

DIAMOND_GPA = 1220  # Nothing is stiffer, so a larger modulus is in the wrong unit.
LIFE_FACTOR = Parameter("life_factor", 1.0, "No correction", bounds=POSITIVE, fitted=True, basis="assumed")
# In ln(strength), half those for lives: the model has already allowed for the shape, and is fitted to one material.
STRENGTH_PRIORS = {"material_scale": 0.25, "design_scale": 0.25}


@dataclass
class Notes:
    """Collects what goes into a result's `warnings` and `extrapolations`."""

    warnings: list[str] = field(default_factory=list)
    extrapolations: list[str] = field(default_factory=list)


def size(name: str, description: str = "", unit: str | None = None) -> Input:
    """An optional number above zero."""
    return Input(name, description, unit=unit, optional=True, allowed=POSITIVE)


def one_of(inputs: Inputs, *names: str) -> str | None:
    """Which of these alternatives is given, if any."""
    given = [name for name in names if inputs[name] is not None]
    if len(given) > 1:
        raise InputError(
            f"{' and '.join(given)} are alternatives. Keep one; to override a stored value, set that same input."
        )
    return given[0] if given else None


def listed(names: Iterable[str]) -> str:
    distinct = list(dict.fromkeys(names))
    return ", ".join(distinct[:8]) + (f" and {len(distinct) - 8} more" if len(distinct) > 8 else "")
