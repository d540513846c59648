"""The margin of a set of loads on a crack: what governs it, and how far it can be trusted."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from solderlife.canonical import Json
from solderlife.physics.fracture.criterion import Assessment, Criterion, Resistance, plastic_zone_mm
from solderlife.physics.fracture.field import Complex
from solderlife.predictors.declaration import Inputs, Output
from solderlife.predictors.fracture.joint import SIDES, lengths_mm

LONGEST_DISTANCE_RATIO = 0.1

MARGIN = Output("margin", "K_c/(safety factor·K_eq) − 1; fracture at 0. Null when nothing is in tension")
OUTPUTS = (
    Output("side", "What breaks: the upper or the lower material, or the bond"),
    Output("closed", "Whether the faces touch at the critical distance, where the field then does not hold"),
    Output("equivalent_k_mpa_sqrt_m", "K_eq, the greatest √(2πr)·σθθ on the side that breaks"),
    Output("toughness_mpa_sqrt_m", "K_c of the side that breaks"),
    Output("critical_distance_mm", "r_c of the side that breaks"),
    Output("oscillation_index", "ε"),
    Output("plastic_zone_mm", "Irwin's estimate, when a yield strength is given"),
    Output("isotropic_margin", "With a laminate: the margin with its reinforcement factors set to 1"),
    Output("isotropic_kink_angle_deg", "With a laminate: the kink angle, likewise"),
    Output("reinforcement_factors", "With a laminate: α1, α2 and α3, by side"),
)


def finite(value: float) -> float | None:
    """Outputs say "there is none" with null, where the arithmetic says it with infinity or NaN."""
    return float(value) if math.isfinite(value) else None


def plastic_zone(inputs: Inputs, k: float) -> float | None:
    strengths = [each for side in SIDES if (each := inputs[f"{side}.yield_strength_mpa"])]
    return plastic_zone_mm(k=k, yield_strength_mpa=min(strengths), plane=inputs["plane"]) if strengths else None


def yields_widely(inputs: Inputs, k: float) -> bool:
    """Whether the plastic zone passes a tenth of the crack's half length."""
    return (plastic_zone(inputs, k) or 0) > lengths_mm(inputs)[1] / 20


@dataclass(frozen=True)
class Margins:
    """`k` holds one K for each load, referred to `length_mm`."""

    inputs: Inputs
    criterion: Criterion
    k: Complex
    length_mm: float

    @cached_property
    def assessment(self) -> Assessment:
        return self.criterion.assess(self.k, self.length_mm)

    @property
    def resistance(self) -> Resistance:
        return self.criterion.resistances[self.assessment.governing[0]]

    @property
    def load_factor(self) -> float:
        return float(self.assessment.load_factor.min())

    @property
    def in_tension(self) -> bool:
        return math.isfinite(self.load_factor)

    @property
    def closed(self) -> bool:
        """A reversing load always closes the crack once in a cycle. What matters is the load that governs."""
        closed = self.assessment.closed
        return bool(closed[self.assessment.governing] if self.in_tension else (closed & (self.k != 0)).any())

    @cached_property
    def isotropic(self) -> "Margins | None":
        plain = Criterion(self.criterion.interface.unreinforced, self.criterion.resistances)
        return None if plain == self.criterion else Margins(self.inputs, plain, self.k, self.length_mm)

    def margin_at(self, usage: float) -> float | None:
        return finite(1 / (self.inputs["safety_factor"] * float(usage)) - 1) if usage else None

    @property
    def margin(self) -> float | None:
        return self.margin_at(self.assessment.usage.max())

    @property
    def kink_angle_deg(self) -> float | None:
        return finite(self.assessment.angle_deg[self.assessment.governing])

    def row(self, resistance: int, load: int) -> Json:
        found, at = self.assessment, (resistance, load)
        return {
            "side": self.criterion.resistances[resistance].path if found.usage[at] else None,
            "equivalent_k_mpa_sqrt_m": found.equivalent_k[at],
            "kink_angle_deg": finite(found.angle_deg[at]),
            "margin": self.margin_at(found.usage[at]),
            "closed": found.closed[at],
        }

    def outputs(self) -> Json:
        interface, isotropic = self.criterion.interface, self.isotropic
        factors = {side: list(own) for side in SIDES if (own := getattr(interface, side)) != (1, 1, 1)}
        return {
            "margin": self.margin,
            **self.row(*self.assessment.governing),
            "closed": self.closed,
            "toughness_mpa_sqrt_m": self.resistance.toughness if self.in_tension else None,
            "critical_distance_mm": self.resistance.distance_mm,
            "oscillation_index": interface.epsilon,
            "plastic_zone_mm": plastic_zone(self.inputs, self._opening_k),
            "isotropic_margin": isotropic and isotropic.margin,
            "isotropic_kink_angle_deg": isotropic and isotropic.kink_angle_deg,
            "reinforcement_factors": factors or None,
        }

    @property
    def _opening_k(self) -> float:
        """The greatest |K| among the loads that put anything in tension."""
        return float(np.abs(self.k[self.assessment.usage.any(axis=0)]).max(initial=0))

    @cached_property
    def left_out(self) -> dict[str, float]:
        """The greatest K_eq of each material that has no toughness."""
        assessed, ratio = (
            {each.path for each in self.criterion.resistances},
            self.resistance.distance_mm / self.length_mm,
        )
        kink = self.criterion.interface.kink
        return {side: float(kink(self.k, ratio, side)[0].max()) for side in SIDES if side not in assessed}

    def warnings(self) -> Iterator[str]:
        for side in self.left_out:
            yield f"The {side} material has no toughness, so it was left out."
        if not self.in_tension:
            yield "No side that has a toughness is in tension, so there is no kink angle, limit or margin."
        if self.kink_angle_deg == 0 and all(each.path != "bond" for each in self.criterion.resistances):
            yield (
                "The crack grows along the bond. If the bond is weaker than the materials, "
                "give bond.toughness_mpa_sqrt_m."
            )

    def extrapolations(self) -> Iterator[str]:
        crack_mm = lengths_mm(self.inputs)[1]
        if self.closed:
            yield "The crack is closed at the critical distance: its faces touch, and the field does not hold."
        if not self.in_tension and any(self.left_out.values()):
            yield "The only tension is in a material with no toughness, so nothing was judged."
        if (ratio := max(each.distance_mm for each in self.criterion.resistances) / crack_mm) > LONGEST_DISTANCE_RATIO:
            yield (
                f"The critical distance is {ratio:.3g} of the crack's length. Above {LONGEST_DISTANCE_RATIO}, "
                "the singular field alone does not give the stress there."
            )
        if yields_widely(self.inputs, self._opening_k):
            yield (
                f"The plastic zone, {plastic_zone(self.inputs, self._opening_k):.3g} mm, is more than a tenth of the "
                f"crack's half length, {crack_mm / 2:.3g} mm: linear elasticity does not hold."
            )
        for side in SIDES:
            if getattr(self.criterion.interface, side).along < 1:
                yield f"The {side} laminate is stiffest normal to the bond, but the model has its fibres along it."
