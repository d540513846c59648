"""Damage against time: Miner's sum by its parts, beside a nonlinear rule's curve."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.figure import Figure

from solderlife.physics.thermal import damage_curve
from solderlife.physics.thermal.damage_curve import crack_length_mm, repeat_until_failure
from solderlife.predictors.accumulation.chen import profiles
from solderlife.predictors.accumulation.cycle_lives import levels_of
from solderlife.predictors.accumulation.levels import Level, block_of, miner_sum, rule_of
from solderlife.predictors.accumulation.manson_halford import past_and_future
from solderlife.predictors.common import Notes
from solderlife.predictors.declaration import Parameters
from solderlife.predictors.evaluation import checked_parameters
from solderlife.predictors.missions.mission import phases_of
from solderlife.predictors.submodels import Submodel
from solderlife.reports.plots import is_prediction, plot, require_reproduced
from solderlife.reports.plots.figures import COLOURS, GREY, label, legend_without_repeats, new_figure
from solderlife.reports.plots.thermal import counted_again
from solderlife.reports.text import cell
from solderlife.services.calibration.stored_results import Subject
from solderlife.stats.families import Array

Curve = tuple[Array, Array]
_MOST_PARTS = 6


def rule_curve(rule: str, p: Parameters, levels: Sequence[Level]) -> Curve:
    """The rule's own damage against the share of its life."""
    share = np.linspace(0, 1, 200)
    if rule == "manson-halford":
        lives, counts = [each.life_cycles for each in levels], [each.applied_cycles for each in levels]
        blocks, damage = repeat_until_failure(lives, counts, p["exponent"])
        return share, np.interp(share, blocks / blocks[-1], damage)
    return share, share ** (p["a"] if rule == "chen" else 1)  # Chen's eq. 2.


def _submodel_curve(rule: Submodel | None, levels: Sequence[Level]) -> Curve:
    if rule is None:
        return rule_curve("miner", {}, levels)
    return rule_curve(rule.name, checked_parameters(rule.predictor, rule.parameters), levels)


def by_name(damages: Sequence[tuple[str | None, float]]) -> dict[str, float]:
    """Summed by name, with the least of very many joined as one."""
    parts: dict[str, float] = {}
    for number, (name, damage) in enumerate(damages, 1):
        parts[name or f"Level {number}"] = parts.get(name or f"Level {number}", 0) + damage
    if len(parts) <= _MOST_PARTS:
        return parts
    least = sorted(parts, key=parts.__getitem__)[: 1 - _MOST_PARTS]
    kept = {name: damage for name, damage in parts.items() if name not in least}
    return kept | {f"{len(least)} others": sum(parts[name] for name in least)}


def damage_figure(title: str, unit: str, rates: Mapping[str, float], rule: str, life: float, curve: Curve) -> Figure:
    """`rates` are each part's Miner damage per `unit`, and `life` is the rule's."""
    figure, axes = new_figure(title, unit.capitalize(), "Damage (1 is failure)")
    total = sum(rates.values())
    names = [label(f"{name} ({rate / total:.0%})") for name, rate in rates.items()]
    axes.stackplot(
        [0, 1 / total], [[0, rate / total] for rate in rates.values()], labels=names, colors=COLOURS, alpha=0.5
    )
    axes.plot(
        [0, 1 / total], [0, 1], "--o", color=GREY, markevery=[1], label=f"Miner's sum: {cell(1 / total, 4)} {unit}"
    )
    if rule != "miner" or not np.isclose(life * total, 1):
        name = "calibrated sum" if rule == "miner" else rule
        axes.plot(
            curve[0] * life, curve[1], "-o", color="black", markevery=[-1], label=f"{name}: {cell(life, 4)} {unit}"
        )
    axes.set(xlim=(0, 1.04 * max(life, 1 / total)), ylim=(0, 1.04))
    figure.legend(loc="outside lower center", ncols=3)
    return figure


def _block_damage(subject: Subject, levels: list[Level] | None = None) -> Figure:
    assert subject.predictor and subject.calibration
    rule, levels = subject.predictor.name, levels or block_of(subject.inputs)
    return damage_figure(
        "Damage under the combined load",
        "cycles" if subject.inputs["levels"] is None else "blocks",
        by_name([(each.name, each.damage) for each in levels]),
        rule,
        subject.record["outputs"]["life_cycles"],
        rule_curve(rule, subject.calibration.values, levels),
    )


block_damage = plot("damage", is_prediction)(_block_damage)


@plot("crack", lambda subject: subject.inputs.get("joint_diameter_mm"))
def crack_growth(subject: Subject) -> Figure:
    outputs = subject.record["outputs"]
    figure, axes = new_figure("Crack growth", "Combined cycles", "Crack length (mm)")
    critical, initial = 0.7 * subject.inputs["joint_diameter_mm"], subject.inputs["initial_crack_mm"] or 0
    for name, style, text in (("life_cycles", "-", "Chen's"), ("miner_life_cycles", "--", "Miner's")):
        cycles = np.linspace(0, life := outputs[name], 400)
        lengths = crack_length_mm(cycles, life_cycles=life, initial_mm=initial, critical_mm=critical)
        axes.plot(cycles, lengths, style, label=f"With {text} life, {life:.0f} cycles")
    axes.axhline(critical, color=GREY, linestyle=":", label="Failure: 0.7 of the diameter")
    axes.legend(loc="center left")
    return figure


