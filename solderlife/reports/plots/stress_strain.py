"""The hereditary model's stress against strain: loops, the cyclic curve, and a path."""

import numpy as np
from matplotlib.figure import Figure

from solderlife.physics.endochronic.joint import ROOT_3, direction
from solderlife.predictors.declaration import Inputs
from solderlife.predictors.endochronic import common, loops
from solderlife.predictors.endochronic.ball_loops import each_loop
from solderlife.predictors.endochronic.reduction import DAMAGE_LEVELS
from solderlife.predictors.inputs import complete
from solderlife.reports.plots import plot, require_reproduced
from solderlife.reports.plots.fatigue_life import LABELS, STRAIN, modelled, styles
from solderlife.reports.plots.figures import COLOURS, label, new_figure
from solderlife.services.calibration.stored_results import Subject

_AS_TESTED = ("joint_area_mm2", "standoff_mm", "grip_stiffness_n_per_um", "displacement_amplitude_um")


def _is_path(subject: Subject) -> bool:
    return "path" in subject.record.get("outputs", {})


def _case(subject: Subject) -> tuple[Inputs, str]:
    """A prediction's own case; for a calibration, the test that gave its kernel, else Lee's shear loop at 1 %."""
    assert subject.predictor and subject.calibration
    if subject.inputs:
        return subject.inputs, subject.record.get("run") or ""
    source = subject.calibration.details.get("kernel_from_run")
    tests = [each for each in subject.observed if each.inputs[STRAIN] and each.inputs["angle_deg"] is not None]
    if test := max(tests, key=lambda each: (each.run == source, each.inputs["ball_loops"] is not None), default=None):
        return test.inputs, test.run
    return complete(subject.predictor.inputs, {"angle_deg": 90, STRAIN: 0.01}), ""


@plot("loops", lambda subject: not _is_path(subject))
def stable_loops(subject: Subject) -> Figure:
    """Over measured loops, the model is driven as the test was: at the grips, with the measured drop as its damage."""
    require_reproduced(subject)
    (inputs, run), p = _case(subject), subject.parameters
    series = inputs["ball_loops"]
    measured = list(each_loop(series)) if series is not None else []
    if measured:
        inputs = {**inputs, **{name: series.properties[name] for name in _AS_TESTED}, "driven_by": loops.GRIP}
    is_inelastic = loops.drive_of(inputs)[0] == loops.INELASTIC
    figure, axes = new_figure(
        f"Stable loops at {inputs['angle_deg']:g}°"
        + (f", run {run}" if run else "")
        + (": model (lines), test (points)" if measured else ""),
        f"Effective {'inelastic' if is_inelastic else 'total'} strain of the balls",
        "Effective stress, MPa",
    )
    along, elastic = direction(inputs["angle_deg"]), common.moduli(inputs, p)[0].compliance
    levels = [each[0] for each in measured] or sorted({0.0, *DAMAGE_LEVELS, inputs["damage_fraction"]})
    for index, level in enumerate(levels):
        loop = loops.simulate({**inputs, "damage_fraction": min(max(level, 0), 0.99), "loop_points": 200}, p).response
        strain = loop.inelastic if is_inelastic else loop.total(elastic)
        axes.plot(strain @ along, loop.stress_mpa @ along, color=COLOURS[index], label=label(f"D = {level:.2f}"))
        if measured:
            axes.plot(*measured[index][1:], ".", color=COLOURS[index], markersize=3.5, alpha=0.7)
    axes.locator_params(axis="x", nbins=6)
    figure.legend(loc="outside right upper")
    return figure


@plot("stress-strain", lambda subject: not _is_path(subject))
def cyclic_curve(subject: Subject) -> Figure:
    require_reproduced(subject)
    p = subject.parameters
    figure, axes = new_figure("Cyclic stress–strain curve by loading angle", LABELS[STRAIN], "Stress amplitude, MPa")
    strains = np.linspace(p["tested_strain_min"], p["tested_strain_max"], 30)
    tests = [each for each in subject.observed if each.output == "stress_amplitude_mpa" and each.inputs[STRAIN]]
    kernel = {name: subject.inputs.get(name) for name in ("kernel_terms", "time_scale")}
    for angle, style in styles(subject).items():
        cases = ({"angle_deg": angle, STRAIN: strain, **kernel} for strain in strains)
        axes.plot(strains, [modelled(subject, each)["stress_amplitude_mpa"] for each in cases], color=style["color"])
        axes.plot([], [], **style, label=f"{angle:g}°")
        for each in (test for test in tests if test.inputs["angle_deg"] == angle):
            axes.plot([each.inputs[STRAIN]] * len(each.sample), each.sample.lower, linestyle="", **style)
    axes.legend()
    return figure


@plot("path", _is_path)
def along_path(subject: Subject) -> Figure:
    """Each straight leg of the path is filled in, since the stress curves along it."""
    require_reproduced(subject)
    p, rows = subject.parameters, subject.inputs["path"]
    damage = subject.inputs["damage_fraction"]
    rows = [
        row | {"damage_fraction": damage if row["damage_fraction"] is None else row["damage_fraction"]} for row in rows
    ]
    along = np.linspace(0, len(rows), len(rows) * max(600 // len(rows), 1) + 1)
    columns = {
        name: np.interp(
            along, np.arange(len(rows) + 1), [first * (name == "damage_fraction"), *(row[name] for row in rows)]
        )
        for name, first in rows[0].items()
        if first is not None
    }
    filled = [
        dict.fromkeys(rows[0]) | dict(zip(columns, each, strict=True)) for each in zip(*columns.values(), strict=True)
    ]
    run = loops.simulate({**subject.inputs, "path": filled}, p)
    is_inelastic = run.control == loops.INELASTIC
    strain = (
        run.response.inelastic if is_inelastic else run.response.total(common.moduli(subject.inputs, p)[0].compliance)
    )
    figure, axes = new_figure(
        "Response along the path", "Inelastic strain" if is_inelastic else "Total strain", "Stress, MPa"
    )
    stress = run.response.stress_mpa
    axes.plot(strain[:, 0], stress[:, 0], label="normal: σ against ε")
    axes.plot(strain[:, 1] * ROOT_3, stress[:, 1] / ROOT_3, label="shear: τ against γ")
    axes.legend()
    return figure
