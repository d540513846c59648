"""The two materials and their resistance to fracture, from a model's inputs and parameters."""

import math
from collections.abc import Iterator

from solderlife.exceptions import InputError, MissingInputError
from solderlife.physics.fracture import solids
from solderlife.physics.fracture.criterion import Criterion, Interface, Path, Resistance, critical_distance_mm
from solderlife.physics.fracture.field import Side
from solderlife.predictors.common import DIAMOND_GPA, size
from solderlife.predictors.declaration import Input, Inputs, Parameter, Parameters
from solderlife.predictors.inputs import require
from solderlife.predictors.ranges import POISSON, POSITIVE, Range

SIDES: tuple[Side, ...] = ("upper", "lower")
PATHS: tuple[Path, ...] = (*SIDES, "bond")
DISTANCE = "critical_distance_mm"
LAMINATE = ("transverse_modulus_gpa", "shear_modulus_gpa", "fibre_volume_fraction")


def toughness_name(path: Path) -> str:
    return f"{path}_toughness_mpa_sqrt_m"


TOUGHNESSES = tuple(map(toughness_name, PATHS))


def _path_inputs(path: Path) -> Iterator[Input]:
    yield Input(f"{path}.material", "A stored material, which supplies the rest", kind="text", optional=True)
    if path != "bond":
        yield Input(
            f"{path}.modulus_gpa",
            "Young's modulus; E11, along the bond, in a laminate",
            allowed=POSITIVE,
            valid=Range(high=DIAMOND_GPA),
        )
        yield Input(f"{path}.poisson", "Poisson's ratio; ν12 in a laminate", allowed=POISSON)
        yield size(f"{path}.transverse_modulus_gpa", "A laminate's E22, normal to the bond")
        yield size(f"{path}.shear_modulus_gpa", "A laminate's G12")
        yield Input(f"{path}.fibre_volume_fraction", "A laminate's V_f", optional=True, allowed=Range(0, 1, below=True))
        yield size(f"{path}.yield_strength_mpa", "To check the size of the plastic zone")
    yield size(f"{path}.toughness_mpa_sqrt_m", "K_c. Without it, this way of breaking is left out")
    yield size(f"{path}.tensile_strength_mpa", "Gives the critical distance, when that is not stated")


INPUTS = (
    size(DISTANCE, "r_c, the distance from the tip at which the stress is judged"),
    Input("plane", "Plane strain or plane stress", kind="text", default="strain", choices=("strain", "stress")),
    Input("safety_factor", "Multiplies K in the margin", default=1.0, allowed=POSITIVE, valid=Range(1)),
    *(each for path in PATHS for each in _path_inputs(path)),
)

PARAMETERS = tuple(
    Parameter(name, None, f"From fracture tests; replaces {replaced}", bounds=POSITIVE, fitted=True, optional=True)
    for name, replaced in (
        *((toughness_name(path), f"{path}.toughness_mpa_sqrt_m") for path in PATHS),
        (DISTANCE, "the input"),
    )
)


def is_laminate(inputs: Inputs, side: Side) -> bool:
    """A shear modulus alone does not make one: an isotropic material may well have it stored."""
    return any(inputs[f"{side}.{name}"] is not None for name in ("transverse_modulus_gpa", "fibre_volume_fraction"))


def _solid(inputs: Inputs, side: Side) -> solids.Solid:
    modulus, poisson = inputs[f"{side}.modulus_gpa"], inputs[f"{side}.poisson"]
    if not is_laminate(inputs, side):
        return solids.isotropic(modulus=modulus, poisson=poisson)
    transverse, shear, fibres = require(inputs, *(f"{side}.{name}" for name in LAMINATE))
    try:
        return solids.reinforced(
            modulus=modulus, transverse_modulus=transverse, shear_modulus=shear, poisson=poisson, fibre_fraction=fibres
        )
    except InputError as error:
        raise InputError(f"The {side} material: {error}") from None


def interface_of(inputs: Inputs) -> Interface:
    return Interface.between(_solid(inputs, "upper"), _solid(inputs, "lower"), inputs["plane"])


def criterion_of(inputs: Inputs, p: Parameters) -> Criterion:
    """A parameter, where there is one, takes the place of the input that it stands for."""
    resistances = []
    for path in PATHS:
        if toughness := p.get(toughness_name(path), inputs[f"{path}.toughness_mpa_sqrt_m"]):
            distance = p.get(DISTANCE, inputs[DISTANCE])
            if distance is None:
                strength = inputs[f"{path}.tensile_strength_mpa"]
                if strength is None:
                    require(inputs, DISTANCE, instead=f"{path}.tensile_strength_mpa")
                distance = critical_distance_mm(toughness=toughness, tensile_strength_mpa=strength)
            resistances.append(Resistance(path, toughness, distance))
    if not resistances:
        raise MissingInputError(
            "Missing input: upper.toughness_mpa_sqrt_m or lower.toughness_mpa_sqrt_m (or use a <<calibration>> from "
            "<<fit(interface-mts)>>)."
        )
    return Criterion(interface_of(inputs), resistances)


def unused_inputs(inputs: Inputs, p: Parameters) -> Iterator[str]:
    """A warning for each stated value that the result does not rest on."""
    replaced = {toughness_name(path): f"{path}.toughness_mpa_sqrt_m" for path in PATHS} | {DISTANCE: DISTANCE}
    for parameter, name in replaced.items():
        if parameter in p and inputs[name] is not None and not math.isclose(p[parameter], inputs[name]):
            yield f"The calibration's {p[parameter]:.4g} is used in place of {name} = {inputs[name]:.4g}."
    for side in SIDES:
        stated = inputs[f"{side}.shear_modulus_gpa"]
        if stated and not math.isclose(stated, _solid(inputs, side).shear_modulus, rel_tol=0.05):
            yield (
                f"{side}.shear_modulus_gpa is not used: the material is taken as isotropic. For a laminate, also give "
                f"{side}.transverse_modulus_gpa and {side}.fibre_volume_fraction."
            )


def lengths_mm(inputs: Inputs) -> tuple[float, float]:
    """The reference length in K and the crack's length. Either stands for the other."""
    reference, crack = inputs.get("reference_length_mm"), inputs["crack_length_mm"]
    if crack is None:
        (crack,) = require(inputs, "reference_length_mm", instead="crack_length_mm")
    return reference or crack, crack
