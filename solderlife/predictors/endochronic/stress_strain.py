from dataclasses import replace

from solderlife.predictors.common import STRENGTH_PRIORS
from solderlife.predictors.declaration import Input, Output, Parameter, Predictor
from solderlife.predictors.endochronic import common, loops
from solderlife.predictors.endochronic.loop_fit import fit_loops, stresses_as_tested
from solderlife.predictors.endochronic.staged_fit import KERNEL
from solderlife.predictors.ranges import NOT_NEGATIVE, POSITIVE, Range

_PRINTED_TERMS = ((2.17e6, 2.75e6), (3.12e5, 3.11e5), (5.70e4, 5.21e4), (1.34e4, 7.85e3), (2.72e3, 1.21e3), (613, 162))
_KERNEL, _SEVENTH = "Lee, the kernel's terms", "Restores the singular start that six terms miss"
_SMALL = Range(-1, 1, above=True, below=True)

PREDICTOR = Predictor(
    name="endochronic",
    family="endochronic",
    summary="Stress–strain loops of solder joints under oblique cycling, with damage",
    reference="Lee, NSC project report, eqs. 10–14, in the usual form of Valanis's theory",
    limits=f"{common.LIMITS} The loop's shape is unverified against measurement. Nothing depends on rate or heat.",
    papers=("lee-nsc",),
    belongs_to="material",
    materials=(common.SOLDER,),
    inputs=(
        replace(common.ANGLE, optional=True),
        replace(common.INELASTIC_STRAIN, optional=True),
        Input("total_strain_amplitude", "√(ε² + γ²/3), elastic part included", optional=True, allowed=common.STRAIN),
        replace(common.DISPLACEMENT, optional=True),
        Input(
            "path",
            "Points joined by straight lines, from zero. Shear strain is engineering shear",
            kind="tables",
            optional=True,
            fields=(
                Input("normal_strain", "Total", optional=True, allowed=_SMALL),
                Input("shear_strain", "Total", optional=True, allowed=_SMALL),
                Input("inelastic_normal_strain", optional=True, allowed=_SMALL),
                Input("inelastic_shear_strain", optional=True, allowed=_SMALL),
                Input("displacement_um", "At the grips, along angle_deg", optional=True),
                Input("damage_fraction", optional=True, allowed=common.DAMAGE),
            ),
        ),
        Input("driven_by", "Which load to use, of several", kind="text", choices=tuple(loops.DRIVES), optional=True),
        Input("damage_fraction", "The balls' damage", default=0.0, allowed=common.DAMAGE),
        *common.SPECIMEN,
        Input("kernel_terms", "6 is the kernel as printed", kind="integer", default=7, allowed=Range(6, 7)),
        Input("time_scale", "κ, in place of 1/(f·g)", optional=True, allowed=POSITIVE),
        Input("loop_points", "Steps round the loop", kind="integer", default=24, allowed=Range(4, 10_000)),
        Input("ball_loops", "The loops that reduce stored, for the fit and the plot", kind="series", optional=True),
    ),
    parameters=(
        *(
            Parameter(f"c{term}_mpa", c, _KERNEL, bounds=NOT_NEGATIVE, fitted=True)
            for term, (c, _) in enumerate(_PRINTED_TERMS, 1)
        ),
        Parameter("c7_mpa", 4.5e7, _SEVENTH, bounds=NOT_NEGATIVE, fitted=True, basis="derived"),
        *(Parameter(f"alpha{term}", a, _KERNEL, bounds=POSITIVE) for term, (_, a) in enumerate(_PRINTED_TERMS, 1)),
        Parameter("alpha7", 3e7, _SEVENTH, bounds=POSITIVE, basis="derived"),
        Parameter("g_at_1_pct", 1.2, "Lee, eq. 14", bounds=POSITIVE, fitted=True),
        Parameter("g_exponent", 0.169, "Lee, eq. 14", fitted=True, sd=0.1),
        *(replace(each, sd=0.2) for each in common.F),  # They include the rig, and are 0 for a bulk specimen.
        common.MU0,
        common.DEFAULT_POISSON,
        *common.TESTED,
    ),
    outputs=(
        Output("stress_amplitude_mpa", "√(σ² + 3τ²) at the stable loop's tip", measures="stress_amplitude"),
        Output("normal_stress_amplitude_mpa", "σ there"),
        Output("shear_stress_amplitude_mpa", "τ there"),
        Output("loop_energy_mpa", "The loop's area; MPa is MJ/m³", measures="loop_energy"),
        Output("inelastic_strain_amplitude", "As a fraction"),
        Output("force_amplitude_n", "Under displacement control"),
        Output("system_stiffness_n_per_um", "Of undamaged balls and grip in series"),
        Output("time_scale", "κ"),
        Output("loop", "The stable loop, from its upper tip"),
        Output("path", "The response at each point of a path"),
    ),
    function=loops.predict,
    level_sd=0.35,
    priors=STRENGTH_PRIORS,
    strengths=KERNEL,
    fitter=fit_loops,
    as_tested=stresses_as_tested,
    plots=("stress_strain:along_path", "stress_strain:stable_loops", "stress_strain:cyclic_curve"),
    intervals=common.first_output_interval,
)
