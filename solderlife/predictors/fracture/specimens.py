"""Stored fracture tests as arrays: each reading with its phase, its length and the side that broke."""

import cmath
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike, NDArray

from solderlife.exceptions import FitError, InputError
from solderlife.physics.fracture.criterion import Interface, Path
from solderlife.physics.fracture.field import Complex
from solderlife.predictors.calibration import Observed
from solderlife.predictors.declaration import Input, Inputs
from solderlife.predictors.fracture import joint
from solderlife.predictors.fracture.material_pair import difference, pair_of
from solderlife.stats.families import Array

STRENGTH, ANGLE = "critical_k_mpa_sqrt_m", "kink_angle_deg"
K_INPUTS = (Input("k_i_mpa_sqrt_m", "Opening stress intensity"), Input("k_ii_mpa_sqrt_m", "Sliding stress intensity"))
BROKEN_SIDE = Input(
    "broken_side", "Of a test, for the fit: what broke", kind="text", optional=True, choices=joint.PATHS
)
CLEAR_KINK_DEG = 6.0  # Twice the usual scatter: a smaller angle does not show which material the crack entered.


def k_of(inputs: Inputs) -> complex:
    k = complex(inputs["k_i_mpa_sqrt_m"], inputs["k_ii_mpa_sqrt_m"])
    if k == 0:
        raise InputError("K is zero, so it has no phase. Give k_i_mpa_sqrt_m or k_ii_mpa_sqrt_m a value.")
    return k


def points(observed: Sequence[Observed]) -> dict[str, list[list[float]]]:
    """By output, each reading's phase in radians, reference length and value: what a plot needs of it."""
    found: dict[str, list[list[float]]] = defaultdict(list)
    for each in observed:
        where = [cmath.phase(k_of(each.inputs)), joint.lengths_mm(each.inputs)[0]]
        found[each.output] += [[*where, value] for value in each.sample.lower.tolist()]
    return dict(found)


@dataclass(frozen=True)
class Readings:
    """A row per reading. `value` is |K| at fracture where `is_strength`, and a kink angle elsewhere."""

    interface: Interface
    inputs: Sequence[Inputs]
    value: Array
    is_strength: NDArray[np.bool_]
    path: NDArray[np.str_]
    lot: NDArray[np.str_]

    @cached_property
    def k(self) -> Complex:
        """K at fracture for a strength; for an angle, only its phase matters."""
        phase = np.angle([k_of(each) for each in self.inputs])
        return np.asarray(np.where(self.is_strength, self.value, 1) * np.exp(1j * phase))

    @cached_property
    def reference_mm(self) -> Array:
        return np.array([joint.lengths_mm(each)[0] for each in self.inputs])

    @cached_property
    def crack_mm(self) -> Array:
        return np.array([joint.lengths_mm(each)[1] for each in self.inputs])

    @property
    def broken(self) -> list[Path]:
        """The paths whose strength was measured."""
        return [path for path in joint.PATHS if path in self.path[self.is_strength]]

    def shared(self, name: str) -> float | None:
        """An input's value, if every test that states one states the same."""
        values = {each[name] for each in self.inputs} - {None}
        return values.pop() if len(values) == 1 else None

    def kinks(self, distance_mm: ArrayLike) -> tuple[Array, Array]:
        """Each reading's K_eq and kink angle on the side that broke, with a leading axis for any of the distances."""
        ratio = np.asarray(distance_mm)[..., None] / self.reference_mm
        equivalent, angle_deg = np.zeros(ratio.shape), np.zeros(ratio.shape)
        for path in joint.PATHS:
            if (rows := self.path == path).any():
                equivalent[..., rows], angle_deg[..., rows] = self.interface.kink(self.k[rows], ratio[..., rows], path)
        return equivalent, angle_deg


def readings_of(observed: Sequence[Observed]) -> Readings:
    if not any(each.output == STRENGTH for each in observed):
        raise FitError("No test gives critical_k, the size of K at fracture, so no toughness can be fitted.")
    pairs = {tuple(pair.values()): (each.run, pair) for each in observed for pair in [pair_of(each.inputs)]}.values()
    for first_run, first in pairs:
        for second_run, second in pairs:
            if found := difference(first, second):
                raise FitError(
                    f"The tests are of different pairs of materials: {found[0]} is {found[1]} in run {first_run!r} "
                    f"and {found[2]} in run {second_run!r}. Fit each pair by itself, with <<design>> or <<run>>."
                )
    rows = []
    for each, path in zip(observed, broken_paths(observed), strict=True):
        values = np.repeat(each.sample.lower, each.sample.count.astype(int))
        if each.output == STRENGTH and values.min() <= 0:
            raise FitError(f"{_named(each)} has critical_k = {values.min():g}. It is a size: amend it to above zero.")
        lot = each.lot and f"{each.campaign}/{each.lot}"
        rows += [(each.inputs, value, each.output == STRENGTH, path, lot) for value in values]
    inputs, *columns = zip(*rows, strict=True)
    return Readings(joint.interface_of(inputs[0]), inputs, *map(np.array, columns))


def broken_paths(observed: Sequence[Observed]) -> list[Path]:
    """For each observation. A strength may take it from the same specimen's kink angle."""
    angles: dict[str, list[float]] = defaultdict(list)
    for each in (one for one in observed if one.output == ANGLE):
        if np.abs(each.sample.lower).max() > 180:
            raise FitError(f"{_named(each)} has a kink angle beyond ±180°. Amend it: into the lower side is negative.")
        angles[each.item] += each.sample.lower.tolist() if each.item else []
    return [_broken_path(e, e.sample.lower.tolist() if e.output == ANGLE else angles[e.item]) for e in observed]


def _broken_path(test: Observed, angles_deg: Sequence[float]) -> Path:
    """As stated; else where the crack was seen to turn; else the only path with a toughness."""
    stated: Path | None = test.inputs["broken_side"]
    entered: set[Path] = {"upper" if each > 0 else "lower" for each in angles_deg if abs(each) > CLEAR_KINK_DEG}
    if stated and entered - {stated}:
        raise FitError(
            f"{_named(test)} has broken_side = {stated}, but a kink angle of {max(angles_deg, key=abs):g}°. Angles are "
            "positive into the upper material, negative into the lower, and 0 along the bond. Amend one of the two."
        )
    known = {path for path in joint.PATHS if test.inputs[f"{path}.toughness_mpa_sqrt_m"]}
    candidates = {stated} if stated else entered or known
    if len(candidates) != 1:
        raise FitError(
            f"{_named(test)} does not show which side broke. Give the tests a column broken_side, with upper, lower "
            "or bond; or if all broke alike, add <<inputs.broken_side=SIDE>>."
        )
    return candidates.pop()


def _named(test: Observed) -> str:
    k = k_of(test.inputs)
    return f"The test at K_I = {k.real:g}, K_II = {k.imag:g} in run {test.run!r}"
