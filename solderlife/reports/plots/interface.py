"""A crack between two materials: its limit curve, the stress round its tip, and its kink angle."""

from collections.abc import Callable, Mapping
from functools import partial

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from solderlife.physics.fracture import field
from solderlife.physics.fracture.criterion import Criterion
from solderlife.predictors.common import Notes
from solderlife.predictors.fracture import interface_mts, interface_vibration, joint, specimens
from solderlife.predictors.fracture.margins import Margins
from solderlife.predictors.fracture.material_pair import difference, pair_of
from solderlife.reports.plots import Plots, require_reproduced
from solderlife.reports.plots.figures import COLOURS, GREY, new_figure
from solderlife.services.calibration.stored_results import Subject
from solderlife.stats.families import Array

PHASES_DEG = np.linspace(-180, 180, 721)
_PATH_COLOURS = dict(zip(joint.PATHS, (COLOURS[2], COLOURS[0], COLOURS[3]), strict=True))
_PATH_NAMES = {"upper": "upper material", "lower": "lower material", "bond": "bond"}


def tested(subject: Subject, assessed: Margins, output: str) -> tuple[field.Complex, Array]:
    """Unit K at the plot's reference length, and the value measured, for the run's tests or else the calibration's."""
    own = [each for each in subject.observed if not difference(pair_of(assessed.inputs), pair_of(each.inputs))]
    fitted = subject.calibration.details.get("_points", {}) if subject.calibration else {}
    phase, length_mm, values = np.reshape((specimens.points(own) or fitted).get(output, []), (-1, 3)).T
    epsilon = assessed.criterion.interface.epsilon
    return field.referred(np.exp(1j * phase), epsilon=epsilon, length_ratio=assessed.length_mm / length_mm), values


def limit_figure(subject: Subject, assessed: Margins) -> Figure:
    working = bool(subject.inputs)
    figure, axes = new_figure(
        f"Limit curve, {subject.record['id']}",
        f"K_I (MPa√m), for l = {assessed.length_mm:g} mm",
        "K_II (MPa√m)",
        (6.8, 6.2),
    )
    curve = assessed.criterion.limit_curve(PHASES_DEG, assessed.length_mm)
    governing = curve.usage.argmax(axis=0)
    limit = _limit_points(assessed.criterion, assessed.length_mm)
    closed = curve.closed[governing, np.arange(len(limit))]
    for index, each in enumerate(assessed.criterion.resistances):
        _trace(
            axes, limit, ~closed & (governing == index), f"{_PATH_NAMES[each.path]} breaks", _PATH_COLOURS[each.path]
        )
    _trace(axes, limit, closed, "crack closed: not valid", GREY, ":")
    if assessed.isotropic:
        plain = _limit_points(assessed.isotropic.criterion, assessed.length_mm)
        _trace(axes, plain, ~closed, "with no reinforcement", COLOURS[4], "--")
    phases, sizes = tested(subject, assessed, specimens.STRENGTH)
    reach = 1.5 * np.median(curve.load_factor[~closed])  # A side left out leaves the curve open.
    shown = [limit[~closed & (np.abs(limit) < reach)], phases * sizes, assessed.k if working else [], [0]]
    if sizes.size:
        axes.plot(np.real(shown[1]), np.imag(shown[1]), "o", color="black", fillstyle="none", label="tests")
    if working:
        k = assessed.k[assessed.assessment.governing[1]]
        if (others := assessed.k[assessed.k != k]).size:
            axes.plot(others.real, others.imag, "D", color=COLOURS[1], fillstyle="none", label="other tips and signs")
        margin = "no tension" if assessed.margin is None else f"margin {assessed.margin:.3g}"
        axes.plot(
            [0, k.real], [0, k.imag], "D-", markevery=[1], lw=0.8, color=COLOURS[1], label=f"working point, {margin}"
        )
    points = np.concatenate(shown)
    pad = 0.08 * max(np.ptp(points.real), np.ptp(points.imag))
    width = max(np.ptp(points.real), 0.8 * np.ptp(points.imag))
    axes.set_xlim(points.real.min() - pad, points.real.min() + width + pad)
    axes.set_ylim(points.imag.min() - pad, points.imag.max() + pad)
    axes.set_aspect("equal")
    axes.axhline(0, color=GREY, lw=0.6)
    axes.axvline(0, color=GREY, lw=0.6)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _limit_points(criterion: Criterion, length_mm: float) -> field.Complex:
    radius = criterion.limit_curve(PHASES_DEG, length_mm).load_factor
    return np.asarray(np.where(radius < 20 * radius.min(), radius, np.nan) * np.exp(1j * np.radians(PHASES_DEG)))


