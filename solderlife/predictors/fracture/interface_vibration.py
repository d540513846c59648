import math
from collections.abc import Iterator

from solderlife.canonical import Json
from solderlife.physics.fracture import loading
from solderlife.physics.vibration.oscillator import rms_displacement_mm
from solderlife.predictors.common import Notes
from solderlife.predictors.declaration import Inputs, Output, Parameters, Predictor, Result
from solderlife.predictors.fracture import joint, margins, vibration_load
from solderlife.predictors.fracture.margins import Margins, finite
from solderlife.predictors.fracture.material_pair import bound_to_pair
from solderlife.predictors.fracture.vibration_load import Response, Tips
from solderlife.predictors.vibration import board, load
from solderlife.predictors.ways_to_fail import of_the_tested_lot


def assess(inputs: Inputs, p: Parameters, notes: Notes) -> tuple[Margins, Response, Tips]:
    criterion = joint.criterion_of(inputs, p)
    response, tips = (
        vibration_load.response_of(inputs, notes),
        vibration_load.tips_of(inputs, criterion.interface.epsilon, notes),
    )
    k = tips.steady_k + inputs["peak_factor"] * response.grms * tips.k_per_g
    return Margins(inputs, criterion, k, inputs["crack_length_mm"]), response, tips


def _static_load(inputs: Inputs, response: Response, tips: Tips) -> Json:
    mode, duration_s = response.mode, response.duration_s
    traction = None if tips.traction_per_g is None else inputs["peak_factor"] * response.grms * tips.traction_per_g
    area = inputs["bond_area_mm2"]
    return {
        "natural_frequency_hz": mode.frequency_hz,
        "quality_factor": mode.quality_factor,
        "density_g2_per_hz": response.density_g2_per_hz,
        "response_grms": response.grms,
        "displacement_rms_um": 1e3
        * response.grms
        * rms_displacement_mm(response_grms=1, frequency_hz=mode.frequency_hz),
        "largest_peak_factor": duration_s
        and loading.largest_peak_factor(frequency_hz=mode.frequency_hz, duration_s=duration_s),
        "force_n": None if traction is None or area is None else abs(traction) * area,
        "normal_stress_mpa": None if traction is None else traction.real,
        "shear_stress_mpa": None if traction is None else traction.imag,
    }


def _limits(assessed: Margins, response: Response, tips: Tips) -> Json:
    """What would bring the margin to zero."""
    inputs, criterion, length_mm = assessed.inputs, assessed.criterion, assessed.length_mm
    safety = inputs["safety_factor"]
    per_grms = safety * inputs["peak_factor"] * tips.k_per_g
    grms = loading.allowable_factor(criterion, steady_k=safety * tips.steady_k, varying_k=per_grms, length_mm=length_mm)
    scalable = tips.traction_per_g is not None
    critical_mm = (
        loading.critical_length_mm(criterion, k=safety * assessed.k, length_mm=length_mm) if scalable else math.inf
    )
    return {
        "allowable_density_g2_per_hz": None
        if response.density_g2_per_hz is None
        else finite((grms / response.grms_per_root_density) ** 2),
        "allowable_input_grms": response.input_grms and finite(response.input_grms * grms / response.grms),
        "allowable_response_grms": finite(grms),
        "critical_crack_length_mm": finite(critical_mm),
    }


def _warnings(inputs: Inputs, outputs: Json) -> Iterator[str]:
    if (peak := outputs["largest_peak_factor"]) and peak > inputs["peak_factor"] + 0.005:
        yield (
            f"The load is taken at {inputs['peak_factor']:g}σ, but the largest peak of this exposure is likely to be "
            f"{peak:.2f}σ, and one peak can break the joint. Check with <<inputs.peak_factor={peak:.2f}>>."
        )
    if outputs["allowable_response_grms"] == 0:
        yield "The steady stress alone uses up the margin, so no vibration is allowable."
    if (critical_mm := outputs["critical_crack_length_mm"]) is None:
        return
    if vibration_load.is_long(inputs, critical_mm):
        yield (
            f"The critical crack length, {critical_mm:.3g} mm, is that in an endless bond. It is not small against "
            "this one, which will break with a shorter crack."
        )
    elif outputs["critical_distance_mm"] > margins.LONGEST_DISTANCE_RATIO * critical_mm:
        yield f"The critical crack length, {critical_mm:.3g} mm, is too near the critical distance to be trusted."