@plot("lives", lambda subject: subject.observed and not subject.inputs)
def combined_lives(subject: Subject) -> Figure:
    figure, axes = new_figure(
        "Chen's rule and the tests it was fitted to", "Second shortest life over the shortest", "Life over the shortest"
    )
    for each in subject.observed:
        shortest, *others = sorted(1 / miner_sum(levels) for levels in profiles(block_of(each.inputs)))
        ratio, failed = min(others, default=shortest) / shortest, np.isfinite(each.sample.upper)
        outputs = subject.result_for(each.inputs).outputs
        for lives, marker, colour, name in (
            (each.sample.upper[failed], "o", COLOURS[0], "Failed by"),
            (each.sample.lower[~failed], "^", COLOURS[0], "Suspended"),
            ([outputs["life_cycles"]], "x", COLOURS[1], "Chen"),
            ([outputs["miner_life_cycles"]], "+", GREY, "Miner"),
        ):
            if len(lives):
                axes.plot([ratio] * len(lives), np.divide(lives, shortest), marker, color=colour, label=name)
    legend_without_repeats(axes)
    return figure


@plot("damage", is_prediction)
def sequence_damage(subject: Subject) -> Figure:
    assert subject.calibration
    past, block = past_and_future(subject.inputs)
    if not past:
        return _block_damage(subject, block)
    require_reproduced(subject)
    figure, axes = new_figure("Damage through the history and after it", "Cycles", "Damage (1 is failure)")
    exponent, cycles, states = subject.calibration.values["exponent"], [0.0], [damage_curve.NEW]
    pieces = max(400 // len(past), 1)
    for level in past:
        for _ in range(pieces):
            states.append(damage_curve.advance(states[-1], level.life_cycles, level.applied_cycles / pieces, exponent))
            cycles.append(cycles[-1] + level.applied_cycles / pieces)
    ends = list(np.cumsum([0, *(each.applied_cycles for each in past)]))
    sums = list(np.cumsum([0, *(each.damage for each in past)]))
    damage = list(damage_curve.damage_of(states))
    axes.axvline(ends[-1], color=GREY, linestyle=":", label="End of the history")
    if block:
        _, lives, counts = zip(*block, strict=True)
        blocks, later = damage_curve.repeat_until_failure(lives, counts, exponent, states[-1])
        cycles, damage = [*cycles, *(ends[-1] + blocks * sum(counts))], [*damage, *later]
        ends, sums = (
            [*ends, ends[-1] + max(1 - sums[-1], 0) / miner_sum(block) * sum(counts)],
            [*sums, max(sums[-1], 1)],
        )
    axes.plot(cycles, damage, color="black", label="Damage curve")
    axes.plot(ends, sums, "--", color=GREY, label="Miner's sum")
    axes.set(xlim=0, ylim=(0, 1.04))
    figure.legend(loc="outside lower center", ncols=3)
    return figure


@plot("damage", is_prediction)
def mission_damage(subject: Subject) -> Figure:
    outputs, levels = subject.record["outputs"], []
    if rule := rule_of(subject.inputs):
        require_reproduced(subject)
        thermal = {"phases": [each for each in subject.inputs["phases"] if each["kind"] == "thermal"]}
        levels = [level for phase in phases_of(thermal, Notes()) for level in phase.levels]
    unit = "years" if outputs["life_years"] else "missions"
    life = outputs[f"life_{unit}"]
    rates = by_name([(each["name"], each["damage"] * outputs["life_missions"] / life) for each in outputs["phases"]])
    title = f"{subject.inputs['name'] or 'Mission'}: damage against time"
    figure = damage_figure(title, unit, rates, outputs["rule"], life, _submodel_curve(rule, levels))
    if unit == "years":
        per_year = outputs["life_missions"] / life
        missions = figure.axes[0].secondary_xaxis("top", (lambda x: x * per_year, lambda x: x / per_year))
        missions.set_xlabel("Missions")
    return figure


@plot("damage", lambda subject: subject.inputs.get("repeating"))
def history_damage(subject: Subject) -> Figure:
    outputs, levels = subject.record["outputs"], levels_of(counted_again(subject), subject.inputs, Notes())
    per_year = outputs["life_repeats"] / outputs["life_years"]
    return damage_figure(
        "Damage as the history repeats",
        "years",
        by_name([(each.name, each.damage * per_year) for each in levels]),
        outputs["rule"],
        outputs["life_years"],
        _submodel_curve(rule_of(subject.inputs), levels),
    )