def _trace(axes: Axes, points: field.Complex, kept: np.ndarray, name: str, colour: str, style: str = "-") -> None:
    if np.isfinite(points[kept]).any():
        joined = kept | np.roll(kept, 1)
        axes.plot(
            *(np.where(joined, part, np.nan) for part in (points.real, points.imag)), style, color=colour, label=name
        )


def stress_figure(subject: Subject, assessed: Margins) -> Figure:
    figure, axes = new_figure(
        f"Tangential stress at the critical distance, {subject.record['id']}",
        "θ from the bond ahead of the tip (°)",
        "√(2πr)·σθθ (MPa√m)",
    )
    interface, found = assessed.criterion.interface, assessed.assessment
    resistances = {each.path: each for each in assessed.criterion.resistances}
    for side, sign in zip(joint.SIDES, (1, -1), strict=True):
        colour, theta_deg = _PATH_COLOURS[side], sign * np.linspace(0, 180, 361)
        ratio = resistances.get(side, assessed.resistance).distance_mm / assessed.length_mm
        local_k = field.referred(assessed.k[found.governing[1]], epsilon=interface.epsilon, length_ratio=ratio)
        curves = {getattr(interface.unreinforced, side): ("--", f"{_PATH_NAMES[side]}, with no reinforcement")}
        for reinforcement, (style, name) in (curves | {getattr(interface, side): ("-", _PATH_NAMES[side])}).items():
            stress = field.tangential_stress(
                local_k, np.radians(theta_deg), epsilon=interface.epsilon, side=side, reinforcement=reinforcement
            )
            axes.plot(theta_deg, stress, style, color=colour, label=name)
        if side in resistances:
            axes.hlines(resistances[side].toughness, 0, 180 * sign, colour, ":", label=f"{side} toughness")
    if "bond" in resistances:
        axes.plot(0, resistances["bond"].toughness, "_", ms=14, color=_PATH_COLOURS["bond"], label="bond toughness")
    if (angle := assessed.kink_angle_deg) is not None:
        axes.plot(angle, found.equivalent_k[found.governing], "D", color=COLOURS[1], label=f"kink at {angle:.1f}°")
    axes.set(xlim=(-180, 180), xticks=range(-180, 181, 45))
    axes.axhline(0, color=GREY, lw=0.6)
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _angle_figure(subject: Subject, assessed: Margins) -> Figure:
    figure, axes = new_figure(
        f"Kink angle, {subject.record['id']}",
        f"Phase of K (°), for l = {assessed.length_mm:g} mm",
        "Kink angle, positive into the upper material (°)",
    )
    curve = assessed.criterion.limit_curve(PHASES_DEG, assessed.length_mm)
    governing = curve.usage.argmax(axis=0)
    for index, each in enumerate(assessed.criterion.resistances):
        if (shown := (governing == index) & ~curve.closed[index]).any():
            axes.plot(PHASES_DEG, np.where(shown, curve.angle_deg[index], np.nan), label=f"{each.path} breaks")
    phases, angles = tested(subject, assessed, specimens.ANGLE)
    if angles.size:
        axes.plot(np.angle(phases, deg=True), angles, "o", color="black", fillstyle="none", label="tests")
    axes.legend()
    return figure


def _offered(drawings: Mapping[str, Callable[[Subject, Margins], Figure]], assess: Callable[[], Margins]) -> Plots:
    def draw(drawing: Callable[[Subject, Margins], Figure], subject: Subject) -> Figure:
        require_reproduced(subject)
        return drawing(subject, assess())

    return {kind: partial(draw, drawing) for kind, drawing in drawings.items()}


def static_load(subject: Subject) -> Plots:
    """A calibration is drawn for its first test's materials and reference length."""
    if subject.calibration is None or not (subject.inputs or subject.observed):
        return {}
    drawings = {"limit": limit_figure, **({"stress": stress_figure} if subject.inputs else {}), "angle": _angle_figure}
    inputs = subject.inputs or subject.observed[0].inputs
    return _offered(drawings, partial(interface_mts.assess, inputs, subject.parameters))


def vibration(subject: Subject) -> Plots:
    if subject.calibration is None or not subject.inputs:
        return {}
    assess = partial(interface_vibration.assess, subject.inputs, subject.parameters, Notes())
    return _offered({"limit": limit_figure, "stress": stress_figure}, lambda: assess()[0])