def _predict(inputs: Inputs, p: Parameters) -> Result:
    notes = Notes()
    assessed, response, tips = assess(inputs, p, notes)
    paths = assessed.assessment.usage.argmax(axis=0)
    cases = [
        {"tip": tip, "load_sign": sign, "k_i_mpa_sqrt_m": k.real, "k_ii_mpa_sqrt_m": k.imag} | assessed.row(path, index)
        for index, ((tip, sign), k, path) in enumerate(zip(tips.names, assessed.k, paths, strict=True))
    ]
    governing = cases[assessed.assessment.governing[1]]
    outputs = {"margin": None, **(governing if assessed.in_tension else dict.fromkeys(governing)), **assessed.outputs()}
    outputs |= _limits(assessed, response, tips) | _static_load(inputs, response, tips)
    outputs["cases"] = [{name: each[name] for name in each if name != "equivalent_k_mpa_sqrt_m"} for each in cases]
    warnings = [*notes.warnings, *joint.unused_inputs(inputs, p), *assessed.warnings(), *_warnings(inputs, outputs)]
    return Result(outputs, warnings, [*notes.extrapolations, *assessed.extrapolations()])


PREDICTOR: Predictor = Predictor(
    name="interface-vibration",
    family="fracture",
    summary="The fracture margin of a cracked bond under random vibration",
    reference="Khaji, Fakoor and Shakhesi 2024, corrected; Miles 1954; Rice and Sih 1965",
    limits="One overload, not fatigue. One lightly damped mode. Verified against theory, not validated by measurement.",
    inputs=(*vibration_load.INPUTS, *joint.INPUTS, *board.INPUTS, *load.INPUTS),
    parameters=joint.PARAMETERS,
    outputs=(
        margins.MARGIN,
        Output("tip", "The tip that governs: right or left"),
        Output("load_sign", "The sign of the load that governs: 1 or −1"),
        Output("k_i_mpa_sqrt_m", "K_I there, with l the crack's length"),
        Output("k_ii_mpa_sqrt_m", "K_II there"),
        Output("kink_angle_deg", "From the bond, positive into the upper material"),
        *margins.OUTPUTS,
        Output("allowable_density_g2_per_hz", "The base density at f_n that leaves no margin"),
        Output("allowable_input_grms", "The same as a level of the whole spectrum"),
        Output("allowable_response_grms", "The same as a response"),
        Output("critical_crack_length_mm", "The full length that leaves no margin; null when K itself is given"),
        Output("natural_frequency_hz", "As given, or the board's"),
        Output("quality_factor", "As given, or the board's"),
        Output("density_g2_per_hz", "The base density at f_n, in the highest step"),
        Output("response_grms", "By Miles' equation"),
        Output("displacement_rms_um", "Relative to the base"),
        Output("largest_peak_factor", "The likely greatest peak in standard deviations, when the load has a duration"),
        Output("force_n", "The peak force on the joint"),
        Output("normal_stress_mpa", "The peak σ on the bond, without the steady stress"),
        Output("shear_stress_mpa", "The peak τ, likewise"),
        Output("cases", "K and the margin at each tip, for each sign of the load"),
    ),
    function=_predict,
    plots=("interface:vibration",),
    calibrated_by="interface-mts",
    strengths=joint.TOUGHNESSES,
    usages=lambda inputs, p: assess(inputs, p, Notes())[0].assessment.usage.ravel(),
    configure=lambda options: bound_to_pair(PREDICTOR, options),
    intervals=of_the_tested_lot,
)
