"""Life and load drop under oblique cycling."""

from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FormatStrFormatter, LogLocator, MaxNLocator, NullFormatter

from solderlife.canonical import Json
from solderlife.predictors.declaration import Inputs
from solderlife.predictors.endochronic.life_fit import damage_curves
from solderlife.reports.plots import plot, require_reproduced
from solderlife.reports.plots.figures import COLOURS, GREY, MARKERS, new_figure
from solderlife.services.calibration.stored_results import Subject

STRAIN, DISPLACEMENT = "inelastic_strain_amplitude", "displacement_amplitude_um"
LABELS = {STRAIN: "Inelastic strain amplitude", DISPLACEMENT: "Displacement amplitude, µm"}
_MOST_POINTS = 400


def modelled(subject: Subject, inputs: Inputs) -> Json:
    """The inputs together with the model's outputs for them."""
    return {**inputs, **subject.result_for(inputs).outputs}


def styles(subject: Subject) -> dict[float, Json]:
    """A colour and a marker for each angle that the record involves."""
    angles = {each["angle_deg"] for each in (subject.inputs, *(o.inputs for o in subject.observed)) if each}
    angles = angles - {None} if len(angles) > 1 else (angles | {0, 45, 90}) - {None}
    return {
        angle: {"color": COLOURS[index % len(COLOURS)], "marker": MARKERS[index % len(MARKERS)]}
        for index, angle in enumerate(sorted(angles))
    }


def plain_log_axes(axes: Axes) -> None:
    axes.set(xscale="log", yscale="log")
    for axis in (axes.xaxis, axes.yaxis):
        low, high = axis.get_view_interval()
        subs = (1, 3) if high > 15 * low else (1, 2, 3, 5, 7)
        axis.set_major_locator(
            MaxNLocator(6) if high < 4 * low else LogLocator(subs=subs if high < 1e3 * low else (1,))
        )
        axis.set_major_formatter(FormatStrFormatter("%g"))
        axis.set_minor_formatter(NullFormatter())


def _driver(subject: Subject) -> str:
    assert subject.predictor
    return DISPLACEMENT if any(each.name == DISPLACEMENT for each in subject.predictor.inputs) else STRAIN


def _cases(subject: Subject) -> list[Inputs]:
    typical = {"angle_deg": 90, _driver(subject): 15 if _driver(subject) == DISPLACEMENT else 0.008}
    return [each for each in (subject.inputs, *(o.inputs for o in subject.observed)) if each] or [typical]


def against_life(subject: Subject, quantity: str) -> Figure:
    """Lines are dashed outside the strains that the calibration was checked on."""
    assert subject.calibration
    driver, p, cases = _driver(subject), subject.calibration.values, _cases(subject)
    title = f"{subject.record['model']} ({subject.record['id']}): life by loading angle"
    figure, axes = new_figure(title, "Life, cycles", LABELS[quantity] + (" (by eq. 16)" if quantity != driver else ""))
    loads = np.geomspace(min(c[driver] for c in cases) / 1.5, max(c[driver] for c in cases) * 1.5, 60)
    failure = {"critical_damage": cases[0].get("critical_damage")}
    for angle, style in styles(subject).items() if subject.is_reproduced else ():
        line = [
            modelled(subject, {"angle_deg": angle, driver: load, **failure})
            for load in loads[(loads < 1) | (driver != STRAIN)]
        ]
        lives, values, strains = (np.array([each[name] for each in line]) for name in ("life_cycles", quantity, STRAIN))
        tested = (p["tested_strain_min"] <= strains) & (strains <= p["tested_strain_max"])
        tested &= p["tested_angle_min_deg"] <= angle <= p["tested_angle_max_deg"]
        axes.plot(lives, values, "--", color=style["color"], linewidth=0.8)
        axes.plot(lives[tested], values[tested], color=style["color"])
        axes.plot([], [], **style, label=f"{angle:g}°")
        for each in (o for o in subject.observed if o.output == "life_cycles" and o.inputs["angle_deg"] == angle):
            level, sample = modelled(subject, each.inputs)[quantity], each.sample
            for low, high in zip(sample.lower, sample.upper, strict=True):
                if np.isinf(high) or low == 0:
                    axes.plot(low or high, level, ">" if low else "<", color=style["color"], fillstyle="none")
                else:
                    axes.plot([low, high], [level, level], **style)
    axes.plot([], [], "--", color=GREY, linewidth=0.8, label="extrapolated")
    if any(np.isinf(each.sample.upper).any() for each in subject.observed):
        axes.plot([], [], ">", color=GREY, fillstyle="none", label="run-out")
    if subject.inputs:
        own = {**subject.inputs, **subject.record["outputs"]}
        axes.plot(own["life_cycles"], own[quantity], "k*", markersize=11, label="this prediction")
    plain_log_axes(axes)
    axes.legend()
    return figure


strain_life = plot("strain-life")(partial(against_life, quantity=STRAIN))
displacement_life = plot("displacement-life")(partial(against_life, quantity=DISPLACEMENT))


@plot("load-drop")
def load_drop(subject: Subject) -> Figure:
    """The model's curve for each test, over what was measured in it."""
    require_reproduced(subject)
    title = f"{subject.record['model']} ({subject.record['id']}): load drop"
    title += ", model (lines) and test (points)" if damage_curves(subject.observed) else ""
    figure, axes = new_figure(title, "Cycles", "Load over the undamaged load, 1 − D")
    by_angle, levels, driver = styles(subject), np.linspace(0.01, 0.8, 50), _driver(subject)
    cases = {(each["angle_deg"], each[driver]): each for each in _cases(subject)}
    for angle, load in sorted(cases):
        bare = {"angle_deg": angle, driver: load}
        cycles = [modelled(subject, bare | {"damage_fraction": level})["cycles_to_damage"] for level in levels]
        axes.plot(cycles, 1 - levels, color=by_angle[angle]["color"], linewidth=1.2)
    for angle, style in by_angle.items():
        for _, cycles_logged, damage in damage_curves([o for o in subject.observed if o.inputs["angle_deg"] == angle]):
            shown = slice(None, None, len(damage) // _MOST_POINTS + 1)
            look: Json = {"markersize": 1.5, "alpha": 0.4} if len(damage) > 30 else {}
            axes.plot(cycles_logged[shown], 1 - damage[shown], linestyle="", **style, **look)
        if any(each == angle for each, _ in cases):
            axes.plot([], [], **style, label=f"{angle:g}°")
    axes.axhline(1 - _cases(subject)[0].get("critical_damage", 0.5), color=GREY, linestyle=":", label="failure")
    axes.set(xscale="log", ylim=(0, 1.08))
    axes.xaxis.set_major_formatter(FormatStrFormatter("%g"))
    axes.legend(loc="lower left")
    return figure
